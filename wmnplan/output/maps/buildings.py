"""Buildings as a picture under a map. A hundred thousand outlines would be too slow to send and to draw."""

import io
from functools import lru_cache

import numpy as np
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.output.maps.basemap import Extent, Layer, Symbol
from wmnplan.terrain.buildings import Buildings

# The least height of each class, and its grey. Darker is higher.
GREYS = ((0, "#b9bec6"), (15, "#8f97a3"), (30, "#5f6875"), (60, "#2b313a"))
NO_HEIGHT = "#e8b4c8"
# The picture travels to the browser with every click, so a pixel is no smaller than it needs to be.
_MOST_PIXELS, _SMALLEST_PIXEL_DEGREES = 1800, 1e-5


@lru_cache(maxsize=4)
def buildings_layer(buildings: Buildings, legend: bool, opacity: float) -> Layer:
    layer = Layer().image(*picture(buildings), opacity=opacity)
    if not legend:
        return layer
    entries: list[tuple[Symbol, str, str]] = [
        ("area", grey, f"{least} m or more" if least else f"Under {GREYS[1][0]} m")
        for least, grey in GREYS[::-1]
        if (buildings.roofs_m >= least).any()
    ]
    if np.isnan(buildings.roofs_m).any():
        entries.append(("area", NO_HEIGHT, "No height"))
    return layer.legend("Buildings", entries)


@lru_cache(maxsize=2)
def picture(buildings: Buildings) -> tuple[bytes, Extent]:
    """A PNG with rows spaced as in a web map, and the frame that it fills."""
    from PIL import Image, ImageDraw

    roofs = buildings.roofs_m
    # Colour 0 is transparent, and 1 is for no height.
    colours = np.where(np.isnan(roofs), 1, 1 + np.searchsorted([low for low, _ in GREYS], roofs, "right"))
    # The largest come first, so that a courtyard does not erase the house that stands in it.
    order = np.argsort(-shapely.area(shapely.envelope(buildings.footprints)), kind="stable")
    parts, building = shapely.get_parts(buildings.footprints[order], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    ring_colours = np.where(np.r_[True, np.diff(part) > 0], colours[order][building[part]], 0)
    lons, lats = shapely.get_coordinates(rings).T
    frame = Extent.around(lons, lats)
    xy = np.column_stack([(lons - frame.west) % 360, _mercator(lats).max() - _mercator(lats)])
    span = xy.max(axis=0)
    size = np.ceil(span / max(span.max() / _MOST_PIXELS, _SMALLEST_PIXEL_DEGREES)).clip(1)
    flat = (xy * size / span).ravel().tolist()
    image = Image.new("P", (int(size[0]), int(size[1])))
    image.putpalette(bytes.fromhex("".join(c[1:] for c in ("#ffffff", NO_HEIGHT, *dict(GREYS).values()))))
    draw, ends = ImageDraw.Draw(image), (2 * np.cumsum(shapely.get_num_coordinates(rings))).tolist()
    for start, end, colour in zip([0, *ends], ends, ring_colours.tolist(), strict=False):
        draw.polygon(flat[start:end], fill=colour)
    png = io.BytesIO()
    image.save(png, "PNG", transparency=0, bits=4)
    return png.getvalue(), frame


def _mercator(lats: Floats) -> Floats:
    stretched: Floats = np.degrees(np.arcsinh(np.tan(np.radians(lats))))
    return stretched
