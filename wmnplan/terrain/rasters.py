"""Open GeoTIFF and SRTM files, and read windows of them in metres.

GDAL picks its driver by content, looks for files beside the one it opens, and follows paths and URLs that a
file names. So it sees only our own copy, with one driver allowed and side files switched off, and a TIFF
that names another file is refused before any pixel is read. World files and .prj files are read here.
"""

import re
import struct
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError, RasterioError
from rasterio.windows import Window

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.pixel_grid import PixelGrid
from wmnplan.district.crs import names_a_file, parse_crs
from wmnplan.tables.archives import Member
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import MEGABYTE, Upload
from wmnplan.tables.notes import Notes
from wmnplan.terrain.terrain import Heights, places_pixels

WORLD_SUFFIXES = (".tfw", ".tifw", ".wld")
SUFFIXES = (".tif", ".tiff", ".geotiff", ".gtiff", ".hgt", ".prj", *WORLD_SUFFIXES)
FORMATS = "a GeoTIFF or an SRTM .hgt tile"
TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048}
# No land lies outside these elevations, so such values are marks for no data, or the floor of the sea.
LOWEST_M, HIGHEST_M = -450.0, 9000.0
# GDAL unpacks a whole block to read any pixel of it.
MAX_BLOCK_BYTES = 256 * MEGABYTE

# What a GIS or a download puts beside a raster.
_SIDE_FILES = (*WORLD_SUFFIXES, ".prj", ".xml", ".ovr", ".aux", ".msk", ".qml", ".num", ".txt", ".pdf")
_PIXELS_AT_ONCE = 4_000_000
_HGT_BYTES = {2 * 1201 * 1201, 2 * 1801 * 3601, 2 * 3601 * 3601}
_GEO_TEXT_TAG = 34737
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_UNITS = {
    r"(us )?(survey )?(ft|f[eo]{2}t)(.?us)?": 0.3048,
    r"cm|centimet(re|er)s?": 0.01,
    r"dm|decimet(re|er)s?": 0.1,
    r"m|met(re|er)s?": 1.0,
}
# Hundreds of tiles may share one CRS.
_parse_crs = lru_cache(maxsize=32)(parse_crs)


@dataclass(frozen=True, kw_only=True)
class Raster:
    """A file that is safe to read. An elevation in metres is `scale` times a pixel's value plus `offset`."""

    name: str
    path: Path
    driver: str
    grid: PixelGrid
    scale: float
    offset: float
    pixel_bytes: int
    notes: tuple[str, ...]

    def read(self, window: Window, stride: int) -> tuple[Heights, list[str]]:
        """The window's elevations, and notes on them. Of `stride` by `stride` pixels the highest is kept."""
        rows_at_once = stride * max(1, _PIXELS_AT_ONCE // (window.width * stride))
        bands, impossible = [], set()
        with _opened(self.name, self.path, self.driver) as dataset:
            for top in range(0, window.height, rows_at_once):
                rows = min(rows_at_once, window.height - top)
                part = Window(window.col_off, window.row_off + top, window.width, rows)
                values = dataset.read(1, window=part, masked=True).astype(np.float64).filled(np.nan)
                with np.errstate(over="ignore"):
                    metres = values * self.scale + self.offset
                beyond = (metres < LOWEST_M) | (metres > HIGHEST_M)
                impossible |= set(values[beyond][:1].tolist())
                bands.append(_highest(np.where(beyond, np.nan, metres), stride))
            eight_bits = dataset.dtypes[0] == "uint8"
        heights, notes = np.concatenate(bands), []
        if impossible:
            notes.append(
                f"Values such as {min(impossible):g} in {self.name} fit no land, and count as unknown."
            )
        if eight_bits and (heights == np.float32(255 * self.scale + self.offset)).any():
            notes.append(f"{self.name} holds no value above 255, so higher ground may be cut off.")
        return heights, notes


def _highest(metres: np.ndarray, stride: int) -> Heights:
    for axis in (0, 1) if stride > 1 else ():
        metres = np.fmax.reduceat(metres, np.arange(0, metres.shape[axis], stride), axis=axis)
    return metres.astype(np.float32)


def open_rasters(members: Sequence[Member], crs: str | None, unit: str | None) -> list[Raster]:
    """The rasters among these files, in order of name. `crs` and `unit` overrule what the files say."""
    twins: defaultdict[str, dict[str, Member]] = defaultdict(dict)
    for member in members:
        twins[_stem(member)][member.suffix] = member
    files = sorted((file for file in members if file.suffix not in _SIDE_FILES), key=lambda file: file.name)
    return [_open(file, twins[_stem(file)], crs, unit) for file in files]


def _open(member: Member, twins: dict[str, Member], crs: str | None, unit: str | None) -> Raster:
    name = member.name.name
    if member.suffix == ".hgt" and not member.head(4).startswith(TIFF_SIGNATURES):
        path, driver = _named_tile(member), "SRTMHGT"
    else:
        member.require_signature(TIFF_SIGNATURES, FORMATS)
        path, driver = member.path, "GTiff"
        if names_a_file(_crs_text(member)):
            raise _refers_elsewhere(name)
    notes: list[str] = []
    with _opened(name, path, driver) as dataset:
        _require_elevation(name, dataset, notes)
        transform, size = _transform(name, dataset, twins), (dataset.width, dataset.height)
        grid = PixelGrid(transform, _crs(name, dataset, twins, transform, crs, notes), size)
        metres = METRES_PER_UNIT[unit] if unit else _metres_per_unit(name, dataset, grid, notes)
        return Raster(
            name=name,
            path=path,
            driver=driver,
            grid=grid,
            scale=dataset.scales[0] * metres,
            offset=dataset.offsets[0] * metres,
            pixel_bytes=_pixel_bytes(dataset),
            notes=tuple(notes),
        )


def _text(side_file: Member) -> str:
    return decode(Upload(side_file.name.name, side_file.head(20_000)), Notes(), given=None)[0]


def _stem(member: Member) -> str:
    return str(member.name.with_suffix("")).lower()


@contextmanager
def _opened(name: str, path: Path, driver: str) -> Iterator[Any]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_ALONE),
            rasterio.open(path, driver=driver) as dataset,
        ):
            # GDAL would open this file as soon as it is asked which pixels are valid.
            if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS") is not None:
                raise _refers_elsewhere(name)
            yield dataset
    except (RasterioError, CRSError, UnicodeError) as error:
        raise _damaged(name) from error


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short. Export or download it again.")


def _refers_elsewhere(name: str) -> InputError:
    return InputError(f"{name} refers to another file, which is not read. Export it as a plain GeoTIFF.")


def _named_tile(member: Member) -> Path:
    """Our copy, under the name from which GDAL takes a tile's position."""
    name, size = member.name.name, member.path.stat().st_size
    corner = re.search(r"([NS])([0-8]\d|90)_?([EW])(0\d\d|1[0-7]\d|180)", name.upper())
    if not corner:
        raise InputError(
            f"Only its name says where an .hgt tile lies, and {name} does not. "
            "Name it after its south-west corner, as in N41E029.hgt."
        )
    if size not in _HGT_BYTES:
        raise InputError(
            f"{name} has {size:,} bytes, but an SRTM tile has 1,201 or 3,601 pixels to a side, of 2 bytes "
            "each. It may be cut short: download it again."
        )
    folder = member.path.with_suffix(".tile")
    folder.mkdir()
    return member.path.replace(folder / f"{''.join(corner.groups())}.hgt")


def _crs_text(member: Member) -> str:
    """The text among a TIFF's georeferencing, which PROJ interprets as soon as GDAL opens the file."""
    head, texts = member.head(16), list[str]()
    order = "<" if head.startswith(b"II") else ">"
    count, word, first = ("Q", "Q", 8) if b"+" in head[2:4] else ("H", "I", 4)
    entry = struct.Struct(f"{order}HH{word}{word}")
    try:
        with member.path.open("rb") as stream:
            stream.seek(struct.unpack_from(order + word, head, first)[0])
            (entries,) = struct.unpack(order + count, stream.read(struct.calcsize(count)))
            for tag, kind, length, at in entry.iter_unpack(stream.read(entry.size * min(entries, 0xFFFF))):
                if tag == _GEO_TEXT_TAG and (texts or kind != 2 or length > MEGABYTE):
                    raise _damaged(member.name.name)
                if tag == _GEO_TEXT_TAG and length > struct.calcsize(word):
                    stream.seek(at)
                    texts.append(stream.read(length).decode("latin-1"))
    except (struct.error, OSError, OverflowError, ValueError) as error:
        raise _damaged(member.name.name) from error
    return "".join(texts)


def _pixel_bytes(dataset: Any) -> int:
    return int(np.dtype(dataset.dtypes[0]).itemsize * dataset.count)


def _require_elevation(name: str, dataset: Any, notes: list[str]) -> None:
    colours = {ColorInterp.red, ColorInterp.palette} & set(dataset.colorinterp[:1])
    if colours or "complex" in dataset.dtypes[0]:
        raise InputError(f"{name} is a picture, not elevation. Give a raster with one band of heights.")
    rows, columns = dataset.block_shapes[0]
    if rows * columns * _pixel_bytes(dataset) > MAX_BLOCK_BYTES:
        raise InputError(
            f"{name} is stored in blocks of {columns:,} by {rows:,} pixels, past the limit of "
            f"{MAX_BLOCK_BYTES // MEGABYTE} MB a block. Export it as a tiled GeoTIFF."
        )
    if sum(kind != ColorInterp.alpha for kind in dataset.colorinterp) > 1:
        notes.append(f"{name} has {dataset.count} bands. The first is taken as the elevation.")


def _transform(name: str, dataset: Any, twins: dict[str, Member]) -> tuple[float, ...]:
    transform: tuple[float, ...] = () if dataset.transform.is_identity else tuple(dataset.transform)[:6]
    world = next((twins[suffix] for suffix in WORLD_SUFFIXES if suffix in twins), None)
    if world and not transform:
        try:
            a, d, b, e, x, y = map(float, _text(world).replace(",", ".").split())
        except ValueError:
            raise InputError(f"{world.name.name} must hold six numbers. Export it again.") from None
        # A world file places the first pixel's centre.
        transform = (a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
    if not places_pixels(transform):
        raise InputError(f"{name} does not say where it lies. Export it as a GeoTIFF, or add its .tfw file.")
    return transform


def _crs(
    name: str,
    dataset: Any,
    twins: dict[str, Member],
    transform: tuple[float, ...],
    given: str | None,
    notes: list[str],
) -> str:
    prj = _text(twins[".prj"]) if ".prj" in twins else None
    crs = _parse_crs(given or (dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else prj))
    if given and crs is None:
        raise InputError(f"The terrain's CRS {given!r} is not known. Give a code such as EPSG:32635.")
    a, b, west, d, e, north = transform
    east, south = (
        west + a * dataset.width + b * dataset.height,
        north + d * dataset.width + e * dataset.height,
    )
    # Some global rasters overhang the poles by half a pixel, and some grads run to 100.
    in_degrees = max(abs(west), abs(east)) <= 400 and max(abs(south), abs(north)) <= 100
    if crs is None and in_degrees and abs(a) < 0.1:
        notes.append(f"{name} names no CRS. Its coordinates are taken as longitude and latitude.")
        return "EPSG:4326"
    if crs is None or (crs.is_geographic and not in_degrees):
        problem = "names no usable CRS" if crs is None else "should be in degrees"
        raise Ambiguous(f"{name} {problem}, and its corner lies at {west:,.0f}, {north:,.0f}.", "terrain_crs")
    return crs.to_2d().to_wkt()


def _metres_per_unit(name: str, dataset: Any, grid: PixelGrid, notes: list[str]) -> float:
    unit = (dataset.units[0] or "").strip().lower()
    for spelling, metres in _UNITS.items():
        if re.fullmatch(spelling, unit):
            if metres != 1:
                notes.append(f"The heights of {name} were converted from {unit} to metres.")
            return metres
    crs = _parse_crs(grid.crs)
    if crs and "foot" in crs.axis_info[0].unit_name.lower():
        notes.append(
            f"{name} has its coordinates in feet and names no unit for its heights. They are taken as "
            "metres; if they are feet, set the terrain's unit."
        )
    return 1.0
