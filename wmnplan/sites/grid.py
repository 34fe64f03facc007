"""Laying the grid at one offset: which sites serve people, and which may be relays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.sites.demand import nearest, serves_somebody
from wmnplan.sites.layout import MOST_CLIMB, Layout
from wmnplan.sites.link_range import LinkRange
from wmnplan.sites.projected_district import NUDGE_M, Ground, Outline, is_excluded
from wmnplan.sites.relays import RelaySearch
from wmnplan.terrain.high_roofs import highest_nearby

Offset = tuple[float, float]

# A relay may stand this many spacings outside the outline. Every square of the grid that the district touches
# has its centre within 0.71, so land that hangs together can always be connected.
MARGIN = 0.72
# A grid site this many spacings from one of the planner's own leaves its people to that one.
BESIDE_OWN = 0.25
MAX_GRID_SITES = 600_000
# What a relay costs beyond 1, the cost of a router.
_EXTRA_REMOTE, _EXTRA_OUTSIDE, _EXTRA_FAR_OUTSIDE, _EXTRA_UNKNOWN_GROUND = 0.05, 0.35, 0.45, 2.0


def grid_cells(outline: Outline, spacing_m: float) -> Ints | None:
    """Column and row of each site that any offset brings near the district, in reading order.

    None if there are too many. Only the surroundings of each polygon are listed, not the sea between them.
    """
    low = np.floor(outline.boxes[:, :2] / spacing_m - MARGIN)
    high = np.floor(outline.boxes[:, 2:] / spacing_m + MARGIN)
    boxes = pd.DataFrame(np.c_[low, high - low + 1]).drop_duplicates().to_numpy()
    if (boxes[:, 2] * boxes[:, 3]).sum() > 10 * MAX_GRID_SITES:
        return None
    west, south, width, height = boxes.astype(np.int64).T
    box = np.repeat(np.arange(len(boxes)), width * height)
    up, across = np.divmod(
        np.arange(len(box)) - (np.cumsum(width * height) - width * height)[box], width[box]
    )
    # Complex numbers sort by their real part first, and much faster than rows do.
    cells = np.unique(-(south[box] + up) + 1j * (west[box] + across))
    return np.c_[cells.imag, -cells.real].astype(np.int64) if len(cells) <= MAX_GRID_SITES else None


class OwnPoints(NamedTuple):
    xy: Floats
    heights_m: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Field:
    """What all offsets have in common."""

    ground: Ground
    outline: Outline
    layout: Layout
    link_range: LinkRange
    own: OwnPoints
    cells: Ints

    @cached_property
    def homes(self) -> KDTree:
        return KDTree(self.ground.homes.xy[self.ground.homes.people > 0])


@dataclass(frozen=True, eq=False)
class Grid:
    """The grid at one offset. Each array has a row for each of the field's cells."""

    field: Field
    offset: Offset

    @cached_property
    def lattice(self) -> Floats:
        return np.add(self.field.cells, self.offset, dtype=np.float64) * self.field.layout.spacing_m

    @cached_property
    def inside(self) -> Bools:
        return self.field.outline.contains(self.lattice)

    @cached_property
    def near(self) -> Bools:
        """Inside, or close enough for a relay."""
        return self._within(MARGIN, ~self.inside) | self.inside

    @cached_property
    def excluded(self) -> Bools:
        return is_excluded(self.field.layout.exclusion, self.field.ground.projection, self.lattice)

    @cached_property
    def may_serve(self) -> Bools:
        return self.inside & ~self.excluded & ~self.beside_own

    @cached_property
    def beside_own(self) -> Bools:
        return self._from_own(self.lattice) < BESIDE_OWN * self.field.layout.spacing_m

    @cached_property
    def xy(self) -> Floats:
        """Where each site would be built: on the lattice, or on high ground or a roof nearby."""
        field, layout = self.field, self.field.layout
        if not field.link_range.scene.has_obstacles or not layout.high_ground_m:
            return self.lattice
        xy, buildable = self.lattice.copy(), self.near & ~self.excluded
        radius = min(layout.high_ground_m, MOST_CLIMB * layout.spacing_m)
        xy[buildable] = climbed(
            field.link_range, layout, field.outline, xy[buildable], radius, off_roofs=True
        )
        return np.where(self._from_own(xy)[:, None] < 1, self.lattice, xy)

    @cached_property
    def serving(self) -> Bools:
        """The sites that are the nearest for somebody."""
        xy = np.r_[self.xy[self.may_serve], self.field.own.xy]
        serving = self.may_serve.copy()
        serving[self.may_serve] = serves_somebody(self.field.ground, xy, self.field.layout)[
            : self.may_serve.sum()
        ]
        return serving

    @cached_property
    def considered(self) -> Ints:
        """The cells that the relay search sees. The planner's own sites follow them there."""
        may_relay = self.near & ~self.excluded & ~self.serving & (self._from_own(self.xy) >= 1)
        unknown = np.isnan(self._elevation)
        if (may_relay & unknown).any() and self.serving.any():
            # Nothing is known to block a site just off the terrain, so it would be the way around every hill.
            may_relay &= ~unknown | unknown[self.serving][nearest(self.xy, self.xy[self.serving])[1]]
        return np.union1d(np.flatnonzero(self.serving), self._thinned(np.flatnonzero(may_relay)))

    @cached_property
    def relays(self) -> RelaySearch:
        own, cells = self.field.own, self.considered
        links = self.field.link_range.links(
            np.r_[self.xy[cells], own.xy], np.r_[np.full(len(cells), np.nan), own.heights_m]
        )
        everyone = np.ones(len(own.xy), dtype=np.bool_)
        needed = np.flatnonzero(np.r_[self.serving[cells], everyone])
        return RelaySearch(links, np.r_[self._relay_cost[cells], everyone], needed.tolist())

    def mask(self, searched: set[int]) -> Bools:
        """The cells among these sites of the relay search."""
        mask = np.zeros(len(self.lattice), dtype=np.bool_)
        mask[self.considered[[site for site in searched if site < len(self.considered)]]] = True
        return mask

    @cached_property
    def _elevation(self) -> Floats:
        scene = self.field.link_range.scene
        if not scene.has_obstacles:
            return np.zeros(len(self.xy))
        lonlat = self.field.ground.projection.to_degrees(self.xy)
        return scene.ground_m(lonlat) + np.nan_to_num(scene.roof_m(lonlat))

    @cached_property
    def _relay_cost(self) -> Floats:
        """A relay is best near people, where there are roads and power, and inside the district."""
        spacing, outside = self.field.layout.spacing_m, self.near & ~self.inside
        remote = np.isinf(self.field.homes.query(self.lattice + NUDGE_M, distance_upper_bound=spacing)[0])
        cost: Floats = (
            1
            + _EXTRA_REMOTE * remote
            + _EXTRA_OUTSIDE * outside
            + _EXTRA_FAR_OUTSIDE * (outside & ~self._within(MARGIN / 3, outside))
            # Nothing is known to block such a site, which must not make it the favourite.
            + _EXTRA_UNKNOWN_GROUND * np.isnan(self._elevation)
        )
        return cost

    def _thinned(self, cells: Ints) -> Ints:
        """Where a link spans many cells, only the best of each block, or there would be too many pairs."""
        span = min(self.field.link_range.range_m / self.field.layout.spacing_m, 1e6)
        block = int(span / (3.5 if len(cells) < 20_000 else 2.3))
        if block < 2:
            return cells
        cells = cells[np.lexsort((-self._elevation[cells].round(), self._relay_cost[cells]))]
        return cells[np.unique(self.field.cells[cells] // block, axis=0, return_index=True)[1]]

    def _within(self, spacings: float, among: Bools) -> Bools:
        within = among.copy()
        within[among] = self.field.outline.within(self.lattice[among], spacings * self.field.layout.spacing_m)
        return within

    def _from_own(self, xy: Floats) -> Floats:
        own = self.field.own.xy
        return nearest(xy, own)[0] if len(own) else np.full(len(xy), np.inf)


def climbed(
    link_range: LinkRange,
    layout: Layout,
    outline: Outline,
    xy: Floats,
    radius_m: float,
    *,
    off_roofs: bool = False,
) -> Floats:
    """Each point, or the highest ground or roof near it that is inside the district and not excluded.

    A point that is on a roof already leaves it only with `off_roofs`: a planner who chose that roof meant it.
    """
    projection, scene = link_range.projection, link_range.scene

    def allowed(lonlat: Floats) -> Bools:
        tops = projection.to_metres(lonlat)
        return outline.contains(tops) & ~is_excluded(layout.exclusion, projection, tops)

    if not scene.has_obstacles or not radius_m or not len(xy):
        return xy
    lonlat = projection.to_degrees(xy)
    tops = highest_nearby(scene, lonlat, radius_m, allowed)
    stays = (tops == lonlat).all(axis=1) | (scene.on_roof(lonlat) & (not off_roofs))
    return np.where(stays[:, None], xy, projection.to_metres(tops))
