"""A layer as its file has it: shapes in the file's own coordinates, and a table of attributes."""

import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from wmnplan.common.errors import InputError
from wmnplan.tables.files import Source
from wmnplan.tables.folding import Cell
from wmnplan.tables.header import MAX_CELLS
from wmnplan.tables.notes import Notes
from wmnplan.tables.table import Table

MAX_SHAPES = 200_000
MAX_CORNERS = 20_000_000
DEGREES = "EPSG:4326"
# The headings under which a format's own third coordinate arrives.
ABOVE_GROUND, ABOVE_SEA = "height above ground (m)", "altitude above sea level (m)"

Shapes = NDArray[np.object_]
# x, y, x, y and so on.
Flat = list[float]


@dataclass(frozen=True, eq=False)
class PopulationRaster:
    """The files that give a layer its people. If they came `alone`, its shapes are blocks of their pixels."""

    source: Source
    alone: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """`crs` is what the file claims, unchecked. `siblings` names all the layers that the source offers."""

    title: str
    table: Table
    shapes: Shapes
    crs: str | None
    missing_parts: tuple[str, ...] = ()
    siblings: tuple[str, ...] = ()
    label: str = ""
    raster: PopulationRaster | None = None

    def take(self, rows: Sequence[int]) -> "Layer":
        return replace(self, table=self.table.take(rows), shapes=self.shapes[list(rows)])


@dataclass(frozen=True)
class Entry:
    """A layer that is not read yet. `place` is its file, and `name` its own name there.

    One without shapes is a table in a database, and may hold the population.
    """

    place: PurePosixPath
    name: str
    read: Callable[[], Layer]
    has_shapes: bool = True


class TooLarge(InputError):
    """A layer past a limit. Unlike a damaged one, it is never passed over for another."""


class NotALayer(InputError):
    """A file of another kind, such as the metadata that is packed beside a layer."""


def require_shape_count(name: str, count: int) -> None:
    if count > MAX_SHAPES:
        raise TooLarge(
            f"{name} has at least {count:,} shapes, more than the limit of {MAX_SHAPES:,}. "
            "Cut it down to the area that you plan, or merge small areas."
        )


def require_cell_count(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise TooLarge(
            f"{name} has more than {MAX_CELLS:,} attribute values. Remove columns that you do not need."
        )


def require_corner_count(name: str, count: int) -> None:
    if count > MAX_CORNERS:
        raise TooLarge(f"{name} has more than {MAX_CORNERS:,} points. Simplify its outlines.")


def table_of_records(name: str, records: Sequence[dict[str, Cell]], encoding: str, notes: Notes) -> Table:
    headings = dict.fromkeys(chain.from_iterable(records))
    require_cell_count(name, len(headings) * len(records))
    columns = {heading: [record.get(heading) for record in records] for heading in headings}
    return Table(
        name=name, columns=columns, row_numbers=range(1, len(records) + 1), encoding=encoding, notes=notes
    )


# Text formats are gathered as WKB: it is compact, and shapely builds a whole layer from it in one call.
_WKB_TYPES = {"Point": 1, "LineString": 2, "Polygon": 3}
_WKB_COLLECTION = 7


def wkb_of(kind: str, coordinates: Any) -> bytes:
    """A GeoJSON type and its coordinates as flat WKB. Raises ValueError or the like if they are malformed."""
    if kind.startswith("Multi"):
        return wkb_collection(wkb_of(kind.removeprefix("Multi"), part) for part in coordinates)
    head = struct.pack("<BI", 1, _WKB_TYPES[kind])
    if kind == "Point":
        return head + _packed(_flat([coordinates]))[4:]
    if kind == "LineString":
        return head + _packed(_flat(coordinates))
    return wkb_polygon([_flat(ring) for ring in coordinates])


def wkb_polygon(rings: Sequence[Flat]) -> bytes:
    """Rings are closed. One of under three corners is left out, and if it is the outer one, all are."""
    kept = [ring for ring in rings if len(ring) >= 6] if rings and len(rings[0]) >= 6 else []
    closed = (ring if len(ring) > 6 and ring[:2] == ring[-2:] else ring + ring[:2] for ring in kept)
    return struct.pack("<BII", 1, _WKB_TYPES["Polygon"], len(kept)) + b"".join(map(_packed, closed))


def wkb_collection(parts: Iterable[bytes]) -> bytes:
    packed = list(parts)
    return (
        packed[0]
        if len(packed) == 1
        else struct.pack("<BII", 1, _WKB_COLLECTION, len(packed)) + b"".join(packed)
    )


def _flat(points: Sequence[Sequence[Any]]) -> Flat:
    flat: Flat = []
    for point in points:
        flat += (point[0], point[1])
    return flat


def _packed(flat: Flat) -> bytes:
    form = f"<I{len(flat)}d"
    try:
        return struct.pack(form, len(flat) // 2, *flat)
    except struct.error:
        return struct.pack(form, len(flat) // 2, *map(float, flat))  # Coordinates written as text.


def shapes_of(wkb: Sequence[bytes | None] | Shapes) -> Shapes:
    """None stands where a shape is missing or beyond repair."""
    with np.errstate(invalid="ignore"):
        shapes = np.asarray(shapely.from_wkb(np.array(wkb, dtype=object), on_invalid="fix"))
        raised = shapely.get_coordinate_dimension(shapes) > 2
        shapes[raised] = shapely.force_2d(shapes[raised])
    return shapes
