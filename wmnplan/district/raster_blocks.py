"""A population raster that came alone, as a layer: its pixels, or square blocks of them, are the areas."""

import math
from pathlib import PurePosixPath

import numpy as np
import shapely
from rasterio.features import rasterize
from rasterio.windows import Window

from wmnplan.common.arrays import Bools
from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.district.formats.raster import RasterFile
from wmnplan.district.layer import Layer, PopulationRaster, Shapes
from wmnplan.district.population_raster import opened_rasters, require_pixel_count
from wmnplan.district.raster_names import POPULATION, kind_by_name
from wmnplan.tables.files import Source
from wmnplan.tables.folding import Cell
from wmnplan.tables.notes import Notes
from wmnplan.tables.table import Table

# More areas would only slow the maps down: the people keep their own pixels whatever the areas are.
MOST_BLOCKS = 5000
_SPARSE = 1 / 3
_PIXELS_AT_ONCE = 4_000_000


def raster_layer(source: Source) -> Layer:
    """Blocks where the raster has data, in its own CRS. `raster_people` counts who lives in them."""
    with opened_rasters(source) as found:
        files = [file for file in found if not file.is_picture]
        if not files:
            raise InputError(f"{found[0].name} is a picture. Give a raster with the people in each pixel.")
        files = [file for file in files if kind_by_name(file.name) in (None, POPULATION)] or files
        name = listed((file.name for file in files), 3)
        if len({file.crs for file in files}) > 1:
            raise InputError(f"{name} differ in their coordinate system. Give one of them, or add outlines.")
        require_pixel_count(
            name,
            sum(math.prod(file.size) * len(file.bands) for file in files),
            "Give the district's outlines, with the raster as their population table.",
        )
        # Files on one grid, such as age bands, share their blocks.
        masks: dict[tuple[tuple[float, ...], tuple[int, int]], Bools] = {}
        for file in files:
            file.require_placed()
            masks[file.transform, file.size] = _with_data(file) | masks.get(
                (file.transform, file.size), False
            )
    filled = [_fill_if_sparse(mask) for mask in masks.values() if mask.any()]
    side = max(1, math.isqrt(sum(int(mask.sum()) for mask in masks.values()) // MOST_BLOCKS))
    while sum(int(_coarsened(mask, side).sum()) for mask in masks.values()) > MOST_BLOCKS + len(masks):
        side = max(side + 1, int(1.1 * side))
    shapes = np.concatenate([_blocks(mask, side, transform) for (transform, _), mask in masks.items()])
    if not len(shapes):
        raise InputError(f"{name} holds only 'no data'. Check that it is the right raster.")
    notes = Notes()
    each = "Each pixel" if side == 1 else f"Each block of {side} by {side} pixels"
    notes.assumed.append(
        f"{name} came without outlines. {each} "
        + (
            "between its outermost settlements is taken as land. If some of it is water, exclude that."
            if any(filled)
            else "that has data is taken as an area."
        )
    )
    names: list[Cell] = [f"Cell {number}" for number in range(1, len(shapes) + 1)]
    return Layer(
        title=PurePosixPath(files[0].name).stem,
        table=Table(name=name, columns={"name": names}, row_numbers=range(1, len(shapes) + 1), notes=notes),
        shapes=shapes,
        crs=files[0].crs,
        raster=PopulationRaster(source, alone=True),
    )


def _with_data(file: RasterFile) -> Bools:
    columns, rows = file.size
    mask, step = np.zeros((rows, columns), dtype=np.bool_), max(1, _PIXELS_AT_ONCE // columns)
    for band in file.bands:
        with file.reader(band) as reader:
            for top in range(0, rows, step):
                mask[top : top + step] |= reader.read(Window(0, top, columns, min(step, rows - top))) >= 0
    return mask


def _fill_if_sparse(mask: Bools) -> bool:
    """Fill the convex hull of scattered data, in place.

    No data mostly means water. In a raster of settlements it is also the open land, where relays must stand.
    """
    rows = np.flatnonzero(mask.any(axis=1))
    lefts, rights = mask[rows].argmax(axis=1), mask.shape[1] - mask[rows, ::-1].argmax(axis=1)
    hull = shapely.GeometryCollection(list(shapely.box(lefts, rows, rights, rows + 1))).convex_hull
    if is_sparse := bool(mask.sum() < _SPARSE * hull.area):
        mask |= rasterize([hull], mask.shape, all_touched=True, dtype="uint8") > 0
    return is_sparse


def _coarsened(mask: Bools, side: int) -> Bools:
    for axis in (0, 1):
        mask = np.logical_or.reduceat(mask, np.arange(0, mask.shape[axis], side), axis=axis)
    return mask


def _blocks(mask: Bools, side: int, transform: tuple[float, ...]) -> Shapes:
    low = side * np.argwhere(_coarsened(mask, side))[:, ::-1]
    high = np.minimum(low + side, mask.shape[::-1])
    matrix = np.reshape(transform, (2, 3))
    boxes: Shapes = np.asarray(shapely.box(*low.T, *high.T))
    return shapely.transform(boxes, lambda xy: xy @ matrix[:, :2].T + matrix[:, 2])
