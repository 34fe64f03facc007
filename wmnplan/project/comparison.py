"""What a sweep ranges over, and what its results are weighed against."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import pairwise
from numbers import Real
from typing import get_args

from wmnplan.common.errors import InputError, require_choice, require_positive, require_whole
from wmnplan.model.equipment import Clock
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.model.settings import MAX_SLOTS, GatewayMethod, Routing
from wmnplan.radio.modulations import MODULATIONS
from wmnplan.radio.physical import MOST_CHANNELS, PhysicalRadio
from wmnplan.sites.edits import MAX_PRICE

_SPAN = re.compile(r"(\d{1,9})(?:(?:-|–|\.\.|to|:)(\d{1,9})(?:[/:](\d{1,9}))?)?", re.ASCII)
# Each range of numbers with its name in a message, and its least and greatest value.
LIMITS = {
    "gateways": ("number of gateways", 1, MAX_ROUTERS),
    "slots": ("number of slots", 1, MAX_SLOTS),
    "modulations": ("MCS", 0, max(map(len, MODULATIONS.values())) - 1),
    "channels": ("number of channels", 1, MOST_CHANNELS),
}


@dataclass(frozen=True, kw_only=True)
class Ranges:
    """Every combination of these is a case.

    Empty `gateways` or `slots` are left to `filled_in`. The mesh's radio is always tried, and `kits` are
    tried beside it. With no `modulations`, `channels` or `clocks`, each radio keeps its own.
    """

    gateways: tuple[int, ...] = ()
    slots: tuple[int, ...] = ()
    gateway_methods: tuple[GatewayMethod, ...] = ("optimal",)
    routings: tuple[Routing, ...] = ("tree",)
    modulations: tuple[int, ...] = ()
    kits: tuple[PhysicalRadio, ...] = ()
    channels: tuple[int, ...] = ()
    clocks: tuple[Clock, ...] = ()

    def __post_init__(self) -> None:
        # A project file holds each kit as its settings.
        kits = [kit if isinstance(kit, PhysicalRadio) else PhysicalRadio(**kit) for kit in self.kits]
        object.__setattr__(self, "kits", kits)
        for each in fields(self):
            object.__setattr__(self, each.name, tuple(dict.fromkeys(getattr(self, each.name))))
        for name, (what, least, most) in LIMITS.items():
            for number in getattr(self, name):
                require_whole(what, number, least, most)
        for method in self.gateway_methods:
            require_choice("gateway method", method, get_args(GatewayMethod))
        for routing in self.routings:
            require_choice("routing", routing, get_args(Routing))
        for clock in self.clocks:
            require_choice("clock", clock, get_args(Clock))


@dataclass(frozen=True, kw_only=True)
class Prices:
    """In any one currency. A gateway's price comes on top of its router's. The defaults are examples."""

    router: float = 300.0
    gateway: float = 3000.0

    def __post_init__(self) -> None:
        for what, price in vars(self).items():
            if not isinstance(price, Real) or not 0 <= float(price) <= MAX_PRICE:
                raise InputError(f"The price of a {what} must be from 0 to {MAX_PRICE:g}, not {price}.")


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What the planner has set on the Compare page. `time_limit` is for each case."""

    ranges: Ranges = field(default_factory=Ranges)
    time_limit: float = 10.0
    target_level: float = 1.0

    def __post_init__(self) -> None:
        require_positive("time limit", self.time_limit)
        require_positive("service level to reach", self.target_level)


def parse_numbers(text: str, name: str) -> tuple[int, ...]:
    """Read "3", "1-3", "5,8,12" or "8-32/4" (every fourth), or a mix, as the range of this name."""
    what, least, most = LIMITS[name]
    joined = re.sub(r"\s*(-|–|\.\.|to|:|/)\s*", r"\1", text.strip().lower())
    numbers: set[int] = set()
    for part in re.split(r"[,;\s]+", joined.strip(",; ")):
        span = _SPAN.fullmatch(part)
        if span is None or int(span[3] or 1) == 0:
            raise InputError(
                f"Cannot read {text!r} as the {what}. Give a number, a range such as 5-10, a list such as "
                "5,8,12, or a range with a step such as 8-32/4."
            )
        first, last = sorted((int(span[1]), int(span[2] or span[1])))
        if first < least or last > most:
            raise InputError(f"The {what} must be from {least:,} to {most:,}, not {part}.")
        numbers.update(range(first, last + 1, int(span[3] or 1)))
    return tuple(sorted(numbers))


def range_text(numbers: Iterable[int]) -> str:
    """The reverse of `parse_numbers`: "1-3,8" or "8-32/4"."""
    ordered = sorted(set(numbers))
    steps = {later - earlier for earlier, later in pairwise(ordered)}
    if len(ordered) > 2 and len(steps) == 1 and steps != {1}:
        return f"{ordered[0]}-{ordered[-1]}/{steps.pop()}"
    return ",".join("-".join(run) for run in _runs(ordered))


def numbers_text(numbers: Iterable[int]) -> str:
    """For a sentence: "1 to 3, 8"."""
    return ", ".join(" to ".join(run) for run in _runs(numbers))


def _runs(numbers: Iterable[int]) -> list[list[str]]:
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][-1] + 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return [list(map(str, run)) for run in runs]
