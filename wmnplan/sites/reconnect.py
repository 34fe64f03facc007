"""Ways to join a mesh that edits, hills or a short range have left in pieces."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from wmnplan.common.arrays import Floats, Ints
from wmnplan.district.district import District
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.connectivity import links_in_range, pieces_of, usable_links
from wmnplan.sites.demand import nearest
from wmnplan.sites.draft import OUTSIDE, SERVES_NOBODY, connecting_range_m
from wmnplan.sites.edits import Edit
from wmnplan.sites.grid import climbed
from wmnplan.sites.layout import Layout
from wmnplan.sites.link_range import LinkRange
from wmnplan.sites.placement import ground_of
from wmnplan.sites.projected_district import Ground, is_excluded
from wmnplan.sites.record_edits import additions
from wmnplan.sites.relays import RelaySearch
from wmnplan.sites.sites import Sites, positions_of

# Of dropped sites, and of places off the grid, only this many are tried.
_MOST_CANDIDATES = 1000
# What a relay costs where it is less welcome; elsewhere 1.
_COST_OUTSIDE, _COST_OFF_GRID = 1.5, 1.2
# Places off the grid lie at these parts of the range around each router that is cut off.
_RINGS, _BEARINGS = (0.3, 0.6, 0.9), 12
# A relay keeps this part of the range from every router.
_CLEAR = 0.05


def longer_range_m(sites: Sites) -> float | None:
    """A range for the grid radio that connects the routers, if the present one does not."""
    if isinstance(sites.radio, PhysicalRadio) or len(pieces_of(links_in_range(sites))) == 1:
        return None
    return connecting_range_m(sites.routers[["x", "y"]].to_numpy(dtype=np.float64) * sites.spacing_m)


def reconnecting_relays(district: District, layout: Layout, sites: Sites) -> list[Edit]:
    """Few sites to add so that the mesh has fewer pieces; none if no such sites are found."""
    ground, pieces = ground_of(district), pieces_of(usable_links(sites))
    if len(pieces) == 1:
        return []
    physical = isinstance(sites.radio, PhysicalRadio)
    terrain, buildings = (sites.terrain, sites.buildings) if physical else (None, None)
    link_range = LinkRange(sites.radio, sites.spacing_m, ground.projection, terrain, buildings)
    standing = ground.projection.to_metres(positions_of(sites))
    xy, cost = _candidates(ground, layout, sites, link_range, standing, pieces)
    fit = nearest(xy, standing)[0] >= _CLEAR * link_range.range_m
    if terrain is not None:
        fit &= ~np.isnan(terrain.elevation(ground.projection.to_degrees(xy)))
    xy, cost = np.r_[standing, xy[fit]], np.r_[np.ones(len(standing)), cost[fit]]
    heights = np.r_[sites.routers["height_m"].to_numpy(dtype=np.float64), np.full(fit.sum(), np.nan)]
    links = link_range.links(xy, heights).toarray()
    links[: len(standing), : len(standing)] = usable_links(sites)
    search = RelaySearch(csr_array(links), cost, range(len(standing)), second_neighbours=False)
    search.improve(0.1)
    relays = ground.projection.to_degrees(xy[sorted(search.chosen)[len(standing) :]])
    if len(search.chosen) > MAX_ROUTERS:
        return []
    return list(additions(sites, layout, [{"lon": lon, "lat": lat} for lon, lat in relays.tolist()]))


def _candidates(
    ground: Ground, layout: Layout, sites: Sites, link_range: LinkRange, standing: Floats, pieces: list[Ints]
) -> tuple[Floats, Floats]:
    """Where a relay could stand, and its cost there."""
    cut_off = standing[np.concatenate(pieces[:0:-1])]
    free = sites.dropped[sites.dropped["reason"].isin([SERVES_NOBODY, OUTSIDE])]
    dropped = ground.projection.to_metres(free[["lon", "lat"]].to_numpy(dtype=np.float64))
    near = np.argsort(nearest(dropped, cut_off)[0], kind="stable")[:_MOST_CANDIDATES]
    cost = np.where(free["reason"].to_numpy()[near] == OUTSIDE, _COST_OUTSIDE, 1.0)
    around = _rings(cut_off, link_range.range_m)
    if not layout.grid:
        # No dropped sites lie in a gap that is too wide for the rings.
        around = np.r_[around, _chains(standing, pieces, link_range.range_m)]
    around = _buildable(ground, layout, link_range, around)
    return np.r_[dropped[near], around], np.r_[cost, np.full(len(around), _COST_OFF_GRID)]


def _rings(routers: Floats, range_m: float) -> Floats:
    steps = np.outer(_RINGS, np.exp(2j * np.pi * np.arange(_BEARINGS) / _BEARINGS)).ravel() * range_m
    places: Floats = routers[: _MOST_CANDIDATES // len(steps), None] + np.c_[steps.real, steps.imag]
    return places.reshape(-1, 2)


def _chains(routers: Floats, pieces: list[Ints], range_m: float) -> Floats:
    """Places along the shortest straight lines that would join the pieces."""
    apart = cdist(routers, routers)
    for rows in pieces:
        apart[np.ix_(rows, rows)] = range_m / 2
    tree = minimum_spanning_tree(apart).tocoo()
    hops = np.ceil(tree.data / (_RINGS[-1] * range_m)).clip(max=_MOST_CANDIDATES).astype(np.int64)
    lines = zip(routers[tree.row], routers[tree.col], hops.tolist(), strict=True)
    places = np.concatenate([np.linspace(start, end, count + 1)[1:-1] for start, end, count in lines])
    return places[:_MOST_CANDIDATES]


def _buildable(ground: Ground, layout: Layout, link_range: LinkRange, xy: Floats) -> Floats:
    """The places that are land of the district; with terrain or buildings, the high points near them."""
    outline = ground.outline(layout.spacing_m)
    xy = xy[outline.contains(xy) & ~is_excluded(layout.exclusion, ground.projection, xy)]
    radius_m = _RINGS[0] / 2 * link_range.range_m
    return np.unique(climbed(link_range, layout, outline, xy, radius_m, off_roofs=True), axis=0)
