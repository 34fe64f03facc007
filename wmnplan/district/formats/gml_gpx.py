"""List the layers of a GML or a GPX file. GDAL reads a copy in UTF-8 that names no schema to fetch."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from xml.parsers import expat

from wmnplan.common.errors import InputError
from wmnplan.district.crs import parse_crs
from wmnplan.district.formats.gdal import TextOptions, list_layers, read_layer
from wmnplan.district.formats.geojson import note_if_partial
from wmnplan.district.formats.kml import xml_text
from wmnplan.district.layer import ABOVE_SEA, Entry, Layer, NotALayer
from wmnplan.tables.archives import Member
from wmnplan.tables.notes import Notes, quoted

_PROLOGUE = re.compile(r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+")
_SYSTEM = re.compile(r"""srsName\s*=\s*("[^"]*"|'[^']*')""")
_REGISTERED = re.compile(
    r"(?i)(urn:(x-)?ogc:def:crs:|https?://www\.opengis\.net/(def/crs/|gml/srs/))?"
    r"(?P<register>EPSG|OGC|IGNF|CRS)(\.xml#|[:/]([\d.]*[:/])?)(?P<code>\w+)"
)
_UTF8 = TextOptions("utf-8", "encoding")
# Of a GPX file's columns, those that a device fills in for itself.
_DEVICE_COLUMNS = re.compile(r"(time|sym|fix|sat|[hvp]dop|magvar|geoidheight|link\d_.*|.*_(fid|id))$")


def is_gml(member: Member, head: bytes) -> bool:
    """Metadata uses GML's namespace too, but has no members."""
    has_features = member.suffix == ".gml" or re.search(
        rb"<(\w+:)?(\w*Members?|member|FeatureCollection)\b", head
    )
    return b"opengis.net/gml" in head and bool(has_features)


def gml_entries(member: Member, text: TextOptions) -> list[Entry]:
    path, notes, content, encoding = _safe_copy(member, ".gml", text)
    counts = dict(re.findall(r"""\b(numberMatched|numberReturned)=["'](\d{1,9})\b""", content[:5000]))
    if "numberReturned" in counts:
        note_if_partial(member.name.name, counts, int(counts["numberReturned"]), notes)
    layers = []
    with suppress(InputError):  # It is sound XML, in a schema that GDAL does not know.
        layers = [layer for layer, has_shapes in list_layers(member.name.name, path).items() if has_shapes]
    if not layers:
        raise NotALayer(
            f"{member.name.name} is GML, but no features with shapes are found in it. "
            "Check the download, or export it as a GeoPackage."
        )
    return _entries(member, path, layers, notes, encoding)


def gpx_entries(member: Member, text: TextOptions) -> list[Entry]:
    """Waypoints are sites. A track or a route that ends where it began is an outline."""
    path, notes, content, encoding = _safe_copy(member, ".gpx", text)
    tags = {"waypoints": "<wpt", "tracks": "<trk", "routes": "<rte"}
    layers = [layer for layer, tag in tags.items() if tag in content]
    if not layers:
        raise InputError(f"{member.name.name} holds no waypoints, tracks or routes. Export it again.")
    entries = _entries(member, path, layers, notes, encoding)
    return [replace(entry, read=partial(_tidy_gpx, entry)) for entry in entries]


def _safe_copy(member: Member, suffix: str, text: TextOptions) -> tuple[Path, Notes, str, str]:
    notes = Notes()
    content, encoding = xml_text(member.load(), text, notes)
    prologue = _PROLOGUE.match(content)
    content = content[prologue.end() if prologue else 0 :].replace("chemaLocation", "chemaUnused")
    path = member.moved("layers" + suffix)
    content = _SYSTEM.sub(lambda found: _known_system(found[1][1:-1]), content)
    data = b'<?xml version="1.0" encoding="UTF-8"?>\n' + content.encode(errors="replace")
    try:
        # GDAL would stop at a fault in silence, with the features before it.
        expat.ParserCreate().Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{member.name.name} is damaged or cut short ({error}). Export or download it again."
        ) from error
    path.write_bytes(data)
    return path, notes, content, encoding


@lru_cache(maxsize=32)
def _known_system(name: str) -> str:
    """The attribute for a CRS that is a registered code; for any other, such as a link, nothing."""
    # The German surveys' own names for their UTM zones.
    name = re.sub(r"^urn:adv:crs:ETRS89_UTM(3[123]).*", r"EPSG:258\1", name.strip())
    found = _REGISTERED.fullmatch(name)
    return f'srsName="{name}"' if found and parse_crs(f"{found['register']}:{found['code']}") else ""


def _entries(member: Member, path: Path, layers: list[str], notes: Notes, encoding: str) -> list[Entry]:
    def read(layer: str) -> Layer:
        name = member.name.name + (f" (layer {quoted(layer)})" if len(layers) > 1 else "")
        found = read_layer(name, path, _UTF8, layer=layer)
        found.table.notes.add(notes)
        # GDAL's own column for the features' XML ids would be mistaken for their names.
        columns = {
            heading: cells
            for heading, cells in found.table.columns.items()
            if heading not in ("gml_id", "fid")
        }
        table = replace(found.table, encoding=encoding, columns=columns or found.table.columns)
        return replace(found, table=table, title=found.title if len(layers) > 1 else member.name.stem)

    single = len(layers) == 1
    return [
        Entry(member.name, member.name.stem if single else layer, partial(read, layer)) for layer in layers
    ]


def _tidy_gpx(entry: Entry) -> Layer:
    """GDAL lists every column that GPX knows, filled or not."""
    layer = entry.read()
    columns = {
        ABOVE_SEA if heading == "ele" else heading.removeprefix("ogr_"): cells
        for heading, cells in layer.table.columns.items()
        if any(layer.table.texts(heading)) and not _DEVICE_COLUMNS.match(heading)
    }
    return replace(layer, table=replace(layer.table, columns=columns))
