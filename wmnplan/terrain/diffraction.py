"""Ground profiles and their diffraction loss by Bullington's method (ITU-R P.526), compiled.

Positions are (column, row) in a raster, with pixel centres at whole numbers. Unknown ground is NaN.
"""

import math

import numpy as np
from numba import njit

from wmnplan.common.arrays import Floats, Ints
from wmnplan.terrain.terrain import Heights

# Refraction bends the ray, which is the same as a straight ray over an earth 4/3 as large.
EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * 6_371_000.0
# Even steps along each path, for paths that cross few pixels. An even number puts one at mid-path.
EVEN_STEPS = 32
_ROUNDING = 1e-6


@njit(cache=True)
def knife_edge_db(v: float) -> float:
    """J(v), the loss at a single edge."""
    return 6.9 + 20 * math.log10(math.sqrt((v - 0.1) ** 2 + 1) + v - 0.1) if v > -0.78 else 0.0


@njit(cache=True, inline="always")
def ground_at(heights: Heights, column: float, row: float) -> float:
    """Elevation between the four nearest pixels; NaN off the raster or where one that counts is unknown."""
    rows, columns = heights.shape
    if not (-0.5 <= column <= columns - 0.5 and -0.5 <= row <= rows - 0.5):
        return math.nan
    column, row = min(max(column, 0.0), columns - 1.0), min(max(row, 0.0), rows - 1.0)
    left, top = int(column + _ROUNDING), int(row + _ROUNDING)
    across, down = column - left, row - top
    right, bottom = left + (across > _ROUNDING), top + (down > _ROUNDING)
    upper = heights[top, left] * (1 - across) + heights[top, right] * across
    lower = heights[bottom, left] * (1 - across) + heights[bottom, right] * across
    elevation: float = upper * (1 - down) + lower * down
    return elevation


@njit(cache=True)
def grounds_at(heights: Heights, pixels: Floats) -> Floats:
    grounds = np.empty(len(pixels))
    for i in range(len(pixels)):
        grounds[i] = ground_at(heights, pixels[i, 0], pixels[i, 1])
    return grounds


@njit(cache=True)
def _sample_crossings(
    heights: Heights, start: Floats, end: Floats, axis: int, fractions: Floats, grounds: Floats
) -> int:
    """Sample where the path crosses columns (axis 0) or rows (axis 1), on which two pixels are enough."""
    rows, columns = heights.shape
    lines, length, line_step, step = (rows, columns, columns, 1) if axis else (columns, rows, 1, columns)
    first = max(math.ceil(min(start[axis], end[axis]) + _ROUNDING), 0)
    count = min(math.floor(max(start[axis], end[axis]) - _ROUNDING), lines - 1) + 1 - first
    if count <= 0:
        return 0
    flat, origin, per_line = heights.reshape(-1), start[axis], 1 / (end[axis] - start[axis])
    side, drift = start[1 - axis], end[1 - axis] - start[1 - axis]
    for i in range(count):
        fractions[i] = (first + i - origin) * per_line
        place = side + fractions[i] * drift
        if not -0.5 <= place <= length - 0.5:
            grounds[i] = math.nan
            continue
        place = min(max(place, 0.0), length - 1.0)
        before = int(place + _ROUNDING)
        past, at = place - before, (first + i) * line_step + before * step
        grounds[i] = flat[at] * (1 - past) + flat[at + step * (past > _ROUNDING)] * past
    return int(count)


@njit(cache=True)
def sample_path(heights: Heights, start: Floats, end: Floats, fractions: Floats, grounds: Floats) -> int:
    """Fill in the ground between two positions, in no order, and return the number of samples.

    A sample lies wherever the path crosses a row or a column of pixel centres. So no ridge slips between
    two samples, and both directions see the same ground.
    """
    count = EVEN_STEPS - 1
    for i in range(count):
        fractions[i] = along = (i + 1) / EVEN_STEPS
        grounds[i] = ground_at(
            heights, start[0] + along * (end[0] - start[0]), start[1] + along * (end[1] - start[1])
        )
    for axis in range(2):
        count += _sample_crossings(heights, start, end, axis, fractions[count:], grounds[count:])
    return count


@njit(cache=True)
def bullington_db(
    fractions: Floats, grounds: Floats, start_m: float, end_m: float, length_m: float, wavelength_m: float
) -> float:
    """The loss between antennas at these elevations, over the ground that is known."""
    bulge = length_m**2 / (2 * EFFECTIVE_EARTH_RADIUS_M)
    from_start = from_end = 0.0
    least_clearance = math.inf
    for i in range(len(fractions)):
        along, rest = fractions[i], 1 - fractions[i]
        above = grounds[i] + bulge * along * rest - (start_m * rest + end_m * along)
        # Unknown ground passes none of these tests, and few samples get as far as a division.
        if above > from_start * along:
            from_start = above / along
        if above > from_end * rest:
            from_end = above / rest
        if from_start == 0 and above**2 < least_clearance * along * rest:
            least_clearance = above**2 / (along * rest)
    scale = 2 / (wavelength_m * length_m)
    # A cut path's edge is where the steepest rays from both ends meet; a clear path's is its worst point.
    v = math.sqrt(scale * from_start * from_end) if from_start > 0 else -math.sqrt(scale * least_clearance)
    edge_db = knife_edge_db(v)
    return edge_db + (1 - math.exp(-edge_db / 6)) * (10 + 0.02 * length_m / 1000)


@njit(cache=True)
def footing(fractions: Floats, grounds: Floats, start_m: float, end_m: float) -> tuple[float, float]:
    """The ground at both ends. An unknown end takes the nearest known ground on the path; NaN if none is.

    Were it left open, a site just off the raster would seem to see through every hill on it.
    """
    first, last = math.inf, -math.inf
    near, far = end_m, start_m
    for i in range(len(fractions)):
        if not math.isnan(grounds[i]):
            if fractions[i] < first:
                first, near = fractions[i], grounds[i]
            if fractions[i] > last:
                last, far = fractions[i], grounds[i]
    return near if math.isnan(start_m) else start_m, far if math.isnan(end_m) else end_m


@njit(cache=True, nogil=True)
def pair_losses(
    heights: Heights, pixels: Floats, masts_m: Floats, pairs: Ints, lengths_m: Floats, wavelength_m: float
) -> tuple[Floats, Floats]:
    """For each pair of sites the diffraction loss, and the fraction of its samples that are unknown."""
    losses, unknown = np.empty(len(pairs)), np.empty(len(pairs))
    room = EVEN_STEPS + heights.shape[0] + heights.shape[1]
    fractions, grounds = np.empty(room), np.empty(room)
    feet = grounds_at(heights, pixels)
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        count = sample_path(heights, pixels[one], pixels[other], fractions, grounds)
        start, end = feet[one], feet[other]
        missing = int(math.isnan(start)) + int(math.isnan(end))
        if missing:
            start, end = footing(fractions[:count], grounds[:count], start, end)
        for i in range(count):
            missing += math.isnan(grounds[i])
        unknown[k] = missing / (count + 2)
        if math.isnan(start):
            # With nothing known the ground is taken as level, where its elevation makes no difference.
            grounds[:count] = start = end = 0.0
        start, end = start + masts_m[one], end + masts_m[other]
        losses[k] = bullington_db(fractions[:count], grounds[:count], start, end, lengths_m[k], wavelength_m)
    return losses, unknown
