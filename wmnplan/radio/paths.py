"""What the way between two sites costs a signal, for many pairs at once."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.projection import Projection, distances_m
from wmnplan.radio.physical import (
    NEAREST_M,
    PhysicalRadio,
    bearable_loss_db,
    lossless_snr_db,
    path_loss_db,
    wavelength_m,
)
from wmnplan.radio.sectors import aim_gain_db
from wmnplan.terrain.kernels.diffraction import (
    EFFECTIVE_EARTH_RADIUS_M,
    Ray,
    bullington_db,
    spherical_term_db,
)
from wmnplan.terrain.kernels.ground import EVEN_STEPS, grounds_at
from wmnplan.terrain.kernels.pairs import Antennas, pair_losses
from wmnplan.terrain.scene import Scene
from wmnplan.terrain.skyline import NO_WALLS
from wmnplan.terrain.terrain import Heights, Terrain

# Heights in the data are often wrong by this much, so a link that lacks no more is worth a site survey.
SURVEY_M = 5
_PAIRS_AT_ONCE = 4096
# A smaller raster stays in the processor's cache in any order.
_CACHED_PIXELS = 500_000
_BEARING_STEP = np.pi / 100
_LEVEL_GROUND = np.zeros((1, 1), dtype=np.float32)
# Read-only like a terrain's heights, so that the kernels are compiled once for both.
_LEVEL_GROUND.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Paths:
    """For each pair of sites: length, diffraction loss, and the fraction of its ground that is unknown.

    Unknown ground is never in the way. `bearing_deg` is that of one end from the other, clockwise from north.
    Of the radio, only frequency and mast height matter here.
    """

    length_m: Floats
    diffraction_db: Floats
    unknown: Floats
    bearing_deg: Floats

    def snr_db(self, radio: PhysicalRadio) -> Floats:
        """Signal over noise at full power, as it would be at the edge of a sector."""
        return lossless_snr_db(radio) - path_loss_db(radio, self.length_m) - self.diffraction_db

    def spare_db(self, radio: PhysicalRadio) -> Floats:
        """What is left at each link's own bearing beyond the slowest rate's need and the fade margin."""
        bearable_db = bearable_loss_db(radio) + aim_gain_db(radio, self.bearing_deg)
        return bearable_db - path_loss_db(radio, self.length_m) - self.diffraction_db


def surface(terrain: Terrain | None, lonlat: Floats) -> tuple[Heights, Floats]:
    """The raster under these positions and their pixels in it. With no terrain the ground is level."""
    if terrain is None:
        return _LEVEL_GROUND, np.zeros((len(lonlat), 2))
    return terrain.heights, terrain.grid.pixels(lonlat)


def level_ground_db(radio: PhysicalRadio, length_m: float) -> float:
    """The diffraction loss between two of the radio's masts over level ground."""
    fractions, mast = np.arange(1, EVEN_STEPS) / EVEN_STEPS, float(radio.mast_m)
    ray = Ray(mast, mast, float(length_m), wavelength_m(radio), EFFECTIVE_EARTH_RADIUS_M)
    level = np.zeros_like(fractions)
    return bullington_db(fractions, level, ray, True) + spherical_term_db(fractions, level, 0.0, 0.0, ray)


def masts_m(radio: PhysicalRadio, heights_m: Floats) -> Floats:
    """Each site's own height, or the radio's where it has none."""
    return np.where(np.isnan(heights_m), radio.mast_m, heights_m)


def trace(radio: PhysicalRadio, scene: Scene, lonlat: Floats, heights_m: Floats, pairs: Ints) -> Paths:
    """The paths between these pairs of sites. A height counts from the ground, or from the roof under it."""
    (heights, pixels), skyline = surface(scene.terrain, lonlat), scene.skyline
    grounds, masts = grounds_at(heights, pixels), masts_m(radio, heights_m).astype(np.float64)
    if skyline is None:
        walls, cells, under, feet = NO_WALLS, 0 * pixels, np.full(len(lonlat), -1), np.nan * grounds
    else:
        walls, cells, (under, feet) = skyline.walls, skyline.cells(lonlat), skyline.feet(lonlat, grounds)
    sites, lengths = Antennas(pixels, cells, grounds, feet, masts, under), distances_m(lonlat, pairs)
    pairs, apart = np.ascontiguousarray(pairs, dtype=np.int64), np.maximum(lengths, NEAREST_M)
    if skyline or heights.size > _CACHED_PIXELS:
        order = _side_by_side(cells if skyline else pixels, pairs)
    else:
        order = np.arange(len(pairs))
    (loss, unknown), model = np.empty((2, len(pairs))), (wavelength_m(radio), scene.spherical_earth)

    def batch(first: int) -> None:
        part = order[first : first + _PAIRS_AT_ONCE]
        # Room for the worst case costs nothing, since memory is taken only where it is written.
        scratch = np.empty((2, EVEN_STEPS + sum(heights.shape) + len(walls.lines)))
        results = np.empty((len(part), 2))
        pair_losses(heights, walls, sites, pairs[part], apart[part], *model, scratch, results)
        loss[part], unknown[part] = results.T

    if len(pairs) <= _PAIRS_AT_ONCE:
        batch(0)
    else:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(batch, range(0, len(pairs), _PAIRS_AT_ONCE)))
    return Paths(lengths, loss, unknown, _bearings_deg(lonlat, pairs))


def _bearings_deg(lonlat: Floats, pairs: Ints) -> Floats:
    if not len(pairs):
        return np.zeros(0)
    east, north = Projection.around(lonlat).to_metres(lonlat).T
    one, other = pairs.T
    bearings: Floats = np.degrees(np.arctan2(east[other] - east[one], north[other] - north[one]))
    return bearings


def _side_by_side(pixels: Floats, pairs: Ints) -> Ints:
    """An order in which each path runs beside the last, and finds its pixels in the processor's cache."""
    start, end = (pixels @ np.array([1, 1j]))[pairs].T
    bearing = np.round(np.angle(end - start) % np.pi / _BEARING_STEP) * _BEARING_STEP
    return np.lexsort((((start + end) * np.exp(-1j * bearing)).imag, bearing))


def trace_all(radio: PhysicalRadio, scene: Scene | None, lonlat: Floats, heights_m: Floats) -> Paths:
    """The paths between all sites, as symmetric matrices. With no scene the ground is level and bare."""
    size = len(lonlat)
    upper = np.triu_indices(size, 1)
    paths = trace(radio, scene or Scene(), lonlat, heights_m, np.column_stack(upper))

    def square(values: Floats) -> Floats:
        matrix = np.zeros((size, size))
        matrix[upper] = values
        return matrix + matrix.T

    return Paths(*map(square, (paths.length_m, paths.diffraction_db, paths.unknown, paths.bearing_deg)))


def lacking_m(radio: PhysicalRadio, scene: Scene, lonlat: Floats, heights_m: Floats, pairs: Ints) -> Floats:
    """For links that fail, the fewest whole metres more at each end that make them work.

    NaN where `SURVEY_M` is not enough.
    """
    lacking, masts = np.full(len(pairs), np.nan), masts_m(radio, heights_m)
    hopeful = np.arange(len(pairs))
    for extra in range(SURVEY_M, 0, -1):
        hopeful = hopeful[trace(radio, scene, lonlat, masts + extra, pairs[hopeful]).spare_db(radio) >= 0]
        if not len(hopeful):
            break
        lacking[hopeful] = extra
    return lacking
