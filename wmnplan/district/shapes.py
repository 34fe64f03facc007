"""Make a layer's shapes fit to plan with: of one kind, valid, and the same whatever file they came in."""

import numpy as np
import shapely
from shapely import GeometryType

from wmnplan.common.arrays import Bools
from wmnplan.district.layer import Shapes

# About a centimetre. Rounding removes the noise that a trip through another CRS leaves.
DECIMALS = 7


def _parts(shapes: Shapes, kind: GeometryType) -> tuple[Shapes, np.typing.NDArray[np.intp]]:
    """The single parts of this kind, and which shape each belongs to."""
    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    wanted = (shapely.get_type_id(parts) == kind) & ~shapely.is_empty(parts)
    coordinates, index = shapely.get_coordinates(parts, return_index=True)
    wanted[index[~np.isfinite(coordinates).all(axis=1)]] = False
    return parts[wanted], owners[wanted]


def polygons_of(shapes: Shapes) -> Shapes:
    """Each shape's polygons as one shape, or None."""
    parts, owners = _parts(shapes, GeometryType.POLYGON)
    result = np.full(len(shapes), None, dtype=object)
    several = np.bincount(owners, minlength=len(shapes))[owners] > 1
    result[owners[~several]] = parts[~several]
    if several.any():
        shapely.multipolygons(parts[several], indices=owners[several], out=result)
    return result


def points_of(shapes: Shapes) -> Shapes:
    """Each shape's point, the middle of its points, or None."""
    parts, owners = _parts(shapes, GeometryType.POINT)
    result = np.full(len(shapes), None, dtype=object)
    if len(parts):
        shapely.multipoints(parts, indices=owners, out=result)
    return np.asarray(shapely.centroid(result))


def single_points(shapes: Shapes) -> tuple[Shapes, list[int]]:
    """Every point by itself, and which shape each belongs to."""
    parts, owners = _parts(shapes, GeometryType.POINT)
    return parts, owners.tolist()


def enclosed_by_lines(shapes: Shapes) -> Shapes:
    """Drawing tools save an outline as a closed line. Each shape's enclosed area, or None."""
    parts, owners = _parts(shapes, GeometryType.LINESTRING)
    result = np.full(len(shapes), None, dtype=object)
    closed = shapely.is_closed(parts) & (shapely.get_num_points(parts) > 3)
    if closed.any():
        coordinates, index = shapely.get_coordinates(parts[closed], return_index=True)
        polygons = np.asarray(shapely.polygons(shapely.linearrings(coordinates, indices=index)))
        shapely.multipolygons(polygons, indices=owners[closed], out=result)
    return polygons_of(result)


def present(shapes: Shapes) -> Bools:
    return np.asarray(~shapely.is_missing(shapes))


def drawable(shapes: Shapes) -> Shapes:
    """The polygons, or else the points, or else what closed lines enclose; without gaps."""
    for kind in (polygons_of, points_of, enclosed_by_lines):
        if present(found := kind(shapes)).any():
            break
    return found[present(found)]


def rounded_points(points: Shapes) -> Shapes:
    coordinates = shapely.get_coordinates(points)
    coordinates[:, 0] -= 360 * np.round(coordinates[:, 0] / 360)
    return np.asarray(shapely.points(coordinates.round(DECIMALS)))


def valid_polygons(polygons: Shapes) -> tuple[Shapes, Bools]:
    """Polygons in degrees made valid, with None where no area is left, and which of them needed repair."""
    polygons = shapely.transform(polygons, lambda xy: xy.round(DECIMALS))
    west, _, east, _ = shapely.bounds(polygons).T
    for at in np.flatnonzero((east - west > 180) | (east > 180) | (west < -180)):
        polygons[at] = _cut_at_antimeridian(polygons[at])
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = _repaired(polygons[broken])
    return np.asarray(shapely.normalize(polygons)), broken


def _repaired(polygons: Shapes) -> Shapes:
    return polygons_of(np.asarray(shapely.make_valid(polygons, method="structure", keep_collapsed=False)))


def _cut_at_antimeridian(shape: shapely.Geometry) -> shapely.Geometry | None:
    """Handles rings that jump from 179.9 to -179.9, and longitudes that run on past 180."""
    pieces = []
    for part in shapely.get_parts(shape):
        west, _, east, _ = part.bounds
        unwrapped = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        # A world-wide sea or Antarctica is as wide as it says.
        steps = np.abs(np.diff(shapely.get_coordinates(part.exterior)[:, 0]))
        jumps = ((steps > 180) & (steps < 360)).any() and 0 < unwrapped.bounds[2] - unwrapped.bounds[0] < 180
        if not jumps and west >= -180 and east <= 180:
            pieces.append(part)
            continue
        whole = shapely.make_valid(unwrapped if jumps else part, method="structure", keep_collapsed=False)
        for turn in (-360, 0, 360):
            piece = whole.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
            pieces.append(shapely.transform(piece, lambda xy, turn=turn: (xy - (turn, 0)).round(DECIMALS)))  # type: ignore[misc]
    joined: shapely.Geometry | None = polygons_of(np.array([shapely.geometrycollections(pieces)]))[0]
    return joined
