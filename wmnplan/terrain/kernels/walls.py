"""Finding the walls that a path crosses. A flat roof is at its worst where the path meets a wall."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import inner
from wmnplan.terrain.kernels.diffraction import Ray

# An obstacle this many Fresnel radii under the sight line costs nothing.
CLEAR_FRACTION = 0.6
# A wall this near an antenna, as a fraction of the path, is beside it and not in front of it.
AT_THE_END = 1e-6


class Walls(NamedTuple):
    """Walls sorted into square cells. Positions count in cells, so that cell (i, j) starts at x = i, y = j.

    The rows from `first[i * cell_tops.shape[1] + j]` up to the next cell's first hold the walls that touch
    cell (i, j). A row of `lines` is x and y of both ends, and the elevation of the roof.
    """

    lines: NDArray[np.float32]
    buildings: NDArray[np.int32]
    first: Ints
    cell_tops: NDArray[np.float32]


@inner
def cross_walls(
    walls: Walls, start: Floats, end: Floats, own: tuple[int, int], ray: Ray, fractions: Floats, roofs: Floats
) -> int:
    """Fill in where the path crosses a wall that can cost it something, and return how many there are.

    The two `own` buildings carry the antennas. They never count, since an installer mounts an antenna on
    the side of the roof that faces its peer.
    """
    east, north = end[0] - start[0], end[1] - start[1]
    if east == 0 and north == 0:
        return 0
    # Walk along the longer axis, one strip of cells at a time.
    axis = 0 if abs(east) >= abs(north) else 1
    run, drift = (north, east) if axis else (east, north)
    strips, cells = walls.cell_tops.shape[axis], walls.cell_tops.shape[1 - axis]
    harmless = CLEAR_FRACTION * math.sqrt(ray.wavelength_m * ray.length_m) / 2
    harmless += ray.length_m**2 / (8 * ray.earth_radius_m)
    low, high = min(start[axis], end[axis]), max(start[axis], end[axis])
    count, per_cell, per_square = 0, 1 / run, 1 / (east**2 + north**2)
    for strip in range(int(max(low, 0.0)), int(min(high + 1, strips))):
        enter = (max(float(strip), low) - start[axis]) * per_cell
        leave = (min(strip + 1.0, high) - start[axis]) * per_cell
        rise = ray.end_m - ray.start_m
        floor = ray.start_m + min(rise * enter, rise * leave) - harmless
        left = start[1 - axis] + min(drift * enter, drift * leave)
        right = start[1 - axis] + max(drift * enter, drift * leave)
        for side in range(int(max(left, 0.0)), int(min(right + 1, cells))):
            i, j = (side, strip) if axis else (strip, side)
            cell = i * walls.cell_tops.shape[1] + j
            if walls.cell_tops[i, j] < floor:
                continue
            for wall in range(walls.first[cell], walls.first[cell + 1]):
                # A cell's walls come highest first.
                if walls.lines[wall, 4] < floor:
                    break
                x0, y0 = walls.lines[wall, 0] - start[0], walls.lines[wall, 1] - start[1]
                x1, y1 = walls.lines[wall, 2] - start[0], walls.lines[wall, 3] - start[1]
                off0, off1 = east * y0 - north * x0, east * y1 - north * x1
                if (off0 > 0) == (off1 > 0):
                    continue
                part = off0 / (off0 - off1)
                along = (east * (x0 + part * (x1 - x0)) + north * (y0 + part * (y1 - y0))) * per_square
                building = walls.buildings[wall]
                if AT_THE_END < along < 1 - AT_THE_END and building != own[0] and building != own[1]:
                    fractions[count], roofs[count] = along, walls.lines[wall, 4]
                    count += 1
    return count
