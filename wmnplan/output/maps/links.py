"""The Radio page's map: which links between near sites work, and which are blocked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.lengths import length_text
from wmnplan.output.maps.basemap import Dot, Layer, Line
from wmnplan.output.maps.sites import dot_size
from wmnplan.output.palette import ACCENT, ALERT, CATEGORIES, HIGHLIGHT, INK, MUTED
from wmnplan.radio.paths import masts_m
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.connectivity import forbidden_pairs, known_pairs, links_in_range
from wmnplan.sites.sightlines import survey_needs_m
from wmnplan.sites.sites import Sites, heights_of, paths_of, positions_of, scene_of

# Each site's nearest links are drawn, and fewer of them where there would be more lines than this.
NEAREST = 8
MOST_LINES = 1500
KNOWN, TO_SURVEY = CATEGORIES[2], CATEGORIES[3]


@dataclass(frozen=True, eq=False)
class LinkStates:
    """For each pair of sites, as matrices. A blocked link would work but for its diffraction loss.

    `known` marks the links that the planner knows, and `forbidden` those that no plan may use.
    """

    length_m: Floats
    spare_db: Floats
    works: Bools
    blocked: Bools
    unknown: Bools
    known: Bools
    forbidden: Bools

    @classmethod
    def of(cls, sites: Sites, radio: PhysicalRadio) -> "LinkStates":
        paths, known, forbidden = paths_of(sites, radio), known_pairs(sites), forbidden_pairs(sites)
        works, spare = links_in_range(sites) & ~forbidden, paths.spare_db(radio)
        blocked = ~(works | known | forbidden) & (spare + paths.diffraction_db >= 0)
        np.fill_diagonal(blocked, False)
        return cls(paths.length_m, spare, works, blocked, paths.unknown > 0, known, forbidden)

    @cached_property
    def drawn(self) -> Bools:
        """The pairs to draw, once each. A site always shows some links that work, if it has any."""
        count = int(np.clip(MOST_LINES // len(self.works), 2, NEAREST))
        near = self._nearest(self.works | self.blocked, count) | self._nearest(self.works, 2)
        return np.triu(near | near.T | self.known | self.forbidden)

    def _nearest(self, among: Bools, count: int) -> Bools:
        lengths = np.where(among, self.length_m, np.inf)
        at = min(count, len(lengths)) - 1
        return among & (lengths <= np.partition(lengths, at, axis=1)[:, [at]])

    def telling_pair(self) -> tuple[int, int]:
        """The rows to profile at first: the best link that would join two pieces, else the worst drawn."""
        _, piece = connected_components(self.works, directed=False)
        if (across := piece[:, None] < piece).any():
            # A hill in the way has more to show than a link that is merely too long.
            across &= self.blocked if (across & self.blocked).any() else True
            one, other = np.argwhere(across)[self.spare_db[across].argmax()]
            return int(one), int(other)
        one, other = np.argwhere(self.drawn)[self.spare_db[self.drawn].argmin()]
        return int(one), int(other)


def rows_of_key(key: str) -> list[int]:
    """The sites that a click on the map means: one for a marker, two for a link."""
    return [int(row) for row in key.split(":")[1:]]


def links_to_survey(sites: Sites, radio: PhysicalRadio, states: LinkStates) -> dict[tuple[int, int], float]:
    """Of the blocked links that are drawn, those worth a survey, with the metres that each end lacks."""
    pairs = np.argwhere(states.drawn & states.blocked)
    needs = survey_needs_m(sites, radio, pairs).tolist()
    return {(i, j): need for (i, j), need in zip(pairs.tolist(), needs, strict=True) if need > 0}


def links_layer(sites: Sites, states: LinkStates, to_survey: dict[tuple[int, int], float]) -> Layer:
    at, ids, lines = _points(sites), sites.routers["id"].tolist(), []
    width = max(1.2, dot_size(sites) / 3)
    for i, j in np.argwhere(states.drawn).tolist():
        verdict, colour = _verdict(states, i, j, to_survey.get((i, j)))
        tip = f"Link {ids[i]} – {ids[j]}, {length_text(states.length_m[i, j])}\n{verdict}"
        if states.unknown[i, j]:
            tip += "\nSome of its ground is unknown"
        looks: dict[str, Any] = {"colour": colour, "dashed": not states.works[i, j], "width": width}
        lines.append(Line(start=at[i], end=at[j], tip=tip, key=f"link:{i}:{j}", **looks))
    return Layer().lines(lines)


def _verdict(states: LinkStates, i: int, j: int, lacking_m: float | None) -> tuple[str, str]:
    """A link's state in words, and its colour."""
    spare = states.spare_db[i, j]
    if states.forbidden[i, j]:
        return "Known not to work" if states.known[i, j] else "You have forbidden it", MUTED
    if states.known[i, j]:
        margin = (
            f"with {spare:.1f} dB to spare" if spare >= 0 else f"but {-spare:.1f} dB short for this radio"
        )
        return f"Known to work, {margin}", KNOWN
    if lacking_m is not None:
        return f"Survey it: {-spare:.1f} dB short, and works with {lacking_m:g} m more at each end", TO_SURVEY
    if states.blocked[i, j]:
        return f"Blocked: {-spare:.1f} dB short", ALERT
    return f"Works, with {spare:.1f} dB to spare", MUTED if states.unknown[i, j] else ACCENT


def sites_layer(sites: Sites) -> Layer:
    tips = [f"Site {router}" for router in sites.routers["id"]]
    if isinstance(sites.radio, PhysicalRadio):
        masts, roofs = masts_m(sites.radio, heights_of(sites)), scene_of(sites).roof_m(positions_of(sites))
        tips = [
            f"{tip}\nMast of {mast:g} m{'' if np.isnan(roof) else f', on a building of {roof:,.0f} m'}"
            for tip, mast, roof in zip(tips, masts, roofs, strict=True)
        ]
    if sites.terrain is not None:
        grounds = sites.terrain.elevation(positions_of(sites))
        words = ["unknown" if np.isnan(ground) else f"{ground:,.0f} m" for ground in grounds]
        tips = [f"{tip}\nElevation {word}" for tip, word in zip(tips, words, strict=True)]
    size = max(3, 0.7 * dot_size(sites))
    return Layer().dots(
        Dot(at=at, colour=INK, size=size, tip=tip, label=router, key=f"site:{row}")
        for row, (at, router, tip) in enumerate(zip(_points(sites), sites.routers["id"], tips, strict=True))
    )


def chosen_layer(sites: Sites, rows: list[int]) -> Layer:
    """A glow on one site, or on two and the line between them."""
    at = [_points(sites)[row] for row in rows]
    layer = Layer().lines(Line(start=end, end=end, colour=HIGHLIGHT, width=22, behind=True) for end in at)
    if len(at) == 2:
        layer.lines([Line(start=at[0], end=at[1], colour=HIGHLIGHT, width=9, behind=True)])
    return layer


def _points(sites: Sites) -> list[tuple[float, float]]:
    return [(lon, lat) for lon, lat in positions_of(sites).tolist()]
