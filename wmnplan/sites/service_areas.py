"""The land that each router serves."""

import numpy as np
import pandas as pd
import shapely

from wmnplan.district.district import District
from wmnplan.sites.demand import clipped, nearest_regions
from wmnplan.sites.placement import ground_of
from wmnplan.sites.sites import Sites, positions_of


def served_parts(district: District, sites: Sites) -> pd.DataFrame:
    """`sites.shares` with two more columns: the `geometry` of each share, and its `distance_m` to the router.

    The geometry, in EPSG:4326, is the whole area unless that is split among routers.
    """
    ground, shares = ground_of(district), sites.shares
    area = shares["area"].to_numpy(dtype=np.int64)
    row = pd.Index(sites.routers["id"]).get_indexer(pd.Index(shares["router"]))
    routers = ground.projection.to_metres(positions_of(sites))
    shapes, homes = district.areas.geometry.to_numpy()[area], ground.points[area]
    split = np.flatnonzero(np.bincount(area)[area] > 1)
    if len(split):
        serving, region = np.unique(row, return_inverse=True)
        parts = clipped(ground.shapes, area[split], nearest_regions(routers[serving], ground)[region[split]])
        # Where a shape only touches a region, clipping adds a line or a point.
        parts = shapely.buffer(parts, 0)
        homes[split] = shapely.get_coordinates(shapely.centroid(parts))
        shapes[split] = shapely.transform(parts, ground.projection.to_degrees)
    return shares.assign(geometry=shapes, distance_m=np.linalg.norm(homes - routers[row], axis=1))
