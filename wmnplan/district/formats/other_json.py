"""List the layers of a TopoJSON or an Esri JSON file.

GDAL builds the shapes, from a copy that holds nothing else: the file's other members could name a link.
"""

import json
import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from wmnplan.common.errors import InputError
from wmnplan.district.formats.gdal import TextOptions, read_numbered_shapes
from wmnplan.district.formats.geojson import named_crs, note_if_partial, parse_json, record_of
from wmnplan.district.layer import (
    Entry,
    Layer,
    require_corner_count,
    require_shape_count,
    shapes_of,
    table_of_records,
)
from wmnplan.tables.archives import Member
from wmnplan.tables.encodings import decode
from wmnplan.tables.notes import Notes, quoted

Json = dict[str, Any]

_ESRI_MEMBER = re.compile(rb'"(attributes|spatialReference)"')
_ESRI_KINDS = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}


def topojson_or_esri_entries(member: Member, text: TextOptions) -> list[Entry]:
    """Empty for any other JSON, which is not parsed here."""
    file, notes = member.load(), Notes()
    data = file.data.replace(b"\0", b"") if b"\0" in file.data[:4] else file.data
    is_topology = b'"Topology"' in data and re.search(rb'"type"\s*:\s*"Topology"', data)
    is_esri = b'"coordinates"' not in data and b'"features"' in data and _ESRI_MEMBER.search(data)
    if not (is_topology or is_esri or re.match(rb'\W*"error"\s*:\s*\{', data)):
        return []
    content, encoding = decode(file, notes, given=text.given, option=text.option)
    document = parse_json(file.name, content)[0]
    if not isinstance(document, dict):
        return []
    if isinstance(document.get("error"), dict):
        said = quoted(document["error"].get("message", ""))
        raise InputError(f"{file.name} is a server's error message, {said}. Download the layer again.")
    layers = _topojson_objects(document) if document.get("type") == "Topology" else _esri_sets(document)

    def read(title: str, build: Callable[[Member, str, Notes], tuple[list[Json], Any, str | None]]) -> Layer:
        name = file.name + (f" (layer {quoted(title)})" if len(layers) > 1 else "")
        own = Notes()
        own.add(notes)
        try:
            features, shapes, crs = build(member, name, own)
        except InputError:
            raise
        except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(f"{name} is damaged: a shape in it is malformed. Export it again.") from error
        table = table_of_records(name, [record_of(feature) for feature in features], encoding, own)
        return Layer(title=title, table=table, shapes=shapes, crs=crs)

    if len(layers) == 1:
        layers = {member.name.stem: next(iter(layers.values()))}
    if not layers and is_topology:
        raise InputError(f"{file.name} is TopoJSON with no objects in it. Export it again.")
    return [Entry(member.name, title, partial(read, title, build)) for title, build in layers.items()]


def _topojson_objects(topology: Json) -> dict[str, Any]:
    objects = topology.get("objects")
    named = objects.items() if isinstance(objects, dict) else ()
    return {
        title: partial(_topojson_layer, topology, item) for title, item in named if isinstance(item, dict)
    }


def _topojson_layer(
    topology: Json, item: Json, member: Member, name: str, notes: Notes
) -> tuple[list[Json], Any, str | None]:
    features = [each for each in item.get("geometries", [item]) if isinstance(each, dict)]
    require_shape_count(name, len(features))
    arcs = topology.get("arcs") or []
    lengths = [len(arc) for arc in arcs]
    transform = {
        key: topology["transform"][key] for key in ("scale", "translate") if topology.get("transform")
    }
    # GDAL would read anything but a number as 0, which moves every later point.
    if not math.isfinite(sum(sum(map(sum, points)) for points in [*arcs, transform.values()])):
        raise ValueError("a coordinate is not a number")

    def corners(indexes: Any) -> int:
        return sum(map(corners, indexes)) if isinstance(indexes, list) else lengths[max(indexes, ~indexes)]

    # A few arcs, each used very often, could fill the memory.
    require_corner_count(name, sum(corners(feature.get("arcs", [])) for feature in features))
    bare = [
        {key: feature[key] for key in ("type", "arcs", "coordinates") if key in feature}
        | {"properties": {"row": row}}
        for row, feature in enumerate(features)
    ]
    copy = {"type": "Topology", "objects": {"all": {"type": "GeometryCollection", "geometries": bare}}}
    copy |= {"arcs": arcs} | ({"transform": transform} if transform else {})
    return features, _shapes(member, name, "TopoJSON", copy, len(features)), named_crs(topology)


def _esri_sets(document: Json) -> dict[str, Any]:
    """A server's answer is one feature set. A web map's collection has one in each of its layers."""
    if isinstance(document.get("features"), list):
        return {"": partial(_esri_layer, document)}
    collection = document.get("featureCollection", document)
    layers = collection.get("layers") if isinstance(collection, dict) else None
    sets = {}
    for number, layer in enumerate(layers if isinstance(layers, list) else (), start=1):
        found = layer.get("featureSet", layer) if isinstance(layer, dict) else None
        if isinstance(found, dict) and isinstance(found.get("features"), list):
            definition = layer.get("layerDefinition")
            title = definition.get("name") if isinstance(definition, dict) else None
            sets[str(title or f"layer {number}")] = partial(_esri_layer, found)
    return sets


def _esri_layer(found: Json, member: Member, name: str, notes: Notes) -> tuple[list[Json], Any, str | None]:
    features = [each for each in found["features"] if isinstance(each, dict)]
    require_shape_count(name, len(features))
    note_if_partial(name, found, len(features), notes)
    geometries = [feature.get("geometry") or {} for feature in features]
    kind = next((kind for each in geometries for key, kind in _ESRI_KINDS.items() if key in each), None)
    bare = [
        {
            "attributes": {"row": row},
            "geometry": {key: each[key] for key in (*_ESRI_KINDS, "y") if key in each},
        }
        for row, each in enumerate(geometries)
        if any(each.get(key) not in (None, [], "NaN") for key in _ESRI_KINDS)
    ]
    fields = [{"name": "row", "type": "esriFieldTypeInteger"}]
    copy = {"geometryType": f"esriGeometry{kind}", "fields": fields, "features": bare}
    shapes = _shapes(member, name, "ESRIJSON", copy, len(features)) if bare else np.full(len(features), None)
    system: Json = next(filter(None, (each.get("spatialReference") for each in [found, *geometries])), {})
    code = system.get("latestWkid") or system.get("wkid")
    crs = f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{int(code)}" if code else system.get("wkt")
    return [{"properties": feature.get("attributes")} for feature in features], shapes, crs and str(crs)


def _shapes(member: Member, name: str, driver: str, copy: Json, count: int) -> Any:
    """GDAL drops a feature whose shape it cannot build, so each carries its row."""
    path = member.path.with_suffix(".json")
    path.write_text(json.dumps(copy, separators=(",", ":")))
    rows, wkb = read_numbered_shapes(name, driver, path)
    shapes = np.full(count, None)
    if len(rows):
        shapes[rows] = shapes_of(wkb)
    return shapes
