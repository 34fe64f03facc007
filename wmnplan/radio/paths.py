"""What the way between two sites costs a signal, for many pairs at once."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.projection import distances_m
from wmnplan.radio.physical import NEAREST_M, PhysicalRadio, lossless_snr_db, path_loss_db, wavelength_m
from wmnplan.terrain.diffraction import pair_losses
from wmnplan.terrain.terrain import Heights, Terrain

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

    Unknown ground is never in the way. Of the radio, only frequency and mast height matter here.
    """

    length_m: Floats
    diffraction_db: Floats
    unknown: Floats

    def snr_db(self, radio: PhysicalRadio) -> Floats:
        """Signal over noise at full power."""
        return lossless_snr_db(radio) - path_loss_db(radio, self.length_m) - self.diffraction_db


def surface(terrain: Terrain | None, lonlat: Floats) -> tuple[Heights, Floats]:
    """The raster under these positions and their pixels in it. With no terrain the ground is level."""
    if terrain is None:
        return _LEVEL_GROUND, np.zeros((len(lonlat), 2))
    return terrain.heights, terrain.grid.pixels(lonlat)


def masts_m(radio: PhysicalRadio, heights_m: Floats) -> Floats:
    """Each site's own height, or the radio's where it has none."""
    return np.where(np.isnan(heights_m), radio.mast_m, heights_m)


def trace(
    radio: PhysicalRadio, terrain: Terrain | None, lonlat: Floats, heights_m: Floats, pairs: Ints
) -> Paths:
    """The paths between these pairs of sites."""
    heights, pixels = surface(terrain, lonlat)
    lengths = distances_m(lonlat, pairs)
    pairs = np.ascontiguousarray(pairs, dtype=np.int64)
    masts, apart = masts_m(radio, heights_m), np.maximum(lengths, NEAREST_M)

    order = _side_by_side(pixels, pairs) if heights.size > _CACHED_PIXELS else np.arange(len(pairs))
    loss, unknown = np.empty((2, len(pairs)))

    def batch(first: int) -> None:
        part = order[first : first + _PAIRS_AT_ONCE]
        loss[part], unknown[part] = pair_losses(
            heights, pixels, masts, pairs[part], apart[part], wavelength_m(radio)
        )

    if len(pairs) <= _PAIRS_AT_ONCE:
        batch(0)
    else:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(batch, range(0, len(pairs), _PAIRS_AT_ONCE)))
    return Paths(lengths, loss, unknown)


def _side_by_side(pixels: Floats, pairs: Ints) -> Ints:
    """An order in which each path runs beside the last, and finds its pixels in the processor's cache."""
    start, end = (pixels @ np.array([1, 1j]))[pairs].T
    bearing = np.round(np.angle(end - start) % np.pi / _BEARING_STEP) * _BEARING_STEP
    return np.lexsort((((start + end) * np.exp(-1j * bearing)).imag, bearing))


def trace_all(radio: PhysicalRadio, terrain: Terrain | None, lonlat: Floats, heights_m: Floats) -> Paths:
    """The paths between all sites, as symmetric matrices."""
    size = len(lonlat)
    upper = np.triu_indices(size, 1)
    paths = trace(radio, terrain, lonlat, heights_m, np.column_stack(upper))

    def square(values: Floats) -> Floats:
        matrix = np.zeros((size, size))
        matrix[upper] = values
        return matrix + matrix.T

    return Paths(square(paths.length_m), square(paths.diffraction_db), square(paths.unknown))
