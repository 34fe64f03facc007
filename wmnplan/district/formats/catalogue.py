"""List the layers among a source's files. A file is known by its content, or else by its suffix."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.district.crs import holds_crs_naming_a_file
from wmnplan.district.formats.databases import (
    GEODATABASE_SUFFIXES,
    SQLITE_SIGNATURE,
    SQLITE_SUFFIXES,
    geodatabase_entries,
    sqlite_entries,
)
from wmnplan.district.formats.gdal import SHAPEFILE_PARTS, TextOptions, read_layer, refers_elsewhere
from wmnplan.district.formats.geojson import read_geojson
from wmnplan.district.formats.gml_gpx import gml_entries, gpx_entries, is_gml
from wmnplan.district.formats.kml import read_kml
from wmnplan.district.formats.mapinfo import MAPINFO_PARTS, is_mapinfo, read_mapinfo
from wmnplan.district.formats.other_json import topojson_or_esri_entries
from wmnplan.district.formats.raster_copies import DESCRIBING, RASTER_SUFFIXES, is_raster
from wmnplan.district.formats.shapefile import read_shapefile
from wmnplan.district.formats.unread import refusal, unread_format
from wmnplan.district.layer import Entry, Layer, NotALayer
from wmnplan.tables.archives import Member
from wmnplan.tables.files import MEGABYTE, Source, Upload, with_companions
from wmnplan.tables.folding import fold
from wmnplan.tables.sheets import TABLE_SUFFIXES

FORMATS = (
    "a shapefile, GeoJSON, GeoPackage, KML, KMZ, TopoJSON, Esri JSON, GML, GPX, MapInfo, FlatGeobuf, "
    "GeoParquet, SpatiaLite, a zipped file geodatabase, or a CSV or XLSX table with coordinates"
)
_PARQUET_SUFFIXES = (".parquet", ".geoparquet")
DATABASE_SUFFIXES = (*SQLITE_SUFFIXES, *GEODATABASE_SUFFIXES, *_PARQUET_SUFFIXES)
SUFFIXES = (
    *(".geojson", ".geojsonl", ".topojson", ".esrijson", ".json", ".kml", ".gml", ".xml", ".gpx", ".fgb"),
    *(*SHAPEFILE_PARTS, *MAPINFO_PARTS, *DATABASE_SUFFIXES, *TABLE_SUFFIXES, *RASTER_SUFFIXES),
)
# Companions that hold nothing of use.
_SIDECARS = (
    *(".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".qml", ".fix", ".cst", ".shp.xml", ".aux.xml", ".ovr"),
    *(".ind", ".xsd", ".gfs", ".gdbindexes", ".atx", ".spx", ".freelist", ".horizon", ".lock"),
)


@dataclass
class Catalogue:
    """What a source's files are. `refusals` are for files of no format that is read, and for empty ones."""

    entries: list[Entry] = field(default_factory=list)
    tables: list[Member] = field(default_factory=list)
    rasters: list[Member] = field(default_factory=list)
    refusals: list[InputError] = field(default_factory=list)


def with_parts(source: Source) -> list[Path | Upload]:
    """A path to one part of a shapefile or a MapInfo table stands for all the parts beside it."""
    files = with_companions(source, SHAPEFILE_PARTS, SHAPEFILE_PARTS)
    files = with_companions(files, MAPINFO_PARTS[:4], (*MAPINFO_PARTS[:4], ".dbf"))
    files = with_companions(files, MAPINFO_PARTS[4:], MAPINFO_PARTS[4:])
    return [file for file in files if not file.name.lower().endswith(_SIDECARS)] or files


def catalogue_of(members: Sequence[Member], text: TextOptions) -> Catalogue:
    found = Catalogue()
    namesakes: dict[str, dict[str, Member]] = {}
    geodatabases: dict[str, list[Member]] = {}
    for member in members:
        namesakes.setdefault(_stem(member), {})[member.suffix] = member
    # Shapefiles come first, which makes them the choice among copies of one layer.
    for member in sorted(members, key=lambda member: member.suffix != ".shp"):
        parts = namesakes[_stem(member)]
        if member.suffix in GEODATABASE_SUFFIXES:
            geodatabases.setdefault(str(member.name.parent), []).append(member)
        elif member.suffix == ".shp" and not unread_format(member):
            found.entries.append(_entry(member, partial(read_shapefile, parts, text)))
        elif is_mapinfo(member):
            found.entries.append(_entry(member, partial(read_mapinfo, member, parts, text)))
        elif member.suffix in (*SHAPEFILE_PARTS[1:], *MAPINFO_PARTS[1:], *DESCRIBING):
            found.refusals += _orphaned(member, parts)
        else:
            _add(found, member, partial(_entries_in, member, text))
    for tables in geodatabases.values():
        _add(found, tables[0], partial(geodatabase_entries, tables, text))
    return found


def _stem(member: Member) -> str:
    return fold(str(member.name.with_suffix("")))


def _entry(member: Member, read: Callable[[], Layer]) -> Entry:
    return Entry(member.name, member.name.stem, read)


def _orphaned(member: Member, parts: dict[str, Member]) -> list[InputError]:
    main = ".shp" if member.suffix in SHAPEFILE_PARTS else ".mif" if member.suffix == ".mid" else ".tab"
    if main in parts or member.suffix not in (".shx", ".dbf", ".prj", ".cpg", ".mid", ".map", ".id"):
        return []
    given = listed(part.name.name for part in parts.values())
    return [
        InputError(f"{given} came without the {main}, which holds the shapes. Give all the parts together.")
    ]


def _add(found: Catalogue, member: Member, list_entries: Callable[[], list[Entry]]) -> None:
    def fail(error: InputError) -> Layer:
        raise error

    try:
        entries = list_entries()
    except NotALayer as error:
        found.refusals.append(error)
        return
    except InputError as error:
        # Like a layer that fails when it is read, it matters only if no other one fits.
        entries = [_entry(member, partial(fail, error))]
    if entries:
        found.entries += entries
    elif is_raster(member) and not unread_format(member):
        found.rasters.append(member)
    elif member.suffix in (*TABLE_SUFFIXES, ".tab", "") and not unread_format(member):
        found.tables.append(member)
    else:
        found.refusals.append(refusal(member, "in a format that is read here", f"Give {FORMATS}."))


def _entries_in(member: Member, text: TextOptions) -> list[Entry]:
    head = member.head(16_384)
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    # Every KMZ calls its content doc.kml.
    is_in_kmz = member.name.name.lower() == "doc.kml" and member.name.parent.name
    place = member.name.parent if is_in_kmz else member.name

    def parsed(reader: Callable[[Upload, TextOptions], Layer]) -> list[Entry]:
        return [Entry(place, place.stem, lambda: reader(Upload(place.name, member.load().data), text))]

    if head.startswith(SQLITE_SIGNATURE):
        return sqlite_entries(member, text)
    if head.startswith(b"fgb\3fgb"):
        return [_entry(member, partial(_read_flatgeobuf, member, text))]
    if head.startswith(b"PAR1"):
        from wmnplan.district.formats.parquet import parquet_entry  # pyarrow is slow to import

        return [parquet_entry(member)]
    if start.startswith(b"<") and not unread_format(member):
        if re.search(rb"<(\w+:)?kml\b", start):
            return parsed(read_kml)
        if re.search(rb"<gpx\b", start):
            return gpx_entries(member, text)
        if is_gml(member, start):
            return gml_entries(member, text)
        return parsed(read_kml) if re.search(rb"<(\w+:)?(Document|Folder|Placemark)\b", start) else []
    is_json = re.match(rb'\{\s*["}]|\[\s*[{\[\]]', start)
    if is_json or (member.suffix.endswith("json") and not unread_format(member)):
        return topojson_or_esri_entries(member, text) or parsed(read_geojson)
    return []


def _read_flatgeobuf(member: Member, text: TextOptions) -> Layer:
    name = member.name.name
    if holds_crs_naming_a_file(member.head(MEGABYTE)):
        raise refers_elsewhere(name)
    return replace(read_layer(name, member.moved("layer.fgb"), text), title=member.name.stem)
