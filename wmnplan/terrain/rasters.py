"""Read windows of elevation rasters in metres."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import CRS
from rasterio.windows import Window

from wmnplan.common.arrays import Floats
from wmnplan.district.raster_evidence import Patch
from wmnplan.terrain.terrain import Heights

FORMATS = "a GeoTIFF, an SRTM .hgt tile, an ASCII grid, BIL, IMG or XYZ"
METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048}
# No land lies outside these elevations, so such values are marks for no data, or the floor of the sea.
LOWEST_M, HIGHEST_M = -450.0, 9000.0

_PIXELS_AT_ONCE = 4_000_000
_UNITS = {
    r"(us )?(survey )?(ft|f[eo]{2}t)(.?us)?": 0.3048,
    r"cm|centimet(re|er)s?": 0.01,
    r"dm|decimet(re|er)s?": 0.1,
    r"m|met(re|er)s?": 1.0,
}


@dataclass(frozen=True, eq=False)
class Piece(Patch):
    """The part of an elevation raster that is needed. `unit` overrules the file's."""

    unit: str | None = None

    @cached_property
    def _stated_metres(self) -> float | None:
        return next((m for spelling, m in _UNITS.items() if re.fullmatch(spelling, self.band.unit)), None)

    def in_metres(self, stored: Floats) -> Floats:
        """Stored values as elevations, with NaN for those that no land has."""
        per_unit = METRES_PER_UNIT[self.unit] if self.unit else self._stated_metres or 1.0
        with np.errstate(over="ignore"):
            metres = (stored * self.band.scale + self.band.offset) * per_unit
        return np.where((metres < LOWEST_M) | (metres > HIGHEST_M), np.nan, metres)

    def read(self, stride: int) -> tuple[Heights, list[str]]:
        """The window's elevations, and notes on them. Of `stride` by `stride` pixels the highest is kept."""
        window, name = self.window, self.file.name
        rows_at_once = stride * max(1, _PIXELS_AT_ONCE // (window.width * stride))
        strips, impossible, is_full = [], set(), False
        with self.file.reader(self.band) as reader:
            for top in range(0, window.height, rows_at_once):
                rows = min(rows_at_once, window.height - top)
                stored = reader.read(Window(window.col_off, window.row_off + top, window.width, rows))
                metres = self.in_metres(stored)
                impossible |= set(stored[np.isnan(metres) & ~np.isnan(stored)][:1].tolist())
                is_full |= self.has_eight_bits and bool((stored == 255).any())
                strips.append(_highest(metres, stride))
        notes = self._assumptions()
        if impossible:
            notes.append(f"Values such as {min(impossible):g} in {name} fit no land, and count as unknown.")
        if is_full:
            notes.append(f"{name} holds no value above 255, so higher ground may be cut off.")
        return np.concatenate(strips), notes

    def _assumptions(self) -> list[str]:
        name, notes = self.file.name, []
        if len(self.file.bands) > 1:
            notes.append(f"{name} has {len(self.file.bands)} bands. The first is taken as the elevation.")
        if self.unit is None and self._stated_metres not in (None, 1):
            notes.append(f"The heights of {name} were converted from {self.band.unit} to metres.")
        in_feet = "foot" in CRS(self.grid.crs).axis_info[0].unit_name.lower()
        if self.unit is None and self._stated_metres is None and in_feet:
            notes.append(
                f"{name} has its coordinates in feet and names no unit for its heights. They are taken as "
                "metres; if they are feet, set the terrain's unit."
            )
        return notes


def _highest(metres: np.ndarray, stride: int) -> Heights:
    for axis in (0, 1) if stride > 1 else ():
        metres = np.fmax.reduceat(metres, np.arange(0, metres.shape[axis], stride), axis=axis)
    return metres.astype(np.float32)
