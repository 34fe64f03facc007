"""A district in metres: its outline, and the points where its people live."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.common.projection import Projection
from wmnplan.district.district import District

# Made-up districts put sites exactly on borders and people exactly between two sites, where the rounding
# noise of a CRS would decide. Every such test is therefore made this many metres east and north of the point.
NUDGE_M = np.array([0.137, 0.071])
# Lengths on the flat map are 2.5% too long this far from its centre.
MAX_RADIUS_M = 2_000_000.0


class Outline:
    """The land of a district. Its polygons are never merged, which would take too long for many."""

    def __init__(self, polygons: np.ndarray) -> None:
        self.polygons = polygons
        self._tree = shapely.STRtree(polygons)
        shapely.prepare(polygons)

    @cached_property
    def boxes(self) -> Floats:
        """The bounds of each connected polygon."""
        several = shapely.get_num_geometries(self.polygons) > 1
        parts = np.concatenate([self.polygons[~several], shapely.get_parts(self.polygons[several])])
        boxes: Floats = shapely.bounds(parts)
        return boxes

    def covering(self, xy: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a polygon that it lies in."""
        xy = xy + NUDGE_M
        point, polygon = self._tree.query(shapely.points(xy))
        hit = shapely.intersects_xy(self.polygons[polygon], xy[point, 0], xy[point, 1])
        return point[hit], polygon[hit]

    def contains(self, xy: Floats) -> Bools:
        return np.bincount(self.covering(xy)[0], minlength=len(xy)) > 0

    def within(self, xy: Floats, distance_m: float) -> Bools:
        """Whether each point is at most this far from the land."""
        xy = xy + NUDGE_M
        point, polygon = self._tree.query(shapely.box(*(xy - distance_m).T, *(xy + distance_m).T))
        hit = shapely.dwithin(self.polygons[polygon], np.asarray(shapely.points(xy))[point], distance_m)
        return np.bincount(point[hit], minlength=len(xy)) > 0


class HomePoints(NamedTuple):
    """Points that stand for where people live: each one's area, position and people."""

    area: Ints
    xy: Floats
    people: Floats


@dataclass(frozen=True, eq=False)
class Ground:
    """For each area of a district: its shape, a point inside it, and its people (0 where unknown).

    `homes` are those points or, where a population raster gave the people, its pixels. With `evenly_spread`
    nothing is known of where in a polygon its people live.
    """

    projection: Projection
    shapes: np.ndarray
    points: Floats
    people: Floats
    homes: HomePoints
    evenly_spread: bool

    @classmethod
    def of(cls, district: District) -> "Ground":
        shapes = district.areas.geometry.to_numpy()
        if not len(shapes):
            raise InputError(f"{district.title} has no areas. Give a district with polygons or points.")
        projection = Projection.around(shapely.get_coordinates(shapes))
        shapes = projection.shapes_to_metres(shapes)
        if not np.abs(shapely.total_bounds(shapes)).max() <= MAX_RADIUS_M:
            raise InputError(
                f"{district.title} is more than {length_text(2 * MAX_RADIUS_M)} across, too large for one "
                "mesh. Keep only the part that you plan."
            )
        people = district.areas["population"].fillna(0).to_numpy(dtype=np.float64)
        homes = inner = HomePoints(np.arange(len(people)), _inner_points(shapes), people)
        if (pixels := district.homes) is not None:
            empty = np.setdiff1d(inner.area, pixels.area)
            homes = HomePoints(
                np.r_[pixels.area, empty],
                np.r_[projection.to_metres(pixels.lonlat), inner.xy[empty]],
                np.r_[pixels.people, people[empty]],
            )
        evenly_spread = pixels is None and bool(shapely.get_dimensions(shapes[0]) == 2)
        return cls(projection, shapes, inner.xy, people, homes, evenly_spread)

    @property
    def has_polygons(self) -> bool:
        return bool(shapely.get_dimensions(self.shapes[0]) == 2)

    @cached_property
    def sizes_m2(self) -> Floats:
        return np.asarray(shapely.area(self.shapes))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def _own_outline(self) -> Outline:
        return Outline(self.shapes)

    @cached_property
    def _point_gap_m(self) -> float:
        points = np.unique(self.points, axis=0)
        return float(np.median(KDTree(points).query(points, k=[2])[0]))

    def outline(self, spacing_m: float) -> Outline:
        """The polygons or, for people given as points, their convex hull with a margin."""
        if self.has_polygons:
            return self._own_outline
        margin = min(max(self._point_gap_m / 2, spacing_m / 10), spacing_m / 2)
        return Outline(np.array([shapely.MultiPoint(self.points).convex_hull.buffer(margin)]))


def is_excluded(exclusion: shapely.Geometry | None, projection: Projection, xy: Floats) -> Bools:
    """Whether each point lies on excluded land. That may span the globe, so it stays in degrees."""
    if exclusion is None:
        return np.zeros(len(xy), dtype=np.bool_)
    lon, lat = projection.to_degrees(xy + NUDGE_M).T
    # A layer across the 180th meridian may count on past 180, or from below -180.
    turns = np.array([[-360], [0], [360]])
    excluded: Bools = shapely.intersects_xy(exclusion, lon + turns, lat).any(axis=0)
    return excluded


def _inner_points(shapes: np.ndarray) -> Floats:
    """The centroid or, where that lies outside, the nearest point that is well inside.

    Unlike `point_on_surface`, this does not jump from one arm of a shape to another with rounding noise.
    """
    points = shapely.get_coordinates(shapely.centroid(shapes))
    stray = np.flatnonzero(~shapely.intersects_xy(shapes, *(points + NUDGE_M).T) & (shapely.area(shapes) > 0))
    inset = shapely.area(shapes[stray]) / shapely.length(shapes[stray]) / 2
    cores = shapely.buffer(shapes[stray], -inset, quad_segs=2)
    cores = np.where(shapely.is_empty(cores), shapely.point_on_surface(shapes[stray]), cores)
    ways = shapely.shortest_line(cores, shapely.points(points[stray] + NUDGE_M))
    points[stray] = shapely.get_coordinates(ways)[::2]
    return points
