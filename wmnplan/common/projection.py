"""A flat map in metres around a district."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS, Proj, Transformer
from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.earth import ECCENTRICITY_SQUARED, EQUATOR_RADIUS_M, MEAN_RADIUS_M


@dataclass(frozen=True)
class Projection:
    """A stereographic projection centred on the district.

    Unlike a UTM zone it has no borders, so it serves anywhere, across the 180th meridian and at the poles.
    Lengths are true to 0.01% within 125 km of the centre.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lonlat: Floats) -> "Projection":
        """The projection centred on the box around these points."""
        lon, lat = lonlat[:, 0], lonlat[:, 1]
        east = lon % 360
        if np.ptp(east) < np.ptp(lon) - 1e-6:
            lon = east
        return cls(wrapped(_steady((lon.min() + lon.max()) / 2)), _steady((lat.min() + lat.max()) / 2))

    @property
    def crs(self) -> str:
        return f"+proj=stere +lat_0={self.lat:.3f} +lon_0={self.lon:.3f} +datum=WGS84 +units=m +no_defs"

    @cached_property
    def _proj(self) -> Proj:
        return Proj(self.crs)

    def to_metres(self, lonlat: Floats) -> Floats:
        return np.column_stack(self._proj(lonlat[:, 0], lonlat[:, 1]))

    def to_degrees(self, xy: Floats) -> Floats:
        return np.column_stack(self._proj(xy[:, 0], xy[:, 1], inverse=True))

    def shapes_to_metres(self, shapes: np.ndarray) -> np.ndarray:
        projected: np.ndarray = shapely.transform(shapes, self.to_metres)
        return projected


def transformer(source: CRS | str | int, target: CRS | str | int) -> Transformer:
    """From one CRS to another, with x first, and without going online.

    With PROJ_NETWORK=ON, as conda sets it, PROJ would download datum grids. Each thread has its own switch,
    so it is set on every call.
    """
    set_network_enabled(False)
    return Transformer.from_crs(source, target, always_xy=True)


def distances_m(lonlat: Floats, pairs: Ints) -> Floats:
    """The distance over the ground for each pair of rows, true to a millimetre up to 20 km."""
    lon, lat = np.radians(lonlat).T
    normal = EQUATOR_RADIUS_M / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    axes = (
        normal * np.cos(lat) * np.cos(lon),
        normal * np.cos(lat) * np.sin(lon),
        normal * (1 - ECCENTRICITY_SQUARED) * np.sin(lat),
    )
    chord = np.sqrt(sum((axis[pairs[:, 0]] - axis[pairs[:, 1]]) ** 2 for axis in axes))
    arc: Floats = 2 * MEAN_RADIUS_M * np.arcsin(np.minimum(chord / (2 * MEAN_RADIUS_M), 1.0))
    return arc


def wrapped(lon: float) -> float:
    """The same longitude within -180 to 180."""
    return lon if -180 <= lon <= 180 else (lon + 180) % 360 - 180


def _steady(degrees: float) -> float:
    """Round to about 100 m, so that the noise of another CRS or file format gives the same centre.

    The step lies off the half, where made-up districts with round coordinates would sit right on it.
    """
    return math.floor(degrees * 1000 + 0.5137) / 1000
