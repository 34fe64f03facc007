"""Divide a district's people into groups that the same candidate sites cover."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from wmnplan.common.arrays import Floats, Ints
from wmnplan.sites.demand import DISC_RADIUS, RANGE_SLACK_M, discs, in_disc
from wmnplan.sites.projected_district import NUDGE_M, Ground
from wmnplan.solvers.siting.candidates import Reach

# Pairs of a group and a site in range, and pieces of land. Beyond these, a grid groups the people.
MOST_PAIRS, MOST_PIECES = 5_000_000, 100_000
# With more groups, the search merges those with the same sites, which blurs only which site is nearest.
MOST_GROUPS = 10_000
CELLS_PER_RANGE = 4


class Reaches(NamedTuple):
    """The fields of `Candidates` with these names."""

    reach: Reach
    widest_reach: Reach
    is_exact: bool


class _Groups(NamedTuple):
    """Nobody in a group lives more than `spread_m` from its position."""

    xy: Floats
    people: Floats
    spread_m: Floats


def reaches(ground: Ground, sites: Floats, rows: Ints, range_m: float) -> Reaches:
    """Who is in range of the sites in these rows."""
    tree = KDTree(sites[rows])
    groups = _pieces(ground, tree, range_m) if ground.evenly_spread else _points(ground, tree, range_m)
    is_exact = not groups.spread_m.any()
    radius = DISC_RADIUS * range_m if ground.evenly_spread else range_m + RANGE_SLACK_M
    pairs = KDTree(groups.xy).sparse_distance_matrix(
        tree, radius + groups.spread_m.max(initial=0), output_type="ndarray"
    )
    group, site = pairs["i"].astype(np.int64), rows[pairs["j"]]
    offsets = groups.xy[group] - sites[site]
    covered = in_disc(offsets, range_m) if ground.evenly_spread else pairs["v"] <= radius
    distance = np.hypot(*(offsets + NUDGE_M).T)
    reach = widest = Reach.of_pairs(groups.people, group[covered], site[covered], distance[covered])
    if not is_exact:
        touched = pairs["v"] <= radius + groups.spread_m[group]
        widest = Reach.of_pairs(groups.people, group[touched], site[touched], distance[touched])
    return Reaches(reach.merged() if len(reach.people) > MOST_GROUPS else reach, widest.merged(), is_exact)


def _points(ground: Ground, sites: KDTree, range_m: float) -> _Groups:
    lived_in = ground.homes.people > 0
    xy, people = ground.homes.xy[lived_in], ground.homes.people[lived_in]
    groups, cell_m = _Groups(xy, people, np.zeros(len(xy))), range_m / 100
    while sites.count_neighbors(KDTree(groups.xy), range_m) > MOST_PAIRS:
        cell = np.unique(np.floor(xy / cell_m) @ np.array([1, 1j]), return_inverse=True)[1]
        total = np.bincount(cell, people).astype(np.float64)
        middle = np.column_stack([np.bincount(cell, people * axis) / total for axis in xy.T])
        spread = np.zeros(len(total))
        np.maximum.at(spread, cell, np.hypot(*(xy - middle[cell]).T))
        groups, cell_m = _Groups(middle, total, spread), 1.4 * cell_m
    return groups


def _pieces(ground: Ground, sites: KDTree, range_m: float) -> _Groups:
    """Cut the land along the areas' borders, a grid and the rim of every site's range.

    Each piece is then wholly in or out of each range. Where the rims cross too often, a finer grid stands in.
    """
    reach = discs(sites.data, range_m)
    areas = np.unique(ground.tree.query(reach)[1])
    areas = areas[ground.people[areas] > 0]
    shapes = shapely.make_valid(ground.shapes[areas], method="structure", keep_collapsed=False)
    crossings = sites.count_neighbors(sites, 2 * range_m)
    # A piece is in range of about a quarter of the sites whose rims meet one rim.
    is_exact = crossings <= MOST_PIECES and crossings**2 / (4 * sites.n) <= MOST_PAIRS
    cells = MOST_PAIRS / (2 * np.pi * sites.n), MOST_PIECES * crossings / (8 * np.pi * sites.n**2)
    cell_m = range_m / (CELLS_PER_RANGE if is_exact else max(CELLS_PER_RANGE, min(cells) ** 0.5))
    lines = [*shapely.boundary(shapes), *_grid_lines(sites.data, range_m, cell_m)]
    lines += list(shapely.boundary(reach)) if is_exact else []
    pieces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    inner = shapely.point_on_surface(pieces)
    area, piece = shapely.STRtree(inner).query(shapes, predicate="contains")
    density = np.bincount(piece, (ground.people[areas] / ground.sizes_m2[areas])[area], len(pieces))
    xy, people = shapely.get_coordinates(inner), density * shapely.area(pieces)
    kept = (people > 0) & (sites.query(xy)[0] <= DISC_RADIUS * range_m + 1.5 * cell_m)
    corners = shapely.bounds(pieces[kept]).reshape(-1, 2, 2)
    spread = np.hypot(*np.abs(corners - xy[kept, None]).max(axis=1).T)
    # Larger pieces lie outside the grid, and so out of every range.
    spread = np.zeros(len(spread)) if is_exact else np.minimum(spread, 1.5 * cell_m)
    return _Groups(xy[kept], people[kept], spread)


def _grid_lines(sites: Floats, range_m: float, cell_m: float) -> np.ndarray:
    """The lines of one grid, over a square around each site, joined where they overlap."""
    low = np.floor((sites - DISC_RADIUS * range_m) / cell_m).astype(np.int64)
    steps = np.arange(int(2 * DISC_RADIUS * range_m / cell_m) + 3)
    lines = []
    for axis in range(2):
        across = (low[:, axis, None] + steps).ravel()
        start = np.repeat(low[:, 1 - axis], len(steps))
        order = np.lexsort((start, across))
        across, start, end = across[order], start[order], start[order] + steps[-1]
        first = np.r_[True, (across[1:] != across[:-1]) | (start[1:] > end[:-1])]
        last = np.r_[first[1:], True]
        ends = np.stack([np.c_[across[first], start[first]], np.c_[across[last], end[last]]], axis=1)
        lines.append(np.asarray(shapely.linestrings(cell_m * (ends[:, :, ::-1] if axis else ends))))
    return np.concatenate(lines)
