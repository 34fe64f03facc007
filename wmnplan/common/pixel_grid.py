"""Where a raster's pixels lie on the earth."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from pyproj import CRS, Transformer

from wmnplan.common.arrays import Floats
from wmnplan.common.projection import distances_m, transformer

# Marks a position that the raster's CRS cannot express.
FAR_OFF = -1e9


@dataclass(frozen=True)
class PixelGrid:
    """Pixels are (column, row), with their centres at whole numbers. `size` is (columns, rows).

    `transform` is (a, b, c, d, e, f): a pixel's corner lies at x = a * column + b * row + c and
    y = d * column + e * row + f in `crs`.
    """

    transform: tuple[float, ...]
    crs: str
    size: tuple[int, int]

    @cached_property
    def _matrix(self) -> Floats:
        return np.reshape(self.transform, (2, 3))

    @cached_property
    def geographic(self) -> bool:
        return CRS(self.crs).is_geographic

    @property
    def centre(self) -> Floats:
        return (np.array([self.size]) - 1) / 2

    def _coordinates(self, pixels: Floats) -> Floats:
        xy: Floats = (pixels + 0.5) @ self._matrix[:, :2].T + self._matrix[:, 2]
        return xy

    def pixels(self, lonlat: Floats) -> Floats:
        return self._pixels(np.column_stack(_from_degrees(self.crs).transform(lonlat[:, 0], lonlat[:, 1])))

    def pixels_of(self, other: "PixelGrid", pixels: Floats) -> Floats:
        """Where another grid's pixels lie in this one."""
        if other.crs == self.crs:
            return self._pixels(other._coordinates(pixels))
        return self.pixels(other.lonlat(pixels))

    def _pixels(self, xy: Floats) -> Floats:
        lost = ~np.isfinite(xy).all(axis=1)
        xy[lost] = 0.0
        if self.geographic:
            # A raster across the 180th meridian counts on past 180.
            xy[:, 0] -= 360 * np.round((xy[:, 0] - self._coordinates(self.centre)[0, 0]) / 360)
        steps = (xy - self._matrix[:, 2]) @ np.linalg.inv(self._matrix[:, :2]).T
        pixels: Floats = np.ascontiguousarray(steps - 0.5)
        pixels[lost] = FAR_OFF
        return pixels

    def lonlat(self, pixels: Floats) -> Floats:
        x, y = self._coordinates(pixels).T
        lon, lat = _from_degrees(self.crs).transform(x, y, direction="INVERSE")
        with np.errstate(invalid="ignore"):
            return np.column_stack([lon - 360 * np.round(lon / 360), lat])

    def lattice(self) -> Floats:
        """(lon, lat) of points spread evenly over the grid, out to its edges."""
        lonlat = self.lonlat(lattice(np.full(2, -0.5), np.array(self.size) - 0.5))
        return lonlat[np.isfinite(lonlat).all(axis=1)]

    def is_near(self, lonlat: Floats) -> bool:
        """Whether the grid overlaps the box around these positions."""
        pixels = self.pixels(lonlat)
        pixels = pixels[pixels[:, 0] != FAR_OFF]
        return len(pixels) > 0 and bool(((pixels.max(axis=0) > -1) & (pixels.min(axis=0) < self.size)).all())

    def part(self, column: int, row: int, size: tuple[int, int], stride: int = 1) -> "PixelGrid":
        """The grid over `size` pixels from this one on, with `stride` of them to a side of each new pixel."""
        x, y = self._coordinates(np.array([[column - 0.5, row - 0.5]]))[0].tolist()
        a, b, _, d, e, _ = (stride * number for number in self.transform)
        return PixelGrid((a, b, x, d, e, y), self.crs, (-(-size[0] // stride), -(-size[1] // stride)))

    @cached_property
    def pixel_m(self) -> tuple[float, float]:
        """The width and the height of a pixel on the ground."""
        corners = self.lonlat(self.centre + np.array([[0, 0], [1, 0], [0, 1]]))
        width, height = distances_m(corners, np.array([[0, 1], [0, 2]]))
        return float(width), float(height)

    @property
    def pixel_size_m(self) -> float:
        """The side of a square pixel of the same width times height."""
        return math.sqrt(math.prod(self.pixel_m))


@lru_cache(maxsize=32)
def _from_degrees(crs: str) -> Transformer:
    return transformer(4326, crs)


def places_pixels(transform: tuple[float, ...]) -> bool:
    if len(transform) != 6 or not np.isfinite(transform).all():
        return False
    a, b, _, d, e, _ = transform
    return 1e-20 < abs(a * e - b * d) < 1e12


def lattice(low: Floats, high: Floats, steps: int = 33) -> Floats:
    """Points spread evenly over a box. Its corners alone would miss how its sides bend in another CRS."""
    return np.stack(np.meshgrid(*np.linspace(low, high, steps).T), axis=-1).reshape(-1, 2)
