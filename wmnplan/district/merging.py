"""Make one layer of several, such as a zip with a file for each area, or the tiles of a city's buildings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.district.crs import has_credible_crs, parse_crs, transformed
from wmnplan.district.layer import DEGREES, Layer, require_cell_count, require_shape_count
from wmnplan.district.shapes import polygons_of, present
from wmnplan.tables.folding import Cell, squeezed
from wmnplan.tables.notes import Notes
from wmnplan.tables.table import Table

FILE_COLUMN = "file"
# Neighbours' borders are often drawn twice, and overlap by slivers.
_OVERLAPPING = 0.25


def merged(layers: Mapping[str, Layer], title: str) -> Layer:
    """The layers' rows one after another, each with its layer's label in the column `file`."""
    rows = sum(len(layer.table) for layer in layers.values())
    require_shape_count(title, rows)
    # Files made one by one differ in how they spell a heading.
    headings: dict[str, str] = {}
    for layer in layers.values():
        for heading in layer.table.columns:
            headings.setdefault(squeezed(heading) or heading, heading)
    require_cell_count(title, rows * len(headings))
    columns: dict[str, list[Cell]] = {heading: [] for heading in headings.values()}
    labels, notes = list[Cell](), Notes()
    for label, layer in layers.items():
        own = {squeezed(heading) or heading: cells for heading, cells in layer.table.columns.items()}
        for key, heading in headings.items():
            columns[heading] += own.get(key, [None] * len(layer.table))
        labels += [label] * len(layer.table)
        notes.add(layer.table.notes)
    # A drawing tool gives every shape the same name, such as "Untitled Polygon".
    if (name := headings.get("name")) and len(set(columns[name])) == 1:
        del columns[name]
    for said in vars(notes).values():
        said[:] = said[:3]  # Hundreds of files would each say the same.
    notes.assumed.append(f"{len(layers):,} layers are read as one: {listed(layers, 5)}.")
    placed, first = _in_one_crs(layers), next(iter(layers.values()))
    table = Table(
        name=title,
        columns=columns | {FILE_COLUMN: columns.get(FILE_COLUMN, labels)},
        row_numbers=range(1, rows + 1),
        encoding=first.table.encoding,
        notes=notes,
    )
    shapes = np.concatenate([layer.shapes for layer in placed])
    return Layer(title=title.rpartition(".")[0] or title, table=table, shapes=shapes, crs=placed[0].crs)


def _in_one_crs(layers: Mapping[str, Layer]) -> list[Layer]:
    if len({layer.crs for layer in layers.values()}) == 1:
        return list(layers.values())
    placed = []
    for layer in layers.values():
        crs = parse_crs(layer.crs) if has_credible_crs(layer) else None
        if crs is None:
            raise InputError(
                f"{layer.table.name} names no usable coordinate system, so it cannot be joined with the "
                "other layers. Export them all in one system."
            )
        placed.append(replace(layer, shapes=transformed(layer.shapes, crs), crs=DEGREES))
    return placed


def are_one_area_each(layers: Mapping[str, Layer]) -> bool:
    """Whether each layer is one place, perhaps in parts, and no two are the same place."""
    if not layers or not all(_is_one_area(layer) for layer in layers.values()):
        return False
    try:
        placed = _in_one_crs(layers)
    except InputError:
        return False
    owner = np.repeat(np.arange(len(placed)), [len(layer.shapes) for layer in placed])
    shapes = np.concatenate([layer.shapes for layer in placed])
    polygons = shapely.make_valid(polygons_of(shapes))
    shapes = polygons if present(polygons).any() else shapes
    one, other = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    one, other = one[owner[one] < owner[other]], other[owner[one] < owner[other]]
    smaller = np.minimum(shapely.area(shapes[one]), shapely.area(shapes[other]))
    return not (
        shapely.area(shapely.intersection(shapes[one], shapes[other])) >= _OVERLAPPING * smaller
    ).any()


def _is_one_area(layer: Layer) -> bool:
    """An area's islands repeat its attributes, and a KML file adds a pin for its label."""
    if len(layer.table) == 1:
        return True
    rows = np.flatnonzero(present(polygons_of(layer.shapes)))
    return len(rows) > 0 and all(
        len({cells[row] for row in rows}) == 1 for cells in layer.table.columns.values()
    )
