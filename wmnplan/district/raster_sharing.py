"""Share a raster's people among outlines by area, and keep where within each outline they live."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from rasterio.windows import Window

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.pixel_grid import FAR_OFF, PixelGrid
from wmnplan.common.projection import distances_m
from wmnplan.district.homes import MOST_HOMES
from wmnplan.district.layer import Shapes
from wmnplan.district.pixel_coverage import Coverage
from wmnplan.district.raster_evidence import Patch

# Larger pixels are split, so that the people of one do not all go to the same router.
_FINEST_M = 110.0
_PIXELS_AT_ONCE = 500_000
# Outlines are rounded to a centimetre, which must not take people from an outline drawn along pixels.
_SNAP_M = 0.02
# No pixel holds this many people, so a larger value marks no data, as a negative one does.
_MOST_PEOPLE = 1e7


class Points(NamedTuple):
    """People at places in a window, as (x, y) in its pixels.

    `values` is what the raster holds there, `values_km2` is that times each pixel's size, and `km2` is the
    land that they stand for.
    """

    area: Ints
    xy: Floats
    values: Floats
    values_km2: Floats
    km2: Floats

    @classmethod
    def joined(cls, parts: Sequence["Points"]) -> "Points":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def merged(self, side: float) -> "Points":
        """One point for each area in each square of this side, at the middle of its people."""
        squares = np.floor(self.xy / side).astype(np.int64)
        columns, rows = squares.max(axis=0, initial=0) + 1
        keys = (self.area * rows + squares[:, 1]) * columns + squares[:, 0]
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        values, values_km2, km2, x, y = (
            np.bincount(group, weights).astype(np.float64)
            for weights in (self.values, self.values_km2, self.km2, *(self.xy.T * self.values))
        )
        return Points(self.area[first], np.column_stack([x, y]) / values[:, None], values, values_km2, km2)


@dataclass(frozen=True, eq=False)
class Footprint:
    """Polygons in the pixels of a grid, from its corner. `area` is the outline that each is a part of."""

    grid: PixelGrid
    polygons: Shapes
    area: Ints

    @classmethod
    def of(cls, polygons: Shapes, area: Ints, grid: PixelGrid) -> "Footprint":
        """`polygons` are single ones in degrees. Those that the grid's CRS cannot express are left out."""
        lonlat, owner = shapely.get_coordinates(polygons, return_index=True)
        xy = grid.pixels(lonlat) + 0.5
        lost = np.bincount(owner, xy[:, 0] == FAR_OFF + 0.5, len(polygons)) > 0
        if grid.geographic and grid.transform[0]:
            # A polygon on the seam of a raster around the world stays on the side of its middle.
            turn = 360 / abs(grid.transform[0])
            middles = grid.pixels(shapely.get_coordinates(shapely.centroid(polygons)))
            xy[:, 0] -= turn * np.round((xy[:, 0] - middles[owner, 0]) / turn)
        return cls(grid, shapely.set_coordinates(polygons.copy(), xy)[~lost], area[~lost])

    @cached_property
    def window(self) -> Window | None:
        """The pixels under the polygons, if there are any."""
        bounds = shapely.bounds(self.polygons).reshape(-1, 2, 2).clip(0, self.grid.size)
        bounds = bounds[(bounds[:, 1] > bounds[:, 0]).all(axis=1)]
        if not len(bounds):
            return None
        (left, top), (right, bottom) = np.floor(bounds[:, 0].min(axis=0)), np.ceil(bounds[:, 1].max(axis=0))
        return Window(int(left), int(top), int(right - left), int(bottom - top))


@dataclass(eq=False)
class Tally:
    """What the outlines have met so far. Each array has a value for each outline."""

    inside: Floats  # The part of it that lies on a raster.
    shared: Floats  # The part of it that it has given up to other outlines on the same pixels.
    has_data: Bools
    marks: set[float] = field(default_factory=set)  # Impossible values, which count as no data.

    @classmethod
    def empty(cls, areas: int) -> "Tally":
        return cls(np.zeros(areas), np.zeros(areas), np.zeros(areas, dtype=np.bool_))


def people_in(footprint: Footprint, patch: Patch, earlier: Sequence[Patch], tally: Tally) -> Points:
    """The patch's values under the footprint, save where one of the `earlier` patches has people too."""
    grid, areas = patch.part(), len(tally.inside)
    pixel_m = max(grid.pixel_m)
    sizes = shapely.area(footprint.polygons)
    covered = min(sizes.sum(), grid.size[0] * grid.size[1])
    split = max(1, min(math.ceil(pixel_m / _FINEST_M), math.isqrt(int(MOST_HOMES / max(covered, 1e-3)))))
    # A first merging keeps the memory small. The caller's sees where the people are, and can be finer.
    side = math.ceil(math.sqrt(covered / (16 * MOST_HOMES)))

    def in_window(xy: Floats) -> Floats:
        xy = xy - (patch.window.col_off, patch.window.row_off)
        return split * np.where(np.abs(xy - xy.round()) < _SNAP_M / pixel_m, xy.round(), xy)

    columns, rows = grid.size
    coverage = Coverage.of(shapely.transform(footprint.polygons, in_window), (split * columns, split * rows))
    whole = np.maximum(np.bincount(footprint.area, sizes, areas) * split**2, 1e-30)
    tally.inside += np.bincount(footprint.area, coverage.covers(len(sizes)), areas) / whole
    row_km2, found = _row_km2(grid), []
    for top, strip in _strips(patch, max(1, _PIXELS_AT_ONCE // (columns * split**2))):
        cells = coverage.in_rows(split * top, split * (top + len(strip)))
        area, row = footprint.area[cells.polygon], cells.row // split
        # Where outlines overlap, they share what one alone would get.
        cell = (cells.row - split * top) * (split * columns) + cells.column
        cover = cells.cover / np.maximum(np.bincount(cell, cells.cover), 1)[cell]
        tally.shared += np.bincount(area, cells.cover - cover, areas) / whole
        stored = strip[row - top, cells.column // split]
        values = stored * patch.band.scale + patch.band.offset
        impossible = (values < 0) | (values > _MOST_PEOPLE)
        tally.marks.update(np.unique(stored[impossible])[:20].tolist())
        tally.has_data[area[np.isfinite(values) & ~impossible]] = True
        at = np.flatnonzero((values > 0) & ~impossible)
        for other in earlier:
            at = at[~(other.values_at(grid.lonlat(cells.middle[at] / split - 0.5)) > 0)]
        part = cover[at] / split**2
        km2 = part * row_km2[row[at]]
        points = Points(area[at], cells.middle[at] / split, values[at] * part, values[at] * km2, km2)
        found.append(points.merged(side) if side > 1 else points)
    return Points.joined(found)


def thinned(points: Points, most: int) -> Points:
    """Merge neighbours until there are at most this many points, or one for each area."""
    side, least = 1, len(np.unique(points.area))
    while len(points.area) > max(most, 1.5 * least):
        side = max(side + 1, int(side * math.sqrt(len(points.area) / max(most, least))))
        points = points.merged(side)
    return points


def _strips(patch: Patch, rows_at_once: int) -> Iterator[tuple[int, Floats]]:
    window = patch.window
    with patch.file.reader(patch.band) as reader:
        for top in range(0, window.height, rows_at_once):
            rows = min(rows_at_once, window.height - top)
            yield top, reader.read(Window(window.col_off, window.row_off + top, window.width, rows))


def _row_km2(grid: PixelGrid) -> Floats:
    """The size on the ground of a pixel in each row. In some projections it is a parallelogram."""
    rows = grid.size[1]
    middles = np.column_stack([np.full(rows, grid.centre[0, 0]), np.arange(rows)])
    steps = np.array([[-0.5, 0], [0.5, 0], [0, -0.5], [0, 0.5], [-0.5, -0.5], [0.5, 0.5]])
    ends = grid.lonlat((middles[:, None] + steps).reshape(-1, 2))
    with np.errstate(invalid="ignore"):
        width, height, diagonal = distances_m(ends, np.arange(6 * rows).reshape(-1, 2)).reshape(-1, 3).T
        dot = (diagonal**2 - width**2 - height**2) / 2
        sizes: Floats = np.nan_to_num(np.sqrt((width * height) ** 2 - dot**2)) / 1e6
    return sizes
