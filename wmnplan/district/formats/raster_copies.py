"""Know a raster's format by its content, and make our copy of it safe for GDAL to open.

GDAL picks its driver by content, looks for files beside the one it opens, and follows paths and URLs that a
file names. So it is allowed one driver, and what could name another file is refused or disabled here.
"""

import mmap
import re
import struct
from collections.abc import Mapping
from pathlib import Path

from wmnplan.common.errors import InputError
from wmnplan.district.crs import holds_crs_naming_a_file, names_a_file
from wmnplan.district.formats.unread import unread_format
from wmnplan.district.formats.xyz import is_xyz, xyz_as_geotiff
from wmnplan.tables.archives import TIFF_SIGNATURES, Member
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import MEGABYTE, Upload
from wmnplan.tables.notes import Notes

# Bare pixels, described by a .hdr file.
_RAW_SUFFIXES = (".bil", ".bip", ".bsq", ".flt")
_PERHAPS_RAW = (".img", ".dem", ".dat", ".raw", ".bin", "")
RASTER_SUFFIXES = (
    *(".tif", ".tiff", ".geotiff", ".gtiff", ".hgt", ".asc", ".img", ".xyz", ".dem", ".dt0", ".dt1", ".dt2"),
    *_RAW_SUFFIXES,
)
WORLD_SUFFIXES = (".tfw", ".tifw", ".blw", ".igw", ".wld")
DESCRIBING = (".prj", ".hdr", *WORLD_SUFFIXES)
_HGT_BYTES = {2 * 1201 * 1201, 2 * 1801 * 3601, 2 * 3601 * 3601}
_GEO_TEXT_TAG = 34737
_GRID_HEADER = re.compile(rb"(?i)\W*(ncols|nrows|[xy]llc(orner|enter)|cellsize)\s+[-+\d]")
_GRID_KEYWORDS = re.compile(rb"(?i)((n(cols|rows|odata)|[xy]ll|cells|d[xy]|byteorder)\w*[ \t]+[!-~]+\s+)+")
_NUMERALS = b"0123456789.+-eE \t\r\n"
_NO_VALUE = re.compile(rb"(?i)-?(nan|na|null|inf)\b|\*")


def is_raster(member: Member) -> bool:
    head = member.head(64)
    marked = head.startswith((*TIFF_SIGNATURES, b"EHFA_HEADER_TAG")) or _is_ascii_grid(head)
    return bool(marked) or member.suffix in RASTER_SUFFIXES


def safe_copy(member: Member, side_files: Mapping[str, Member]) -> tuple[Path, str] | None:
    """The path to open and the one driver to allow, or None if the file is no raster that is read."""
    head = member.head(1024)
    if head.startswith(TIFF_SIGNATURES):
        if names_a_file(_crs_text(member)):
            raise refers_elsewhere(member.name.name)
        return member.path, "GTiff"
    if member.suffix == ".hgt":
        return _named_tile(member), "SRTMHGT"
    if head.startswith(b"EHFA_HEADER_TAG"):
        return _without_references(member), "HFA"
    if _is_ascii_grid(head):
        return _tidy_grid(member), "AAIGrid"
    if head.startswith(b"UHL1"):
        return member.path, "DTED"
    if unread_format(member):
        return None
    if member.suffix in _RAW_SUFFIXES or (".hdr" in side_files and member.suffix in _PERHAPS_RAW):
        return _beside_header(member, side_files.get(".hdr"))
    if member.suffix == ".dem" and re.match(rb" +\d +\d", head[150:162]):
        return member.path, "USGSDEM"
    return (xyz_as_geotiff(member), "GTiff") if is_xyz(member) else None


def side_text(side_file: Member) -> str:
    return decode(Upload(side_file.name.name, side_file.head(20_000)), Notes(), given=None)[0]


def damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short. Export or download it again.")


def refers_elsewhere(name: str) -> InputError:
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
    return member.moved(f"{''.join(corner.groups())}.hgt")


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
                    raise damaged(member.name.name)
                if tag == _GEO_TEXT_TAG and length > struct.calcsize(word):
                    stream.seek(at)
                    texts.append(stream.read(length).decode("latin-1"))
    except (struct.error, OSError, OverflowError, ValueError) as error:
        raise damaged(member.name.name) from error
    return "".join(texts)


def _without_references(member: Member) -> Path:
    """An ERDAS IMG file may name the files of its pixels and of its overviews. The latter is common."""
    with member.path.open("r+b") as stream, mmap.mmap(stream.fileno(), 0) as data:
        if re.search(rb"(?i)ExternalRasterDMS", data) or holds_crs_naming_a_file(data):
            raise refers_elsewhere(member.name.name)
        # GDAL finds these entries by their names.
        for at in [found.start() for found in re.finditer(rb"(?i)RRDNamesList|DependentFile", data)]:
            data[at] = ord("X")
    return member.path


def _is_ascii_grid(head: bytes) -> bool:
    return _GRID_HEADER.match(head.replace(b"\0", b"")) is not None


def _tidy_grid(member: Member) -> Path:
    """Plain ASCII with decimal points, whatever editor or locale has saved it."""
    data = member.load().data.translate(bytes.maketrans(b",", b"."), b"\0")
    data = data.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").rstrip(b"\x1a")
    found = _GRID_KEYWORDS.match(data)
    header, values = data[: found.end() if found else 0], data[found.end() if found else 0 :]
    # GDAL would read any other word as 0.
    if values.translate(None, _NUMERALS):
        values = _NO_VALUE.sub(b"nan", values)
        if values.replace(b"nan", b"").translate(None, _NUMERALS):
            raise InputError(f"{member.name.name} has text among its values. Export or download it again.")
    member.path.write_bytes(header + values)
    return member.path


def _beside_header(member: Member, header: Member | None) -> tuple[Path, str]:
    if header is None:
        raise InputError(
            f"{member.name.name} came without its .hdr file, which says how its pixels are laid out. "
            "Give both, with the .prj if there is one."
        )
    text = side_text(header).strip()
    is_envi = text.startswith("ENVI")
    if names_a_file(" ".join(re.findall(r"(?is)coordinate system string\s*=\s*\{.*?(?:\}|$)", text))):
        raise refers_elsewhere(header.name.name)
    path = member.moved("pixels.flt" if member.suffix == ".flt" else "pixels.bil")
    text = text if is_envi else re.sub(r"(?<=\d),(?=\d)", ".", text)
    path.with_suffix(".hdr").write_text(text + "\n", encoding="ascii", errors="replace")
    return path, "ENVI" if is_envi else "EHdr"
