"""A district's population on a map, and previews of shapes whose place on the earth is still open."""

import math

import numpy as np
import shapely

from wmnplan.district.district import District
from wmnplan.output.maps.basemap import Extent, Layer
from wmnplan.output.palette import ACCENT, graded


def district_frame(district: District) -> Extent:
    return Extent.of(district.areas.geometry.to_numpy())


def population_layer(district: District) -> Layer:
    areas = district.areas
    colours, legend = graded(areas["population"].to_numpy())
    tips = [
        f"{name}\n{'no population figure' if math.isnan(people) else f'{people:,.0f} people'}"
        for name, people in zip(areas["name"], areas["population"], strict=True)
    ]
    layer = Layer().areas(areas.geometry.to_numpy(), colours, tips, opacity=0.8)
    return layer.legend("People", [("area", colour, label) for colour, label in legend])


def outline_preview(shapes: np.ndarray, *, placed: bool) -> tuple[Extent, Layer]:
    """Shapes in EPSG:4326 if `placed`; otherwise in any unit, drawn on a plain background."""
    if placed:
        frame = Extent.of(shapes)
    else:
        west, south, east, north = shapely.total_bounds(shapes)
        scale = 10 / (max(east - west, north - south) or 1)
        shapes = shapely.transform(shapes, lambda xy: (xy - (west, south)) * scale)
        frame = Extent(0, 0, float((east - west) * scale), float((north - south) * scale), plain=True)
    return frame, Layer().areas(shapes, [ACCENT] * len(shapes), opacity=0.5)
