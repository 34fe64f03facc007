"""A radio with units: frequency, power, antenna, noise and modulation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import InputError, require_between, require_choice, require_positive, require_whole
from wmnplan.model.equipment import SECTOR_OFFSET_DEG, Clock, Rate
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
    "beamwidth_deg": ("beamwidth in degrees", 0.5, 360.0),
    "front_to_back_db": ("front-to-back ratio in dB", 0.0, 80.0),
    "eirp_cap_dbm_per_mhz": ("EIRP cap in dBm per MHz", -50.0, 90.0),
    "price": ("price", 0.0, 1e12),
    "downlink": ("downlink share", 0.0, 1.0),
}
_MAY_BE_NONE = ("eirp_cap_dbm", "eirp_cap_dbm_per_mhz", "beamwidth_deg", "front_to_back_db")


MOST_CHANNELS, MOST_RADIOS, MOST_RATES = 48, 12, 32


class RadioRate(NamedTuple):
    """`sinr_db` is without the fade margin, and `mbps` before overhead."""

    name: str
    sinr_db: float
    mbps: float


@dataclass(frozen=True, kw_only=True)
class ClientRadio:
    """A router's radio for the link to its parent, aimed at it. With no beamwidth it is omnidirectional."""

    power_dbm: float
    antenna_dbi: float
    beamwidth_deg: float | None = None
    front_to_back_db: float | None = None
    price: float = 0.0

    def __post_init__(self) -> None:
        _check_numbers(self, "client radio's ")


@dataclass(frozen=True, kw_only=True)
class PhysicalRadio:
    """The radios of every router. The defaults are one outdoor 5 GHz radio with an omnidirectional antenna.

    Path loss is that of free space up to `reference_m` and grows with `path_loss_exponent` beyond it, so an
    exponent of 2 is free space throughout. `mcs` numbers the modulations of `standard` from the slowest, 0;
    with "auto", each link gets its own. `rates`, pairs of SINR in dB and Mbit/s, replace both. `overhead` is
    the fraction of the rate that carries no traffic. `eirp_cap_dbm` may be None.

    Power, antenna and price are those of each of up to `radios` hub radios. docs/equipment.md has the rest.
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
    mcs: int | Literal["auto"] = 2
    overhead: float = 0.25
    gateway_capacity: float = GridRadio.gateway_capacity
    rates: tuple[tuple[float, float], ...] | None = None
    channels: int = 1
    channel_names: tuple[str, ...] | None = None
    radios: int = 1
    beamwidth_deg: float | None = None
    front_to_back_db: float | None = None
    steered: bool = False
    eirp_cap_dbm_per_mhz: float | None = None
    price: float = 0.0
    downlink: float = 0.0
    clock: Clock = "shared"
    client: ClientRadio | None = None

    def __post_init__(self) -> None:
        _check_numbers(self, "")
        require_choice("standard", self.standard, list(MODULATIONS))
        if self.mcs != "auto":
            require_whole(f"MCS of {self.standard}", self.mcs, 0, len(MODULATIONS[self.standard]) - 1)
        require_positive("gateway capacity", self.gateway_capacity)
        require_whole("number of channels", self.channels, 1, MOST_CHANNELS)
        require_whole("number of radios", self.radios, 1, MOST_RADIOS)
        require_choice("clock", self.clock, get_args(Clock))
        if not isinstance(self.steered, bool):
            raise InputError(f"The setting steered must be true or false, not {self.steered!r}.")
        if self.steered and self.beamwidth_deg is None:
            raise InputError("A steered antenna needs its beamwidth_deg and front_to_back_db.")
        if self.rates is not None:
            object.__setattr__(self, "rates", _checked_rates(self.rates))
        if self.channel_names is not None:
            object.__setattr__(self, "channel_names", _checked_names(self.channel_names, self.channels))
        if not isinstance(self.client, ClientRadio | None):
            object.__setattr__(self, "client", _client_from(self.client))

    @cached_property
    def rate_table(self) -> tuple[RadioRate, ...]:
        """The rates that a link may use, slowest first. A plan's `mcs` is a place in this table."""
        if self.rates is not None:
            return tuple(RadioRate(f"rate {place}", *rate) for place, rate in enumerate(self.rates))
        return tuple(
            RadioRate(f"MCS {mcs}, {each.name}", each.sinr_db, each.rate_per_mhz * self.channel_mhz)
            for mcs, each in enumerate(MODULATIONS[self.standard])
            if self.mcs in ("auto", mcs)
        )

    @property
    def modulation(self) -> str:
        """The slowest rate's name. That rate sets the range, and the next three figures are its own."""
        return self.rate_table[0].name

    @property
    def required_sinr_db(self) -> float:
        """What the modulation needs, without the fade margin."""
        return self.rate_table[0].sinr_db

    @property
    def sinr_threshold(self) -> float:
        """The ratio that every active link must reach: what the modulation needs, plus the fade margin."""
        return self.usable_rate(0).threshold

    @property
    def link_capacity(self) -> float:
        """In Mbit/s, after overhead."""
        return self.usable_rate(0).capacity

    def usable_rate(self, place: int) -> Rate:
        """A rate of the table with the fade margin added and the overhead taken off."""
        rate = self.rate_table[place]
        return Rate(float(10 ** ((rate.sinr_db + self.fade_margin_db) / 10)), rate.mbps * (1 - self.overhead))

    def channel_name(self, channel: int) -> str:
        """What people call a plan's channel, which counts from 1."""
        return self.channel_names[channel - 1] if self.channel_names else str(channel)

    @property
    def eirp_limit_dbm(self) -> float:
        """The lower of the two caps; infinite with neither."""
        whole = math.inf if self.eirp_cap_dbm is None else self.eirp_cap_dbm
        per_mhz = math.inf if self.eirp_cap_dbm_per_mhz is None else self.eirp_cap_dbm_per_mhz
        return min(whole, per_mhz + decibels(self.channel_mhz))

    @property
    def full_power_dbm(self) -> float:
        """The most that a hub radio may put into its antenna."""
        return self.full_power_of(self)

    def full_power_of(self, radio: "PhysicalRadio | ClientRadio") -> float:
        return min(radio.power_dbm, self.eirp_limit_dbm - radio.antenna_dbi)

    @property
    def sector_edge_db(self) -> float:
        """What a sector antenna loses toward the worst bearing that it serves; 0 for other antennas."""
        if self.beamwidth_deg is None or self.front_to_back_db is None or self.steered:
            return 0.0
        return min(
            12 * ((180 / self.radios + SECTOR_OFFSET_DEG) / self.beamwidth_deg) ** 2, self.front_to_back_db
        )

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


def refuse_unknown_keys(keys: Sequence[str], known: Sequence[str], whose: str) -> None:
    for key in keys:
        if key not in known:
            near = get_close_matches(key.lower(), known, n=1)
            advice = f"Did you mean {near[0]}? " if near else ""
            raise InputError(
                f"The {whose} has no setting {key!r}. {advice}Its settings are {', '.join(known)}."
            )


def _check_numbers(radio: PhysicalRadio | ClientRadio, whose: str) -> None:
    for name, (what, least, most) in LIMITS.items():
        if hasattr(radio, name) and not (name in _MAY_BE_NONE and getattr(radio, name) is None):
            try:
                require_between(whose + what, getattr(radio, name), least, most)
            except InputError as error:
                raise InputError(f"{error} Correct {name}.") from None
    if (radio.beamwidth_deg is None) != (radio.front_to_back_db is None):
        raise InputError(
            f"The {whose}antenna needs both beamwidth_deg and front_to_back_db. "
            "An omnidirectional one has neither."
        )


def _checked_rates(rates: Any) -> tuple[tuple[float, float], ...]:
    pairs = isinstance(rates, list | tuple) and all(
        isinstance(r, list | tuple) and len(r) == 2 for r in rates
    )
    if not pairs or not 0 < len(rates) <= MOST_RATES:
        raise InputError(
            f"The setting rates must be 1 to {MOST_RATES} pairs of SINR in dB and Mbit/s, such as "
            f"[[9, 6.5], [12, 13]], not {rates!r:.80}."
        )
    for sinr_db, mbps in rates:
        require_between("SINR in dB of each of the rates", sinr_db, -20, 70)
        require_between("Mbit/s of each of the rates", mbps, 1e-6, 1e6)
    for slower, faster in pairwise(rates):
        if faster[0] < slower[0] or faster[1] <= slower[1]:
            raise InputError(
                f"The rates must run from slowest to fastest, with rising SINR, but {list(faster)} follows "
                f"{list(slower)}."
            )
    return tuple((float(sinr_db), float(mbps)) for sinr_db, mbps in rates)


def _checked_names(names: Any, channels: int) -> tuple[str, ...]:
    """Spare names are kept, so that a kit can be tried with fewer of its channels."""
    if not isinstance(names, list | tuple) or not all(isinstance(name, str | int | float) for name in names):
        raise InputError(f"The setting channel_names must be a list such as [100, 104], not {names!r:.80}.")
    texts = tuple(map(str, names))
    if len(texts) < channels or len(set(texts)) < len(texts):
        raise InputError(
            f"The setting channel_names needs a different name for each of the {channels} channels, but has "
            f"{', '.join(texts) or 'none'}. Add names, or lower channels."
        )
    return texts


def _client_from(data: Any) -> ClientRadio:
    if not isinstance(data, Mapping):
        raise InputError(
            f"The setting client must be a table of the client radio's settings, not {data!r:.80}."
        )
    refuse_unknown_keys(list(data), [each.name for each in fields(ClientRadio)], "client radio")
    if missing := [name for name in ("power_dbm", "antenna_dbi") if name not in data]:
        raise InputError(f"The client radio needs its {' and '.join(missing)}.")
    return ClientRadio(**data)


def decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


def with_each_modulation(radio: PhysicalRadio) -> list[PhysicalRadio]:
    """The same radio at every MCS of its standard, slowest first."""
    return [replace(radio, mcs=mcs, rates=None) for mcs in range(len(MODULATIONS[radio.standard]))]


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
    """A link's signal over noise at full power, before any loss on the way.

    It holds for both directions and at any bearing: it takes the weaker sender, and the edge of a sector.
    """
    child = radio.client or radio
    power = min(radio.full_power_dbm, radio.full_power_of(child))
    return power + (radio.antenna_dbi + child.antenna_dbi) - radio.noise_dbm - radio.sector_edge_db


def bearable_loss_db(radio: PhysicalRadio) -> float:
    """The greatest loss at which a link works with the fade margin to spare."""
    return lossless_snr_db(radio) - radio.required_sinr_db - radio.fade_margin_db


def clear_range_m(radio: PhysicalRadio) -> float:
    """The longest link with nothing in the way."""
    spare_db = bearable_loss_db(radio) - float(free_space_loss_db(radio, radio.reference_m))
    exponent = radio.path_loss_exponent if spare_db > 0 else 2
    return float(radio.reference_m * 10 ** (spare_db / (10 * exponent)))
