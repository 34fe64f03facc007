"""The exact part of each pixel that each polygon covers, in time proportional to corners plus pixels.

Edges are cut at the pixels' borders. By Green's theorem, each piece then adds what lies to its right: a
part of its own pixel, and a strip across every later pixel of its row. Opposite edges cancel the strips.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.district.layer import Shapes

# Less of a pixel than this is rounding noise.
_SLIVER = 1e-9


class Cells(NamedTuple):
    """Pairs of a polygon and a pixel: the part covered, and the middle of that part as (x, y)."""

    polygon: Ints
    row: Ints
    column: Ints
    cover: Floats
    middle: Floats

    def take(self, which: slice | Bools) -> "Cells":
        return Cells._make(part[which] for part in self)


@dataclass(frozen=True, eq=False)
class Coverage:
    """The pixels that an edge crosses, in order of row, and how many whole ones follow each in its row."""

    rim: Cells
    run: Ints

    @classmethod
    def of(cls, polygons: Shapes, size: tuple[int, int]) -> "Coverage":
        """`polygons` are single ones, in a plane where each pixel is a unit square."""
        rings, owner = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        edge = np.flatnonzero(ring[:-1] == ring[1:])
        start, end, polygon = corners[edge], corners[edge + 1], owner[ring[edge]]
        for axis in (0, 1):
            start, end, cut = _cut(start, end, axis, size[axis])
            polygon = polygon[cut]
        # What lies outside is pressed onto the border, which keeps its effect on the pixels inside.
        start, end = start.clip(0, size), end.clip(0, size)
        pixel = np.floor((start + end) / 2)
        column, row = pixel.astype(np.int64).T
        order = np.lexsort((column, polygon, row))
        keys = np.column_stack([row, polygon, column])[order]
        firsts = np.flatnonzero(np.r_[True, np.diff(keys, axis=0).any(axis=1)][: len(keys)])
        sums = np.add.reduceat(_integrals((start - pixel)[order], (end - pixel)[order]), firsts)
        row, polygon, column = keys[firsts].T
        # The strips that reach a pixel's right side. They add up to 0 at the end of each polygon's row.
        strips = np.cumsum(sums[:, :2], axis=0)
        height, height_moment = (strips - sums[:, :2]).T
        cover = sums[:, 2] + height
        moments = np.column_stack([sums[:, 3] + height / 2, sums[:, 4] + height_moment])
        middle = (moments / np.maximum(cover, _SLIVER)[:, None]).clip(0, 1) + np.column_stack([column, row])
        run = np.where(strips[:, 0] > 0.5, np.diff(column, append=0) - 1, 0).clip(0)
        inside = (column < size[0]) & (row < size[1])
        return cls(Cells(polygon, row, column, cover, middle).take(inside), run[inside])

    def covers(self, polygons: int) -> Floats:
        """How many pixels each polygon covers."""
        return np.bincount(self.rim.polygon, self.rim.cover + self.run, polygons).astype(np.float64)

    def in_rows(self, top: int, bottom: int) -> Cells:
        low, high = np.searchsorted(self.rim.row, (top, bottom))
        rim, run = self.rim.take(slice(low, high)), self.run[low:high]
        which, step = _counting(run)
        row, column = rim.row[which], rim.column[which] + 1 + step
        whole = (rim.polygon[which], row, column, np.ones(len(row)), np.column_stack([column, row]) + 0.5)
        return Cells._make(map(np.concatenate, zip(rim.take(rim.cover > _SLIVER), whole, strict=True)))


def _counting(counts: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its count says, and 0, 1, 2 and so on for its repeats."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def _cut(start: Floats, end: Floats, axis: int, size: int) -> tuple[Floats, Floats, Ints]:
    """The pieces of edges cut at 0, 1, ... `size` along one axis, and the edge that each comes from."""
    a, b = start[:, axis], end[:, axis]
    first = np.maximum(np.floor(np.minimum(a, b)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(a, b)) - 1, size)
    cuts = (last - first + 1).clip(0).astype(np.int64)
    edge, step = _counting(cuts + 1)
    starts, ends = start[edge], end[edge]
    at = np.flatnonzero(step < cuts[edge])
    cut = edge[at]
    line = np.where(b[cut] > a[cut], first[cut] + step[at], last[cut] - step[at])
    points = start[cut] + (end - start)[cut] * ((line - a[cut]) / (b - a)[cut])[:, None]
    points[:, axis] = line
    ends[at] = starts[at + 1] = points
    return starts, ends, edge


def _integrals(start: Floats, end: Floats) -> Floats:
    """For pieces within the unit square: the height and its moment; the area to the right and its moments."""
    (x0, y0), (x1, y1) = start.T, end.T
    x, y = (x0 + x1) / 2, (y0 + y1) / 2
    xx, xy = (x0 * x0 + x0 * x1 + x1 * x1) / 3, (x0 * (2 * y0 + y1) + x1 * (y0 + 2 * y1)) / 6
    integrals: Floats = (y0 - y1)[:, None] * np.column_stack(
        [np.ones(len(x)), y, 1 - x, (1 - xx) / 2, y - xy]
    )
    return integrals
