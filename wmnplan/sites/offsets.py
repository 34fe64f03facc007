"""Searching the grid's offset for few routers and short distances to people."""

from itertools import product
from typing import NoReturn

import numpy as np
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text, rounded_up
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.sites.demand import nearest
from wmnplan.sites.grid import Field, Grid
from wmnplan.sites.layout import Layout
from wmnplan.sites.link_range import spanning_lengths
from wmnplan.sites.projected_district import Ground

# By the number of grid sites and areas: steps of the offset along each axis, and offsets that get real
# relays. The finer the grid, the less its offset matters.
_EFFORT = ((1_500, 8, 8), (6_000, 4, 4), (40_000, 3, 2), (150_000, 2, 1))
# The part of the relay search that ranks the finalists.
_TRIAL_EFFORT = 0.1
# A first choice of relays never shrinks by this factor.
_HOPELESS = 1.2


def best_grid(field: Field) -> Grid:
    """The grid at the planner's offset or the best one found, with its relays chosen."""
    _refuse_if_hopeless(field)
    work = len(field.cells) + len(field.ground.homes.people) // 4
    steps, finalists = next(((steps, count) for most, steps, count in _EFFORT if work <= most), (1, 1))
    grids = [grid for grid in _grids(field, steps) if grid.may_serve.any() or len(field.own.xy)]
    if not grids:
        _refuse_empty(field.layout)
    homes, people = _homes(field) if len(grids) > 1 else (field.ground.points, field.ground.people)
    if len(grids) > 1:
        grids = sorted(grids, key=lambda grid: _rough_score(grid, homes, people))[:finalists]
    fewest = min(map(_first_count, grids))
    if fewest > _HOPELESS * MAX_ROUTERS:
        refuse_spacing(field.ground, field.layout, field.link_range.range_m, fewest)
    grids = [grid for grid in grids if _first_count(grid) <= _HOPELESS * MAX_ROUTERS]
    for grid in grids:
        grid.relays.improve(_TRIAL_EFFORT)
    best = min(grids, key=lambda grid: _score(grid, homes, people))
    best.relays.improve(1 - _TRIAL_EFFORT)
    if len(best.relays.chosen) > MAX_ROUTERS:
        refuse_spacing(field.ground, field.layout, field.link_range.range_m, len(best.relays.chosen))
    return best


def _grids(field: Field, steps: int) -> list[Grid]:
    if field.layout.offset is not None:
        return [Grid(field, field.layout.offset)]
    grids = [Grid(field, (east / steps, north / steps)) for east, north in product(range(steps), repeat=2)]
    if any(grid.may_serve.any() for grid in grids):
        return grids
    # The district slipped through every one, so put a site right where people live.
    points = field.ground.points[np.lexsort((*field.ground.points.round().T, -field.ground.people))[:64]]
    return [
        Grid(field, (east, north)) for east, north in (points.round(1) / field.layout.spacing_m % 1).tolist()
    ]


def _homes(field: Field) -> tuple[Floats, Floats]:
    """Points that stand for where people live, and how many live at each."""
    ground = field.ground
    lived_in = ground.people > 0
    if not field.layout.splits_areas or not ground.evenly_spread:
        return ground.homes.xy[ground.homes.people > 0], ground.homes.people[ground.homes.people > 0]
    thirds = (np.array(list(product(range(3), repeat=2))) + 0.41) / 3
    probes = (field.cells[:, None] + thirds).reshape(-1, 2) * field.layout.spacing_m
    probe, area = field.outline.covering(probes)
    hits = np.bincount(area, minlength=len(lived_in))
    homes = np.r_[probes[probe], ground.points[hits == 0]]
    people = np.r_[ground.people[area] / hits[area], ground.people[hits == 0]]
    return homes[people > 0], people[people > 0]


def _first_count(grid: Grid) -> int:
    serving = int(grid.serving.sum()) + len(grid.field.own.xy)
    return serving if serving > MAX_ROUTERS * _HOPELESS else len(grid.relays.chosen)


def _weighed(grid: Grid, routers: float, distance_m: Floats, people: Floats) -> float:
    """Lower is better. At usual distances, a tenth fewer routers is worth a sixth more distance."""
    spacing = grid.field.layout.spacing_m
    typical = np.sqrt(np.average(distance_m**2, weights=people)) / spacing
    # Mirror images tie in a symmetric district, and rounding noise must not choose between them.
    preference = 1 + 0.001 * (grid.offset[0] + np.pi * grid.offset[1])
    return float(routers * (typical + 0.25) * preference)


def _rough_score(grid: Grid, homes: Floats, people: Floats) -> float:
    xy = np.r_[grid.lattice[grid.may_serve], grid.field.own.xy]
    distance, router = nearest(homes, xy)
    routers = _rough_count(xy[np.unique(router)], grid.field.layout.spacing_m, grid.field.link_range.range_m)
    return _weighed(grid, routers, distance, people)


def _score(grid: Grid, homes: Floats, people: Floats) -> float:
    distance, _ = nearest(homes, np.r_[grid.xy[grid.serving], grid.field.own.xy])
    # Each further piece needs a gateway, which must not look like a saving in relays.
    return _weighed(grid, grid.relays.price() * grid.relays.pieces() ** 0.3, distance, people)


def _rough_count(serving: Floats, spacing_m: float, range_m: float) -> int:
    """The serving sites, and the relays along a shortest tree over them."""
    if len(serving) > _HOPELESS * MAX_ROUTERS:
        return len(serving)
    diagonal = range_m >= 2**0.5 * spacing_m
    hops = spanning_lengths(serving, along_axes=not diagonal) / (range_m if diagonal else spacing_m)
    return len(serving) + int(np.maximum(np.ceil(hops - 1e-6) - 1, 0).sum())


def _routers_to_expect(ground: Ground, layout: Layout, spacing_m: float, range_m: float) -> int:
    lived_in = ground.homes.people > 0
    cells = np.unique(np.round(ground.homes.xy[lived_in] / spacing_m) @ np.array([1, 1j]))
    joined = _rough_count(np.c_[cells.real, cells.imag] * spacing_m, spacing_m, range_m)
    return max(joined, _covering_count(ground, layout, spacing_m)) + len(layout.own_sites)


def _covering_count(ground: Ground, layout: Layout, spacing_m: float) -> int:
    """About how many sites serve people if areas are split."""
    if not layout.splits_areas or not ground.evenly_spread:
        return 0
    return int(ground.sizes_m2[ground.people > 0].sum() / spacing_m**2)


def _refuse_if_hopeless(field: Field) -> None:
    """Splitting areas among very many sites is slow, so count them first."""
    if not field.layout.splits_areas or not field.ground.evenly_spread or len(field.cells) < 4 * MAX_ROUTERS:
        return
    grid = Grid(field, field.layout.offset or (0.0, 0.0))
    site, area = field.outline.covering(grid.lattice)
    serving = len(np.unique(site[grid.may_serve[site] & (field.ground.people[area] > 0)]))
    if serving > _HOPELESS * MAX_ROUTERS:
        refuse_spacing(field.ground, field.layout, field.link_range.range_m, serving)


def refuse_spacing(ground: Ground, layout: Layout, range_m: float, routers: int | None = None) -> NoReturn:
    """Say that the spacing is too small. `routers` is None if the grid was too fine even to lay."""
    spacing = layout.spacing_m
    span = range_m / spacing
    routers = routers or _routers_to_expect(ground, layout, spacing, range_m)
    cause = (
        f"leaves about {routers:,} routers with their relays, more than the limit of {MAX_ROUTERS:,}"
        if routers > MAX_ROUTERS
        else "lays more grid sites over this district than can be searched"
    )
    width, height = np.ptp(np.reshape(shapely.total_bounds(ground.shapes), (2, 2)), axis=0)
    wider = max(1.1 * spacing, float(np.sqrt(width * height)) / 500)
    while wider < width + height:
        excess = _routers_to_expect(ground, layout, wider, span * wider) / (0.95 * MAX_ROUTERS)
        if excess <= 1:
            break
        wider *= max(1.1, excess**0.5)
    raise InputError(
        f"A spacing of {length_text(spacing)} {cause}. Try {length_text(rounded_up(wider))} or more, "
        "or plan the district in parts."
    )


def _refuse_empty(layout: Layout) -> NoReturn:
    where = "inside the district" + (" and off the excluded land" if layout.exclusion is not None else "")
    others = (["let the offset be searched"] if layout.offset else []) + (
        ["check the exclusion layer"] if layout.exclusion is not None else []
    )
    raise InputError(
        f"At a spacing of {length_text(layout.spacing_m)}, no site of the grid lies {where}. "
        f"{', or '.join(['Use a smaller spacing', *others])}."
    )
