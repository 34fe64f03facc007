"""How strongly the directions of the forest's links couple: the kernels' twin of `DirectionTable.coupling`.

Link i has the uplink 2i and the downlink 2i + 1. The end at which a direction is sent has the same number,
so it is received at the end `direction ^ 1`.
"""

import math
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import flip_bit, has_bit, hot, inner, ints, lowest_bit, words_for
from wmnplan.common.numba_internals import unsigned
from wmnplan.solvers.equipment.kernels.forest import Forest, Rules
from wmnplan.solvers.links import link_signals
from wmnplan.solvers.problem import Problem

# Couplings are kept in single precision, so interference is overstated by this much to be safe.
SAFETY = 1 + 1e-5
_NEPERS_PER_DB = math.log(10) / 10
_UNAIMED = -1
# Rows are summed in whole blocks of so many links, which is quicker.
VECTOR_LINKS = 16


class Air(NamedTuple):
    """What each end radiates and picks up, for the place at which it was last aimed.

    `sent[end, router]` is the end's full power as it arrives at the router, and `received[end, router]` its
    gain for what comes from there. `router` is where each end stands. `antennas` has a row for the hub and
    one for the child's end: transmit, receive, roll-off and floor.

    With no clock, `coupled[channel]` is the set of links whose couplings to each other are up to date in
    `couplings`. That has a row for each direction, but only the columns that its channel needs: each such
    link has a `place`, and `places[channel]` is the set of those taken. `loudest` and `noise` are room for
    summing rows.
    """

    gain: Floats
    bearing: Floats
    link_signal: Floats
    antennas: Floats
    thresholds: Floats
    time_per_load: Floats
    shares: Floats
    router: Ints
    signal: Floats
    sent: np.ndarray
    received: np.ndarray
    coupled: Ints
    place: Ints
    places: Ints
    couplings: np.ndarray
    loudest: np.ndarray
    noise: np.ndarray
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
    width = 0 if problem.slots else 2 * VECTOR_LINKS * math.ceil(size / VECTOR_LINKS)
    return Air(
        gain=np.ascontiguousarray(network.gain),
        bearing=np.zeros((size, size)) if kit.bearing is None else np.ascontiguousarray(kit.bearing),
        link_signal=np.stack(link_signals(network), axis=2),
        antennas=np.array(antennas, dtype=np.float64),
        thresholds=np.array([rate.threshold for rate in network.rates], dtype=np.float64),
        time_per_load=np.array([1 / rate.capacity for rate in network.rates]),
        shares=np.array(problem.shares, dtype=np.float64),
        router=np.full(2 * size, _UNAIMED, dtype=np.int64),
        signal=np.ones(2 * size),
        sent=np.zeros((2 * size, size), dtype=np.float32),
        received=np.zeros((2 * size, size), dtype=np.float32),
        coupled=ints(kit.channels, words_for(size)),
        place=ints(size),
        places=ints(kit.channels, words_for(size)),
        couplings=np.zeros((2 * size, width), dtype=np.float32),
        loudest=np.zeros((size, width), dtype=np.float32),
        noise=np.zeros(width, dtype=np.float32),
        is_steered=kit.steered,
    )


def own_copy(air: Air) -> Air:
    """For another thread. What never changes is shared."""
    changing = (
        "router",
        "signal",
        "sent",
        "received",
        "coupled",
        "place",
        "places",
        "couplings",
        "loudest",
        "noise",
    )
    return air._replace(**{name: getattr(air, name).copy() for name in changing})


@hot
def _attenuation(nepers: float) -> float:
    """exp(-nepers) by a polynomial, which vectorises. Of even degree, it never errs on the low side."""
    part, value = nepers / 32, 1.0
    for degree in range(8, 0, -1):
        value = 1 - part * value * (1 / degree)
    for _ in range(5):
        value *= value
    return value


@inner
def _aim_end(rules: Rules, air: Air, end: int, router: int, peer: int) -> None:
    kind, air.router[end] = 1 - end % 2, router
    transmit, receive = air.antennas[kind, 0] * SAFETY, air.antennas[kind, 1]
    roll_off, floor = air.antennas[kind, 2], air.antennas[kind, 3]
    gain, bearing, sent, received = air.gain[router], air.bearing[router], air.sent[end], air.received[end]
    if not roll_off:
        for other in range(len(gain)):
            sent[other], received[other] = transmit * gain[other], receive
        return
    is_sector = rules.has_sectors and not (kind and rules.has_client)
    facing = rules.sector[router, peer] * 360 / rules.radios if is_sector else bearing[peer]
    for other in range(len(gain)):
        angle = abs(bearing[other] - facing)
        angle = angle if angle < 180 else 360 - angle
        loss = roll_off * angle * angle
        pattern = _attenuation(loss if loss < floor else floor)
        sent[other], received[other] = transmit * gain[other] * pattern, receive * pattern


@hot
def aim(rules: Rules, forest: Forest, air: Air, child: int) -> None:
    """Point the link's two ends at each other, unless they are already."""
    parent = forest.routers[child]["parent"]
    if parent < 0 or air.router[2 * child + 1] == parent:
        return
    _aim_end(rules, air, 2 * child, child, parent)
    _aim_end(rules, air, 2 * child + 1, parent, child)
    for way in range(2):
        air.signal[2 * child + way] = air.link_signal[child, parent, way]
    _uncouple(air, child)


@hot
def _uncouple(air: Air, child: int) -> None:
    for channel in range(len(air.coupled)):
        if has_bit(air.coupled, channel, child):
            flip_bit(air.coupled, channel, child)
            flip_bit(air.places, channel, air.place[child])


@hot
def coupling(air: Air, one: int, other: int) -> float:
    """The first direction's sender, at full power, at the other's receiver. Both must be aimed."""
    one_end, other_end = unsigned(one), unsigned(other ^ 1)
    return np.float64(
        air.sent[one_end, unsigned(air.router[other_end])]
        * air.received[other_end, unsigned(air.router[one_end])]
    )


@inner
def _couple_link(air: Air, child: int, channel: int) -> None:
    coupled, couplings, word = air.coupled[channel], air.couplings, 0
    _uncouple(air, child)
    while air.places[channel, word] == -1:
        word += 1
    place = air.place[child] = 64 * word + lowest_bit(~air.places[channel, word])
    for word in range(len(coupled)):
        rivals = coupled[word]
        while rivals:
            rival, rivals = 64 * word + lowest_bit(rivals), rivals & (rivals - 1)
            for way in range(2):
                for their_way in range(2):
                    one, other, column = (
                        2 * child + way,
                        2 * rival + their_way,
                        2 * air.place[rival] + their_way,
                    )
                    couplings[unsigned(one), unsigned(column)] = coupling(air, one, other)
                    couplings[unsigned(other), unsigned(2 * place + way)] = coupling(air, other, one)
    flip_bit(air.coupled, channel, child)
    flip_bit(air.places, channel, place)


@inner
def couple(forest: Forest, air: Air, channel: int) -> int:
    """Bring the matrix up to date for the channel's links, which must be aimed. Returns its width."""
    links, coupled, last = forest.links_on[channel], air.coupled[channel], 0
    for word in range(len(links)):
        while coupled[word] & ~links[word]:
            _uncouple(air, 64 * word + lowest_bit(coupled[word] & ~links[word]))
    for word in range(len(links)):
        while links[word] & ~coupled[word]:
            _couple_link(air, 64 * word + lowest_bit(links[word] & ~coupled[word]), channel)
    for word in range(len(links)):
        for block in range(0, 64, VECTOR_LINKS):
            last = 64 * word + block + VECTOR_LINKS if air.places[channel, word] >> block else last
    return 2 * last


@hot
def rate_for(air: Air, sinr: float) -> int:
    """The fastest rate that the SINR allows, or -1."""
    rate = -1
    for each in range(len(air.thresholds)):
        rate += sinr >= air.thresholds[each] * (1 - 1e-9)
    return rate
