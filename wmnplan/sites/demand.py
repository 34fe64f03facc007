"""Giving each area's people to routers."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree, Voronoi

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.sites.layout import Layout
from wmnplan.sites.projected_district import NUDGE_M, Ground

# A smaller part of an area does not count, or a router would be kept for a sliver.
LEAST_PART = 1e-4
# The access range is drawn as a polygon with this many sides and the circle's area.
DISC_SIDES = 64
_TURN = 2 * np.pi / DISC_SIDES
DISC_RADIUS = float(np.sqrt(_TURN / np.sin(_TURN)))
# A point at exactly the access range stays covered whatever the projection's rounding.
RANGE_SLACK_M = 0.005


class Shares(NamedTuple):
    """How many people of which area go to which router. An area's shares add up to its covered people."""

    area: Ints
    router: Ints
    people: Floats

    def totals(self, routers: int) -> Floats:
        # Added in order of size, so that the order of the file's rows cannot change the last digit.
        order = np.argsort(self.people)
        return np.bincount(self.router[order], self.people[order], routers).astype(np.float64)


def nearest(points: Floats, routers: Floats) -> tuple[Floats, Ints]:
    """The distance from each point to its nearest router, and which that is."""
    distance, router = KDTree(routers).query(points + NUDGE_M, workers=-1 if len(points) > 20_000 else 1)
    return np.asarray(distance), np.asarray(router, dtype=np.int64)


def share_out(
    ground: Ground, routers: Floats, *, split_by_area: bool, access_range_m: float | None = None
) -> Shares:
    """Each area goes whole to the router nearest its inner point, or in parts to the routers nearest them.

    With an access range, areas are always split, and people beyond it go to no router. A raster's people
    stay where it has them.
    """
    if access_range_m is not None and ground.evenly_spread:
        return _parts_in_range(ground, routers, access_range_m)
    home, router = routers_of_homes(ground.homes.xy, routers, access_range_m)
    pairs, pair = np.unique(ground.homes.area[home] * len(routers) + router, return_inverse=True)
    people = np.bincount(pair, ground.homes.people[home]).astype(np.float64)
    whole = Shares(pairs // len(routers), pairs % len(routers), people)
    if not split_by_area or not ground.evenly_spread or len(routers) == 1:
        return whole
    area, router, fraction = _parts(ground, nearest_regions(routers, ground))
    unsplit = np.bincount(area, minlength=len(ground.people)) == 0
    area, router, people = (
        np.r_[whole.area[unsplit], area],
        np.r_[whole.router[unsplit], router],
        np.r_[whole.people[unsplit], ground.people[area] * fraction],
    )
    order = np.lexsort((router, area))
    return Shares(area[order], router[order], people[order])


def serves_somebody(ground: Ground, routers: Floats, layout: Layout) -> Bools:
    """Which routers get any people. If all are out of range, the nearest count, so that some are placed."""
    for range_m in (layout.access_range_m, None):
        shares = share_out(ground, routers, split_by_area=layout.split_by_area, access_range_m=range_m)
        if shares.people.any() or range_m is None:
            break
    return shares.totals(len(routers)) > 0


def routers_of_homes(homes: Floats, routers: Floats, range_m: float | None) -> tuple[Ints, Ints]:
    """The rows of the homes that are covered, and of the nearest router to each."""
    if range_m is None:
        return np.arange(len(homes)), nearest(homes, routers)[1]
    distance, router = KDTree(routers).query(homes, distance_upper_bound=range_m + RANGE_SLACK_M)
    home = np.flatnonzero(np.isfinite(distance))
    # Ties are broken as without a range, unless that would pick a router just beyond it.
    nudged = nearest(homes[home], routers)[1]
    reaches = np.linalg.norm(homes[home] - routers[nudged], axis=1) <= range_m + RANGE_SLACK_M
    return home, np.where(reaches, nudged, np.asarray(router)[home])


def _parts_in_range(ground: Ground, routers: Floats, range_m: float) -> Shares:
    regions = nearest_regions(routers, ground, range_m)
    router, area = ground.tree.query(regions, predicate="intersects")
    shapely.prepare(regions)
    cut = ~shapely.contains(regions[router], ground.shapes[area])
    fraction = np.ones(len(area))
    sizes = shapely.area(clipped(ground.shapes, area[cut], regions[router[cut]]))
    fraction[cut] = sizes / ground.sizes_m2[area[cut]]
    order = np.lexsort((router, area))
    order = order[fraction[order] > 1e-9]
    area, router, fraction = area[order], router[order], fraction[order]
    # Rounding must not leave a wholly covered area a little short or over.
    covered = np.bincount(area, fraction)[area]
    return Shares(area, router, ground.people[area] * fraction / np.where(covered > 1 - 1e-6, covered, 1))


def _parts(ground: Ground, regions: np.ndarray) -> tuple[Ints, Ints, Floats]:
    """For the shapes that lie in several regions: shape, region, and the fraction of its area there."""
    shapes = ground.shapes
    region, shape = ground.tree.query(regions, predicate="intersects")
    several = np.bincount(shape, minlength=len(shapes))[shape] > 1
    region, shape = region[several], shape[several]
    size = shapely.area(clipped(shapes, shape, regions[region]))
    counts = size > LEAST_PART * shapely.area(shapes)[shape]
    region, shape, size = region[counts], shape[counts], size[counts]
    return shape, region, size / np.bincount(shape, size)[shape]


def clipped(shapes: np.ndarray, rows: Ints, regions: np.ndarray) -> np.ndarray:
    """The part of each of these shapes in its region."""
    # Projecting can make the parts of a valid shape touch, as along the 180th meridian.
    cut, again = np.unique(rows, return_inverse=True)
    sound = shapely.make_valid(shapes[cut], method="structure", keep_collapsed=False)
    return np.asarray(shapely.intersection(sound[again], regions))


def discs(routers: Floats, range_m: float) -> np.ndarray:
    """The land within the access range of each router."""
    angles = _TURN * np.arange(DISC_SIDES)
    rim = DISC_RADIUS * range_m * np.c_[np.cos(angles), np.sin(angles)]
    return np.asarray(shapely.polygons(routers[:, None] + rim))


def in_disc(offsets: Floats, range_m: float) -> Bools:
    """Whether points at these offsets from a router lie in its polygon of `discs`."""
    off_side = np.arctan2(offsets[:, 1], offsets[:, 0]) % _TURN - _TURN / 2
    inside: Bools = np.hypot(*offsets.T) * np.cos(off_side) <= DISC_RADIUS * range_m * np.cos(_TURN / 2)
    return inside


def nearest_regions(routers: Floats, ground: Ground, range_m: float | None = None) -> np.ndarray:
    """Each router's Voronoi cell, as far as the access range. Four far corners close the outer ones."""
    far = 10 * max(np.abs(shapely.total_bounds(ground.shapes)).max(), np.abs(routers).max())
    diagram = Voronoi(np.r_[routers, far * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])])
    corners = [diagram.regions[region] for region in diagram.point_region[: len(routers)]]
    owner = np.repeat(np.arange(len(routers)), [len(region) for region in corners])
    clouds = shapely.multipoints(diagram.vertices[np.concatenate(corners)], indices=owner)
    cells = np.asarray(shapely.convex_hull(clouds))
    return cells if range_m is None else np.asarray(shapely.intersection(cells, discs(routers, range_m)))
