"""A radio with units: frequency, power, antenna, noise and modulation."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError, require_choice, require_positive, require_whole
from wmnplan.model.grid_radio import GridRadio
from wmnplan.radio.modulations import MODULATIONS

LIGHT_M_PER_US = 299.792458
THERMAL_NOISE_DBM_PER_HZ = -174.0
# The far-field formulas do not hold for antennas that stand closer.
NEAREST_M = 1.0

# Each number's name in a message, and its least and greatest value.
LIMITS = {
    "frequency_mhz": ("frequency in MHz", 30.0, 100_000.0),
    "channel_mhz": ("channel width in MHz", 0.01, 2500.0),
    "power_dbm": ("transmit power in dBm", -30.0, 60.0),
    "antenna_dbi": ("antenna gain in dBi", -10.0, 50.0),
    "eirp_cap_dbm": ("EIRP cap in dBm", -30.0, 90.0),
    "noise_figure_db": ("noise figure in dB", 0.0, 30.0),
    "fade_margin_db": ("fade margin in dB", 0.0, 60.0),
    "mast_m": ("mast height in metres", 0.0, 1000.0),
    "path_loss_exponent": ("path-loss exponent", 2.0, 6.0),
    "reference_m": ("reference distance in metres", NEAREST_M, 10_000.0),
    "overhead": ("overhead, as a fraction of the rate,", 0.0, 0.95),
}


def require_between(what: str, value: object, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"The {what} must be a number from {least:,g} to {most:,g}, not {value}.")


@dataclass(frozen=True, kw_only=True)
class PhysicalRadio:
    """The radio of every router, with an omnidirectional antenna. The defaults are an outdoor 5 GHz one.

    Path loss is that of free space up to `reference_m` and grows with `path_loss_exponent` beyond it, so an
    exponent of 2 is free space throughout. `mcs` numbers the modulations of `standard` from the slowest, 0.
    `overhead` is the fraction of the rate that carries no traffic. `eirp_cap_dbm` may be None.
    """

    frequency_mhz: float = 5500.0
    channel_mhz: float = 20.0
    power_dbm: float = 27.0
    antenna_dbi: float = 7.5
    eirp_cap_dbm: float | None = 30.0
    noise_figure_db: float = 6.0
    fade_margin_db: float = 6.0
    mast_m: float = 15.0
    path_loss_exponent: float = 2.0
    reference_m: float = 1.0
    standard: str = "802.11ac"
    mcs: int = 2
    overhead: float = 0.25
    gateway_capacity: float = GridRadio.gateway_capacity

    def __post_init__(self) -> None:
        for name, (what, least, most) in LIMITS.items():
            if name != "eirp_cap_dbm" or self.eirp_cap_dbm is not None:
                require_between(what, getattr(self, name), least, most)
        require_choice("standard", self.standard, list(MODULATIONS))
        require_whole(f"MCS of {self.standard}", self.mcs, 0, len(MODULATIONS[self.standard]) - 1)
        require_positive("gateway capacity", self.gateway_capacity)

    @property
    def modulation(self) -> str:
        return f"MCS {self.mcs}, {MODULATIONS[self.standard][self.mcs].name}"

    @property
    def required_sinr_db(self) -> float:
        """What the modulation needs, without the fade margin."""
        return MODULATIONS[self.standard][self.mcs].sinr_db

    @property
    def sinr_threshold(self) -> float:
        """The ratio that every active link must reach: what the modulation needs, plus the fade margin."""
        return float(10 ** ((self.required_sinr_db + self.fade_margin_db) / 10))

    @property
    def link_capacity(self) -> float:
        """In Mbit/s, after overhead."""
        return MODULATIONS[self.standard][self.mcs].rate_per_mhz * self.channel_mhz * (1 - self.overhead)

    @property
    def full_power_dbm(self) -> float:
        """The most that the transmitter may put into the antenna."""
        if self.eirp_cap_dbm is None:
            return self.power_dbm
        return min(self.power_dbm, self.eirp_cap_dbm - self.antenna_dbi)

    @property
    def noise_dbm(self) -> float:
        return THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(self.channel_mhz * 1e6) + self.noise_figure_db

    def dbm(self, power: float) -> float:
        """A plan's power, a fraction of full power, in dBm at the transmitter's output."""
        return self.full_power_dbm + decibels(power)

    def margin_db(self, sinr: float) -> float:
        """How far an SINR, given as a ratio, lies above what the modulation needs.

        In a valid plan this is at least the fade margin.
        """
        return decibels(sinr) - self.required_sinr_db


Radio = GridRadio | PhysicalRadio


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


def with_each_modulation(radio: PhysicalRadio) -> list[PhysicalRadio]:
    """The same radio at every MCS of its standard, slowest first."""
    return [replace(radio, mcs=mcs) for mcs in range(len(MODULATIONS[radio.standard]))]


def wavelength_m(radio: PhysicalRadio) -> float:
    return LIGHT_M_PER_US / radio.frequency_mhz


def free_space_loss_db(radio: PhysicalRadio, distance_m: ArrayLike) -> Floats:
    loss: Floats = 20 * np.log10(4 * np.pi * np.maximum(distance_m, NEAREST_M) / wavelength_m(radio))
    return loss


def path_loss_db(radio: PhysicalRadio, distance_m: ArrayLike) -> Floats:
    """The loss with nothing in the way: that of free space, and what the exponent adds."""
    beyond = np.log10(np.maximum(np.divide(distance_m, radio.reference_m), 1.0))
    loss: Floats = free_space_loss_db(radio, distance_m) + 10 * (radio.path_loss_exponent - 2) * beyond
    return loss


def lossless_snr_db(radio: PhysicalRadio) -> float:
    """Signal over noise at full power, before any loss on the way."""
    return radio.full_power_dbm + 2 * radio.antenna_dbi - radio.noise_dbm


def bearable_loss_db(radio: PhysicalRadio) -> float:
    """The greatest loss at which a link works with the fade margin to spare."""
    return lossless_snr_db(radio) - radio.required_sinr_db - radio.fade_margin_db


def clear_range_m(radio: PhysicalRadio) -> float:
    """The longest link with nothing in the way."""
    spare_db = bearable_loss_db(radio) - float(free_space_loss_db(radio, radio.reference_m))
    exponent = radio.path_loss_exponent if spare_db > 0 else 2
    return float(radio.reference_m * 10 ** (spare_db / (10 * exponent)))
