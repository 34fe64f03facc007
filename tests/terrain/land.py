"""Made-up ground and elevation files."""

import math

import numpy as np
import rasterio
from pyproj import Geod, Transformer
from rasterio.transform import Affine

from wmnplan.terrain.terrain import Terrain

UTM, EAST, NORTH = "EPSG:32635", 500_000, 4_540_000
_TO_DEGREES = Transformer.from_crs(UTM, 4326, always_xy=True)


def at(*points):
    """(lon, lat) of points given in metres east and south of the first pixel's centre."""
    x, y = np.array(points, dtype=float).T
    return np.column_stack(_TO_DEGREES.transform(EAST + x, NORTH - y))


def north_up(west, north, pixel):
    return Affine(pixel, 0, west, 0, -pixel, north)


def _transform(pixel):
    return north_up(EAST - pixel / 2, NORTH + pixel / 2, pixel)


def terrain_of(heights, pixel=10):
    return Terrain(heights=heights, transform=_transform(pixel), crs=UTM, title="made")


def ridges(*crests, ground=100.0, size=301):
    """Level ground with north-south walls one pixel thick, each given as (column, height)."""
    heights = np.full((size, size), ground, dtype=np.float32)
    for column, height in crests:
        heights[:, column] += height
    return heights


def write_tiff(path, heights, transform=None, crs=UTM, bands=1, describe=lambda dataset: None, **options):
    rows, columns = heights.shape
    layout = {"width": columns, "height": rows, "count": bands, "dtype": heights.dtype}
    place = {"crs": crs, "transform": transform or _transform(10)}
    with rasterio.open(path, "w", driver="GTiff", **layout, **place, **options) as dataset:
        describe(dataset)
        dataset.write(np.stack([heights] * bands))
    return path


def length_m(ends):
    return Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2]


def bulge_m(first_m, second_m):
    return first_m * second_m / (2 * 4 / 3 * 6_371_000)


def edge_loss_db(above_m, first_m, second_m, mhz=5500):
    """Bullington's loss for one edge this far above the sight line, written out from the formulas."""
    v = above_m * math.sqrt(2 / (299.792458 / mhz) * (1 / first_m + 1 / second_m))
    j = 6.9 + 20 * math.log10(math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1) if v > -0.78 else 0
    return j + (1 - math.exp(-j / 6)) * (10 + 0.02 * (first_m + second_m) / 1000)
