"""Moving sites to the highest ground nearby."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.terrain.terrain import Terrain

# Less than this is within the error of any elevation model.
LEAST_GAIN_M = 1.0
# A fine raster is searched by the tops of its blocks, with at most this many blocks to each side of a site.
_MOST_BLOCKS = 15
_SITES_AT_ONCE = 2000


def climb(terrain: Terrain, lonlat: Floats, radius_m: float, allowed: Callable[[Floats], Bools]) -> Floats:
    """Each position, or the highest allowed pixel within the radius if that is higher."""
    batches = np.array_split(lonlat, len(lonlat) // _SITES_AT_ONCE + 1)
    return np.concatenate([_climb(terrain, batch, radius_m, allowed) for batch in batches])


def _climb(terrain: Terrain, lonlat: Floats, radius_m: float, allowed: Callable[[Floats], Bools]) -> Floats:
    here = terrain.grid.pixels(lonlat)
    around = _tops_around(terrain, here, radius_m)
    away = np.linalg.norm((around - here[:, None]) * terrain.grid.pixel_m, axis=2)
    gain = terrain.heights[around[..., 1], around[..., 0]] - terrain.elevation(lonlat)[:, None]
    # Of equal heights, the nearest.
    merit = np.where((gain >= LEAST_GAIN_M) & (away <= radius_m), gain - 1e-3 * away / radius_m, -np.inf)
    moved, waiting = lonlat.copy(), np.arange(len(lonlat))
    while len(waiting := waiting[merit[waiting].max(axis=1) > -np.inf]):
        best = merit[waiting].argmax(axis=1)
        tops = terrain.grid.lonlat(around[waiting, best].astype(np.float64))
        fine = allowed(tops)
        moved[waiting[fine]] = tops[fine]
        merit[waiting, best] = -np.inf
        waiting = waiting[~fine]
    return moved


def _tops_around(terrain: Terrain, here: Floats, radius_m: float) -> Ints:
    """For each position, the (column, row) of the highest pixel of every block within the radius."""
    reach = np.minimum(np.ceil(radius_m / np.array(terrain.grid.pixel_m)), terrain.grid.size)
    block = np.ceil(reach / _MOST_BLOCKS).astype(np.int64)
    tops = _block_tops(terrain, *block.tolist())
    sides = [np.arange(-count, count + 1) for count in np.ceil(reach / block)]
    steps = np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)
    blocks = (
        (np.round(here)[:, None] // block + steps).clip(0, np.array(tops.shape[1::-1]) - 1).astype(np.int64)
    )
    around: Ints = tops[blocks[..., 1], blocks[..., 0]]
    return around


@lru_cache(maxsize=2)
def _block_tops(terrain: Terrain, width: int, height: int) -> Ints:
    columns, rows = terrain.grid.size
    across, down = math.ceil(columns / width), math.ceil(rows / height)
    heights = np.full((down * height, across * width), -np.inf, dtype=np.float32)
    heights[:rows, :columns] = np.nan_to_num(terrain.heights, nan=-np.inf)
    blocks = heights.reshape(down, height, across, width).swapaxes(1, 2).reshape(down, across, -1)
    row, column = np.divmod(blocks.argmax(axis=2), width)
    return np.stack([column + width * np.arange(across), row + height * np.arange(down)[:, None]], axis=-1)
