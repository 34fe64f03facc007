"""List the layers and tables of a GeoPackage, a SpatiaLite database or a file geodatabase."""

import html
import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path, PurePosixPath

from wmnplan.common.errors import InputError
from wmnplan.district.crs import holds_crs_naming_a_file, names_a_file
from wmnplan.district.formats.gdal import TextOptions, list_layers, read_layer
from wmnplan.district.layer import Entry, NotALayer
from wmnplan.tables.archives import Member
from wmnplan.tables.files import MEGABYTE
from wmnplan.tables.notes import quoted

SQLITE_SIGNATURE = b"SQLite format 3\0"
SQLITE_SUFFIXES = (".gpkg", ".sqlite", ".sqlite3", ".spatialite", ".db")
GEODATABASE_SUFFIXES = (".gdbtable", ".gdbtablx")

# SQLite's own tables, spatial indexes, and the registers of views and of files that are read as tables.
_NOT_COPIED = re.compile(r"(?i)sqlite_|(rtree|idx)_.*_(node|parent|rowid)$|(views|virts)_|gpkg_extensions")
# Bookkeeping that GDAL lists as tables.
_NOT_DATA = re.compile(r"(?i)layer_styles$|qgis_projects$|gpkg_|gdb_|data_licenses$|sql_statements_log$")
_COLUMN_TYPE = re.compile(r"(?i)[a-z_]\w*( precision)? ?(\(\d+(, ?\d+)?\))?")


def sqlite_entries(member: Member, text: TextOptions) -> list[Entry]:
    name = member.name.name
    try:
        # SQLite would read the missing end of the last page as zeros.
        if member.path.stat().st_size % 512:
            raise sqlite3.DatabaseError("not a whole number of pages")
        path, keys = _plain_copy(member)
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(f"{name} is damaged or cut short. Export or download it again.") from error
    if {"tiles", "map"} & keys.keys() and "metadata" in keys:
        raise NotALayer(f"{name} is an archive of map tiles. Give the layer itself, as a GeoPackage.")
    has_tables = _has_rows(path, "gpkg_contents WHERE data_type IN ('features', 'attributes')")
    entries = (
        _entries(member.name, path, text, keys)
        if has_tables or (keys and "gpkg_contents" not in keys)
        else []
    )
    if not entries and _has_rows(path, "gpkg_tile_matrix"):
        raise NotALayer(f"{name} holds only raster tiles, which are not read. Export them as a GeoTIFF.")
    lists_shapes = _has_rows(path, "gpkg_geometry_columns") or _has_rows(path, "geometry_columns")
    if not any(entry.has_shapes or not lists_shapes for entry in entries):
        raise NotALayer(f"{name} holds no table of shapes (views are not read). Export it again.")
    return entries


def _plain_copy(member: Member) -> tuple[Path, dict[str, str | None]]:
    """A new database with only the rows of the ordinary tables, and each table's key if that is a number.

    Views, triggers and virtual tables run when they are read, and can open other files. They cannot be
    deleted in place: Apple's SQLite forbids writing to the schema, and a DROP needs the table's own module.
    """
    path, keys = member.path.with_suffix(".copy"), dict[str, str | None]()
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript(
            "PRAGMA trusted_schema = OFF; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF"
        )
        database.execute("ATTACH ? AS given", [str(member.path)])
        for setting in ("application_id", "user_version"):
            database.execute(
                f"PRAGMA {setting} = {database.execute(f'PRAGMA given.{setting}').fetchone()[0]:d}"
            )
        listing = "SELECT name FROM given.sqlite_master WHERE type = 'table' AND sql LIKE 'CREATE TABLE%'"
        for (table,) in database.execute(listing).fetchall():
            if not _NOT_COPIED.match(table):
                keys[table] = _copy_table(database, table)
        for table in (table for table in keys if table.lower().endswith("spatial_ref_sys")):
            # SpatiaLite lists thousands of systems, some with datum grids. Only those in use are kept.
            if table == "spatial_ref_sys" and "geometry_columns" in keys:
                database.execute(
                    "DELETE FROM spatial_ref_sys WHERE srid NOT IN (SELECT srid FROM geometry_columns)"
                )
            if names_a_file(str(database.execute(f"SELECT * FROM main.{_sql(table)}").fetchall())):
                raise InputError(
                    f"A CRS in {member.name.name} refers to another file. Export it in EPSG:4326."
                )
    return path.replace(path.with_suffix(".gpkg" if "gpkg_contents" in keys else ".sqlite")), keys


def _copy_table(database: sqlite3.Connection, table: str) -> str | None:
    columns = database.execute("SELECT name, type, pk FROM pragma_table_info(?, 'given')", [table]).fetchall()
    primary = [(name, kind.upper()) for name, kind, place in columns if place]
    key: str | None = primary[0][0] if len(primary) == 1 and primary[0][1] == "INTEGER" else None
    definitions = ", ".join(
        f"{_sql(name)} {kind if _COLUMN_TYPE.fullmatch(kind) else ''}{' PRIMARY KEY' * (name == key)}"
        for name, kind, _ in columns
    )
    names = ", ".join(_sql(name) for name, _, _ in columns)
    database.execute(f"CREATE TABLE main.{_sql(table)} ({definitions})")
    database.execute(f"INSERT INTO main.{_sql(table)} SELECT {names} FROM given.{_sql(table)}")
    return None if key and key.lower() in ("fid", "ogc_fid") else key


def _sql(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _has_rows(path: Path, table: str) -> bool:
    with closing(sqlite3.connect(path)) as database, suppress(sqlite3.OperationalError):
        return database.execute(f"SELECT 1 FROM {table}").fetchone() is not None
    return False


def geodatabase_entries(parts: Sequence[Member], text: TextOptions) -> list[Entry]:
    """`parts` are the tables of one .gdb folder. They refer to each other by their numbered names."""
    place = parts[0].name.parent if parts[0].name.parent.name else PurePosixPath("the geodatabase")
    named = {part.name.name.lower(): part for part in parts}
    if "a00000001.gdbtable" not in named:
        raise InputError(f"{place.name} is not whole. Give the .gdb folder with all its files, in a zip.")
    folder = parts[0].path.with_suffix(".gdb")
    folder.mkdir()
    for name, part in named.items():
        # The first four are the catalogues, which hold XML. The others start with their CRS in UTF-16.
        data = part.head(-1 if name < "a00000005" else MEGABYTE)
        unescaped = html.unescape(data.decode("latin-1")).encode("latin-1", "replace")
        if any(map(holds_crs_naming_a_file, (unescaped, re.sub(rb"(?<=[ -~])\0", b"", data)))):
            raise InputError(f"A CRS in {place.name} refers to another file. Export it in EPSG:4326.")
        if re.fullmatch(r"a[0-9a-f]{8}\.gdbtabl[ex]", name):
            part.path.replace(folder / name)
    try:
        if entries := _entries(place, folder, text, {}):
            return entries
    except InputError:
        # GDAL will not open a sound geodatabase of rasters alone, whose tables have this prefix.
        if b"fras_" not in (folder / "a00000001.gdbtable").read_bytes():
            raise
    raise NotALayer(
        f"{place.name} holds no layer that is read: only rasters, compressed tables, or nothing. "
        "Export the layer as a GeoPackage."
    )


def _entries(place: PurePosixPath, path: Path, text: TextOptions, keys: dict[str, str | None]) -> list[Entry]:
    entries = []
    for layer, has_shapes in list_layers(place.name, path).items():
        name = place.name if layer == place.stem else f"{place.name} (layer {quoted(layer)})"
        read = partial(read_layer, name, path, text, layer=layer, key=keys.get(layer), has_shapes=has_shapes)
        entries += [] if _NOT_DATA.match(layer) else [Entry(place, layer, read, has_shapes)]
    return entries
