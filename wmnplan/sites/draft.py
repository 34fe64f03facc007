"""The routers of a layout before the planner's edits: own sites, kept grid sites and relays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import count, islice

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text, rounded_up
from wmnplan.common.projection import Projection
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.radio.physical import NEAREST_M, PhysicalRadio, Radio
from wmnplan.sites.demand import nearest
from wmnplan.sites.edits import Site
from wmnplan.sites.grid import Field, Grid, Offset, OwnPoints, climbed, grid_cells
from wmnplan.sites.layout import Layout
from wmnplan.sites.link_range import LinkRange, spanning_lengths
from wmnplan.sites.offsets import best_grid, refuse_spacing
from wmnplan.sites.projected_district import MAX_RADIUS_M, NUDGE_M, Ground, Outline

# x and y keep this many decimals, so that a table of them gives the very same network.
DECIMALS = 6
SERVES_NOBODY = "Serves nobody"
OUTSIDE = "Outside the district"
EXCLUDED = "On excluded land"
BESIDE_OWN_SITE = "Beside one of your sites"
NOT_CHOSEN = "Not part of the design"
EMPTIED = "You removed or moved this site"


@dataclass(frozen=True, kw_only=True)
class Spot:
    """A router on the flat map. `purpose` says why a relay is there.

    `foot` is where it stood before it moved to high ground.
    """

    site: Site
    xy: tuple[float, float]
    own: bool
    may_serve: bool = True
    purpose: str = ""
    foot: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Draft:
    """x and y count in steps of `unit_m` from `origin`. `spare_spots` gives a design's further candidates."""

    spots: tuple[Spot, ...]
    spare_spots: Callable[[], list[Spot]]
    dropped: pd.DataFrame
    outline: Outline
    origin: Floats
    unit_m: float
    offset: Offset | None
    notes: tuple[str, ...]


def draft_sites(ground: Ground, layout: Layout, radio: Radio) -> Draft:
    outline = ground.outline(layout.spacing_m)
    own = [own_spot(site, ground.projection) for site in layout.own_sites]
    require_apart(own)
    unit_m, notes = _unit(layout, radio, points_of(own))
    obstacles = (layout.terrain, layout.buildings) if isinstance(radio, PhysicalRadio) else (None, None)
    link_range = LinkRange(radio, unit_m, ground.projection, *obstacles)
    own = _on_high_ground(own, link_range, layout, outline)
    dropped = pd.DataFrame({"lon": [], "lat": [], "reason": pd.Series(dtype=str)})
    spots, offset = own, None
    spare_spots: Callable[[], list[Spot]] = list
    if layout.grid:
        grid = _grid(ground, layout, link_range, outline, own)
        spots, dropped, offset = own + _grid_spots(grid), _dropped(grid), grid.offset
        spare_spots = _spares(grid, spots)
    # A corner of the grid, so that its sites get whole numbers.
    corner = np.floor(points_of(spots).min(axis=0) / layout.spacing_m - (offset or 0) + 0.499) + (offset or 0)
    origin = corner * layout.spacing_m if layout.grid else np.zeros(2)
    return Draft(
        spots=tuple(spots),
        spare_spots=spare_spots,
        dropped=dropped,
        outline=outline,
        origin=origin,
        unit_m=unit_m,
        offset=offset,
        notes=notes,
    )


def points_of(spots: list[Spot]) -> Floats:
    return np.array([spot.xy for spot in spots], dtype=np.float64).reshape(-1, 2)


def own_spot(site: Site, projection: Projection) -> Spot:
    x, y = projection.to_metres(np.array([[site.lon, site.lat]]))[0].tolist()
    if not max(abs(x), abs(y)) <= MAX_RADIUS_M:
        raise InputError(
            f"Site {site.id}, at longitude {site.lon:g} and latitude {site.lat:g}, is more than "
            f"{length_text(MAX_RADIUS_M)} from the district. Check its position."
        )
    return Spot(site=site, xy=(x, y), own=True)


def require_apart(spots: list[Spot]) -> None:
    for one, other in sorted(KDTree(points_of(spots)).query_pairs(NEAREST_M / 100))[:1]:
        raise InputError(
            f"Sites {spots[one].site.id} and {spots[other].site.id} stand at the same position. "
            "Move or remove one of them."
        )


def connecting_range_m(xy: Floats) -> float:
    """A round range just long enough to connect these points."""
    # Without the allowance, rounding noise would send a round distance to either side.
    return rounded_up(float(spanning_lengths(xy).max(initial=NEAREST_M)) * 1.0013)


def _unit(layout: Layout, radio: Radio, own: Floats) -> tuple[float, tuple[str, ...]]:
    """The length that counts as one grid spacing, and a note if it had to be chosen."""
    if isinstance(radio, PhysicalRadio) or (layout.grid and layout.range_m is None):
        return layout.spacing_m, ()
    if not 1e-6 < radio.reach < 1e6:
        raise InputError(
            f"With an SINR threshold of {radio.sinr_threshold:g} and a path-loss exponent of "
            f"{radio.path_loss_exponent:g}, the grid radio has no usable range. "
            "Choose values nearer 0.8 and 3."
        )
    range_m = layout.range_m or connecting_range_m(own)
    note = f"The radio's range is taken as {length_text(range_m)}, just enough to connect your sites."
    # A link of exactly the range must survive the rounding of x and y.
    return range_m / (radio.reach - 2 * 10**-DECIMALS), () if layout.range_m or len(own) < 2 else (note,)


def _on_high_ground(own: list[Spot], link_range: LinkRange, layout: Layout, outline: Outline) -> list[Spot]:
    """A gateway, or a site with a height of its own, is tied to a cable or a building and stays."""
    xy = points_of(own)
    tops = climbed(link_range, layout, outline, xy, layout.high_ground_m)
    spots = list(own)
    for i in np.flatnonzero((tops != xy).any(axis=1)):
        site = own[i].site
        taken = np.linalg.norm(xy - tops[i], axis=1).min() < NEAREST_M
        if site.role != "gateway" and site.height_m is None and not taken:
            lon, lat = link_range.projection.to_degrees(tops[[i]])[0].tolist()
            top = own_spot(replace(site, lon=lon, lat=lat), link_range.projection)
            spots[i], xy[i] = replace(top, foot=own[i].xy), tops[i]
    return spots


def _grid(ground: Ground, layout: Layout, link_range: LinkRange, outline: Outline, own: list[Spot]) -> Grid:
    if not ground.people.any():
        raise InputError(
            "Nobody lives in this district, so no site of the grid is needed. Choose another population "
            "column, or use only sites of your own, with demands."
        )
    cells = grid_cells(outline, layout.spacing_m)
    if cells is None:
        refuse_spacing(ground, layout, link_range.range_m)
    # In order of position, so that the order of the file's rows cannot change the relays.
    own = sorted(own, key=lambda spot: tuple(np.round(spot.xy + NUDGE_M)))
    heights = np.array([spot.site.height_m for spot in own], dtype=np.float64)
    points = OwnPoints(points_of(own), heights)
    return best_grid(
        Field(ground=ground, outline=outline, layout=layout, link_range=link_range, own=points, cells=cells)
    )


def _grid_ids(layout: Layout) -> Iterator[str]:
    """1, 2 and so on or, beside sites of the planner's own, G1, G2."""
    taken = {site.id for site in layout.own_sites}
    return (name for number in count(1) if (name := f"{'G' if taken else ''}{number}") not in taken)


def _spares(grid: Grid, spots: list[Spot]) -> Callable[[], list[Spot]]:
    """The grid's idle sites, nearest to the mesh first, as far as the limit on routers allows.

    Any of them can relay. With an access range, one may also cover the people of a site that is not built.
    """
    layout, projection = grid.field.layout, grid.field.ground.projection
    idle = grid.may_serve & (layout.access_range_m is not None)
    may_serve = idle.copy()
    idle[grid.considered] = True
    cells = np.flatnonzero(idle & ~grid.mask(grid.relays.chosen))
    away = nearest(grid.xy[cells], points_of(spots))[0].round()
    cells = cells[np.argsort(away, kind="stable")[: max(0, MAX_ROUTERS - len(spots))]]
    xy, feet, may_serve = grid.xy[cells], grid.lattice[cells], may_serve[cells]

    @cache
    def spare_spots() -> list[Spot]:
        ids = islice(_grid_ids(layout), len(spots) - len(layout.own_sites), None)
        rows = zip(
            projection.to_degrees(xy).tolist(), xy.tolist(), feet.tolist(), may_serve.tolist(), strict=True
        )
        spare = partial(Spot, own=False, purpose="Relays for the design")
        return [
            spare(site=Site(next(ids), *at), xy=tuple(on), foot=tuple(foot), may_serve=serves)
            for at, on, foot, serves in rows
        ]

    return spare_spots


def _grid_spots(grid: Grid) -> list[Spot]:
    """Numbered row by row from the north-west."""
    ids = _grid_ids(grid.field.layout)
    cells, joining = np.flatnonzero(grid.mask(grid.relays.chosen)), grid.mask(grid.relays.joining())
    lonlat = grid.field.ground.projection.to_degrees(grid.xy[cells])
    spots = []
    for cell, (lon, lat), (x, y) in zip(cells, lonlat.tolist(), grid.xy[cells].tolist(), strict=True):
        job = "Holds the mesh together" if joining[cell] else "Gives a router its second neighbour"
        where = "" if grid.inside[cell] else ", just outside the district"
        purpose = "" if grid.serving[cell] else job + where
        site, may_serve, foot = Site(next(ids), lon, lat), bool(grid.may_serve[cell]), grid.lattice[cell]
        spots.append(
            Spot(site=site, xy=(x, y), own=False, may_serve=may_serve, purpose=purpose, foot=tuple(foot))
        )
    return spots


def _dropped(grid: Grid) -> pd.DataFrame:
    gone = grid.near & ~grid.mask(grid.relays.chosen)
    causes = [grid.excluded[gone], ~grid.inside[gone], grid.beside_own[gone]]
    reasons = np.array([EXCLUDED, OUTSIDE, BESIDE_OWN_SITE, SERVES_NOBODY], dtype=object)
    lon, lat = grid.field.ground.projection.to_degrees(grid.lattice[gone]).T
    reason = pd.Series(reasons[np.select(causes, [0, 1, 2], 3)], dtype=str)
    return pd.DataFrame({"lon": lon, "lat": lat, "reason": reason})
