"""A CSV or XLSX table with coordinates, as a layer."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.district.layer import DEGREES, Layer, Shapes, require_shape_count
from wmnplan.tables.description import Description
from wmnplan.tables.folding import Cell, text_of
from wmnplan.tables.headings import (
    EAST,
    LAT_LON,
    LATITUDE,
    LON_LAT,
    LONGITUDE,
    NORTH,
    WKT,
    X,
    Y,
    find_axes,
    find_heading,
)
from wmnplan.tables.notes import quoted
from wmnplan.tables.numbers import angle
from wmnplan.tables.table import Table

_SHAPE = re.compile(r"(?i)^(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)")
_PAIR = re.compile(r"[(\[]?(.+?\d.*?)(?: ?; ?|, |(?<=[\dNS]) (?=[-\d])|(?<=\d),(?=-?\d+\.))(.+?)[)\]]?")


class NoCoordinates(InputError):
    """A table that may be a population table."""


def layer_of_table(table: Table, file_name: str, given: Description | None = None) -> Layer:
    table = table.as_given(given or Description())
    require_shape_count(table.name, len(table))
    title = PurePosixPath(file_name).stem
    written = find_heading(table.columns, WKT)
    if written:
        shapes, crs = _written_shapes(table.texts(written))
        if not shapely.is_missing(shapes).all():
            return Layer(title=title, table=_without(table, written), shapes=shapes, crs=crs)
    table = _with_pairs_split(table)
    for across, up in ((LONGITUDE, LATITUDE), (X, Y), (EAST, NORTH)):
        if axes := find_axes(table.columns, across, up):
            x, y = axes
            table = table.without_remarks(x, y, table.notes)
            points = np.array(_coordinates(table, x, y)).T.reshape(-1, 2)
            _refuse_stray_rows(table, x, y, points)
            shapes = np.asarray(shapely.points(np.nan_to_num(points)))
            # Address finders write 0, 0 for a place that they did not find.
            shapes[np.isnan(points).any(axis=1) | (~points.any(axis=1) & _is_far_from_zero(points))] = None
            crs = DEGREES if across is LONGITUDE else None
            return Layer(title=title, table=_without(table, x, y), shapes=shapes, crs=crs)
    has = f"its columns are {listed(map(quoted, table.columns))}" if table.has_header else "it has no header"
    raise NoCoordinates(
        f"{table.name} has no coordinates: {has}. Give it the columns lon and lat, or x and y. "
        "A table of names and counts goes with a file of outlines, as its population table."
    )


def _written_shapes(texts: list[str]) -> tuple[Shapes, str | None]:
    """Shapes as WKT, GeoJSON or hexadecimal WKB, as portals and databases export them; and their CRS."""
    codes = {int(found[1]) for text in texts if (found := re.match(r"(?i)SRID=(\d{1,6});", text))}
    cells = np.array([text or None for text in texts], dtype=object)
    if any(text.startswith("{") for text in texts):
        shapes = shapely.from_geojson(cells, on_invalid="ignore")
    elif any(re.fullmatch("0[01][0-9A-Fa-f]{40,}", text) for text in texts):
        shapes = shapely.from_wkb(cells, on_invalid="fix")
        codes = set(shapely.get_srid(shapes).tolist()) - {0, -1}
    else:
        bare = [text.rpartition(";")[2] if _SHAPE.search(text) else None for text in texts]
        shapes = shapely.from_wkt(np.array(bare, dtype=object), on_invalid="fix")
    return np.asarray(shapely.force_2d(shapes)), f"EPSG:{codes.pop()}" if len(codes) == 1 else None


def _refuse_stray_rows(table: Table, x: str, y: str, points: Floats) -> None:
    """Among degrees, a far larger number has lost its decimal mark. No other CRS would put that right."""
    sizes = np.abs(points).max(axis=1)
    strays = np.flatnonzero(sizes > 360).tolist()
    if 0 < len(strays) < np.count_nonzero((sizes > 0) & (sizes <= 360)):
        row = strays[0]
        raise InputError(
            f"Row {listed(table.row_numbers[stray] for stray in strays)} of {table.name} has a position "
            f"such as {quoted(table.texts(x)[row])}, {quoted(table.texts(y)[row])}, while the other rows are "
            "in degrees. Look for a missing decimal mark."
        )


def _coordinates(table: Table, x: str, y: str) -> list[list[float]]:
    # Metres may have thousands marks, as in 4.540.120; no angle is that long.
    are_metres = any(re.search(r"\d[.,' ]\d{3}[.,' ]\d", text_of(cell)) for cell in table.sample(y))
    return table.measures([x, y], table.notes, angles=not are_metres)


def _is_far_from_zero(points: Floats) -> bool:
    others = np.abs(points[np.nan_to_num(points).any(axis=1)])
    return len(others) > 0 and bool(np.nanmax(others, axis=1).min() > 2)


def _with_pairs_split(table: Table) -> Table:
    """A column such as "41.01, 29.03", copied from a web map, becomes two."""
    if find_axes(table.columns, LONGITUDE, LATITUDE):
        return table
    for names, order in ((LON_LAT, ("lon", "lat")), (LAT_LON, ("lat", "lon"))):
        for column in (column for column in table.columns if find_heading([column], names)):
            texts = table.texts(column)
            pairs = [_PAIR.fullmatch(text) if len(text) < 80 else None for text in texts]
            if 2 * sum(bool(pair and angle(pair[1]) is not None) for pair in pairs) > len(pairs):
                split: dict[str, list[Cell]] = {
                    axis: [pair[part] if pair else text for pair, text in zip(pairs, texts, strict=True)]
                    for part, axis in enumerate(order, start=1)
                }
                table.notes.assumed.append(f"Column {quoted(column)} is read as {' and '.join(order)}.")
                return replace(table, columns=_without(table, column).columns | split)
    return table


def _without(table: Table, *dropped: str) -> Table:
    return replace(
        table, columns={name: cells for name, cells in table.columns.items() if name not in dropped}
    )
