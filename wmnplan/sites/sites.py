"""Router sites placed over a district."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wmnplan.common.arrays import Floats
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import Link, Network
from wmnplan.radio.known_links import KnownLink
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.terrain import Terrain

if TYPE_CHECKING:
    from wmnplan.radio.paths import Paths


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites:
    """Where the routers stand and whom they serve.

    `routers`: id, x, y (in grid spacings), lon, lat, population, demand, kind ("kept", "relay" or "own"),
    reason, role ("gateway", "may" or "never") and height_m (NaN for the radio's mast height).
    `dropped`: lon, lat and reason of the grid's other sites.
    `shares`: area (a row of the district's areas), router and population; one row an area unless split.
    `spacing_m` is the length of one unit of x and y: the grid's spacing, unless a range for the grid radio
    stretches it. `offset` is the grid's, or None with no grid. `notes` says what was assumed, and `warnings`
    what the planner should look into. `spherical_earth` is False only for the sites of a plan that was saved
    before the diffraction loss had that term; such a plan is verified with the losses that it was made for.
    """

    routers: pd.DataFrame
    dropped: pd.DataFrame
    shares: pd.DataFrame
    crs: str
    spacing_m: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    offset: tuple[float, float] | None = None
    forbidden_links: frozenset[Link] = frozenset()
    radio: Radio = field(default_factory=GridRadio)
    terrain: Terrain | None = None
    buildings: Buildings | None = None
    known_links: tuple[KnownLink, ...] = ()
    spherical_earth: bool = True
    _traced: "dict[tuple[float, float], Paths]" = field(default_factory=dict, init=False, repr=False)

    def network(self, radio: Radio | None = None) -> Network:
        """What the solvers need, under the radio that the sites were placed for or under another.

        The terrain is traced once for each frequency and mast height, so another modulation costs little.
        """
        radio, routers = radio or self.radio, self.routers
        return Network(
            ids=tuple(routers["id"]),
            demand=routers["demand"].to_numpy(),
            gain=gain_of(self, radio),
            sinr_threshold=radio.sinr_threshold,
            link_capacity=radio.link_capacity,
            gateway_capacity=radio.gateway_capacity,
            required_gateways=frozenset(routers["id"][routers["role"] == "gateway"]),
            forbidden_gateways=frozenset(routers["id"][routers["role"] == "never"]),
            forbidden_links=self.forbidden_links,
            positions=routers[["x", "y"]].to_numpy(dtype=np.float64),
        )


def positions_of(sites: Sites) -> Floats:
    """Each router's (lon, lat)."""
    return sites.routers[["lon", "lat"]].to_numpy(dtype=np.float64)


def paths_of(sites: Sites, radio: PhysicalRadio) -> "Paths":
    """Length, diffraction loss and unknown ground between all routers, as matrices."""
    from wmnplan.radio.paths import trace_all  # numba is slow to import

    key = (radio.frequency_mhz, radio.mast_m)
    if key not in sites._traced:
        heights = sites.routers["height_m"].to_numpy(dtype=np.float64)
        sites._traced[key] = trace_all(radio, sites.terrain, positions_of(sites), heights)
    return sites._traced[key]


def gain_of(sites: Sites, radio: Radio) -> Floats:
    """Signal over noise at full power between all routers."""
    if isinstance(radio, GridRadio):
        return radio.gain(sites.routers[["x", "y"]].to_numpy(dtype=np.float64))
    gain: Floats = 10 ** (paths_of(sites, radio).snr_db(radio) / 10)
    np.fill_diagonal(gain, 0.0)
    return gain
