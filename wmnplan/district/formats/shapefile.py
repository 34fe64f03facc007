"""Read a shapefile, whatever the letter case of its parts, and mend or refuse a damaged one."""

import struct
from collections.abc import Mapping
from dataclasses import replace

from wmnplan.common.errors import InputError
from wmnplan.district.formats.gdal import TextOptions, read_layer
from wmnplan.district.layer import Layer, require_shape_count
from wmnplan.tables.archives import Member
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import Upload
from wmnplan.tables.notes import Notes

_SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
_HEADER_BYTES = 100
# A .dbf's own code page mark. Those for Western are left out: most tools write them whatever the text is.
_DBF_CODE_PAGES = {0x13: "932", 0x4D: "936", 0x4E: "949", 0x4F: "950", 0x65: "866", 0x6B: "857"} | {
    0xC8 + step: page for step, page in enumerate(("1250", "1251", "1254", "1253"))
}


def read_shapefile(parts: Mapping[str, Member], text: TextOptions) -> Layer:
    """`parts` maps suffixes to the files that share the .shp's name."""
    shp, notes = parts[".shp"], Notes()
    shp.require_signature((_SHAPEFILE_SIGNATURE,), "a shapefile")
    path = shp.path.with_suffix(".shp")
    index = _index(parts, notes)
    count = (len(index) - _HEADER_BYTES) // 8
    require_shape_count(shp.name.name, count)
    declared = None
    if ".dbf" in parts:
        declared = _check_attributes(parts[".dbf"], count)
        parts[".dbf"].path.replace(path.with_suffix(".dbf"))
    if ".cpg" in parts:
        declared = parts[".cpg"].head(50).decode("ascii", "ignore")
    path.with_suffix(".shx").write_bytes(index)
    shp.path.replace(path)
    layer = read_layer(shp.name.name, path, replace(text, declared=declared), notes=notes)
    prj = Upload("the .prj", parts[".prj"].head(20_000) if ".prj" in parts else b"")
    return replace(
        layer,
        title=shp.name.stem,
        crs=decode(prj, Notes(), given=None)[0].strip() or None,
        missing_parts=tuple(suffix for suffix in (".dbf", ".shx", ".prj") if suffix not in parts),
    )


def _index(parts: Mapping[str, Member], notes: Notes) -> bytes:
    """The .shx, or one rebuilt from the record lengths in the .shp."""
    shp = parts[".shp"]
    header, size = shp.head(_HEADER_BYTES), shp.path.stat().st_size
    end = 2 * int.from_bytes(header[24:28])
    if size < max(end, _HEADER_BYTES):
        raise InputError(f"{shp.name.name} is cut short. Copy or download it again.")
    if ".shx" in parts:
        require_shape_count(shp.name.name, (parts[".shx"].path.stat().st_size - _HEADER_BYTES) // 8)
        index = parts[".shx"].path.read_bytes()
        if index.startswith(_SHAPEFILE_SIGNATURE) and len(index) == 2 * int.from_bytes(index[24:28]):
            return index
    records: list[bytes] = []
    at = _HEADER_BYTES
    with shp.path.open("rb") as stream:
        while at + 8 <= end:
            stream.seek(at + 4)
            length = int.from_bytes(stream.read(4))
            records.append(struct.pack(">II", at // 2, length))
            require_shape_count(shp.name.name, len(records))
            at += 8 + 2 * length
    notes.repaired.append(f"The .shx index of {shp.name.name} was missing or damaged, and was rebuilt.")
    return header[:24] + struct.pack(">I", 50 + 4 * len(records)) + header[28:] + b"".join(records)


def _check_attributes(dbf: Member, shapes: int) -> str | None:
    """GDAL would pass over a damaged .dbf in silence. Returns the code page that it declares."""
    header = dbf.head(32).ljust(32, b"\0")
    rows, start, width = struct.unpack("<IHH", header[4:12])
    if start < 32 or dbf.path.stat().st_size < start + rows * width - 1:
        raise InputError(f"{dbf.name.name} is damaged or cut short. Copy or download it again.")
    if rows != shapes:
        raise InputError(
            f"{dbf.name.name} has {rows:,} rows for {shapes:,} shapes, so the two do not belong together. "
            "Export the shapefile again."
        )
    return _DBF_CODE_PAGES.get(header[29])
