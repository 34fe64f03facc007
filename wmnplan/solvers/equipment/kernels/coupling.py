"""How strongly the directions of the forest's links couple: the kernels' twin of `DirectionTable.coupling`.

Link i has the uplink 2i and the downlink 2i + 1. The end at which a direction is sent has the same number,
so it is received at the end `direction ^ 1`.
"""

import math
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.jit import hot, inner
from wmnplan.solvers.equipment.kernels.forest import Forest, Rules
from wmnplan.solvers.problem import Problem

# Couplings are kept in single precision, so interference is overstated by this much to be safe.
SAFETY = 1 + 1e-5
_NEPERS_PER_DB = math.log(10) / 10
_END = np.dtype(
    [("router", np.int64)]
    + [
        (name, np.float64)
        for name in ("facing", "transmit", "receive", "roll_off", "floor", "least", "signal")
    ]
)


class Air(NamedTuple):
    """`coupling[a, b]` is a's sender at b's receiver. It holds for links on one channel that are not stale.

    `antennas` has a row for the hub and one for the child's end: transmit, receive, roll-off and floor.
    """

    gain: Floats
    bearing: Floats
    antennas: Floats
    thresholds: Floats
    time_per_load: Floats
    shares: Floats
    ends: np.ndarray
    coupling: np.ndarray
    is_stale: Bools
    is_steered: bool


def air_of(problem: Problem) -> Air:
    network, kit, size = problem.network, problem.network.equipment, problem.routers
    antennas = [
        (
            a.transmit,
            a.receive,
            12 * _NEPERS_PER_DB / (a.beamwidth_deg or math.inf) ** 2,
            a.front_to_back_db * _NEPERS_PER_DB,
        )
        for a in (kit.hub, kit.client or kit.hub)
    ]
    return Air(
        gain=network.gain,
        bearing=np.zeros((size, size)) if kit.bearing is None else np.ascontiguousarray(kit.bearing),
        antennas=np.array(antennas, dtype=np.float64),
        thresholds=np.array([rate.threshold for rate in network.rates], dtype=np.float64),
        time_per_load=np.array([1 / rate.capacity for rate in network.rates]),
        shares=np.array(problem.shares, dtype=np.float64),
        ends=np.zeros(2 * size, dtype=_END),
        coupling=np.zeros((2 * size, 2 * size), dtype=np.float32),
        is_stale=np.ones(size, dtype=np.bool_),
        is_steered=kit.steered,
    )


@hot
def _pattern(air: Air, end: int, toward: int) -> float:
    own = air.ends[end]
    if not own["roll_off"]:
        return 1.0
    angle = abs(air.bearing[own["router"], toward] - own["facing"])
    loss = own["roll_off"] * min(angle, 360 - angle) ** 2
    return float(own["least"]) if loss >= own["floor"] else math.exp(-loss)


@hot
def _aim(rules: Rules, air: Air, end: int, router: int, peer: int) -> None:
    own, kind = air.ends[end], 1 - end % 2
    own["router"], own["transmit"], own["receive"] = router, air.antennas[kind, 0], air.antennas[kind, 1]
    own["roll_off"], own["floor"] = air.antennas[kind, 2], air.antennas[kind, 3]
    own["least"] = math.exp(-own["floor"])
    is_sector = rules.has_sectors and not (kind and rules.has_client)
    own["facing"] = (
        rules.sector[router, peer] * 360 / rules.radios if is_sector else air.bearing[router, peer]
    )


@hot
def _between(air: Air, one: int, other: int) -> tuple[float, float]:
    """What each of two ends hears of the other: first `other` of `one`."""
    here, there = air.ends[one], air.ends[other]
    both = _pattern(air, one, there["router"]) * _pattern(air, other, here["router"])
    return (
        both * air.gain[here["router"], there["router"]] * here["transmit"] * there["receive"],
        both * air.gain[there["router"], here["router"]] * there["transmit"] * here["receive"],
    )


@inner
def refresh(rules: Rules, forest: Forest, air: Air, channel: int) -> None:
    """Bring the couplings of the channel's stale links up to date."""
    routers = forest.routers
    for child in range(len(routers)):
        if not air.is_stale[child] or routers[child]["channel"] != channel or routers[child]["parent"] < 0:
            continue
        up, down, parent = 2 * child, 2 * child + 1, routers[child]["parent"]
        _aim(rules, air, up, child, parent)
        _aim(rules, air, down, parent, child)
        air.ends[up]["signal"], air.ends[down]["signal"] = _between(air, up, down)
        for rival in range(len(routers)):
            if (
                routers[rival]["channel"] == channel
                and routers[rival]["parent"] >= 0
                and not air.is_stale[rival]
            ):
                for pair in range(4):
                    one, other = up + pair // 2, 2 * rival + pair % 2
                    sent, heard = _between(air, one, other)
                    air.coupling[one, other ^ 1], air.coupling[other, one ^ 1] = sent * SAFETY, heard * SAFETY
        air.is_stale[child] = False


@hot
def rate_for(air: Air, sinr: float) -> int:
    """The fastest rate that the SINR allows, or -1."""
    rate = len(air.thresholds) - 1
    while rate >= 0 and sinr < air.thresholds[rate] * (1 - 1e-9):
        rate -= 1
    return rate
