"""Giving each area's people to routers."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree, Voronoi

from wmnplan.common.arrays import Floats, Ints
from wmnplan.sites.projected_district import NUDGE_M, Ground

# A smaller part of an area does not count, or a router would be kept for a sliver.
LEAST_PART = 1e-4


class Shares(NamedTuple):
    """How many people of which area go to which router. Each area's shares add up to its people."""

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


def share_out(ground: Ground, routers: Floats, *, split_by_area: bool) -> Shares:
    """Each area goes whole to the router nearest its inner point, or in parts to the routers nearest them."""
    whole = Shares(np.arange(len(ground.people)), nearest(ground.points, routers)[1], ground.people)
    if not split_by_area or not ground.has_polygons or len(routers) == 1:
        return whole
    area, router, fraction = _parts(ground.shapes, nearest_regions(routers, ground))
    unsplit = np.bincount(area, minlength=len(ground.people)) == 0
    area, router, people = (
        np.r_[whole.area[unsplit], area],
        np.r_[whole.router[unsplit], router],
        np.r_[whole.people[unsplit], ground.people[area] * fraction],
    )
    order = np.lexsort((router, area))
    return Shares(area[order], router[order], people[order])


def _parts(shapes: np.ndarray, regions: np.ndarray) -> tuple[Ints, Ints, Floats]:
    """For the shapes that lie in several regions: shape, region, and the fraction of its area there."""
    region, shape = shapely.STRtree(shapes).query(regions, predicate="intersects")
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


def nearest_regions(routers: Floats, ground: Ground) -> np.ndarray:
    """Each router's Voronoi cell. Four far corners close the outer ones."""
    far = 10 * max(np.abs(shapely.total_bounds(ground.shapes)).max(), np.abs(routers).max())
    diagram = Voronoi(np.r_[routers, far * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])])
    corners = [diagram.regions[region] for region in diagram.point_region[: len(routers)]]
    owner = np.repeat(np.arange(len(routers)), [len(region) for region in corners])
    clouds = shapely.multipoints(diagram.vertices[np.concatenate(corners)], indices=owner)
    return np.asarray(shapely.convex_hull(clouds))
