"""Settle a layer's coordinate system, and bring its shapes to longitude and latitude."""

import re
from collections.abc import Iterator
from mmap import mmap

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import Ambiguous
from wmnplan.common.pixel_grid import PixelGrid
from wmnplan.common.projection import transformer
from wmnplan.district.district import District
from wmnplan.district.layer import DEGREES, Layer, Shapes
from wmnplan.tables.notes import Notes, quoted

# Small numbers that spread wider than this are more likely a local drawing's units than degrees.
_WIDEST_UNLABELLED_DEGREES = 20
_NEAR_DEGREES = 1.0


def names_a_file(text: str) -> bool:
    """Whether a CRS definition would make PROJ open a file of its choosing."""
    return (
        re.search(r"(?i)(init|grids|file|model)\s*=\s*\S*[/\\.]|PARAMETERFILE|PROJ4_GRIDS", text) is not None
    )


def holds_crs_naming_a_file(data: bytes | mmap) -> bool:
    """`names_a_file` for the CRS definitions among the bytes of a binary file."""
    definitions = re.finditer(rb"(?i)(?:CS|CRS)\s*[\[(]\s*\"[^\0<]*", data)
    return any(names_a_file(found[0].decode("latin-1")) for found in definitions)


def parse_crs(text: object) -> CRS | None:
    """A code (5254, EPSG:5254), WKT or PROJ string, if it places things on the earth."""
    if names_a_file(str(text)):
        return None
    try:
        crs = CRS.from_user_input(re.sub(r"(?i)^(epsg)?[ :]*(?=\d+$)", "EPSG:", str(text).strip()))
        transformer(crs, DEGREES)
    except (ProjError, ValueError):
        return None
    return crs if crs.is_geographic or crs.is_projected else None


def crs_label(crs: CRS) -> str:
    return f"{crs.name} ({crs.srs})" if len(crs.srs) < 12 else quoted(crs.name)


def position_words(lon: float, lat: float) -> str:
    return f"{abs(lat):.2f}° {'S' if lat < 0 else 'N'}, {abs(lon):.2f}° {'W' if lon < 0 else 'E'}"


def whereabouts(grid: PixelGrid) -> str:
    centre = grid.lonlat(grid.centre)[0]
    return f"around {position_words(*centre)}" if np.isfinite(centre).all() else "off the earth"


def to_degrees(
    layer: Layer, notes: Notes, *, given: object, option: str = "crs", near: District | None = None
) -> tuple[Shapes, CRS]:
    """The shapes in EPSG:4326, and the CRS that they were in. `near` is a district that they belong to."""
    name, shapes = layer.table.name, layer.shapes
    points = shapely.get_coordinates(shapes)
    crs = _stated(layer, given, option)
    if (crs is None or crs.is_geographic) and _are_swapped(points, near):
        notes.repaired.append(f"{name} has latitude where longitude belongs, so the two were swapped.")
        shapes, points = _swapped(shapes), points[:, ::-1]
    if crs is None or not _can_hold(crs, points, trusted=given is not None):
        crs = _infer(layer, points, crs, notes, option, near if given is None else None)
    if (
        near
        and crs.is_projected
        and not _lands_near(points, crs, near)
        and _lands_near(points[:, ::-1], crs, near)
    ):
        notes.repaired.append(f"{name} has x to the north, as surveyors write it, so x and y were swapped.")
        shapes = _swapped(shapes)
    moved = transformed(shapes, crs)
    if not _within_degrees(shapely.get_coordinates(moved)):
        raise Ambiguous(
            f"The coordinates of {name}, such as {_example(points)}, fall off the earth in {crs_label(crs)}. "
            "Which coordinate system are they in?",
            option,
        )
    return moved, crs


def transformed(shapes: Shapes, crs: CRS) -> Shapes:
    change = transformer(crs, DEGREES)
    if change.name == "noop":
        return shapes
    return shapely.transform(shapes, lambda xy: np.column_stack(change.transform(xy[:, 0], xy[:, 1])))


def _swapped(shapes: Shapes) -> Shapes:
    return shapely.transform(shapes, lambda xy: xy[:, ::-1])


def _lands_near(points: Floats, crs: CRS, district: District) -> bool:
    sample = np.asarray(shapely.points(points[:: len(points) // 1000 + 1]))
    return is_near(shapely.get_coordinates(transformed(sample, crs)), district)


def _stated(layer: Layer, given: object, option: str) -> CRS | None:
    if given is None:
        return parse_crs(layer.crs) if layer.crs else None
    crs = parse_crs(given)
    if crs is None:
        raise Ambiguous(
            f"{quoted(given)} is not a known coordinate system. Give a code such as EPSG:32635.", option
        )
    return crs


def has_credible_crs(layer: Layer) -> bool:
    crs, points = parse_crs(layer.crs) if layer.crs else None, shapely.get_coordinates(layer.shapes)
    return crs is not None and len(points) > 0 and _can_hold(crs, points, trusted=False)


def _within_degrees(points: Floats) -> bool:
    x, y = points.T
    return bool(((x > -360.001) & (x < 360.001) & (np.abs(y) < 90.001)).all())


def _look_like_degrees(points: Floats) -> bool:
    width = min(np.ptp(points[:, 0]), np.ptp(points[:, 0] % 360))
    return _within_degrees(points) and bool(max(width, np.ptp(points[:, 1])) <= _WIDEST_UNLABELLED_DEGREES)


def _are_swapped(points: Floats, near: District | None) -> bool:
    swapped = points[:, ::-1]
    if not _look_like_degrees(swapped) or np.abs(points).max() > 180:
        return False
    return not _within_degrees(points) or bool(near and is_near(swapped, near) and not is_near(points, near))


def _can_hold(crs: CRS, points: Floats, *, trusted: bool) -> bool:
    if crs.is_geographic:
        return _within_degrees(points)
    # Degrees under a projected label would be a district a few metres wide.
    return trusted or not _look_like_degrees(points)


def _infer(
    layer: Layer, points: Floats, claimed: CRS | None, notes: Notes, option: str, near: District | None
) -> CRS:
    name = layer.table.name
    if claimed is None:
        problem = f"{name} {'has an unreadable' if layer.crs else 'names no'} coordinate system"
        problem += " (its .prj is missing)" * (".prj" in layer.missing_parts)
    else:
        problem = f"{name} is said to be in {'degrees' if claimed.is_geographic else crs_label(claimed)}"
    if claimed is None and _look_like_degrees(points):
        place = position_words(*np.median(points, axis=0))
        notes.assumed.append(
            f"{problem}. Its numbers fit degrees, so it is taken as EPSG:4326, around {place}."
        )
        return CRS(DEGREES)
    for crs in _systems_of(near) if near else ():
        if near and (_lands_near(points, crs, near) or _lands_near(points[:, ::-1], crs, near)):
            notes.assumed.append(
                f"{problem}. It lands on the district in {crs_label(crs)}, so that is taken."
            )
            return crs
    looks = "look like degrees" if _look_like_degrees(points) else "look like metres or feet"
    if claimed and claimed.is_geographic and not (points % 1).any():
        looks += ", or like degrees whose decimal marks a spreadsheet has dropped"
    raise Ambiguous(
        f"{problem}, {'but' if claimed else 'and'} its coordinates, such as {_example(points)}, {looks}. "
        "Which coordinate system is it in?",
        option,
        [DEGREES] if _within_degrees(points) else [],
    )


def _systems_of(district: District) -> Iterator[CRS]:
    """The district's own CRS, then its UTM zone."""
    yield CRS(district.source_crs)
    yield utm_zone(*shapely.get_coordinates(district.areas.geometry.iloc[0])[0])


def utm_zone(lon: float, lat: float) -> CRS:
    return CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


def is_near(points: Floats, district: District) -> bool:
    return bool(which_are_near(points[np.isfinite(points).all(axis=1)], district).any())


def which_are_near(points: Floats, district: District) -> Bools:
    """Those within about 100 km of the district's bounds."""
    west, south, east, north = district.areas.total_bounds
    middle, reach = np.array([west + east, south + north]) / 2, np.array([east - west, north - south]) / 2
    away = np.abs(points - middle)
    away[:, 0] = np.minimum(away[:, 0], np.abs(360 - away[:, 0]))
    return np.asarray((away <= reach + _NEAR_DEGREES).all(axis=1))


def _example(points: Floats) -> str:
    x, y = points[np.abs(points).max(axis=1).argmax()]
    return f"({x:.8g}, {y:.8g})"
