"""Read shapefiles and GeoPackages through GDAL.

GDAL picks its driver by content, and some drivers follow paths and URLs. So it only sees copies under our own
names whose first bytes are a shapefile's or a GeoPackage's. No driver is switched off: exports need them.
"""

import sqlite3
import struct
import warnings
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pyogrio.raw
from pyogrio.errors import DataLayerError, DataSourceError

from wmnplan.common.errors import InputError
from wmnplan.district.crs import names_a_file
from wmnplan.district.layer import Layer, require_shape_count, shapes_of
from wmnplan.tables.archives import Member
from wmnplan.tables.encodings import choose_encoding, decode
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import Cell
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.table import Table, distinct_names

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
GEOPACKAGE_SIGNATURE = b"SQLite format 3\0"
_SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
_HEADER_BYTES = 100
# Maps each byte to one character, so that the text can be decoded here, with all of it in view.
_BYTES = "ISO-8859-1"
# A .dbf's own code page mark. Those for Western are left out: most tools write them whatever the text is.
_DBF_CODE_PAGES = {0x13: "932", 0x4D: "936", 0x4E: "949", 0x4F: "950", 0x65: "866", 0x6B: "857"} | {
    0xC8 + step: page for step, page in enumerate(("1250", "1251", "1254", "1253"))
}


def read_shapefile(parts: Mapping[str, Member], encoding: str | None, option: str) -> Layer:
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
    meta, _, wkb, fields = _read(shp.name.name, path, encoding=_BYTES)
    prj = Upload("the .prj", parts[".prj"].head(20_000) if ".prj" in parts else b"")
    return Layer(
        title=shp.name.stem,
        table=_table(
            shp.name.name, len(wkb), meta, fields, notes, given=encoding, declared=declared, option=option
        ),
        shapes=shapes_of(wkb),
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


def geopackage_layers(member: Member) -> list[str]:
    """List the layers, after taking out of our copy everything that would run when it is read."""
    member.require_signature((GEOPACKAGE_SIGNATURE,), "a GeoPackage")
    path = member.path.replace(member.path.with_suffix(".gpkg"))
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            # Views, triggers and virtual tables have no pages of their own. They can open other files.
            database.execute("PRAGMA writable_schema = ON")
            database.execute(
                "DELETE FROM sqlite_master WHERE sql IS NOT NULL AND sql NOT LIKE 'CREATE TABLE%'"
                " AND sql NOT LIKE 'CREATE INDEX%' AND sql NOT LIKE 'CREATE UNIQUE INDEX%'"
            )
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys").fetchall():
                if names_a_file(str(row)):
                    raise InputError(
                        f"A CRS in {member.name.name} refers to another file. Export it in EPSG:4326."
                    )
            names = database.execute(
                "SELECT table_name FROM gpkg_geometry_columns"
                " WHERE lower(table_name) IN (SELECT lower(name) FROM sqlite_master WHERE type = 'table')"
            ).fetchall()
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(
            f"{member.name.name} is damaged, or holds no vector layers. Export it again."
        ) from error
    if not names:
        raise InputError(
            f"{member.name.name} holds no table of shapes (views are not read). Export it again."
        )
    return [str(name) for (name,) in names]


def read_geopackage(member: Member, layer: str, encoding: str | None, option: str) -> Layer:
    path = member.path.with_suffix(".gpkg")
    name = member.name.name if layer == member.name.stem else f"{member.name.name} (layer {quoted(layer)})"
    try:
        with closing(sqlite3.connect(path)) as database:
            escaped = layer.replace('"', '""')
            require_shape_count(name, database.execute(f'SELECT count(*) FROM "{escaped}"').fetchone()[0])
            keys = [
                key for (key,) in database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [layer])
            ]
    except sqlite3.Error as error:
        raise InputError(f"{member.name.name} is damaged. Export it again.") from error
    meta, ids, wkb, fields = _read(member.name.name, path, layer=layer, encoding=_BYTES, return_fids=True)
    # GDAL keeps the primary key apart from the attributes, but it may be the code to join on.
    if len(keys) == 1 and keys[0].isascii() and keys[0] not in ("fid", *meta["fields"]):
        meta["fields"], fields = [*meta["fields"], keys[0]], [*fields, ids]
    undefined = meta["crs"] is None or "undefined" in meta["crs"][:40].lower()
    return Layer(
        title=layer,
        table=_table(name, len(wkb), meta, fields, Notes(), given=encoding, declared=None, option=option),
        shapes=shapes_of(wkb),
        crs=None if undefined else meta["crs"],
    )


def _read(name: str, path: Path, **options: str | bool) -> tuple[dict[str, Any], Any, Any, Any]:
    try:
        # GDAL warns of what is put right later: M values, curves, open rings.
        with warnings.catch_warnings(action="ignore"):
            meta, ids, wkb, fields = pyogrio.raw.read(path, force_2d=True, datetime_as_string=True, **options)
    except (DataSourceError, DataLayerError, ValueError) as error:
        reason = str(error).replace(str(path.with_suffix("")), Path(name).stem)
        raise InputError(f"{name} is damaged: {quoted(reason)}. Export it again.") from error
    return meta, ids, wkb, fields


def _table(name: str, rows: int, meta: dict[str, Any], fields: Any, notes: Notes, **choice: Any) -> Table:
    headings: list[str] = list(meta["fields"])
    columns: list[list[Cell]] = [
        [cell if isinstance(cell, str) else None for cell in field]
        if field.dtype == object
        else field.tolist()
        for field in fields
    ]
    worded = [cells for cells, field in zip(columns, fields, strict=True) if field.dtype == object]
    foreign = {
        text: None
        for cells in [list[Cell](headings), *worded]
        for text in cells
        if isinstance(text, str) and not text.isascii()
    }
    raw = [text.encode(_BYTES, "replace") for text in foreign]
    encoding = choose_encoding(Upload(name, b"\n".join(map(_without_cut_end, raw))), notes, **choice)
    decoded = {
        text: data.decode(encoding, "replace").rstrip("\ufffd")
        for text, data in zip(foreign, raw, strict=True)
    }
    for cells in worded if decoded else ():
        cells[:] = [decoded.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]
    names = distinct_names(decoded.get(heading, heading) for heading in headings)
    return Table(
        name=name,
        columns=dict(zip(names, columns, strict=True)),
        row_numbers=range(1, rows + 1),
        encoding=encoding,
        notes=notes,
    )


def _without_cut_end(data: bytes) -> bytes:
    """A .dbf cuts text at the column's width, even in the middle of a UTF-8 character."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data" and not data[: error.start].isascii():
            return data[: error.start]
    return data
