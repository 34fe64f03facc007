"""Planning a list of sites that have their own demands, with no district."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.district.district import District
from wmnplan.district.own_sites import SitesElsewhere, read_own_sites
from wmnplan.sites.layout import Layout, sites_of_table
from wmnplan.tables.files import Source


def sites_elsewhere(
    source: Source, title: str, district: District, **answers: Any
) -> tuple[District, Layout] | None:
    """A district of just these sites and the layout that uses them, if they lie far from `district`.

    None if the file does not say beyond doubt where they lie, or if they may be meant for `district`.
    With no people to give them a demand, sites that have none get a question.
    """
    try:
        read_own_sites(source, district=district, **answers)
    except SitesElsewhere:
        own = read_own_sites(source, **answers)
    except InputError:
        return None
    else:
        return None
    if not own.table["demand"].sum() > 0:
        raise Ambiguous(
            f"The sites of {own.source.name} lie outside the district, so its people give them no demand, "
            "and "
            "the file gives none either. How many Mbit/s does each site need?",
            "sites_demand",
        )
    lonlat = own.table[["lon", "lat"]].to_numpy(dtype=np.float64)
    areas = gpd.GeoDataFrame(
        {"name": own.table["id"].tolist(), "population": 0.0}, geometry=shapely.points(lonlat), crs=4326
    )
    layout = Layout(own_sites=sites_of_table(own.table), sites_origin=own.origin, grid=False)
    return District(title=title, areas=areas, report=own.report), layout
