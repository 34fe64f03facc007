"""How placed routers hang together, and what to tell the planner where they do not."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse.csgraph import connected_components

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text, rounded_down
from wmnplan.common.wording import counted, listed
from wmnplan.model.network import RANGE_TOLERANCE
from wmnplan.radio.known_links import located
from wmnplan.radio.physical import NEAREST_M, PhysicalRadio
from wmnplan.sites.layout import Layout
from wmnplan.sites.link_range import range_m
from wmnplan.sites.sightlines import building_warnings, known_link_warnings
from wmnplan.sites.sites import Sites, gain_of, paths_of, positions_of, scene_of

if TYPE_CHECKING:
    from wmnplan.radio.profile import LinkProfile

# More pieces than this are only counted.
_PIECES_EXPLAINED = 5


def links_in_range(sites: Sites) -> Bools:
    """Which routers reach each other when nobody else sends, over forbidden links too."""
    if isinstance(sites.radio, PhysicalRadio) and sites.radio.sector_edge_db:
        # The gains are those at a sector's edge, and most links have a better bearing.
        return (paths_of(sites, sites.radio).spare_db(sites.radio) >= 0) & ~np.eye(
            len(sites.routers), dtype=bool
        )
    return gain_of(sites, sites.radio) >= sites.radio.sinr_threshold * (1 - RANGE_TOLERANCE)


def range_of(sites: Sites) -> float:
    """The longest link over level ground, in metres."""
    return range_m(sites.radio, sites.spacing_m)


def link_length_m(sites: Sites, one: str, other: str) -> float:
    ends = sites.routers.set_index("id").loc[[one, other], ["x", "y"]].to_numpy(dtype=np.float64)
    return float(np.linalg.norm(ends[0] - ends[1])) * sites.spacing_m


def forbidden_pairs(sites: Sites) -> Bools:
    row = {router: number for number, router in enumerate(sites.routers["id"])}
    forbidden = np.zeros((len(row), len(row)), dtype=np.bool_)
    for one, other in sites.forbidden_links:
        forbidden[row[one], row[other]] = forbidden[row[other], row[one]] = True
    return forbidden


def known_pairs(sites: Sites) -> Bools:
    """The pairs for which the planner's knowledge overrules the model."""
    known = np.zeros((len(sites.routers),) * 2, dtype=np.bool_)
    for _, one, other in located(sites.known_links, sites.routers["id"]):
        known[one, other] = known[other, one] = True
    return known


def usable_links(sites: Sites) -> Bools:
    return links_in_range(sites) & ~forbidden_pairs(sites)


def pieces_of(links: Bools) -> list[Ints]:
    """The rows of each connected piece, the largest first."""
    count, piece = connected_components(links, directed=False)
    return sorted((np.flatnonzero(piece == number) for number in range(count)), key=lambda rows: -len(rows))


def profile_between(sites: Sites, one: str, other: str, radio: PhysicalRadio) -> "LinkProfile":
    """The profile and the budget of the link between two routers, whether or not it works."""
    from wmnplan.radio.profile import link_profile  # numba is slow to import

    routers = sites.routers.set_index("id")
    for router in {one, other} - set(routers.index):
        raise InputError(f"There is no site {router!r}. The sites are {listed(routers.index)}.")
    ends = routers.loc[[one, other], ["lon", "lat", "height_m"]].to_numpy(dtype=np.float64)
    known = next((link for link in sites.known_links if {link.one, link.other} == {one, other}), None)
    return link_profile(radio, scene_of(sites), ends[:, :2], ends[:, 2], known)


def mesh_warnings(sites: Sites, layout: Layout) -> Iterator[str]:
    links, ids = usable_links(sites), sites.routers["id"].to_numpy()
    pieces = pieces_of(links)
    # A design has paid for a gateway in each of its pieces.
    if len(pieces) > 1 and not layout.is_design:
        too_wide = layout.grid and layout.spacing_m > range_of(sites)
        remedy = f". {_why_too_wide(sites, layout)}" if too_wide else f"; or join them with {_means(sites)}."
        yield (
            f"The mesh falls into {len(pieces):,} separate pieces. Each needs a gateway of its own, so plan "
            f"at least {len(pieces):,}{remedy}"
        )
        yield from _cut_off(sites, pieces, 1 if too_wide else _PIECES_EXPLAINED)
    ends = ids[links.sum(axis=1) == 1]
    if len(ends) and len(ids) > 2:
        yield f"Only one neighbour, so no second way out if it fails: {_named(ends)}."
    if isinstance(sites.radio, PhysicalRadio) and sites.terrain is not None:
        yield from _terrain_warnings(sites, sites.radio, links)
    yield from building_warnings(sites, layout)
    yield from known_link_warnings(sites, layout)


def _named(ids: np.ndarray) -> str:
    return f"site{'' if len(ids) == 1 else 's'} {listed(ids)}"


def _means(sites: Sites) -> str:
    if not isinstance(sites.radio, PhysicalRadio):
        return "a site in between or a longer range"
    if sites.buildings is not None:
        return "a site in between, taller masts or sites on higher roofs"
    if sites.terrain is None:
        return "a site in between or a slower modulation"
    return "a site in between, taller masts or sites on high ground"


def _why_too_wide(sites: Sites, layout: Layout) -> str:
    if isinstance(sites.radio, PhysicalRadio):
        from wmnplan.radio.reach import reach_of  # numba is slow to import

        spacing_m = reach_of(sites.radio).spacing_m
    elif layout.range_m is not None:
        spacing_m = rounded_down(layout.range_m)
    else:
        return (
            f"With an SINR threshold of {sites.radio.sinr_threshold:g}, the grid radio reaches less than one "
            "grid step at any spacing: lower it to 1 or less, or give the radio's range."
        )
    return (
        f"The spacing of {length_text(layout.spacing_m)} is more than the radio's range of "
        f"{length_text(range_of(sites))}: use {length_text(spacing_m)} or less."
    )


def _cut_off(sites: Sites, pieces: list[Ints], explained: int) -> Iterator[str]:
    ids, gain = sites.routers["id"].to_numpy(), gain_of(sites, sites.radio)
    alone = [rows for rows in pieces if len(rows) == 1]
    groups = [rows for rows in pieces[1:] if len(rows) > 1]
    for rows in (groups + alone)[:explained]:
        what = "Nothing reaches" if len(rows) == 1 else "Cut off from the rest:"
        yield f"{what} {_named(ids[rows])}. {_why_cut_off(sites, rows, gain)}"
    if rest := (groups + alone)[explained:]:
        yield f"Cut off in {counted(len(rest), 'more piece')}: {_named(ids[np.concatenate(rest)])}."


def _why_cut_off(sites: Sites, rows: Ints, gain: Floats) -> str:
    """What is wrong with the best link from these routers to any other."""
    outward = gain[rows]
    outward[:, rows] = -1.0
    inner, outer = np.unravel_index(outward.argmax(), outward.shape)
    one, other = sites.routers["id"].iloc[[rows[inner], outer]]
    best = f"The best link would be from {one} to {other}"
    if links_in_range(sites)[rows[inner], outer]:
        return f"{best}, which you have forbidden."
    length = link_length_m(sites, one, other)
    if not isinstance(sites.radio, PhysicalRadio):
        return f"{best}: {length_text(length)}, beyond the range of {length_text(range_of(sites))}."
    if length < 2 * NEAREST_M:
        return f"{best}, and the radio is too weak even for that."
    verdict = profile_between(sites, one, other, sites.radio).summary(start=f"site {one}")
    nearer = paths_of(sites, sites.radio).length_m[rows[inner]] < 0.9 * length
    nearer[rows] = False
    return f"{best}. {verdict}" + " The sites that are nearer are blocked." * bool(nearer.any())


def _terrain_warnings(sites: Sites, radio: PhysicalRadio, links: Bools) -> Iterator[str]:
    from wmnplan.radio.profile import coarse_warning  # numba is slow to import

    assert sites.terrain is not None
    ids, paths = sites.routers["id"].to_numpy(), paths_of(sites, radio)
    unknown = ids[np.isnan(sites.terrain.elevation(positions_of(sites)))]
    if len(unknown):
        yield f"The elevation is unknown at {_named(unknown)}. Add terrain that covers the gap."
    unchecked = np.argwhere(np.triu(links & (paths.unknown > 0)))
    if len(unchecked):
        yield (
            f"Unknown ground lies under {counted(len(unchecked), 'link')}, planned as if it were not in "
            f"the way: {listed(f'{ids[one]}–{ids[other]}' for one, other in unchecked)}."
        )
    if links.any() and (coarse := coarse_warning(sites.terrain, float(np.median(paths.length_m[links])))):
        yield coarse
