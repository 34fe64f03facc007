"""Demand as an operator states it: households, take-up, the speed sold and overbooking."""

from dataclasses import dataclass

from wmnplan.common.errors import require_between
from wmnplan.common.wording import figure


@dataclass(frozen=True, kw_only=True)
class Households:
    """`size` people live in a household, and the share `take_up` of households buys `mbps` each.

    With an `overbooking` of 20, twenty subscribers share the capacity that one of them is sold.
    """

    size: float = 3.0
    take_up: float = 0.5
    mbps: float = 10.0
    overbooking: float = 20.0

    def __post_init__(self) -> None:
        require_between("number of people per household", self.size, 1, 1000)
        require_between("share of households that subscribes", self.take_up, 1e-4, 1)
        require_between("speed sold, in Mbit/s,", self.mbps, 0.001, 100_000)
        require_between("overbooking", self.overbooking, 1, 10_000)
        for name, value in list(vars(self).items()):
            object.__setattr__(self, name, float(value))

    @property
    def people_per_mbps(self) -> float:
        return self.size * self.overbooking / (self.take_up * self.mbps)


def per_person(people_per_mbps: float) -> str:
    """'0.2 kbit/s a person'."""
    speed, unit = (
        (1 / people_per_mbps, "Mbit/s") if people_per_mbps <= 1 else (1e3 / people_per_mbps, "kbit/s")
    )
    return f"{figure(speed)} {unit} a person"


def demand_text(people_per_mbps: float, households: Households | None = None) -> str:
    """How people turn into demand, in a sentence or two."""
    rate = f"Every {figure(people_per_mbps)} people need 1 Mbit/s, which is {per_person(people_per_mbps)}."
    if households is None:
        return rate
    return (
        f"A household has {households.size:g} people, and {100 * households.take_up:g}% of households buy "
        f"{households.mbps:g} Mbit/s, overbooked {households.overbooking:g} to 1. {rate}"
    )
