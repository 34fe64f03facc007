"""Map layers as GeoJSON, GeoPackage and zipped shapefiles."""

import json
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from wmnplan.common.files import zipped
from wmnplan.output.escaping import writable
from wmnplan.output.exports.data import text_columns
from wmnplan.output.exports.features import Features

# A .dbf allows 10 characters for a column's name and 254 bytes for a text.
SHAPEFILE_COLUMNS = {
    "demand_mbps": "dem_mbps",
    "delivered_mbps": "deliv_mbps",
    "fair_percent": "fair_pct",
    "capacity_mbps": "cap_mbps",
    "allows_percent": "allows_pct",
    "length_spacings": "length_sp",
    "up_rate_mbps": "up_mbps",
    "down_rate_mbps": "down_mbps",
    "azimuth_deg": "azimuth",
    "channel_mhz": "width_mhz",
}
MOST_DBF_BYTES = 254


def geojson(name: str, layer: Features, description: str) -> bytes:
    """One layer, after RFC 7946: in degrees, with outer rings anticlockwise. A feature a line."""
    shapes = shapely.to_geojson(shapely.orient_polygons(rounded(layer.shapes))).tolist()
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False).encode
    features = ",\n".join(
        f'{{"type":"Feature","properties":{encode(row)},"geometry":{shape}}}'
        for row, shape in zip(records(layer.table), shapes, strict=True)
    )
    head = f'"type":"FeatureCollection","name":"{name}","description":{json.dumps(description)}'
    return f'{{{head},"features":[\n{features}\n]}}\n'.encode()


def geopackage(layers: Mapping[str, Features], crs: str | None, description: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.gpkg"
        for name, layer in layers.items():
            # Version 1.4, GDAL's default, makes QGIS releases before 2024 warn.
            options = {
                "dataset_options": {"VERSION": "1.2"},
                "layer_options": {"DESCRIPTION": writable(description)},
            }
            _write(layer, crs, path, layer_name=name, **options)
        return path.read_bytes()


def shapefiles(layers: Mapping[str, Features], crs: str | None, description: str) -> bytes:
    """A zip with a shapefile for each layer, in UTF-8, and the description as a text file."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "README.txt").write_text(f"{writable(description)}\n", encoding="utf-8")
        for name, layer in layers.items():
            texts = {column: layer.table[column].map(_fitted) for column in text_columns(layer.table)}
            table = layer.table.assign(**texts).rename(columns=SHAPEFILE_COLUMNS)
            options = {"encoding": "UTF-8", "layer_options": {"RESIZE": "YES"}}
            _write(layer._replace(table=table), crs, Path(folder) / f"{name}.shp", layer_name=name, **options)
        return zipped((path.name, path.read_bytes()) for path in sorted(Path(folder).iterdir()))


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows as plain values, with None where one is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def rounded(shapes: np.ndarray) -> np.ndarray:
    """To a centimetre, which halves a text file, except where that would make a polygon invalid."""
    short = shapely.transform(shapes, lambda lonlat: lonlat.round(7))
    return np.where(shapely.is_valid(short), short, shapes)


def _write(layer: Features, crs: str | None, path: Path, *, layer_name: str, **options: Any) -> None:
    frame = gpd.GeoDataFrame(layer.table.reset_index(drop=True), geometry=layer.shapes, crs=crs)
    multi = layer.kind.startswith("Multi")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            pyogrio.write_dataframe(
                frame, path, layer=layer_name, geometry_type=layer.kind, promote_to_multi=multi, **options
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"the temporary folder is full or cannot be written ({error})") from error


def _fitted(text: str) -> str:
    encoded = text.encode()
    if len(encoded) <= MOST_DBF_BYTES:
        return text
    return encoded[: MOST_DBF_BYTES - 3].decode(errors="ignore") + "…"
