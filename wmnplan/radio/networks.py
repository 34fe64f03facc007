"""A radio in the ratios and angles that the solvers use, and a network for routers on level ground."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Floats
from wmnplan.common.earth import ECCENTRICITY_SQUARED, MEAN_RADIUS_M
from wmnplan.model.equipment import Antenna, Equipment
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import Network, checked_positions
from wmnplan.radio.physical import (
    ClientRadio,
    PhysicalRadio,
    Radio,
    lossless_snr_db,
    path_loss_db,
    wavelength_m,
)


def equipment_of(radio: Radio, bearings: Callable[[], Floats]) -> Equipment:
    """For gains that follow from `lossless_snr_db`. Only a directional antenna calls for the bearings."""
    if isinstance(radio, GridRadio):
        return Equipment()

    def antenna(end: PhysicalRadio | ClientRadio) -> Antenna:
        snr_at_a_hub_db = radio.full_power_of(end) + (end.antenna_dbi + radio.antenna_dbi) - radio.noise_dbm
        return Antenna(
            transmit=10 ** ((snr_at_a_hub_db - lossless_snr_db(radio)) / 10),
            receive=10 ** ((end.antenna_dbi - radio.antenna_dbi) / 10),
            beamwidth_deg=None if end.beamwidth_deg is None else float(end.beamwidth_deg),
            front_to_back_db=float(end.front_to_back_db or 0),
            full_power_dbm=float(radio.full_power_of(end)),
            price=float(end.price),
        )

    equipment = Equipment(
        faster_rates=tuple(map(radio.usable_rate, range(1, len(radio.rate_table)))),
        channels=int(radio.channels),
        radios=int(radio.radios),
        hub=antenna(radio),
        steered=radio.steered,
        client=antenna(radio.client) if radio.client else None,
        downlink=float(radio.downlink),
        clock=radio.clock,
    )
    return replace(equipment, bearing=bearings()) if equipment.is_directional else equipment


def bearings_on_earth(lonlat: Floats) -> Floats:
    """Degrees clockwise from true north between all pairs, taken at each pair's middle latitude."""
    lon, lat = np.radians(lonlat).T
    middle = (lat[:, None] + lat) / 2
    east = ((lon - lon[:, None] + np.pi) % (2 * np.pi) - np.pi) * np.cos(middle)
    flattening = (1 - ECCENTRICITY_SQUARED) / (1 - ECCENTRICITY_SQUARED * np.sin(middle) ** 2)
    return _bearings(east, (lat - lat[:, None]) * flattening)


def network_of_table(ids: Sequence[str], positions: ArrayLike, demand: ArrayLike, radio: Radio) -> Network:
    """Positions are in grid spacings for the grid radio, and otherwise in metres east and north.

    The ground is level.
    """
    if isinstance(radio, GridRadio):
        return Network.from_positions(ids, positions, demand, radio)
    points = checked_positions(positions, len(ids))
    east, north = (axis - axis[:, None] for axis in points.T)
    lengths = np.hypot(east, north)
    loss_db = path_loss_db(radio, lengths) + ground_loss_db(radio, points)
    return Network(
        ids=tuple(ids),
        demand=np.asarray(demand, dtype=np.float64),
        gain=10 ** ((lossless_snr_db(radio) - loss_db) / 10),
        sinr_threshold=radio.sinr_threshold,
        link_capacity=radio.link_capacity,
        gateway_capacity=radio.gateway_capacity,
        positions=points,
        equipment=equipment_of(radio, lambda: _bearings(east, north)),
    )


def ground_loss_db(radio: PhysicalRadio, points: Floats) -> Floats:
    """The diffraction loss of level ground between all pairs of positions in metres."""
    longest = float(np.hypot(*np.ptp(points, axis=0)))
    bulge, fresnel_radius = longest**2 / (8 * MEAN_RADIUS_M), (wavelength_m(radio) * longest) ** 0.5 / 2
    if radio.mast_m >= bulge + fresnel_radius:
        return np.zeros((len(points), len(points)))
    from wmnplan.common.projection import Projection
    from wmnplan.radio.paths import trace_all  # numba is slow to import

    lonlat = Projection(0.0, 0.0).to_degrees(points - points.mean(axis=0))
    return trace_all(radio, None, lonlat, np.full(len(points), np.nan)).diffraction_db


def _bearings(east: Floats, north: Floats) -> Floats:
    degrees: Floats = np.degrees(np.arctan2(east, north)) % 360
    return degrees
