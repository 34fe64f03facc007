"""The town of `tests.files` in the formats that GDAL or pyarrow reads, as their publishers write them."""

import io
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyogrio
import shapely

from tests.files import text, zipped
from wmnplan.tables import Upload


def written(name, layers, driver, **options):
    """Every file that GDAL writes for these layers, under its path. `layers` maps names to frames."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for layer, areas in layers.items():
            path = Path(folder, name)
            pyogrio.write_dataframe(areas, path, layer, driver, append=path.exists(), **options)
        paths = (path for path in sorted(Path(folder).rglob("*")) if path.is_file())
        return [Upload(path.relative_to(folder).as_posix(), path.read_bytes()) for path in paths]


def parquet(areas, **options):
    areas.to_parquet(content := io.BytesIO(), **options)
    return Upload("town.parquet", content.getvalue())


def topojson(areas, name="town.topojson", **more_objects):
    """Quantised, with each arc as steps from its first point, as mapshaper writes it."""
    origin, scale = areas.total_bounds[:2], 1e-7
    arcs, geometries = [], []
    for row in areas.to_dict("records"):
        rings = shapely.get_rings(row.pop("geometry"))
        indexes = [[~(len(arcs) + at)] for at in range(len(rings))]
        geometries.append({"type": "Polygon", "arcs": indexes, "properties": row})
        for ring in rings:
            steps = np.diff(((np.array(ring.coords) - origin) / scale).round(), axis=0, prepend=0)
            arcs.append(steps.astype(int).tolist())
    objects = {"wards": {"type": "GeometryCollection", "geometries": geometries}} | more_objects
    transform = {"scale": [scale, scale], "translate": origin.tolist()}
    document = {"arcs": arcs, "objects": objects, "transform": transform, "type": "Topology"}
    return text(json.dumps(document, ensure_ascii=False), name)


def esri_set(areas):
    """A server's answer, in Web Mercator under Esri's own code. Outer rings run clockwise."""
    features = []
    for row in areas.to_crs(3857).to_dict("records"):
        shape = shapely.orient_polygons(row.pop("geometry"), exterior_cw=True)
        rings = [list(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shape))]
        features.append({"attributes": row, "geometry": {"rings": rings}})
    return {"displayFieldName": "", "spatialReference": {"wkid": 102100}, "features": features}


def as_json(document, name="query.json"):
    return text(json.dumps(document), name)


def _one(name, driver, **options):
    return lambda areas: written(name, {"town": areas}, driver, **options)


FORMATS = {
    "TopoJSON": topojson,
    "Esri JSON": lambda areas: as_json(esri_set(areas)),
    "file geodatabase": lambda areas: zipped(_one("Town.gdb", "OpenFileGDB")(areas.to_crs(32635))),
    "GML 2": _one("town.gml", "GML", dataset_options={"FORMAT": "GML2"}),
    "GML 3.2, latitude first": lambda areas: _one("town.gml", "GML")(areas.to_crs(4258))[0],
    "GML 3.2, northing first": lambda areas: zipped(_one("town.gml", "GML")(areas.to_crs(5254))),
    "GML of a German survey": lambda areas: text(
        _one("town.gml", "GML")(areas.to_crs(25833))[0]
        .data.decode()
        .replace("urn:ogc:def:crs:EPSG::25833", "urn:adv:crs:ETRS89_UTM33"),
        "town.xml",
    ),
    "MapInfo TAB": lambda areas: _one("town.tab", "MapInfo File", encoding="cp1254")(areas.to_crs(32635)),
    "MapInfo MIF": lambda areas: zipped(_one("town.mif", "MapInfo File", encoding="cp1254")(areas)),
    "FlatGeobuf": _one("town.fgb", "FlatGeobuf", layer_options={"SPATIAL_INDEX": "NO"}),
    "SQLite": lambda areas: _one("town.sqlite", "SQLite")(areas.to_crs(32635)),
    "GeoParquet": lambda areas: parquet(areas.to_crs(32635), write_covering_bbox=True),
    "GeoParquet with native shapes": lambda areas: parquet(areas, geometry_encoding="geoarrow"),
}
