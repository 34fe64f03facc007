"""Terrain as a shaded picture under a map."""

import io
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wmnplan.common.arrays import Floats
from wmnplan.output.maps.basemap import Extent, Layer, Symbol
from wmnplan.output.maps.buildings import buildings_layer
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.sites import Sites
from wmnplan.terrain.terrain import Terrain

# Pale enough for links and markers to stand out, and darker with height for any colour vision.
TINTS = ("#eef3e6", "#dbe0bd", "#cdbf97", "#b3966f", "#8c6d52")
OPACITY = 0.8
# The picture travels to the browser with every click.
_PICTURE_PIXELS = 560
_METRES_PER_DEGREE = 111_320.0
_MERCATOR_LIMIT = 85.0


@dataclass(frozen=True, eq=False)
class Shading:
    """A north-up picture over `frame`, with rows spaced as in a web map. Unknown ground is transparent."""

    rgba: NDArray[np.uint8]
    frame: Extent
    legend: tuple[tuple[str, str], ...]


def terrain_layers(sites: Sites | None, *, legend: bool = True) -> list[Layer]:
    """The shaded terrain and the buildings, as far as they affect these sites' links."""
    if sites is None or not isinstance(sites.radio, PhysicalRadio):
        return []
    terrain, buildings = sites.terrain, sites.buildings
    if buildings is None:
        return [] if terrain is None else [terrain_layer(terrain, legend, OPACITY)]
    if terrain is None:
        return [buildings_layer(buildings, legend, 0.65)]
    # Both are paler together, or the links would be lost on them.
    return [terrain_layer(terrain, legend, OPACITY / 2), buildings_layer(buildings, legend, 0.55)]


@lru_cache(maxsize=4)
def terrain_layer(terrain: Terrain, legend: bool, opacity: float) -> Layer:
    from matplotlib.image import imsave  # matplotlib is slow to import

    shaded, png = shading(terrain), io.BytesIO()
    imsave(png, shaded.rgba, format="png", metadata={"Software": ""})
    entries: list[tuple[Symbol, str, str]] = [("area", colour, label) for colour, label in shaded.legend]
    layer = Layer().image(png.getvalue(), shaded.frame, opacity=opacity)
    return layer.legend("Elevation", entries) if legend else layer


@lru_cache(maxsize=4)
def shading(terrain: Terrain) -> Shading:
    lons, lats = terrain.grid.lattice().T
    frame = Extent.around(lons, lats.clip(-_MERCATOR_LIMIT, _MERCATOR_LIMIT))
    heights, step_m = _resampled(terrain, frame)
    low, high = terrain.span_m
    levels = np.linspace(low, max(high, low + 1), len(TINTS))
    channels = np.array([list(bytes.fromhex(tint[1:])) for tint in TINTS]).T
    known = np.isfinite(heights)
    rgb = np.stack([np.interp(np.where(known, heights, low), levels, part) for part in channels], axis=-1)
    lit = (rgb * _light(heights, step_m)[..., None]).clip(0, 255)
    # Fewer shades pack into a smaller file.
    rgba = np.dstack([lit // 4 * 4, 255 * known]).astype(np.uint8)
    legend = tuple((TINTS[at], f"{levels[at]:,.0f} m") for at in ((4, 2, 0) if high - low >= 2 else (0,)))
    return Shading(rgba, frame, legend)


def _resampled(terrain: Terrain, frame: Extent) -> tuple[Floats, float]:
    """Elevations at square steps of the Mercator map, and the length of a step on the ground."""
    north, south = np.degrees(np.arcsinh(np.tan(np.radians([frame.north, frame.south]))))
    step = max(frame.east - frame.west, north - south) / _PICTURE_PIXELS
    lons = _centres(frame.west, frame.east, step)
    lats = np.degrees(np.arctan(np.sinh(np.radians(_centres(north, south, step)))))
    heights = terrain.elevation(np.stack(np.meshgrid(lons, lats), axis=-1).reshape(-1, 2))
    return heights.reshape(len(lats), len(lons)), step * _METRES_PER_DEGREE * np.cos(np.radians(lats.mean()))


def _centres(start: float, end: float, step: float) -> Floats:
    count = max(2, round(abs(end - start) / step))
    return start + (end - start) * (np.arange(count) + 0.5) / count


def _light(heights: Floats, step_m: float) -> Floats:
    """Brightness under a sun in the north-west, 1 on level ground."""
    southward, eastward = np.nan_to_num(np.gradient(heights, step_m))
    facing = southward + eastward
    # Gentle country is steepened, so that its hills show too.
    steep = max(float(np.quantile(np.abs(facing), 0.98)), 0.05)
    light: Floats = 1 + 0.2 * np.tanh(facing / steep) - 0.1 * np.tanh(np.hypot(southward, eastward) / steep)
    return light
