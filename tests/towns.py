"""Small made-up districts and site lists, given in metres."""

import geopandas as gpd
import numpy as np
import shapely

from wmnplan import District, Layout, Site
from wmnplan.common.projection import Projection

FLAT = Projection.around(np.array([[10.0, 50.0]]))


def district_of(shapes, people, **more):
    areas = gpd.GeoDataFrame(
        {"name": [f"A{i}" for i in range(len(people))], "population": np.array(people, dtype=float)},
        geometry=shapely.transform(np.array(shapes), FLAT.to_degrees),
        crs=4326,
    )
    return District(title="Test", areas=areas, **more)


def layout_of(xy, own=None, **more):
    """Sites S0, S1 and so on. `own` has further fields for some of them, by number."""
    lonlat = FLAT.to_degrees(np.array(xy, dtype=float)).tolist()
    sites = [Site(f"S{i}", *at, **(own or {}).get(i, {})) for i, at in enumerate(lonlat)]
    return Layout(own_sites=sites, grid=False, **more)


def street(people=(100, 500, 300, 0, 400), **more):
    """Hamlets 1 km apart with a site at each. Only neighbours can link, and a gateway costs ten sites."""
    xy = [(1000 * number, 0) for number in range(len(people))]
    usual = {"access_range_m": 300, "range_m": 1200, "router_price": 100, "gateway_price": 1000}
    return district_of(shapely.points(xy), people), layout_of(xy, **usual | more)
