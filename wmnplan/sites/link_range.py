"""Which candidate sites hear each other, under the grid radio or a physical one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.projection import Projection
from wmnplan.model.network import RANGE_TOLERANCE
from wmnplan.radio.physical import PhysicalRadio, Radio, clear_range_m, decibels
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.scene import Scene
from wmnplan.terrain.terrain import Terrain


def range_m(radio: Radio, unit_m: float) -> float:
    """The longest link over level ground."""
    if isinstance(radio, PhysicalRadio):
        from wmnplan.radio.reach import reach_of  # numba is slow to import

        return reach_of(radio).range_m
    return radio.reach * unit_m * (1 + RANGE_TOLERANCE / 10)


@dataclass(frozen=True)
class LinkRange:
    """`unit_m` is the length that the grid radio takes for one grid spacing."""

    radio: Radio
    unit_m: float
    projection: Projection
    terrain: Terrain | None
    buildings: Buildings | None = None

    @property
    def scene(self) -> Scene:
        return Scene(self.terrain, self.buildings)

    @cached_property
    def range_m(self) -> float:
        return range_m(self.radio, self.unit_m)

    def links(self, xy: Floats, heights_m: Floats) -> csr_array:
        """A symmetric matrix with a 1 for each pair of sites that can form a link."""
        if isinstance(self.radio, PhysicalRadio):
            pairs = self._physical_pairs(self.radio, xy, heights_m)
        else:
            pairs = _pairs_within(xy, self.range_m)
        ends = np.r_[pairs, pairs[:, ::-1]].astype(np.int32)
        links = csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(xy), len(xy)))
        links.sort_indices()
        return links

    def _physical_pairs(self, radio: PhysicalRadio, xy: Floats, heights_m: Floats) -> Ints:
        from wmnplan.radio.paths import trace  # numba is slow to import

        # Hills and tall masts reach further than level ground allows; the search for them must end somewhere.
        # A roof adds to a mast, so the range over level ground says nothing of a link between roofs.
        furthest = np.inf if self.buildings else 4 * self.range_m
        pairs = _pairs_within(xy, min(1.03 * clear_range_m(radio), furthest))
        paths = trace(radio, self.scene, self.projection.to_degrees(xy), heights_m, pairs)
        return pairs[paths.snr_db(radio) >= decibels(radio.sinr_threshold)]


def _pairs_within(xy: Floats, distance_m: float) -> Ints:
    return KDTree(xy).query_pairs(distance_m, output_type="ndarray").astype(np.int64)


def spanning_lengths(xy: Floats, *, along_axes: bool = False) -> Floats:
    """The lengths of the links of a shortest tree over these points, by Prim's method."""
    x, y = xy.T.copy()
    gap = np.full(len(xy), np.inf)
    # The points before `last` still wait; each one that joins the tree swaps places with the last of them.
    for last in range(len(xy) - 1, 0, -1):
        across, up = np.abs(x[:last] - x[last]), np.abs(y[:last] - y[last])
        np.minimum(gap[:last], across + up if along_axes else np.sqrt(across**2 + up**2), out=gap[:last])
        closest = gap[:last].argmin()
        for values in (x, y, gap):
            values[closest], values[last - 1] = values[last - 1], values[closest]
    return gap[:-1]
