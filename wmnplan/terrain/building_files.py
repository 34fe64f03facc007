"""From a file of footprints to the buildings around a district."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import Ambiguous, InputError, require_choice
from wmnplan.common.projection import Projection
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import position_words, to_degrees
from wmnplan.district.district import District, ReadReport
from wmnplan.district.layer import Layer, Shapes
from wmnplan.district.shapes import enclosed_by_lines, polygons_of, present, valid_polygons
from wmnplan.district.sources import LIKELY, POSSIBLE, UNFIT, choose_layer
from wmnplan.tables.files import Source
from wmnplan.tables.folding import fold
from wmnplan.tables.notes import Notes
from wmnplan.terrain.building_heights import number_columns, read_heights
from wmnplan.terrain.buildings import UNITS, Buildings, require_corner_count

# Relays and added sites may stand outside the district.
MARGIN_M = 2500.0


def read_buildings(
    source: Source,
    around: District | ArrayLike,
    *,
    building_height: str | None = None,
    building_top: str | None = None,
    building_unit: str | None = None,
    default_height_m: float | None = None,
    buildings_crs: str | None = None,
    buildings_layer: str | None = None,
) -> Buildings:
    """Read the footprints around a district, or around (lon, lat) positions, from any vector format.

    `building_height` names the column with the main roof's height above the ground, and `building_unit` its
    unit: "m", "ft" or "storeys". Both are found from the headings if not given. `building_top` names the
    column with the highest point, on which antennas then stand. `default_height_m` is for the buildings that
    have no height, which are otherwise ignored.
    """
    return buildings_of(
        footprint_layer(source, buildings_layer),
        around if isinstance(around, District) else None,
        None if isinstance(around, District) else np.asarray(around, dtype=np.float64),
        building_height=building_height,
        building_top=building_top,
        building_unit=building_unit,
        default_height_m=default_height_m,
        buildings_crs=buildings_crs,
    )


def footprint_layer(source: Source, name: str | None = None) -> Layer:
    """The slow half of reading, which does not depend on the choice of columns."""
    return choose_layer(source, _fit, layer=name, encoding=None, prefix="buildings_")


def buildings_of(
    layer: Layer,
    district: District | None,
    places: Floats | None,
    *,
    building_height: str | None = None,
    building_top: str | None = None,
    building_unit: str | None = None,
    default_height_m: float | None = None,
    buildings_crs: str | None = None,
) -> Buildings:
    """The layer's buildings around the district and the (lon, lat) `places`, of which one may be None."""
    if building_unit is not None:
        require_choice("unit of the buildings' heights", building_unit, list(UNITS))
    name, notes = layer.table.name, Notes()
    notes.add(layer.table.notes)
    layer = _footprints_only(layer, notes)
    shapes, crs = to_degrees(layer, notes, given=buildings_crs, option="buildings_crs", near=district)
    corners = [] if district is None else [shapely.get_coordinates(district.areas.geometry.to_numpy())]
    near = _near(name, shapes, np.concatenate(corners if places is None else [*corners, places]), notes)
    require_corner_count(name, shapes[near])
    shapes, broken = valid_polygons(shapes[near])
    if broken.any():
        notes.repaired.append(f"{counted(int(broken.sum()), 'invalid footprint')}.")
    solid = present(shapes) & ~shapely.is_empty(shapes)
    table = layer.table.take(np.flatnonzero(near)[solid].tolist())
    in_feet = "foot" in crs.axis_info[0].unit_name.lower()
    roofs_m, tops_m = read_heights(
        table, notes, height=building_height, top=building_top, unit=building_unit, crs_in_feet=in_feet
    )
    if np.isnan(roofs_m).all() and default_height_m is None and (choices := number_columns(table)):
        raise Ambiguous(
            f"No heights were found in {name}. Choose their column, or give one default height for all.",
            "building_height",
            choices,
        )
    return Buildings(
        footprints=shapes[solid],
        heights_m=roofs_m,
        tops_m=tops_m,
        rows=np.array(table.row_numbers),
        default_height_m=default_height_m,
        title=name,
        notes=tuple(_sentence(*line) for line in ReadReport.of(notes).lines()),
    )


def _sentence(heading: str, text: str) -> str:
    return f"{heading}: {text}" if heading in ("Repaired", "Left out") and text[0].isdigit() else text


def _fit(layer: Layer) -> int:
    if not present(polygons_of(layer.shapes)).any():
        return UNFIT
    return LIKELY if any(word in fold(layer.title) for word in ("building", "footprint")) else POSSIBLE


def _footprints_only(layer: Layer, notes: Notes) -> Layer:
    polygons: Shapes = polygons_of(layer.shapes)
    if not (has := present(polygons)).all():
        polygons[~has] = enclosed_by_lines(layer.shapes[~has])
    if not (has := present(polygons)).any():
        raise InputError(f"{layer.table.name} has no polygons. Give the footprints of the buildings.")
    layer = replace(layer, shapes=polygons)
    if has.all():
        return layer
    rows = np.array(layer.table.row_numbers)[~has]
    notes.left_out.append(f"{counted(len(rows), 'row')} with no footprint: row {listed(rows)}.")
    return layer.take(np.flatnonzero(has).tolist())


def _near(name: str, shapes: Shapes, places: Floats, notes: Notes) -> Bools:
    projection, boxes = Projection.around(places), shapely.bounds(shapes)
    xy, ends = projection.to_metres(places), [projection.to_metres(boxes[:, at : at + 2]) for at in (0, 2)]
    low, high = xy.min(axis=0) - MARGIN_M, xy.max(axis=0) + MARGIN_M
    near: Bools = ((np.maximum(*ends) >= low) & (np.minimum(*ends) <= high)).all(axis=1)
    if not near.any():
        raise InputError(
            f"The buildings of {name} lie around {position_words(*boxes[0, :2])}, far from the area around "
            f"{position_words(projection.lon, projection.lat)}. Give the buildings of this area, or correct "
            "their coordinate system."
        )
    if not near.all():
        notes.left_out.append(f"{counted(int((~near).sum()), 'building')} far outside the area.")
    return near
