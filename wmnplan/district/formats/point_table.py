"""A CSV or XLSX table with coordinates, as a layer."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.district.layer import DEGREES, Layer, Shapes, require_shape_count
from wmnplan.tables.description import AXES, POSITION_ROLES, Description
from wmnplan.tables.folding import text_of
from wmnplan.tables.notes import quoted
from wmnplan.tables.positions import read_degrees, with_position_roles
from wmnplan.tables.table import Table

_SHAPE = re.compile(
    r"(?i)^(SRID=\d+;)? ?(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION) ?(Z|M|ZM)? ?\("
)
_WKB = re.compile("0[01][0-9A-Fa-f]{40,}")
_GEOJSON = re.compile(r'(?s)\{.*"coordinates"')


class NoCoordinates(InputError):
    """A table that may be a population table."""


def layer_of_table(table: Table, file_name: str, given: Description | None = None) -> Layer:
    """The columns of the position get their roles in the description, and leave the layer's attributes."""
    require_shape_count(table.name, len(table))
    table, title = replace(table, whole=table).as_given(given or Description()), PurePosixPath(file_name).stem
    written = [column for column in table.columns if _holds_shapes(table, column)]
    has_axes = any(role in POSITION_ROLES and role != "shape" for role in table.description.roles.values())
    if written and not has_axes:
        chosen = table.description.column("shape") or max(written, key=lambda column: _merit(table, column))
        # Sites are points, though a further column may give each one's roof as a polygon.
        if (
            table.description.prefix != "sites_"
            or _merit(table, chosen)[0]
            or not _axes_of(with_position_roles(table))
        ):
            shapes, crs = _written_shapes(table.texts(chosen))
            table = table.with_role("shape", chosen).without(*written)
            return Layer(title=title, table=table, shapes=shapes, crs=crs)
    table = with_position_roles(table.without(*written))
    if not (axes := _axes_of(table)):
        has = (
            f"its columns are {listed(map(quoted, table.columns))}"
            if table.has_header
            else "it has no header"
        )
        raise NoCoordinates(
            f"{table.name} has no coordinates: {has}. Give two columns the roles lon and lat, or x and y. "
            "A table of names and counts goes with a file of outlines, as its population table."
        )
    table = table.without_remarks(*axes, table.notes)
    are_degrees = table.description.roles[axes[0]] == "lon"
    points = np.array(_coordinates(table, *axes)).T.reshape(-1, 2)
    _refuse_stray_rows(table, *axes, points)
    if not has_axes:
        _refuse_one_position(table, *axes, points)
    shapes = np.asarray(shapely.points(np.nan_to_num(points)))
    # Address finders write 0, 0 for a place that they did not find.
    shapes[np.isnan(points).any(axis=1) | (~points.any(axis=1) & _is_far_from_zero(points))] = None
    placing = [column for column, role in table.description.roles.items() if role in POSITION_ROLES]
    return Layer(
        title=title, table=table.without(*placing), shapes=shapes, crs=DEGREES if are_degrees else None
    )


def _axes_of(table: Table) -> tuple[str, str] | None:
    for across, up in (AXES, ("x", "y")):
        if (x := table.description.column(across)) and (y := table.description.column(up)):
            return x, y
    return None


def _holds_shapes(table: Table, column: str) -> bool:
    texts = [text_of(cell)[:2000] for cell in table.sample(column)[:20]]
    written = sum(any(form.match(text) for form in (_SHAPE, _WKB, _GEOJSON)) for text in texts)
    return 2 * written > len(texts) or table.description.roles.get(column) == "shape"


def _merit(table: Table, column: str) -> tuple[bool, bool]:
    """Of several columns of shapes: the kind that is wanted, and then a known coordinate system."""
    shapes, crs = _written_shapes([text_of(cell) for cell in table.sample(column)[:5]])
    are_points = bool((shapely.get_dimensions(shapes) == 0).any())
    in_degrees = bool((np.abs(shapely.get_coordinates(shapes)) <= 180).all())
    return are_points == (table.description.prefix == "sites_"), crs is not None or in_degrees


def _written_shapes(texts: list[str]) -> tuple[Shapes, str | None]:
    """Shapes as WKT, GeoJSON or hexadecimal WKB, as portals and databases export them; and their CRS."""
    codes = {int(found[1]) for text in texts if (found := re.match(r"(?i)SRID=(\d{1,6});", text))}
    cells = np.array([text or None for text in texts], dtype=object)
    if any(text.startswith("{") for text in texts):
        shapes = shapely.from_geojson(cells, on_invalid="ignore")
    elif any(_WKB.fullmatch(text) for text in texts):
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


def _refuse_one_position(table: Table, x: str, y: str, points: Floats) -> None:
    """Many rows at one spot have lost their minutes, or give the position of their town."""
    placed = points[~np.isnan(points).any(axis=1)]
    if len(placed) > 2 and (placed == placed[0]).all():
        role = table.description.roles[y]
        others = [c for c in table.columns if c not in table.description.roles and table.is_numeric(c)]
        raise Ambiguous(
            f"By columns {quoted(x)} and {quoted(y)}, all {len(placed):,} rows of {table.name} fall on one "
            f"position. Give the columns of the position their roles, or confirm {quoted(y)}.",
            f"{table.description.prefix}column",
            [f"{column}={role}" for column in (*others[:4], y)],
        )


def _coordinates(table: Table, x: str, y: str) -> list[list[float]]:
    # Metres may have thousands marks, as in 4.540.120; no angle is that long.
    if any(re.search(r"\d[.,' ]\d{3}[.,' ]\d", text_of(cell)) for cell in table.sample(y)):
        return table.measures([x, y], table.notes)
    return [read_degrees(table, x, "lon"), read_degrees(table, y, "lat")]


def _is_far_from_zero(points: Floats) -> bool:
    others = np.abs(points[np.nan_to_num(points).any(axis=1)])
    return len(others) > 0 and bool(np.nanmax(others, axis=1).min() > 2)
