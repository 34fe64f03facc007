"""Take a district's people from a population raster: under its outlines, or with the raster alone."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import Ambiguous, InputError, require_choice
from wmnplan.common.lengths import length_text
from wmnplan.common.pixel_grid import PixelGrid
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import position_words, utm_zone, whereabouts
from wmnplan.district.formats.raster import SUFFIXES, RasterFile, open_rasters, with_side_files
from wmnplan.district.formats.raster_copies import is_raster
from wmnplan.district.homes import MOST_HOMES, Homes
from wmnplan.district.layer import Layer, Shapes
from wmnplan.district.raster_bands import adds_up, choose_bands, label_of
from wmnplan.district.raster_evidence import Patch
from wmnplan.district.raster_sharing import Footprint, Points, Tally, people_in, thinned
from wmnplan.district.raster_units import COUNT, PER_HECTARE, RASTER_UNITS, choose_unit
from wmnplan.district.shapes import polygons_of
from wmnplan.tables.archives import unpacked
from wmnplan.tables.files import Source
from wmnplan.tables.notes import Notes

FORMATS = "a population raster as a GeoTIFF or an ASCII grid"
MAX_PIXELS = 100_000_000
# A straight edge in degrees is a curve in a projected raster.
_LONGEST_EDGE_DEGREES = 0.01
# An outline that gives up more of itself than this lies on another. Less is a sliver along a border.
_OVERLAPPING = 0.02


class RasterPeople(NamedTuple):
    """`counts` has a value for each shape, NaN where the raster has no data. `label` names the raster."""

    counts: Floats
    homes: Homes
    label: str


@contextmanager
def opened_rasters(source: Source) -> Iterator[list[RasterFile]]:
    with unpacked(with_side_files(source), SUFFIXES, FORMATS, tiffs_in_place=True) as members:
        # Outlines may have come in the same zip.
        yield open_rasters([m for m in members if m.suffix in SUFFIXES or is_raster(m)], FORMATS)


def raster_people(
    layer: Layer,
    shapes: Shapes,
    crs: CRS,
    notes: Notes,
    *,
    band: str | Sequence[str] | None = None,
    unit: str | None = None,
    raster_crs: str | None = None,
) -> RasterPeople:
    """The people of `layer.raster` in each of `shapes`, which are valid and in degrees, or None.

    `crs` is the one that the layer was in. `band` chooses among files and bands; several are added up.
    `unit` is one of RASTER_UNITS.
    """
    assert layer.raster is not None
    if unit is not None:
        require_choice("raster's unit", unit, list(RASTER_UNITS))
    if not (shapely.get_dimensions(shapes) == 2).any():
        raise InputError(
            f"{layer.table.name} has points, but a population raster is shared among outlines. "
            "Give polygons, or the raster alone."
        )
    alone, bands = layer.raster.alone, [band] if isinstance(band, str) else list(band or ())
    shapes = shapes.copy() if alone else shapely.segmentize(shapes, _LONGEST_EDGE_DEGREES)
    with opened_rasters(layer.raster.source) as files:
        given = crs.srs if alone else raster_crs
        footprints = _footprints(files, shapes, given, crs, notes)
        patches = choose_bands(list(footprints), bands, notes)
        _require_size(patches)
        found, tally = _shared_out(patches, footprints, len(shapes), adding=adds_up(bands))
        if len(covered := _take_from_larger(shapes, tally.shared > _OVERLAPPING)):
            footprints = _footprints(files, shapes, given, crs, Notes())
            patches = choose_bands(list(footprints), bands, Notes())
            found, tally = _shared_out(patches, footprints, len(shapes), adding=adds_up(bands))
            tally.has_data[covered] = True
            notes.repaired.append(
                f"Smaller outlines lie on {counted(len(covered), 'area')}, such as row "
                f"{layer.table.row_numbers[covered[0]]}. People there count once, for the smaller one."
            )
    label = listed(dict.fromkeys(label_of(patch.file, patch.band) for patch in patches), 3)
    homes = _homes(found, label, unit, notes)
    counts = np.where(tally.has_data | alone, np.bincount(homes.area, homes.people, len(shapes)), np.nan)
    _report(layer, patches[0], label, tally, notes)
    return RasterPeople(counts, homes, label)


def _footprints(
    files: Sequence[RasterFile], shapes: Shapes, given: str | None, crs: CRS, notes: Notes
) -> dict[Patch, Footprint]:
    """Each file's window under the shapes; one on each side for shapes across the 180th meridian."""
    polygons, area = shapely.get_parts(shapes, return_index=True)
    middles = shapely.get_coordinates(shapely.centroid(polygons))
    corners = np.reshape(shapely.bounds(polygons), (-1, 2))
    is_east = (middles[:, 0] > 0) | (np.ptp(middles[:, 0]) < 180)
    guesses = [crs, utm_zone(*middles[0]), CRS("ESRI:54009"), CRS("EPSG:3035")]
    # A preview often has no place.
    usable = [file for file in files if file.transform or not file.is_picture] or files
    grids = {file: file.grid(given, "raster_crs", notes.assumed, corners, guesses) for file in usable}
    found = {}
    for file, grid in grids.items():
        for side in (is_east, ~is_east):
            if side.any() and grid.is_near(corners[np.repeat(side, 2)]):
                footprint = Footprint.of(polygons[side], area[side], grid)
                if footprint.window:
                    found[Patch(file, file.bands[0], grid, footprint.window)] = footprint
    if not found:
        file, grid = next(iter(grids.items()))
        raise InputError(
            f"The population raster does not cover the outlines around {position_words(*middles[0])}: "
            f"{file.name} lies {whereabouts(grid)}. Give the raster of this area, or correct its CRS."
        )
    return found


def _require_size(patches: Sequence[Patch]) -> None:
    pixels = sum(patch.window.width * patch.window.height for patch in patches)
    require_pixel_count(patches[0].file.name, pixels, "Keep only the areas that you plan.")
    if not all(1e-2 < max(patch.part().pixel_m) < math.inf for patch in patches):
        raise Ambiguous(f"The pixels of {patches[0].file.name} have no size on the ground.", "raster_crs")


def require_pixel_count(name: str, pixels: int, way_out: str) -> None:
    if pixels > MAX_PIXELS:
        raise InputError(
            f"{name} has {pixels:,} pixels to read, more than the limit of {MAX_PIXELS:,}. {way_out}"
        )


def _shared_out(
    patches: Sequence[Patch], footprints: dict[Patch, Footprint], areas: int, *, adding: bool
) -> tuple[dict[Patch, Points], Tally]:
    """Where tiles overlap, the first with people counts, unless the planner is `adding` them up."""
    under = {(patch.file, patch.window): footprint for patch, footprint in footprints.items()}
    tally, found = Tally.empty(areas), dict[Patch, Points]()
    for patch in patches:
        earlier = [] if adding else [other for other in found if other.grid.is_near(patch.part().lattice())]
        found[patch] = people_in(under[patch.file, patch.window], patch, earlier, tally)
    return found, tally


def _take_from_larger(shapes: Shapes, overlapping: Bools) -> list[int]:
    """Cut smaller outlines out of the larger ones that they lie on, in place, and list the larger ones."""
    rows, whole = np.flatnonzero(overlapping), shapes.copy()
    which, other = shapely.STRtree(whole).query(whole[rows], predicate="intersects")
    # Rounded, so that of two equal outlines the earlier one counts.
    sizes = np.nan_to_num(shapely.area(whole)).astype(np.float32)
    rank = np.argsort(np.argsort(sizes, kind="stable"))
    pairs = np.column_stack([rows[which], other])[rows[which] != other]
    small, large = np.unique(
        np.where(rank[pairs[:, :1]] < rank[pairs[:, 1:]], pairs, pairs[:, ::-1]), axis=0
    ).T
    common = shapely.area(shapely.intersection(whole[small], whole[large])) > _OVERLAPPING * sizes[small]
    holes: dict[int, list[int]] = {}
    for inner, outer in zip(small[common].tolist(), large[common].tolist(), strict=True):
        holes.setdefault(outer, []).append(inner)
    for outer, inner_ones in holes.items():
        rest = shapely.difference(whole[outer], shapely.union_all(whole[inner_ones]))
        shapes[outer] = polygons_of(np.array([rest]))[0]
    return sorted(holes)


def _homes(found: dict[Patch, Points], label: str, unit: str | None, notes: Notes) -> Homes:
    everyone = Points.joined(list(found.values()))
    if not len(everyone.area):
        raise InputError(
            f"{label} has nobody within these outlines: only 0 or no data. Check that it is the right raster."
        )
    if unit is None:
        # Bands that are added up stand on the same land.
        layers = len(found) / len({(patch.grid, patch.window) for patch in found})
        sums = everyone.values.sum(), everyone.values_km2.sum(), everyone.km2.sum() / layers
        unit = choose_unit(next(iter(found)), *sums, notes)
    by_grid: dict[PixelGrid, list[Points]] = {}
    for patch, points in found.items():
        by_grid.setdefault(patch.part(), []).append(points)
    rows = []
    for grid, parts in by_grid.items():
        points = Points.joined(parts)
        points = thinned(points, MOST_HOMES * len(points.area) // len(everyone.area) + 1)
        people = points.values if unit == COUNT else points.values_km2 * (100 if unit == PER_HECTARE else 1)
        rows.append(np.column_stack([points.area, grid.lonlat(points.xy - 0.5), people]))
    table = np.concatenate(rows)
    table = table[np.argsort(table[:, 0], kind="stable")]
    table = table[table[:, 3] > 0]
    return Homes(table[:, 0].astype(np.int64), table[:, 1:3], table[:, 3])


def _report(layer: Layer, patch: Patch, label: str, tally: Tally, notes: Notes) -> None:
    assert layer.raster is not None
    how = "" if layer.raster.alone else " A pixel on a border is shared by area."
    notes.read.append(
        f"People stay where {label} has them, in pixels of {length_text(max(patch.part().pixel_m))}.{how}"
    )
    if tally.marks:
        notes.assumed.append(f"Values such as {min(tally.marks):g} in {label} are taken to mean no data.")
    if len(beyond := np.flatnonzero(tally.has_data & (tally.inside > 0) & (tally.inside < 0.99))):
        worst = beyond[tally.inside[beyond].argmin()]
        notes.left_out.append(
            f"The people beyond the edge of {label}, in {counted(len(beyond), 'area')}: it covers only "
            f"{tally.inside[worst]:.0%} of row {layer.table.row_numbers[worst]}. Add the neighbouring tiles."
        )
