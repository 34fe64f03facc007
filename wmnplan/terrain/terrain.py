"""Elevation around a district."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.common.pixel_grid import PixelGrid, places_pixels

Heights = NDArray[np.float32]


@dataclass(frozen=True, eq=False, kw_only=True)
class Terrain:
    """A window of elevations in metres, NaN where unknown. Two with the same content are equal.

    `transform` is (a, b, c, d, e, f): a pixel's corner lies at x = a * column + b * row + c and
    y = d * column + e * row + f in `crs`. `notes` says what the reader assumed.
    """

    heights: Heights = field(repr=False)
    transform: tuple[float, ...]
    crs: str = field(repr=False)
    title: str = ""
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        from wmnplan.district.crs import parse_crs  # geopandas is slow to import

        heights = np.array(self.heights, dtype=np.float32, order="C")
        heights[~np.isfinite(heights)] = np.nan
        heights.flags.writeable = False
        object.__setattr__(self, "heights", heights)
        object.__setattr__(self, "transform", tuple(map(float, self.transform))[:6])
        if heights.ndim != 2 or np.isnan(heights).all():
            raise InputError("The terrain holds no elevation. Give rows and columns of heights in metres.")
        if not places_pixels(self.transform):
            raise InputError(
                f"The terrain's transform {self.transform} gives its pixels no place or no size."
            )
        if parse_crs(self.crs) is None:
            raise InputError("The terrain's CRS cannot be used. Give one such as EPSG:4326.")

    @cached_property
    def digest(self) -> str:
        frame = repr((self.heights.shape, self.transform, self.crs)).encode()
        return hashlib.sha256(frame + self.heights.tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @cached_property
    def grid(self) -> PixelGrid:
        rows, columns = self.heights.shape
        return PixelGrid(self.transform, self.crs, (columns, rows))

    @cached_property
    def span_m(self) -> tuple[float, float]:
        """The lowest and the highest elevation."""
        return float(np.nanmin(self.heights)), float(np.nanmax(self.heights))

    def elevation(self, lonlat: Floats) -> Floats:
        """Metres at each (lon, lat), between the four nearest pixels; NaN where unknown."""
        from wmnplan.terrain.kernels.ground import grounds_at  # numba is slow to import

        return grounds_at(self.heights, self.grid.pixels(np.asarray(lonlat, dtype=np.float64)))

    def summary(self) -> str:
        (columns, rows), (low, high) = self.grid.size, self.span_m
        return (
            f"{self.title or 'Terrain'}: {columns:,} by {rows:,} pixels of "
            f"{length_text(max(self.grid.pixel_m))}, from {low:,.0f} to {high:,.0f} m."
        )
