"""The people whom no router covers, as a layer for any map of sites."""

from functools import lru_cache

from wmnplan.district.district import District
from wmnplan.output.maps.basemap import Layer
from wmnplan.output.palette import UNCOVERED
from wmnplan.sites.placement import ground_of
from wmnplan.sites.service_areas import uncovered_parts
from wmnplan.sites.sites import Sites


@lru_cache(maxsize=4)
def uncovered_layer(district: District, sites: Sites) -> Layer:
    """Empty where everyone is covered."""
    parts, layer = uncovered_parts(district, sites), Layer()
    if not len(parts):
        return layer
    tips = [
        f"{name}\n{people:,.0f} uncovered" if people >= 0.5 else f"{name}\nUncovered"
        for name, people in zip(parts["name"], parts["uncovered"], strict=True)
    ]
    polygons = ground_of(district).has_polygons
    layer.areas(
        parts["geometry"].to_numpy(), [UNCOVERED] * len(parts), tips, opacity=0.3 if polygons else 0.7
    )
    label = f"Uncovered, {parts['uncovered'].sum():,.0f} people"
    return layer.legend("", [("area" if polygons else "circle", UNCOVERED + "66", label)])
