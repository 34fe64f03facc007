"""Buildings set on the ground: which roof a site stands on, and which buildings a path crosses."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.projection import Projection
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.kernels.walls import Walls
from wmnplan.terrain.terrain import Terrain

# A position from a phone or a map click is this far off, so a site this near a building is on its roof.
ON_ROOF_M = 5.0
# A smaller footprint is a chimney or a kiosk, and no site moves there.
SMALLEST_ROOF_M2 = 20.0
_CELL_M, _MOST_CELLS = 25.0, 2_000_000

NO_WALLS = Walls(
    np.zeros((0, 5), np.float32), np.zeros(0, np.int32), np.zeros(1, np.int64), np.zeros((0, 0), np.float32)
)


class Crossings(NamedTuple):
    """A row for each stretch of a path that runs over a building. `spans` are fractions of the way."""

    buildings: Ints
    spans: Floats


class Skyline:
    """The buildings that have a height, on a flat map. All elevations are above sea level.

    A building stands on the ground under its middle, and its roof is level. Where that ground is unknown,
    the nearest building on known ground gives the elevation.
    """

    def __init__(self, buildings: Buildings, terrain: Terrain | None) -> None:
        heights = buildings.roofs_m
        kept = ~np.isnan(heights)
        self.projection = Projection.around(shapely.bounds(buildings.footprints).reshape(-1, 2))
        self.shapes = self.projection.shapes_to_metres(buildings.footprints[kept])
        self.middles = shapely.get_coordinates(shapely.point_on_surface(self.shapes))
        self.bases_m = self._bases(terrain)
        self.roofs_m = self.bases_m + heights[kept]
        self.tops_m = self.bases_m + np.fmax(heights, buildings.tops_m)[kept]
        self._tree = shapely.STRtree(self.shapes)
        self._corner, far_corner = np.reshape(shapely.total_bounds(self.shapes), (2, 2))
        self._cell_m = max(_CELL_M, math.sqrt(np.prod(far_corner - self._corner) / _MOST_CELLS))

    def _bases(self, terrain: Terrain | None) -> Floats:
        bases = np.zeros(len(self.shapes))
        if terrain is not None:
            found = terrain.elevation(self.projection.to_degrees(self.middles))
            if (known := ~np.isnan(found)).any():
                bases = found
                bases[~known] = found[known][KDTree(self.middles[known]).query(self.middles[~known])[1]]
            else:
                bases += float(np.nanmedian(terrain.heights))
        return bases

    def under(self, lonlat: Floats) -> Ints:
        """The building under each position, or -1: the nearest, and of overlapping ones the highest."""
        points = np.asarray(shapely.points(self.projection.to_metres(lonlat)))
        sites, near = self._tree.query(points, predicate="dwithin", distance=ON_ROOF_M)
        order = np.lexsort((-self.tops_m[near], shapely.distance(points[sites], self.shapes[near])))
        housed, best = np.unique(sites[order], return_index=True)
        found = np.full(len(lonlat), -1)
        found[housed] = near[order][best]
        return found

    def feet(self, lonlat: Floats, grounds_m: Floats) -> tuple[Ints, Floats]:
        """The building under each site, and the elevation that its mast counts from."""
        under = self.under(lonlat)
        feet = np.where(under >= 0, self.tops_m[under], grounds_m)
        if (unknown := np.isnan(feet)).any():
            points = shapely.points(self.projection.to_metres(lonlat[unknown]))
            feet[unknown] = self.bases_m[self._tree.nearest(points)]
        return under, feet

    def crossings(self, ends: Floats) -> Crossings:
        """Where the straight path between two (lon, lat) positions runs over buildings."""
        line = shapely.LineString(self.projection.to_metres(ends))
        met = self._tree.query(line, predicate="intersects")
        parts, owner = shapely.get_parts(shapely.intersection(self.shapes[met], line), return_index=True)
        long = shapely.length(parts) > 0
        tips = [shapely.get_point(parts[long], at) for at in (0, -1)]
        spans = np.sort(shapely.line_locate_point(line, np.column_stack(tips), normalized=True), axis=1)
        return Crossings(met[owner[long]], spans)

    @cached_property
    def mountable(self) -> Ints:
        """The buildings that a site may move to."""
        return np.flatnonzero(shapely.area(self.shapes) >= SMALLEST_ROOF_M2)

    @cached_property
    def mountable_tree(self) -> KDTree:
        return KDTree(self.middles[self.mountable])

    def cells(self, lonlat: Floats) -> Floats:
        """Positions as `walls` counts them."""
        cells: Floats = (self.projection.to_metres(lonlat) - self._corner) / self._cell_m
        return cells

    @cached_property
    def walls(self) -> Walls:
        # No wall is then longer than a cell, so each touches two cells at most along either axis.
        parts, building = shapely.get_parts(
            shapely.segmentize(self.shapes, 0.99 * self._cell_m), return_index=True
        )
        rings, part = shapely.get_rings(parts, return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        corners = np.maximum((corners - self._corner) / self._cell_m, 0).astype(np.float32)
        starts = np.flatnonzero(ring[:-1] == ring[1:])
        building = building[part[ring[starts]]].astype(np.int32)
        roofs = self.roofs_m[building].astype(np.float32)
        lines = np.column_stack([corners[starts], corners[starts + 1], roofs])
        (i0, j0, i1, j1), shape = lines[:, :4].astype(np.int32).T, corners.max(axis=0).astype(np.int64) + 1
        wide, tall = i0 != i1, j0 != j1
        touched = [(i0, j0, np.ones_like(wide)), (i1, j0, wide), (i0, j1, tall), (i1, j1, wide & tall)]
        wall = np.concatenate([np.flatnonzero(among) for _, _, among in touched])
        cell = np.concatenate([i[among] * shape[1] + j[among] for i, j, among in touched])
        order = np.lexsort((-roofs[wall], cell))
        wall, first = wall[order], np.searchsorted(cell[order], np.arange(shape.prod() + 1))
        tops, filled = np.full(shape.prod(), -np.inf, dtype=np.float32), np.diff(first) > 0
        tops[filled] = roofs[wall[first[:-1][filled]]]
        return Walls(lines[wall], building[wall], first, tops.reshape(shape))


@lru_cache(maxsize=2)
def skyline_of(buildings: Buildings, terrain: Terrain | None) -> Skyline | None:
    """None if there is no building with a height."""
    if np.isnan(buildings.roofs_m).all():
        return None
    return Skyline(buildings, terrain)
