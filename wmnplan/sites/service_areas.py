"""The land that each router serves, and the land that none does."""

from functools import lru_cache

import numpy as np
import pandas as pd
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.district.district import District
from wmnplan.sites.demand import clipped, discs, nearest_regions, routers_of_homes
from wmnplan.sites.placement import ground_of
from wmnplan.sites.projected_district import Ground
from wmnplan.sites.sites import Sites, positions_of

# An area's shares add up to its people but for this much rounding.
_ROUNDING = 1e-9


def uncovered_people(district: District, sites: Sites) -> Floats:
    """For each area, the people beyond the access range of every router."""
    people = district.areas["population"].fillna(0).to_numpy(dtype=np.float64)
    shares = sites.shares
    left = people - np.bincount(shares["area"].to_numpy(dtype=np.int64), shares["population"], len(people))
    return np.where(left > _ROUNDING * people, left, 0.0)


@lru_cache(maxsize=4)
def served_parts(district: District, sites: Sites) -> pd.DataFrame:
    """`sites.shares` with two more columns: the `geometry` of each share, and its `distance_m` to the router.

    The geometry, in EPSG:4326, is the whole area unless that is split among routers or partly uncovered.
    """
    ground, shares = ground_of(district), sites.shares
    area = shares["area"].to_numpy(dtype=np.int64)
    row = pd.Index(sites.routers["id"]).get_indexer(pd.Index(shares["router"]))
    routers = ground.projection.to_metres(positions_of(sites))
    shapes, homes = district.areas.geometry.to_numpy()[area], ground.points[area]
    split = np.flatnonzero((np.bincount(area)[area] > 1) | (uncovered_people(district, sites)[area] > 0))
    if len(split):
        serving, region = np.unique(row, return_inverse=True)
        regions = nearest_regions(routers[serving], ground, sites.access_range_m)
        # Where a shape only touches a region, clipping adds a line or a point.
        parts = shapely.buffer(clipped(ground.shapes, area[split], regions[region[split]]), 0)
        # A raster's pixel on the rim of an area can be covered while none of the polygon is.
        missed = shapely.is_empty(parts)
        parts[missed] = shapely.buffer(shapely.points(routers[row[split[missed]]]), 1, quad_segs=1)
        homes[split] = shapely.get_coordinates(shapely.centroid(parts))
        shapes[split] = shapely.transform(parts, ground.projection.to_degrees)
    distance = np.linalg.norm(homes - routers[row], axis=1)
    if district.homes is not None:
        distance = (
            _mean_distances(ground, sites, routers).reindex(area * len(routers) + row).fillna(0).to_numpy()
        )
    return shares.assign(geometry=shapes, distance_m=distance)


def _mean_distances(ground: Ground, sites: Sites, routers: Floats) -> "pd.Series[float]":
    """From a raster's people to their router, by area times the number of routers, plus router."""
    serving = np.flatnonzero(sites.routers["id"].isin(sites.shares["router"]))
    home, router = routers_of_homes(ground.homes.xy, routers[serving], sites.access_range_m)
    people, row = ground.homes.people[home], serving[router]
    metres = people * np.linalg.norm(ground.homes.xy[home] - routers[row], axis=1)
    sums = (
        pd.DataFrame({"people": people, "metres": metres})
        .groupby(ground.homes.area[home] * len(routers) + row)
        .sum()
    )
    return sums["metres"] / sums["people"]


@lru_cache(maxsize=4)
def uncovered_parts(district: District, sites: Sites) -> pd.DataFrame:
    """For each area with uncovered people: `area` (its row), `name`, `uncovered`, and their `geometry`."""
    uncovered, ground = uncovered_people(district, sites), ground_of(district)
    area = np.flatnonzero(uncovered)
    shapes = district.areas.geometry.to_numpy()[area]
    partly = np.flatnonzero(np.isin(area, sites.shares["area"]))
    if len(partly) and sites.access_range_m is not None:
        serving = positions_of(sites)[sites.routers["population"] > 0]
        reach = discs(ground.projection.to_metres(serving), sites.access_range_m)
        whole = shapely.make_valid(ground.shapes[area[partly]], method="structure", keep_collapsed=False)
        shape, disc = shapely.STRtree(reach).query(whole, predicate="intersects")
        near = np.split(disc, np.searchsorted(shape, np.arange(1, len(whole))))
        left = shapely.difference(whole, [shapely.union_all(reach[rows]) for rows in near])
        shapes[partly] = shapely.transform(left, ground.projection.to_degrees)
    names = district.areas["name"].to_numpy()[area]
    table = pd.DataFrame({"area": area, "name": names, "uncovered": uncovered[area], "geometry": shapes})
    return table.iloc[np.flatnonzero(~shapely.is_empty(shapes))]
