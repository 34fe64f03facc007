"""Land on which no router may stand: water, forest, military land."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import crs_label, to_degrees
from wmnplan.district.district import District, ReadReport
from wmnplan.district.layer import Layer, Shapes
from wmnplan.district.shapes import enclosed_by_lines, polygons_of, present, valid_polygons
from wmnplan.district.sources import ALL_LAYERS, POSSIBLE, UNFIT, all_layers, choose_layer
from wmnplan.tables.files import Source
from wmnplan.tables.notes import Notes


@dataclass(frozen=True, eq=False, kw_only=True)
class Exclusion:
    """`land` is one valid shape in EPSG:4326."""

    land: shapely.Geometry
    report: ReadReport


def read_exclusion(
    source: Source,
    *,
    district: District | None = None,
    exclude_crs: str | None = None,
    exclude_layer: str | None = None,
) -> Exclusion:
    """All the polygons of a layer, or with `exclude_layer="all"` of every layer.

    A file that names no CRS is tried in that of `district`.
    """
    layers, notes = _layers(source, exclude_layer), Notes()
    pieces = [_polygons(layer, district, exclude_crs, notes, alone=len(layers) == 1) for layer in layers]
    land = shapely.union_all(np.concatenate(pieces))
    if land.is_empty:
        raise InputError(f"{layers[0].table.name} has no polygons. Give the outlines of the land to exclude.")
    if district and not len(district.areas.sindex.query(land, predicate="intersects")):
        notes.read.append("None of them touches the district. Check that it is the right file.")
    return Exclusion(land=land, report=ReadReport.of(notes))


def _layers(source: Source, name: str | None) -> list[Layer]:
    if name == ALL_LAYERS:
        return all_layers(source, "exclude_")
    try:
        return [choose_layer(source, _fit, layer=name, encoding=None, prefix="exclude_")]
    except Ambiguous as question:
        choices = [*(choice for choice in question.choices if choice != ALL_LAYERS), ALL_LAYERS]
        raise Ambiguous(str(question), question.option, choices) from None


def _fit(layer: Layer) -> int:
    return POSSIBLE if present(polygons_of(layer.shapes)).any() else UNFIT


def _polygons(layer: Layer, near: District | None, crs: str | None, notes: Notes, *, alone: bool) -> Shapes:
    name, polygons = layer.table.name, polygons_of(layer.shapes)
    if alone and not present(polygons).any():
        polygons = enclosed_by_lines(layer.shapes)
        notes.assumed.append(f"{name} has no polygons, so its closed lines are taken as outlines.")
    if others := [row for row, shape in zip(layer.table.row_numbers, polygons, strict=True) if shape is None]:
        notes.left_out.append(
            f"{counted(len(others), 'row')} of {name} with no polygon: row {listed(others)}."
        )
    usable = replace(layer, shapes=polygons[present(polygons)])
    if not len(usable.shapes):
        return usable.shapes
    moved, found = to_degrees(usable, notes, given=crs, option="exclude_crs", near=near)
    valid, broken = valid_polygons(moved)
    notes.read.append(f"{counted(len(valid), 'polygon')} to exclude from {name}, in {crs_label(found)}.")
    if broken.any():
        notes.repaired.append(f"{counted(int(broken.sum()), 'invalid polygon')} of {name}.")
    return valid
