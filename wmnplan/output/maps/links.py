"""The Radio page's map: which links between near sites work, and which the ground blocks."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.lengths import length_text
from wmnplan.output.maps.basemap import Dot, Layer, Line
from wmnplan.output.maps.sites import dot_size
from wmnplan.output.palette import ACCENT, ALERT, HIGHLIGHT, INK, MUTED
from wmnplan.radio.paths import masts_m
from wmnplan.radio.physical import PhysicalRadio, decibels
from wmnplan.sites.connectivity import links_in_range
from wmnplan.sites.sites import Sites, paths_of, positions_of

# Each site's nearest links are drawn, and fewer of them where there would be more lines than this.
NEAREST = 8
MOST_LINES = 1500


@dataclass(frozen=True, eq=False)
class Survey:
    """For each pair of sites, as matrices. A blocked link would work but for its diffraction loss."""

    length_m: Floats
    spare_db: Floats
    works: Bools
    blocked: Bools
    unknown: Bools

    @classmethod
    def of(cls, sites: Sites, radio: PhysicalRadio) -> "Survey":
        paths, works = paths_of(sites, radio), links_in_range(sites)
        spare = paths.snr_db(radio) - decibels(radio.sinr_threshold)
        blocked = ~works & (spare + paths.diffraction_db >= 0)
        np.fill_diagonal(blocked, False)
        return cls(paths.length_m, spare, works, blocked, paths.unknown > 0)

    def drawn(self) -> Bools:
        """The pairs to draw, once each. A site always shows some links that work, if it has any."""
        count = int(np.clip(MOST_LINES // len(self.works), 2, NEAREST))
        near = self._nearest(self.works | self.blocked, count) | self._nearest(self.works, 2)
        return np.triu(near | near.T)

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
        drawn = self.drawn()
        one, other = np.argwhere(drawn)[self.spare_db[drawn].argmin()]
        return int(one), int(other)


def rows_of_key(key: str) -> list[int]:
    """The sites that a click on the map means: one for a marker, two for a link."""
    return [int(row) for row in key.split(":")[1:]]


def links_layer(sites: Sites, survey: Survey) -> Layer:
    at, ids, lines = _points(sites), sites.routers["id"].tolist(), []
    width = max(1.2, dot_size(sites) / 3)
    for i, j in np.argwhere(survey.drawn()).tolist():
        blocked, spare = bool(survey.blocked[i, j]), survey.spare_db[i, j]
        verdict = f"Blocked: {-spare:.1f} dB short" if blocked else f"Works, with {spare:.1f} dB to spare"
        tip = f"Link {ids[i]} – {ids[j]}, {length_text(survey.length_m[i, j])}\n{verdict}"
        if survey.unknown[i, j]:
            tip += "\nSome of its ground is unknown"
        colour = ALERT if blocked else MUTED if survey.unknown[i, j] else ACCENT
        key = f"link:{i}:{j}"
        lines.append(
            Line(start=at[i], end=at[j], colour=colour, dashed=blocked, width=width, tip=tip, key=key)
        )
    return Layer().lines(lines)


def sites_layer(sites: Sites) -> Layer:
    tips = [f"Site {router}" for router in sites.routers["id"]]
    if isinstance(sites.radio, PhysicalRadio):
        masts = masts_m(sites.radio, sites.routers["height_m"].to_numpy(dtype=np.float64))
        tips = [f"{tip}\nMast of {mast:g} m" for tip, mast in zip(tips, masts, strict=True)]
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
