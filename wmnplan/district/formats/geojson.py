"""Read GeoJSON. GDAL's reader is not used, since it fetches a CRS that the file gives as a link."""

import json
import re
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.district.formats.gdal import TextOptions
from wmnplan.district.layer import (
    DEGREES,
    Layer,
    NotALayer,
    require_corner_count,
    require_shape_count,
    shapes_of,
    table_of_records,
    wkb_collection,
    wkb_of,
)
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import Cell, trimmed
from wmnplan.tables.notes import Notes

_KINDS = {prefix + kind for prefix in ("", "Multi") for kind in ("Point", "LineString", "Polygon")}
_GAP = re.compile(r"[\s\x1e]*")


def read_geojson(file: Upload, text: TextOptions) -> Layer:
    """A feature collection, a lone feature or geometry, or one of them on each line."""
    notes = Notes()
    content, used = decode(file, notes, given=text.given, option=text.option)
    require_shape_count(file.name, content.count('"Feature"'))
    documents = parse_json(file.name, content, _pack_geometry)
    features = [feature for document in documents for feature in _features(file.name, document)]
    require_shape_count(file.name, len(features))
    note_if_partial(file.name, documents[-1], len(features), notes)
    shapes = [feature.get("geometry") for feature in features]
    return Layer(
        title=PurePosixPath(file.name).stem,
        table=table_of_records(file.name, [record_of(feature) for feature in features], used, notes),
        shapes=shapes_of([shape if isinstance(shape, bytes) else None for shape in shapes]),
        crs=named_crs(documents[0]),
    )


def note_if_partial(name: str, answer: Any, count: int, notes: Notes) -> None:
    """Map servers cut an answer off at some thousand features, and say so only in a member of it."""
    if not isinstance(answer, dict):
        return
    said = answer | answer["properties"] if isinstance(answer.get("properties"), dict) else answer
    matched = str(said.get("numberMatched", said.get("totalFeatures")))
    if said.get("exceededTransferLimit") is True or (
        re.fullmatch("[0-9]{1,9}", matched) and int(matched) > count
    ):
        notes.left_out.append(
            f"The rest of the layer: the server that {name} came from stopped after {count:,} features. "
            "If areas are missing, download the whole layer."
        )


def parse_json(name: str, text: str, hook: Callable[[dict[str, Any]], Any] | None = None) -> list[Any]:
    """Each document in the text. There is at least one."""
    # Each bracket becomes an object some twenty times its size.
    require_corner_count(name, text.count("[") + text.count("{"))
    decoder = json.JSONDecoder(object_hook=hook, strict=False)
    documents: list[Any] = []
    at = 0
    try:
        while (gap := _GAP.match(text, at)) and (gap.end() < len(text) or not documents):
            document, at = decoder.raw_decode(text, gap.end())
            documents.append(document)
            require_shape_count(name, len(documents))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
            "Correct it there; if it is cut short, export or download it again."
        ) from error
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"{name} is not GeoJSON: it is nested too deeply or has an endless number."
        ) from error
    return documents


def _pack_geometry(item: dict[str, Any]) -> Any:
    """Runs as each object closes, so the lists of a large file's coordinates never exist all at once."""
    kind = item.get("type")
    try:
        if kind == "GeometryCollection" and "geometries" in item:
            return wkb_collection(part for part in item["geometries"] if isinstance(part, bytes))
        if "coordinates" in item and kind in _KINDS:
            return wkb_of(kind, item["coordinates"])
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return item


def _features(name: str, document: Any) -> list[dict[str, Any]]:
    if isinstance(document, bytes):
        return [{"geometry": document}]
    if isinstance(document, dict):
        document = [document] if "geometry" in document else document.get("features")
    if not isinstance(document, list) or not all(isinstance(f, dict | bytes | None) for f in document):
        raise NotALayer(
            f"{name} is JSON but not GeoJSON: it has no features. Check that it is the right file."
        )
    return [{"geometry": item} if isinstance(item, bytes) else item for item in document if item is not None]


def record_of(feature: dict[str, Any]) -> dict[str, Cell]:
    properties = feature.get("properties")
    given = dict(properties) if isinstance(properties, dict) else {}
    if "id" in feature:
        given.setdefault("id", feature["id"])
    for group, members in list(given.items()):
        if isinstance(members, dict):  # Such as OpenStreetMap's tags.
            given |= {f"{group}.{key}" if key in given else key: value for key, value in members.items()}
    return {
        trimmed(key): str(value) if isinstance(value, bool) else value
        for key, value in given.items()
        if not isinstance(value, list | dict | bytes)
    }


def named_crs(document: Any) -> str | None:
    crs = document.get("crs") if isinstance(document, dict) else None
    if not crs:
        return DEGREES
    properties = crs.get("properties") if isinstance(crs, dict) else {"name": crs}
    if not isinstance(properties, dict):
        return None
    # Only a code is taken, from a name or from the text of a link.
    text = " ".join(map(str, properties.values()))
    if re.search("CRS:?84", text, re.IGNORECASE):
        return DEGREES
    code = re.search(
        r"(EPSG|ESRI)\W[\d.:/]*?(\d{4,6})\b", text if "code" not in properties else f"EPSG:{text}", re.I
    )
    return f"{code[1].upper()}:{code[2]}" if code else None
