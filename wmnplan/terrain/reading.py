"""From elevation files to one window of terrain around a district."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS
from rasterio.windows import Window

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.errors import InputError, require_choice
from wmnplan.common.lengths import length_text
from wmnplan.common.pixel_grid import FAR_OFF, PixelGrid, lattice
from wmnplan.common.projection import Projection
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import position_words, utm_zone, whereabouts
from wmnplan.district.district import District
from wmnplan.district.formats.raster import SUFFIXES, RasterFile, open_rasters, with_side_files
from wmnplan.district.formats.raster_copies import is_raster
from wmnplan.tables.archives import MAX_UNPACKED_BYTES, Member, unpacked
from wmnplan.tables.files import Source
from wmnplan.terrain.kernels.ground import grounds_at
from wmnplan.terrain.raster_choice import choose_ground
from wmnplan.terrain.rasters import FORMATS, METRES_PER_UNIT, Piece
from wmnplan.terrain.terrain import Heights, Terrain

# A larger window is thinned, to keep projects small and profiles quick.
MOST_PIXELS = 9_000_000
# Relays and added sites may stand outside the district, by this much or by this part of its size.
MARGIN_M, MARGIN_FRACTION = 2500.0, 0.25
# Ground this far below sea level is more often the floor of the sea than land.
_BELOW_SEA_M = -15.0
_ROWS_AT_ONCE = 256
_TEXT_SUFFIXES = (".txt", ".csv")


def read_terrain(
    source: Source,
    around: District | ArrayLike,
    *,
    margin_m: float | None = None,
    terrain_crs: str | None = None,
    terrain_unit: str | None = None,
    terrain_file: str | None = None,
) -> Terrain:
    """Read the elevation around a district, or around (lon, lat) positions, from raster files.

    The files may be zipped and may differ in CRS and resolution; where they overlap, the finest counts.
    Masks, previews and hillshades among them are passed over. `terrain_crs` and `terrain_unit` ("m" or "ft")
    overrule what the files say, and `terrain_file` names the one that is the ground where that is in doubt.
    """
    if terrain_unit is not None:
        require_choice("terrain's unit", terrain_unit, list(METRES_PER_UNIT))
    places = places_of(around) if isinstance(around, District) else np.asarray(around, dtype=np.float64)
    area = _area(places, margin_m)
    guesses = [CRS(around.source_crs)] if isinstance(around, District) else []
    guesses.append(utm_zone(*places[0]))
    notes: list[str] = []
    with unpacked(with_side_files(source), (*SUFFIXES, *_TEXT_SUFFIXES), FORMATS) as members:
        files = _elevation_files(members, notes)
        grids = {file: file.grid(terrain_crs, "terrain_crs", notes, area, guesses) for file in files}
        pieces = [
            Piece(file, file.bands[0], grid, window, terrain_unit)
            for file, grid in grids.items()
            for window in _windows(grid, area)
        ]
        if not pieces:
            here = Projection.around(places)
            raise InputError(
                f"The terrain does not cover the area around {position_words(here.lon, here.lat)}: "
                f"{files[0].name} lies {whereabouts(grids[files[0]])}. "
                "Give the tiles for this area, or correct the terrain's CRS."
            )
        _require_readable(pieces)
        ground = choose_ground(pieces, places, terrain_file, notes)
        if outside := [file.name for file in files if all(piece.file is not file for piece in pieces)]:
            notes.append(f"Left out {counted(len(outside), 'file')} outside the area: {listed(outside, 5)}.")
        return _mosaic(ground, area, notes)


def _elevation_files(members: list[Member], notes: list[str]) -> list[RasterFile]:
    """The rasters but for pictures, and for previews that have no place."""
    # Beside rasters, a text file is a read-me or a list of control points.
    if any(map(is_raster, members)):
        members = [member for member in members if is_raster(member) or member.suffix not in _TEXT_SUFFIXES]
    rasters = open_rasters(members, FORMATS)
    if not rasters:
        names = listed(member.name.name for member in members)
        raise InputError(f"There is no elevation in {names}. Give {FORMATS}.")
    pictures = [file for file in rasters if file.is_picture]
    if len(pictures) == len(rasters):
        raise InputError(
            f"{rasters[0].name} is a picture, not elevation. Give a raster with one band of heights."
        )
    files = [file for file in rasters if file not in pictures]
    files = [file for file in files if file.transform or file.dtype != "uint8"] or files
    if previews := [file.name for file in rasters if file not in files]:
        notes.append(f"Passed over as pictures: {listed(previews, 5)}.")
    return files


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


def _mosaic(pieces: list[Piece], area: Floats, remarks: list[str]) -> Terrain:
    """All pieces on the first one's grid, so that its pixels, and those of its sister tiles, stay exact."""
    grid, stride = _common_grid(pieces, area)
    heights = np.full(grid.size[::-1], np.nan, dtype=np.float32)
    notes = []
    for piece in pieces:
        ratio = grid.pixel_size_m / piece.part().pixel_size_m
        own_stride = max(1, int(ratio + 0.1))
        values, said = piece.read(own_stride)
        filled = _fill(heights, grid, values, piece.part(own_stride)) / heights.size
        notes += said
        if ratio < 0.5 and filled > 0.005:
            size = length_text(max(piece.part().pixel_m))
            notes.append(
                f"{filled:.0%} of the ground comes from {piece.file.name}, with coarser pixels of {size}."
            )
    used = list(dict.fromkeys(piece.file.name for piece in pieces))
    if np.isnan(heights).all():
        raise InputError(f"There is only 'no data' for this area in {listed(used)}. Give other terrain.")
    return Terrain(
        heights=heights,
        transform=grid.transform,
        crs=grid.crs,
        title=listed(used, 3),
        notes=tuple(dict.fromkeys([*notes, *_notes(heights, grid, stride), *remarks])),
    )


def _require_readable(pieces: list[Piece]) -> None:
    total = 0
    for piece in pieces:
        name, size = piece.file.name, piece.part().pixel_size_m
        if not 1e-4 < size < math.inf:
            raise InputError(f"The pixels of {name} have no size on the ground. Correct the terrain's CRS.")
        total += piece.window.width * piece.window.height * piece.file.pixel_bytes
        if total > MAX_UNPACKED_BYTES:
            raise InputError(
                f"With the pixels of {length_text(size)} in {name}, the terrain of this area unpacks to more "
                "than the limit of 1 GB. Export it with larger pixels."
            )


def _common_grid(pieces: list[Piece], area: Floats) -> tuple[PixelGrid, int]:
    """The first piece's grid, widened over the others, and by how much it had to be thinned."""
    first = pieces[0].part()
    low, high = _span(first.pixels(np.concatenate([piece.part().lattice() for piece in pieces])), spare=0)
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


def _notes(heights: Heights, grid: PixelGrid, stride: int) -> Iterator[str]:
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
