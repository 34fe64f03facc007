"""Sampling the ground along a path.

Positions are (column, row) in a raster, with pixel centres at whole numbers. Unknown ground is NaN.
"""

import math

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.jit import hot, inner, kernel
from wmnplan.terrain.terrain import Heights

# Even steps along each path, for paths that cross few pixels. An even number puts one at mid-path.
EVEN_STEPS = 32
_ROUNDING = 1e-6


@hot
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


@kernel
def _fill_grounds(heights: Heights, pixels: Floats, grounds: Floats) -> None:
    for i in range(len(pixels)):
        grounds[i] = ground_at(heights, pixels[i, 0], pixels[i, 1])


def grounds_at(heights: Heights, pixels: Floats) -> Floats:
    grounds = np.empty(len(pixels))
    _fill_grounds(heights, np.ascontiguousarray(pixels, dtype=np.float64), grounds)
    return grounds


@inner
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
    flat, origin, per_line = heights.flat, start[axis], 1 / (end[axis] - start[axis])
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


@kernel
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


@kernel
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
