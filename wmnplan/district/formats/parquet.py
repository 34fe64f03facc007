"""Read GeoParquet, and a plain Parquet table."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from wmnplan.common.errors import InputError
from wmnplan.district.layer import (
    DEGREES,
    Entry,
    Layer,
    TooLarge,
    require_cell_count,
    require_shape_count,
    shapes_of,
)
from wmnplan.tables.archives import MAX_UNPACKED_BYTES, Member
from wmnplan.tables.folding import Cell
from wmnplan.tables.header import require_table_size
from wmnplan.tables.table import Table, distinct_names

# Writers from before GeoParquet store WKB under one of these names, and say nothing about it.
_WKB_COLUMNS = ("geometry", "geom", "wkb_geometry", "the_geom", "shape", "wkb")


def parquet_entry(member: Member) -> Entry:
    with _opened(member) as file:
        column, _ = _geometry_column(file)
    return Entry(member.name, member.name.stem, lambda: _read(member), has_shapes=column is not None)


@contextmanager
def _opened(member: Member) -> Iterator[Any]:
    try:
        with member.path.open("rb") as stream:
            yield pq.ParquetFile(stream)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(
            f"{member.name.name} is damaged or cut short. Export or download it again."
        ) from error


def _geometry_column(file: Any) -> tuple[str | None, dict[str, Any]]:
    """The column of shapes and what the file says of it."""
    if geo := json.loads((file.metadata.metadata or {}).get(b"geo", b"{}")):
        return geo["primary_column"], geo["columns"][geo["primary_column"]]
    for column in (file.schema.column(at) for at in range(len(file.schema))):
        kind = json.loads(column.logical_type.to_json())
        if kind["Type"] in ("Geometry", "Geography"):
            return column.name, {"crs": kind.get("crs") or DEGREES}
        if (
            column.path.lower() in _WKB_COLUMNS
            and column.physical_type == "BYTE_ARRAY"
            and kind["Type"] == "None"
        ):
            return column.name, {"crs": None}
    return None, {}


def _read(member: Member) -> Layer:
    name = member.name.name
    with _opened(member) as file:
        column, said = _geometry_column(file)
        rows, groups = file.metadata.num_rows, map(file.metadata.row_group, range(file.num_row_groups))
        if column is None:
            require_table_size(name, rows, rows * len(file.schema))
        else:
            require_shape_count(name, rows)
            require_cell_count(name, rows * len(file.schema))
        if sum(group.total_byte_size for group in groups) > MAX_UNPACKED_BYTES:
            raise TooLarge(
                f"{name} unpacks to more than the limit of 1 GB. Cut it down to the area that you plan."
            )
        data = file.read(use_threads=False)
        shapes = np.full(rows, None) if column is None else _shapes(data[column], said.get("encoding", "WKB"))
        columns = _columns(data.drop_columns([column] if column else []))
    # A missing CRS means degrees, and a null one means that it is unknown.
    crs = said.get("crs", DEGREES)
    return Layer(
        title=member.name.stem,
        table=Table(name=name, columns=columns, row_numbers=range(1, rows + 1)),
        shapes=shapes,
        crs=json.dumps(crs) if isinstance(crs, dict) else crs and str(crs).replace("srid:", "EPSG:"),
    )


def _shapes(column: Any, encoding: str) -> Any:
    if encoding.upper() == "WKB":
        return shapes_of(column.to_pylist())
    field = pa.field("shape", column.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    frame = gpd.GeoDataFrame.from_arrow(pa.table([column], schema=pa.schema([field])))
    return shapely.force_2d(frame.geometry.to_numpy())


def _columns(data: Any) -> dict[str, list[Cell]]:
    """Members of a group become columns, as in Overture's names.primary. Lists and boxes are left out."""
    while any(pa.types.is_struct(field.type) for field in data.schema):
        data = data.flatten()
    kept = [
        (field.name, values)
        for field, values in zip(data.schema, data.columns, strict=True)
        if not pa.types.is_nested(field.type) and "bbox." not in field.name and "__index_" not in field.name
    ]
    cells = ([_cell(value) for value in values.to_pylist()] for _, values in kept)
    return dict(zip(distinct_names(name for name, _ in kept), cells, strict=True))


def _cell(value: object) -> Cell:
    if value is None or isinstance(value, bytes):
        return None
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    return float(value) if isinstance(value, Decimal) else str(value)
