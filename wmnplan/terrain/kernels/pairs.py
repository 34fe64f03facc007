"""The diffraction loss between many pairs of sites."""

import math
from typing import NamedTuple

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import kernel
from wmnplan.terrain.kernels.diffraction import (
    EFFECTIVE_EARTH_RADIUS_M,
    Ray,
    bullington_db,
    spherical_term_db,
)
from wmnplan.terrain.kernels.ground import footing, sample_path
from wmnplan.terrain.kernels.walls import Walls, cross_walls
from wmnplan.terrain.terrain import Heights


class Antennas(NamedTuple):
    """A row for each site: its position in the raster and among the walls, and what its mast stands on.

    `feet_m` is the elevation of the mast's foot, or NaN where that is the ground. `buildings` is the
    building under it, or -1.
    """

    pixels: Floats
    cells: Floats
    grounds_m: Floats
    feet_m: Floats
    masts_m: Floats
    buildings: Ints


@kernel
def pair_losses(
    heights: Heights,
    walls: Walls,
    sites: Antennas,
    pairs: Ints,
    lengths_m: Floats,
    wavelength_m: float,
    spherical_earth: bool,
    scratch: Floats,
    results: Floats,
) -> None:
    """Fill each pair's row of `results` with its loss, and the fraction of its samples that are unknown.

    `scratch` has two rows, each long enough for a path's samples of the ground and for every wall.
    """
    fractions, grounds = scratch[0], scratch[1]
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        count = sample_path(heights, sites.pixels[one], sites.pixels[other], fractions, grounds)
        start, end = sites.grounds_m[one], sites.grounds_m[other]
        missing = int(math.isnan(start)) + int(math.isnan(end))
        if missing:
            start, end = footing(fractions[:count], grounds[:count], start, end)
        for i in range(count):
            missing += math.isnan(grounds[i])
        results[k, 1] = missing / (count + 2)
        if math.isnan(start) and math.isnan(sites.feet_m[one]):
            # With nothing known the ground is taken as level, where its elevation makes no difference.
            start = end = 0.0
            for i in range(count):
                grounds[i] = 0.0
        ray = Ray(
            (start if math.isnan(sites.feet_m[one]) else sites.feet_m[one]) + sites.masts_m[one],
            (end if math.isnan(sites.feet_m[other]) else sites.feet_m[other]) + sites.masts_m[other],
            lengths_m[k],
            wavelength_m,
            EFFECTIVE_EARTH_RADIUS_M,
        )
        loss = 0.0
        if spherical_earth and not math.isnan(start):
            loss = spherical_term_db(fractions[:count], grounds[:count], start, end, ray)
        own = (sites.buildings[one], sites.buildings[other])
        count += cross_walls(
            walls, sites.cells[one], sites.cells[other], own, ray, fractions[count:], grounds[count:]
        )
        results[k, 0] = loss + bullington_db(fractions[:count], grounds[:count], ray, False)
