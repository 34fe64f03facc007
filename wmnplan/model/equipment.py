"""The radios at each router, as ratios and angles. The defaults are the thesis's single radio."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from wmnplan.common.arrays import Floats

Clock = Literal["shared", "none"]

# A link belongs to the sector that faces nearest to its bearing plus this, which keeps a grid's links off
# the borders between sectors.
SECTOR_OFFSET_DEG = 1.0


class Rate(NamedTuple):
    """The SINR that a rate needs, as a ratio with the fade margin, and its Mbit/s after overhead."""

    threshold: float
    capacity: float


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """A kind of radio with its antenna.

    On its axis, it multiplies `Network.gain` by `transmit` when it sends at full power, and by `receive`
    when it listens. With no beamwidth it is omnidirectional. The grid radio has no `full_power_dbm`.
    """

    transmit: float = 1.0
    receive: float = 1.0
    beamwidth_deg: float | None = None
    front_to_back_db: float = 0.0
    full_power_dbm: float | None = None
    price: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Equipment:
    """Up to `radios` hub radios at each router, and perhaps a `client` radio for the link to its parent.

    `faster_rates` come after the one that `Network` holds. `bearing[i, j]` is the direction of router j from
    router i, in degrees clockwise from north; only directional antennas need it. `downlink` and `clock`
    apply where the settings leave them open.
    """

    faster_rates: tuple[Rate, ...] = ()
    channels: int = 1
    radios: int = 1
    hub: Antenna = Antenna()
    steered: bool = False
    client: Antenna | None = None
    bearing: Floats | None = None
    downlink: float = 0.0
    clock: Clock = "shared"

    @property
    def has_sectors(self) -> bool:
        return self.hub.beamwidth_deg is not None and not self.steered

    @property
    def is_directional(self) -> bool:
        return any(each and each.beamwidth_deg is not None for each in (self.hub, self.client))

    @property
    def is_physical(self) -> bool:
        return self.hub.full_power_dbm is not None

    @property
    def is_basic(self) -> bool:
        """Whether it is the thesis's: omnidirectional, with one rate on one channel."""
        return not (self.faster_rates or self.channels > 1 or self.client or self.is_directional)
