"""From elevation files to one window of terrain around a district."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from rasterio.windows import Window

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.errors import InputError, require_choice
from wmnplan.common.lengths import length_text
from wmnplan.common.pixel_grid import FAR_OFF, PixelGrid, lattice
from wmnplan.common.projection import Projection
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import position_words
from wmnplan.district.district import District
from wmnplan.tables.archives import MAX_UNPACKED_BYTES, unpacked
from wmnplan.tables.files import Source
from wmnplan.terrain.diffraction import grounds_at
from wmnplan.terrain.rasters import FORMATS, METRES_PER_UNIT, SUFFIXES, Raster, open_rasters
from wmnplan.terrain.terrain import Heights, Terrain

# A larger window is thinned, to keep projects small and profiles quick.
MOST_PIXELS = 9_000_000
# Relays and added sites may stand outside the district, by this much or by this part of its size.
MARGIN_M, MARGIN_FRACTION = 2500.0, 0.25
# Ground this far below sea level is more often the floor of the sea than land.
_BELOW_SEA_M = -15.0
_ROWS_AT_ONCE = 256


@dataclass(frozen=True)
class _Piece:
    """The part of a raster that is needed."""

    raster: Raster
    window: Window

    def grid(self, stride: int = 1) -> PixelGrid:
        window = self.window
        return self.raster.grid.part(window.col_off, window.row_off, (window.width, window.height), stride)


def read_terrain(
    source: Source,
    around: District | ArrayLike,
    *,
    margin_m: float | None = None,
    terrain_crs: str | None = None,
    terrain_unit: str | None = None,
) -> Terrain:
    """Read the elevation around a district, or around (lon, lat) positions, from GeoTIFF or .hgt files.

    The files may be zipped and may differ in CRS and resolution; where they overlap, the finest counts.
    `terrain_crs` and `terrain_unit` ("m" or "ft") overrule what the files say.
    """
    if terrain_unit is not None:
        require_choice("terrain's unit", terrain_unit, list(METRES_PER_UNIT))
    places = places_of(around) if isinstance(around, District) else np.asarray(around, dtype=np.float64)
    area = _area(places, margin_m)
    with unpacked(source, SUFFIXES, FORMATS) as members:
        rasters = open_rasters(members, terrain_crs, terrain_unit)
        if not rasters:
            names = listed(member.name.name for member in members)
            raise InputError(f"There is no elevation in {names}. Give {FORMATS}.")
        pieces = [_Piece(raster, window) for raster in rasters for window in _windows(raster.grid, area)]
        if not pieces:
            raise _elsewhere(rasters, places)
        return _mosaic(pieces, area, [raster.name for raster in rasters])


def places_of(district: District, own: Sequence[tuple[float, float]] = ()) -> Floats:
    """(lon, lat) positions that span the district and the planner's own sites."""
    corners = shapely.get_coordinates(district.areas.geometry.to_numpy())
    return np.concatenate([corners, np.reshape(own, (-1, 2))])


def _area(places: Floats, margin_m: float | None) -> Floats:
    projection = Projection.around(places)
    xy = projection.to_metres(places)
    if margin_m is None:
        margin_m = max(MARGIN_M, MARGIN_FRACTION * float(np.ptp(xy, axis=0).max()))
    return projection.to_degrees(lattice(xy.min(axis=0) - margin_m, xy.max(axis=0) + margin_m))


def _windows(grid: PixelGrid, area: Floats) -> Iterator[Window]:
    """The part of a grid under the area; two parts where a raster around the world has its seam there."""
    pixels, turn = grid.pixels(area), 0.0
    pixels = pixels[pixels[:, 0] != FAR_OFF]
    if not len(pixels):
        return
    if grid.geographic and grid.transform[0]:
        turn = 360 / abs(grid.transform[0])
        pixels[:, 0] -= turn * np.round((pixels[:, 0] - pixels[0, 0]) / turn)
    for shift in sorted({-turn, 0.0, turn}):
        low, high = _span(pixels + np.array([shift, 0]))
        (left, top), (right, bottom) = np.maximum(low, 0).tolist(), np.minimum(high, grid.size).tolist()
        if left < right and top < bottom:
            yield Window(left, top, right - left, bottom - top)


def _span(pixels: Floats, spare: int = 2) -> tuple[np.ndarray, np.ndarray]:
    """The first column and row under these positions, and those just past the last."""
    low, high = np.floor(pixels.min(axis=0) + 0.51) - spare, np.ceil(pixels.max(axis=0) + 0.49) + spare
    return low.clip(FAR_OFF, -FAR_OFF).astype(np.int64), high.clip(FAR_OFF, -FAR_OFF).astype(np.int64)


def _elsewhere(rasters: list[Raster], places: Floats) -> InputError:
    grid, here = rasters[0].grid, Projection.around(places)
    centre = grid.lonlat(grid.centre)[0]
    there = f"around {position_words(*centre)}" if np.isfinite(centre).all() else "off the earth"
    return InputError(
        f"The terrain does not cover the area around {position_words(here.lon, here.lat)}: "
        f"{rasters[0].name} lies {there}. Give the tiles for this area, or correct the terrain's CRS."
    )


def _pixel_size_m(grid: PixelGrid) -> float:
    return math.sqrt(math.prod(grid.pixel_m))


def _mosaic(pieces: list[_Piece], area: Floats, names: list[str]) -> Terrain:
    """All pieces on the finest one's grid, so that its pixels, and those of its sister tiles, stay exact."""
    _require_readable(pieces)
    # Tiles of one product differ a little in their pixels' size on the ground.
    pieces = sorted(pieces, key=lambda piece: round(4 * math.log2(_pixel_size_m(piece.grid()))))
    grid, stride = _common_grid(pieces, area)
    heights = np.full(grid.size[::-1], np.nan, dtype=np.float32)
    notes = [note for piece in pieces for note in piece.raster.notes]
    for piece in pieces:
        ratio = _pixel_size_m(grid) / _pixel_size_m(piece.grid())
        own_stride = max(1, int(ratio + 0.1))
        values, said = piece.raster.read(piece.window, own_stride)
        filled = _fill(heights, grid, values, piece.grid(own_stride)) / heights.size
        notes += said
        if ratio < 0.5 and filled > 0.005:
            size = length_text(max(piece.grid().pixel_m))
            notes.append(
                f"{filled:.0%} of the ground comes from {piece.raster.name}, with coarser pixels of {size}."
            )
    used = list(dict.fromkeys(piece.raster.name for piece in pieces))
    if np.isnan(heights).all():
        raise InputError(f"There is only 'no data' for this area in {listed(used)}. Give other terrain.")
    notes += _notes(heights, grid, stride, [name for name in names if name not in used])
    return Terrain(
        heights=heights,
        transform=grid.transform,
        crs=grid.crs,
        title=listed(used, 3),
        notes=tuple(dict.fromkeys(notes)),
    )


def _require_readable(pieces: list[_Piece]) -> None:
    total = 0
    for piece in pieces:
        name, size = piece.raster.name, _pixel_size_m(piece.grid())
        if not 1e-4 < size < math.inf:
            raise InputError(f"The pixels of {name} have no size on the ground. Correct the terrain's CRS.")
        total += piece.window.width * piece.window.height * piece.raster.pixel_bytes
        if total > MAX_UNPACKED_BYTES:
            raise InputError(
                f"With the pixels of {length_text(size)} in {name}, the terrain of this area unpacks to more "
                "than the limit of 1 GB. Export it with larger pixels."
            )


def _common_grid(pieces: list[_Piece], area: Floats) -> tuple[PixelGrid, int]:
    """The first piece's grid, widened over the others, and by how much it had to be thinned."""
    first = pieces[0].grid()
    low, high = _span(first.pixels(np.concatenate([piece.grid().lattice() for piece in pieces])), spare=0)
    least, most = _span(first.pixels(area), spare=3)
    low, high = np.maximum(low, least), np.minimum(high, most)
    (left, top), (columns, rows) = low.tolist(), (high - low).tolist()
    stride = math.ceil(math.sqrt(columns * rows / MOST_PIXELS))
    return first.part(left, top, (columns, rows), stride), stride


def _fill(heights: Heights, grid: PixelGrid, values: Heights, source: PixelGrid) -> int:
    """Give the unknown pixels of `heights` the source's values, and count those that got one."""
    if (corner := _aligned_corner(grid, source)) is not None:
        return _copy(heights, values, corner)
    values.flags.writeable = False  # Like a terrain's heights, so that the kernel is compiled once.
    low, high = _span(grid.pixels(source.lattice()))
    (left, top), (right, bottom) = np.maximum(low, 0), np.minimum(high, grid.size)
    filled = 0
    for start in range(top, bottom, _ROWS_AT_ONCE):
        band = heights[start : min(start + _ROWS_AT_ONCE, bottom), left:right]
        rows, columns = np.nonzero(np.isnan(band))
        found = grounds_at(values, source.pixels_of(grid, np.column_stack([columns + left, rows + start])))
        band[rows, columns] = found
        filled += int(np.isfinite(found).sum())
    return filled


def _aligned_corner(grid: PixelGrid, source: PixelGrid) -> Ints | None:
    """Where the source's first pixel lies in the grid, if all of its pixels are pixels of the grid."""
    corners = lattice(np.zeros(2), np.array(source.size, dtype=np.float64), steps=2)
    shifts = grid.pixels_of(source, corners) - corners
    corner = shifts[0].round()
    aligned = source.crs == grid.crs and np.abs(shifts - corner).max() < 1e-4
    return corner.astype(np.int64) if aligned else None


def _copy(heights: Heights, values: Heights, corner: Ints) -> int:
    """`_fill` with no need to interpolate, which is many times faster."""
    (left, top), (skipped_columns, skipped_rows) = np.maximum(corner, 0), np.maximum(-corner, 0)
    into, values = heights[top:, left:], values[skipped_rows:, skipped_columns:]
    rows, columns = np.minimum(into.shape, values.shape)
    into, values = into[:rows, :columns], values[:rows, :columns]
    gaps = np.isnan(into) & ~np.isnan(values)
    np.copyto(into, values, where=gaps)
    return int(gaps.sum())


def _notes(heights: Heights, grid: PixelGrid, stride: int, unused: list[str]) -> Iterator[str]:
    if stride > 1:
        yield (
            f"The area has more than {MOST_PIXELS:,} pixels. Of every {stride} by {stride} the highest is "
            f"kept, which gives pixels of {length_text(max(grid.pixel_m))}."
        )
    if (lowest := np.nanmin(heights)) < _BELOW_SEA_M:
        yield (
            f"The ground goes down to {lowest:,.0f} m. If that is the floor of the sea, links over water "
            "look clearer than they are."
        )
    if unused:
        yield f"Left out {counted(len(unused), 'file')} outside the area: {listed(unused, 5)}."
