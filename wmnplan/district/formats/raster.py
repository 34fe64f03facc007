"""Open rasters of any format that is read, say where they lie, and read their pixels.

GDAL's side files are switched off, so world files and .prj files are read here.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError, RasterioError
from rasterio.windows import Window

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.pixel_grid import PixelGrid, places_pixels
from wmnplan.district.crs import crs_label, parse_crs
from wmnplan.district.crs_candidates import candidates
from wmnplan.district.formats.raster_copies import (
    DESCRIBING,
    RASTER_SUFFIXES,
    WORLD_SUFFIXES,
    damaged,
    refers_elsewhere,
    safe_copy,
    side_text,
)
from wmnplan.district.formats.unread import refusal
from wmnplan.tables.archives import Member
from wmnplan.tables.files import MEGABYTE, Source, Upload, with_companions
from wmnplan.tables.notes import quoted
from wmnplan.tables.table import distinct_names

SUFFIXES = (*RASTER_SUFFIXES, *DESCRIBING)
# GDAL unpacks a whole block to read any pixel of it.
MAX_BLOCK_BYTES = 256 * MEGABYTE

# What a GIS or a download puts beside a raster.
_SIDE_FILES = (*DESCRIBING, ".xml", ".ovr", ".aux", ".rrd", ".msk", ".qml", ".num", ".stx")
_RAW_DRIVERS = ("EHdr", "ENVI")
# Hundreds of tiles may share one CRS.
_parse_crs = lru_cache(maxsize=32)(parse_crs)


@dataclass(frozen=True, kw_only=True)
class Band:
    """A pixel means `scale` times its value plus `offset`. `number` counts from 1."""

    number: int
    description: str
    unit: str
    scale: float
    offset: float


@dataclass(frozen=True, eq=False, kw_only=True)
class RasterFile:
    """A file that is safe to read. `transform` and `crs` are what it claims, and may be empty.

    `name` tells it from the other files of its source, and `place` is its path there.
    """

    name: str
    place: PurePosixPath
    path: Path
    driver: str
    size: tuple[int, int]
    transform: tuple[float, ...]
    crs: str | None
    bands: tuple[Band, ...]
    dtype: str
    pixel_bytes: int
    is_picture: bool
    expects_crs: bool

    @contextmanager
    def reader(self, band: Band) -> Iterator["Reader"]:
        with _opened(self.name, self.path, self.driver) as dataset:
            yield Reader(dataset, band)

    def require_placed(self) -> None:
        if not places_pixels(self.transform):
            raise InputError(
                f"{self.name} does not say where it lies. Export it as a GeoTIFF, or add its .tfw file."
            )

    def grid(
        self, given: str | None, option: str, notes: list[str], near: Floats, guesses: Iterable[CRS]
    ) -> PixelGrid:
        """`given` overrules the file's CRS. With neither, a guess is taken if it puts the file on `near`."""
        self.require_placed()
        crs = _parse_crs(given or self.crs)
        if given and crs is None:
            raise Ambiguous(f"The CRS {quoted(given)} is not known. Give a code such as EPSG:32635.", option)
        (a, b, west, d, e, north), (columns, rows) = self.transform, self.size
        east, south = west + a * columns + b * rows, north + d * columns + e * rows
        # Some global rasters overhang the poles by half a pixel, and some grads run to 100.
        in_degrees = max(abs(west), abs(east)) <= 400 and max(abs(south), abs(north)) <= 100
        if crs is None and in_degrees and abs(a) < 0.1:
            notes.append(f"{self.name} names no CRS. Its coordinates are taken as longitude and latitude.")
            return PixelGrid(self.transform, "EPSG:4326", self.size)
        if crs is not None and (in_degrees or not crs.is_geographic):
            return self._grid_in(crs)
        fitting = [guess for guess in guesses if guess.is_projected and self._grid_in(guess).is_near(near)]
        # Only a GeoTIFF is expected to name its CRS, so that in other formats none is no sign of a fault.
        if crs is None and fitting and not self.expects_crs:
            notes.append(
                f"{self.name} names no CRS. It lands on the area in {crs_label(fitting[0])}, so that is "
                "taken. If its publisher uses another system, set that one."
            )
            return self._grid_in(fitting[0])
        middle = np.array([shapely.Point((west + east) / 2, (north + south) / 2)])
        others = candidates(middle, "{1:.4f}, {0:.4f}".format(*np.median(near, axis=0)))
        codes = [*(guess.srs for guess in fitting if len(guess.srs) < 12), *(other.code for other in others)]
        problem = "names no usable CRS" if crs is None else "should be in degrees"
        raise Ambiguous(
            f"{self.name} {problem}, and its corner lies at {west:,.0f}, {north:,.0f}.",
            option,
            list(dict.fromkeys(codes))[:8],
        )

    def _grid_in(self, crs: CRS) -> PixelGrid:
        return PixelGrid(self.transform, crs.to_2d().to_wkt(), self.size)


@dataclass(frozen=True)
class Reader:
    """One band of an open file."""

    dataset: Any
    band: Band

    def read(self, window: Window) -> Floats:
        """The values as they are stored, with NaN for no data."""
        stored = self.dataset.read(self.band.number, window=window, masked=True)
        values: Floats = stored.astype(np.float64).filled(np.nan)
        return values


def with_side_files(source: Source) -> list[Path | Upload]:
    """A path to a raster also stands for the header, world file and .prj beside it."""
    return with_companions(source, RASTER_SUFFIXES, DESCRIBING)


def open_rasters(members: Sequence[Member], formats: str) -> list[RasterFile]:
    """The rasters among these files, in order of name. If there are only others, `formats` is the way out."""
    side_files: defaultdict[str, dict[str, Member]] = defaultdict(dict)
    for member in members:
        if member.suffix in DESCRIBING:
            side_files[_stem(member)][member.suffix] = member
    files = sorted((file for file in members if file.suffix not in _SIDE_FILES), key=lambda file: file.name)
    rasters, others = [], []
    for file, name in zip(files, distinct_names(file.name.name for file in files), strict=True):
        # ENVI names a header after the whole file: dem.bil.hdr.
        beside = side_files[_stem(file)] | side_files[str(file.name).lower()]
        if copy := safe_copy(file, beside):
            rasters.append(_described(name, file, *copy, beside))
        else:
            others.append(file)
    # Beside other tiles, one that cannot be read would leave a hole.
    if unread := [file for file in others if file.suffix in RASTER_SUFFIXES or not rasters]:
        raise refusal(unread[0], formats, "Export it as a GeoTIFF, for example with QGIS.")
    return rasters


def _stem(member: Member) -> str:
    return str(member.name.with_suffix("")).lower()


@contextmanager
def _opened(name: str, path: Path, driver: str) -> Iterator[Any]:
    # A raw file's folder holds nothing but our copy of its header, which GDAL must find.
    siblings = "FALSE" if driver in _RAW_DRIVERS else "EMPTY_DIR"
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(
                GDAL_DISABLE_READDIR_ON_OPEN=siblings, GDAL_PAM_ENABLED="NO", AAIGRID_DATATYPE="Float64"
            ),
            rasterio.open(path, driver=driver) as dataset,
        ):
            # GDAL would open this file as soon as it is asked which pixels are valid.
            if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS") is not None:
                raise refers_elsewhere(name)
            yield dataset
    except (RasterioError, CRSError, UnicodeError) as error:
        if re.search("(?i)codec|compression support", f"{error} {error.__cause__}"):
            raise InputError(
                f"{name} uses a compression that is not read. Export it as a GeoTIFF with DEFLATE or LZW."
            ) from error
        raise damaged(name) from error


def _described(
    name: str, member: Member, path: Path, driver: str, side_files: Mapping[str, Member]
) -> RasterFile:
    with _opened(name, path, driver) as dataset:
        if not dataset.count:
            raise damaged(name)
        dtype = dataset.dtypes[0]
        pixel_bytes = int(np.dtype("complex64" if "complex" in dtype else dtype).itemsize * dataset.count)
        rows, columns = dataset.block_shapes[0]
        if rows * columns * pixel_bytes > MAX_BLOCK_BYTES:
            raise InputError(
                f"{name} is stored in blocks of {columns:,} by {rows:,} pixels, past the limit of "
                f"{MAX_BLOCK_BYTES // MEGABYTE} MB a block. Export it as a tiled GeoTIFF."
            )
        # GDAL would read the missing rows as 0.
        if driver in _RAW_DRIVERS and path.stat().st_size < dataset.width * dataset.height * pixel_bytes:
            raise damaged(name)
        prj = side_text(side_files[".prj"]) if ".prj" in side_files else None
        return RasterFile(
            name=name,
            place=member.name,
            path=path,
            driver=driver,
            size=(dataset.width, dataset.height),
            transform=_transform(dataset, side_files),
            crs=dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else prj and _modern_prj(prj),
            bands=tuple(_bands(dataset)),
            dtype=dtype,
            expects_crs=path == member.path and driver == "GTiff",
            pixel_bytes=pixel_bytes,
            is_picture=dataset.colorinterp[0] in (ColorInterp.red, ColorInterp.palette) or "complex" in dtype,
        )


def _bands(dataset: Any) -> Iterator[Band]:
    # What a file says of itself describes its band only if it has no other.
    titles = ["long_name", *(["tifftag_imagedescription", "description", "title"] * (dataset.count == 1))]
    for at, number in enumerate(dataset.indexes):
        if at == 0 or dataset.colorinterp[at] != ColorInterp.alpha:
            tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(number)).items()}
            yield Band(
                number=number,
                description=dataset.descriptions[at] or next(filter(None, map(tags.get, titles)), ""),
                unit=(dataset.units[at] or tags.get("units") or tags.get("unit", "")).strip().lower(),
                scale=dataset.scales[at],
                offset=dataset.offsets[at],
            )


def _modern_prj(text: str) -> str:
    """ArcInfo wrote a grid's .prj as lines of keywords. Geographic and UTM ones are understood."""
    lines = dict(line.upper().split()[:2] for line in text.splitlines() if len(line.split()) > 1)
    datum = lines.get("DATUM", "").replace("_", "").replace("DWGS1984", "WGS84")
    if datum not in ("WGS84", "NAD83", "NAD27"):
        return text
    if lines.get("PROJECTION") == "GEOGRAPHIC":
        return f"+proj=longlat +datum={datum}"
    zone = lines.get("ZONE", "")
    if lines.get("PROJECTION") == "UTM" and lines.get("UNITS") == "METERS" and zone.lstrip("-").isdecimal():
        is_south = zone.startswith("-") or lines.get("YSHIFT", "").startswith("10000000")
        return f"+proj=utm +zone={zone.lstrip('-')} +datum={datum}" + " +south" * is_south
    return text


def _transform(dataset: Any, side_files: Mapping[str, Member]) -> tuple[float, ...]:
    transform: tuple[float, ...] = () if dataset.transform.is_identity else tuple(dataset.transform)[:6]
    world = next((side_files[suffix] for suffix in WORLD_SUFFIXES if suffix in side_files), None)
    # Where a .hdr names no corner, GDAL makes one up, with pixels of size 1.
    if dataset.driver == "EHdr" and transform[:3] == (1, 0, 0):
        transform = ()
    if world is None or transform:
        return transform
    try:
        a, d, b, e, x, y = map(float, side_text(world).replace(",", ".").split())
    except ValueError:
        raise InputError(f"{world.name.name} must hold six numbers. Export it again.") from None
    # A world file places the first pixel's centre.
    return (a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
