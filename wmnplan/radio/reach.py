"""How far a radio reaches over level ground at each rate, and the grid spacing that suits it."""

from dataclasses import dataclass
from functools import lru_cache

from wmnplan.common.lengths import length_text, rounded_down
from wmnplan.radio.paths import level_ground_db
from wmnplan.radio.physical import (
    NEAREST_M,
    ClientRadio,
    PhysicalRadio,
    bearable_loss_db,
    clear_range_m,
    path_loss_db,
)

# Diagonal neighbours are then just in range, which leaves the mesh ways around an obstacle.
SPACING_PER_RANGE = 0.7
# Neighbours should get at least this share of the top rate. Slower links take most of a cell's airtime.
LEAST_SHARE_OF_TOP_RATE = 0.3


@dataclass(frozen=True)
class Reach:
    """The longest link over level ground, in words the limit that sets it, and a spacing for a grid.

    `on_axis_m` is longer than `range_m` only for sectors, whose gain falls toward their edges.
    """

    range_m: float
    limit: str
    spacing_m: float
    on_axis_m: float

    @property
    def axis_remark(self) -> str:
        """A sentence to follow the range, with its leading space; empty without sectors."""
        remark = f" That is at a sector's edge; on its axis the range is {length_text(self.on_axis_m)}."
        return remark * (self.on_axis_m > self.range_m)

    def summary(self) -> str:
        reach = f"Over level ground the radio reaches {length_text(self.range_m)}, limited by {self.limit}."
        return reach + self.axis_remark


@lru_cache(maxsize=64)
def reach_of(radio: PhysicalRadio) -> Reach:
    """The range holds at the slowest rate, in both directions and at any bearing."""
    range_m = _longest_link_m(radio, 0.0)
    sender: PhysicalRadio | ClientRadio = min(radio, radio.client or radio, key=radio.full_power_of)
    if range_m < 0.99 * clear_range_m(radio):
        limit = f"the mast height of {radio.mast_m:g} m: the ground reaches into the Fresnel zone"
    elif (power := radio.full_power_of(sender)) < sender.power_dbm:
        held = "transmitter" if sender is radio else "client radio"
        limit = (
            f"the EIRP cap of {radio.eirp_limit_dbm:.3g} dBm, which holds the {held} to {power:.3g} of its "
            f"{sender.power_dbm:g} dBm"
        )
    else:
        limit = f"the transmit power of {sender.power_dbm:g} dBm"
    rates = rate_ranges(radio, down=radio.downlink > 0.5, at_edge=True)
    fast_m = next(metres for mbps, metres in rates if mbps >= LEAST_SHARE_OF_TOP_RATE * rates[-1][0])
    spacing_m = rounded_down(min(SPACING_PER_RANGE * range_m, fast_m))
    return Reach(range_m, limit, spacing_m, _longest_link_m(radio, radio.sector_edge_db))


@lru_cache(maxsize=64)
def rate_ranges(radio: PhysicalRadio, *, down: bool, at_edge: bool) -> tuple[tuple[float, float], ...]:
    """Each rate in Mbit/s after overhead, slowest first, with its longest link when nothing interferes.

    `down` is from parent to child. `at_edge` is at a sector's worst bearing, rather than on its axis.
    """
    up_dbm, down_dbm = radio.full_power_of(radio.client or radio), radio.full_power_dbm
    spare_db = (down_dbm if down else up_dbm) - min(up_dbm, down_dbm) + radio.sector_edge_db * (not at_edge)
    return tuple(
        (
            radio.usable_rate(place).capacity,
            _longest_link_m(radio, spare_db + radio.required_sinr_db - rate.sinr_db),
        )
        for place, rate in enumerate(radio.rate_table)
    )


def _longest_link_m(radio: PhysicalRadio, spare_db: float) -> float:
    """For a link that can bear `spare_db` more loss than the worst one at the slowest rate."""
    # No exponent is below 2, so the loss grows by at least 20 dB for each tenfold distance.
    fails = clear_range_m(radio) * 10 ** (max(0.0, spare_db) / 20)
    works, bearable_db = min(NEAREST_M, fails), bearable_loss_db(radio) + spare_db
    while fails > works * (1 + 1e-6):
        middle = (works * fails) ** 0.5
        works, fails = (middle, fails) if _level_loss_db(radio, middle) <= bearable_db else (works, middle)
    return works


def _level_loss_db(radio: PhysicalRadio, length_m: float) -> float:
    return float(path_loss_db(radio, length_m)) + level_ground_db(radio, length_m)
