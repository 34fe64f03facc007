"""What a signal has to get past."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wmnplan.common.arrays import Bools, Floats
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.terrain import Terrain

if TYPE_CHECKING:
    from wmnplan.terrain.skyline import Skyline


@dataclass(frozen=True)
class Scene:
    """With no terrain the ground is level. Without `spherical_earth` the loss is Bullington's alone."""

    terrain: Terrain | None = None
    buildings: Buildings | None = None
    spherical_earth: bool = True

    @property
    def has_obstacles(self) -> bool:
        return self.terrain is not None or self.buildings is not None

    @property
    def skyline(self) -> "Skyline | None":
        """None if there is no building with a height."""
        if self.buildings is None:
            return None
        from wmnplan.terrain.skyline import skyline_of  # numba is slow to import

        return skyline_of(self.buildings, self.terrain)

    def ground_m(self, lonlat: Floats) -> Floats:
        """The ground's elevation at each (lon, lat); NaN where unknown."""
        return np.zeros(len(lonlat)) if self.terrain is None else self.terrain.elevation(lonlat)

    def foot_m(self, lonlat: Floats) -> Floats:
        """The elevation that a mast counts from: the top of the building there, or the ground."""
        ground, skyline = self.ground_m(lonlat), self.skyline
        return skyline.feet(lonlat, ground)[1] if skyline else ground

    def roof_m(self, lonlat: Floats) -> Floats:
        """The height above ground of the building's top under each position; NaN where there is none."""
        if (skyline := self.skyline) is None:
            return np.full(len(lonlat), np.nan)
        under = skyline.under(lonlat)
        return np.where(under >= 0, (skyline.tops_m - skyline.bases_m)[under], np.nan)

    def on_roof(self, lonlat: Floats) -> Bools:
        return ~np.isnan(self.roof_m(lonlat))
