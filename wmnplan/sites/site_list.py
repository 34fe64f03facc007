"""Planning a list of sites that have their own demands, with no district."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from wmnplan.common.errors import InputError
from wmnplan.district.crs import is_near
from wmnplan.district.district import District
from wmnplan.district.reading import read_own_sites
from wmnplan.sites.layout import Layout, sites_of_table
from wmnplan.tables.files import Source


def sites_elsewhere(
    source: Source, title: str, district: District, **answers: Any
) -> tuple[District, Layout] | None:
    """A district of just these sites and the layout that uses them, if they lie far from `district`.

    None if the file does not say beyond doubt where they lie, or if they may be meant for `district`.
    """
    try:
        own = read_own_sites(source, **answers)
    except InputError:
        return None
    lonlat = own.table[["lon", "lat"]].to_numpy(dtype=np.float64)
    if is_near(lonlat, district) or is_near(lonlat[:, ::-1], district):
        return None
    areas = gpd.GeoDataFrame(
        {"name": own.table["id"].tolist(), "population": 0.0}, geometry=shapely.points(lonlat), crs=4326
    )
    layout = Layout(own_sites=sites_of_table(own.table), grid=False)
    return District(title=title, areas=areas, report=own.report), layout


def has_demands(layout: Layout) -> bool:
    return any(site.demand for site in layout.own_sites)
