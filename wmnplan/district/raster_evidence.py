"""Tell from a sample of a raster's pixels what it holds, and compare those that overlap."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import shapely
from rasterio.windows import Window

from wmnplan.common.arrays import Floats
from wmnplan.common.pixel_grid import PixelGrid
from wmnplan.district.formats.raster import Band, RasterFile

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 32, 96
_PIXELS_AT_ONCE = 4_000_000
# Of the smaller raster. Tiles that only share their edge do not overlap.
_LEAST_OVERLAP = 0.1
HANDFUL = 12


@dataclass(frozen=True, eq=False)
class Patch:
    """The window of one band that a district needs. `grid` is the whole file's."""

    file: RasterFile
    band: Band
    grid: PixelGrid
    window: Window

    def part(self, stride: int = 1) -> PixelGrid:
        window = self.window
        return self.grid.part(window.col_off, window.row_off, (window.width, window.height), stride)

    @cached_property
    def _sample_pixels(self) -> Floats:
        window = self.window
        columns = np.unique(np.linspace(0, window.width - 1, _SAMPLE_COLUMNS).round()) + window.col_off
        rows = np.unique(np.linspace(0, window.height - 1, _SAMPLE_ROWS).round()) + window.row_off
        return np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)

    @cached_property
    def sample(self) -> Floats:
        """Stored values from all over the window, with NaN for no data."""
        return self._values(self._sample_pixels)

    @cached_property
    def sample_places(self) -> Floats:
        return self.grid.lonlat(self._sample_pixels)

    def values_at(self, lonlat: Floats) -> Floats:
        """The stored values at these places, with NaN for no data and outside the window."""
        return self._values(self.grid.pixels(lonlat).round())

    def _values(self, pixels: Floats) -> Floats:
        window, values = self.window, np.full(len(pixels), np.nan)
        within = pixels - (window.col_off, window.row_off)
        inside = np.flatnonzero(((within >= 0) & (within < (window.width, window.height))).all(axis=1))
        if not len(inside):
            return values
        inside = inside[np.argsort(pixels[inside, 1], kind="stable")]
        columns, rows = pixels[inside].astype(np.int64).T
        # Rows far apart are read one by one, and close ones in strips.
        rows_at_once = max(1, _PIXELS_AT_ONCE // window.width)
        breaks = np.flatnonzero((np.diff(rows) > 8) | (np.diff(rows // rows_at_once) > 0)) + 1
        with self.file.reader(self.band) as reader:
            for at in np.split(np.arange(len(inside)), breaks):
                left, top = int(columns[at].min()), int(rows[at[0]])
                strip = reader.read(
                    Window(left, top, int(columns[at].max()) - left + 1, rows[at[-1]] - top + 1)
                )
                values[inside[at]] = strip[rows[at] - top, columns[at] - left]
        return values

    @cached_property
    def distinct(self) -> Floats:
        return np.unique(self.sample[np.isfinite(self.sample)])

    @property
    def has_eight_bits(self) -> bool:
        return self.file.dtype in ("uint8", "int8")

    def kind_by_values(self) -> str | None:
        """What the pixels show the raster to be, if that is a mask, classes or a hillshade."""
        distinct, known = self.distinct, self.sample[np.isfinite(self.sample)]
        if len(known) < 100 or (distinct % 1).any():
            return None
        if np.isin(distinct, (0, 1, 2, 3, 255)).all() and (len(distinct) > 1 or self.has_eight_bits):
            return "a mask"
        # Whole metres of level land are few too, but they follow one another.
        are_codes = 2 * len(distinct) < np.ptp(distinct) and distinct[0] >= 0 and distinct[-1] <= 255
        least = 2 if self.has_eight_bits else 4 if "int" in self.file.dtype else math.inf
        if are_codes and least <= len(distinct) <= 2 * HANDFUL:
            return "a map of classes, such as land cover"
        if not self.has_eight_bits:
            return None
        # Under the usual sun, 45° high, level ground has the shade 181, and slopes lie to both sides.
        low, middle, high = np.percentile(known, (10, 50, 90))
        return "a hillshade" if 170 <= middle <= 186 and low < middle < high else None


AnyPatch = TypeVar("AnyPatch", bound=Patch)


def overlaps(patches: Sequence[AnyPatch]) -> Iterator[tuple[AnyPatch, AnyPatch, Floats, Floats]]:
    """Each two patches that lie on one another, in their order, with both's values at the same places."""
    if len(patches) < 2:
        return
    boxes = np.array([shapely.MultiPoint(patch.part().lattice()).envelope for patch in patches])
    sizes = shapely.area(boxes)
    for first, second in sorted(zip(*shapely.STRtree(boxes).query(boxes).tolist(), strict=True)):
        one, other = patches[first], patches[second]
        # One band has two windows where the district crosses the 180th meridian.
        if first >= second or (one.file, one.band) == (other.file, other.band):
            continue
        if boxes[first].intersection(boxes[second]).area < _LEAST_OVERLAP * min(sizes[[first, second]]):
            continue
        if sizes[first] <= sizes[second]:
            yield one, other, one.sample, other.values_at(one.sample_places)
        else:
            yield one, other, one.values_at(other.sample_places), other.sample
