"""Router sites placed over a district."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wmnplan.common.arrays import Floats
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import Link, Network
from wmnplan.radio.known_links import KnownLink, clear_signal_dbm, known_loss_db, located
from wmnplan.radio.networks import bearings_on_earth, equipment_of
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.terrain.buildings import Buildings
from wmnplan.terrain.scene import Scene
from wmnplan.terrain.terrain import Terrain

if TYPE_CHECKING:
    from wmnplan.radio.paths import Paths


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites:
    """Where the routers stand and whom they serve.

    `routers`: id, x, y (in grid spacings), lon, lat, population, demand, kind ("kept", "relay" or "own"),
    reason, role ("gateway", "may" or "never"), height_m (NaN for the radio's mast height), required
    (already built), router_price and gateway_price (NaN for the layout's).
    `dropped`: lon, lat and reason of the grid's other sites.
    `shares`: area (a row of the district's areas), router and population; one row an area unless split.
    People beyond `access_range_m` are uncovered, and in no row.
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
    access_range_m: float | None = None
    radio: Radio = field(default_factory=GridRadio)
    terrain: Terrain | None = None
    buildings: Buildings | None = None
    known_links: tuple[KnownLink, ...] = ()
    spherical_earth: bool = True
    _traced: "dict[tuple[float, float], Paths]" = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        known = located(self.known_links, self.routers["id"]) if self.known_links else ()
        failing = {(link.one, link.other) for link, _, _ in known if not link.works}
        object.__setattr__(self, "forbidden_links", self.forbidden_links | failing)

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
            equipment=equipment_of(radio, lambda: bearings_on_earth(positions_of(self))),
            positions=routers[["x", "y"]].to_numpy(dtype=np.float64),
        )


def positions_of(sites: Sites) -> Floats:
    """Each router's (lon, lat)."""
    return sites.routers[["lon", "lat"]].to_numpy(dtype=np.float64)


def heights_of(sites: Sites) -> Floats:
    """Each router's own mast height; NaN for the radio's."""
    return sites.routers["height_m"].to_numpy(dtype=np.float64)


def scene_of(sites: Sites) -> Scene:
    return Scene(sites.terrain, sites.buildings, sites.spherical_earth)


def paths_of(sites: Sites, radio: PhysicalRadio) -> "Paths":
    """Length, diffraction loss and unknown ground between all routers, as matrices.

    A known link that works has the loss that the planner's knowledge implies, in place of the model's.
    """
    paths = modelled_paths(sites, radio)
    if not sites.known_links:
        return paths
    loss, unknown = paths.diffraction_db.copy(), paths.unknown.copy()
    for link, i, j in located(sites.known_links, sites.routers["id"]):
        clear_dbm = clear_signal_dbm(radio, paths.length_m[i, j], paths.bearing_deg[i, j])
        loss[i, j] = loss[j, i] = known_loss_db(link, clear_dbm, loss[i, j])
        unknown[i, j] = unknown[j, i] = 0.0
    return replace(paths, diffraction_db=loss, unknown=unknown)


def modelled_paths(sites: Sites, radio: PhysicalRadio) -> "Paths":
    """As `paths_of`, without the known links."""
    from wmnplan.radio.paths import trace_all  # numba is slow to import

    key = (radio.frequency_mhz, radio.mast_m)
    if key not in sites._traced:
        sites._traced[key] = trace_all(radio, scene_of(sites), positions_of(sites), heights_of(sites))
    return sites._traced[key]


def gain_of(sites: Sites, radio: Radio) -> Floats:
    """Signal over noise at full power between all routers."""
    if isinstance(radio, GridRadio):
        return radio.gain(sites.routers[["x", "y"]].to_numpy(dtype=np.float64))
    gain: Floats = 10 ** (paths_of(sites, radio).snr_db(radio) / 10)
    np.fill_diagonal(gain, 0.0)
    return gain
