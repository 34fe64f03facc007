"""A plan's queues in their steady state, and the longest that traffic waits in them.

Amounts are in Mbit/s times slots. In a slot, a link sends the oldest of what was waiting when the slot
began; what arrives or is produced meanwhile joins the queue at the slot's end, the router's own traffic last.

A queue's backlog and output over any stretch of time only grow with its input over every stretch. So no
traffic within the routers' rates waits longer, or fills a buffer more, than sending at full rate always.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.errors import InputError
from wmnplan.common.jit import inner, kernel
from wmnplan.model.directions import directions
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import Plan
from wmnplan.model.traffic import link_loads
from wmnplan.studies.delay_scope import why_no_delay

WIRE = -1
# At full load a router's last bit exactly fills a slot; following one just before it keeps rounding out.
LAST_BIT = 1e-6


class Queues(NamedTuple):
    """A queue for each way that remains to a gateway, the longest ways first.

    `onward` is the queue that it feeds, or WIRE at a gateway. `own` is what its `router` adds in each slot,
    and `service[queue, slot]` what it may send. In a tree, this is one queue a router.
    """

    router: Ints
    onward: Ints
    own: Floats
    service: Floats


class State(NamedTuple):
    """By queue and place in the frame: what joins it, what is left after sending, and its next turn.

    `delay` is each queue's worst case for its own traffic, in slots.
    """

    joining: Floats
    left: Floats
    until_turn: Ints
    delay: Ints


def queues_of(network: Network, plan: Plan, level: float) -> Queues:
    """The queues when every router sends `level` times its demand.

    Ways that share a link and part later share its slots in proportion to their loads. That keeps the queues
    a forest even where flexible paths chase each other round a ring.
    """
    if reason := why_no_delay(plan):
        raise InputError(reason)
    carried: dict[tuple[str, ...], float] = {}
    for router, demand in zip(network.ids, network.demand.tolist(), strict=True):
        path = plan.routes[router]
        for hop in range(len(path) if demand else 0):
            carried[path[hop:]] = carried.get(path[hop:], 0.0) + demand
    ways = sorted(carried, key=len, reverse=True)
    number = {way: queue for queue, way in enumerate(ways)}
    loads, turns, in_use = link_loads(network, plan), _turns(plan), directions(network, plan)
    service = np.zeros((len(ways), len(plan.slots)))
    for queue, way in enumerate(ways):
        if len(way) == 1:
            service[queue] = network.gateway_capacity
        else:
            link = (way[0], way[1])
            service[queue, turns[link]] = in_use[link].rate.capacity * carried[way] / loads[link]
    routers = np.array([network.index(way[0]) for way in ways], dtype=np.int64)
    starts_here = np.array([plan.routes[way[0]] == way for way in ways])
    return Queues(
        router=routers,
        onward=np.array([number.get(way[1:], WIRE) for way in ways], dtype=np.int64),
        own=level * network.demand[routers] * starts_here,
        service=service,
    )


def _turns(plan: Plan) -> dict[Link, list[int]]:
    turns: dict[Link, list[int]] = {}
    for number, slot in enumerate(plan.slots):
        for sent in slot:
            turns.setdefault((sent.sender, sent.receiver), []).append(number)
    return turns


def empty_state(queues: Queues) -> State:
    shape = queues.service.shape
    return State(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape[0], np.int64))


@kernel
def settle(queues: Queues, order: Ints, state: State) -> None:
    """Fill in the steady state for the slots played in this order."""
    for queue in range(len(queues.own)):
        for place in range(len(order)):
            state.joining[queue, place] = queues.own[queue]
    for queue in range(len(queues.own)):
        _fill(queues, order, state, queue)
        _find_turns(queues, order, state, queue)
    for queue in range(len(queues.own)):
        state.delay[queue] = 0
        for place in range(len(order) if queues.own[queue] > 0 else 0):
            state.delay[queue] = max(state.delay[queue], _journey(queues, order, state, queue, place))


@inner
def _fill(queues: Queues, order: Ints, state: State, queue: int) -> None:
    """A frame brings no more than a frame can send, so the second frame from empty is the steady one."""
    slots, onward, waiting = len(order), queues.onward[queue], 0.0
    for frame in range(2):
        for place in range(slots):
            sent = min(waiting, queues.service[queue, order[place]])
            state.left[queue, place] = waiting - sent
            waiting += state.joining[queue, place] - sent
            if frame == 1 and onward != WIRE:
                state.joining[onward, place] += sent


@inner
def _find_turns(queues: Queues, order: Ints, state: State, queue: int) -> None:
    gap = 0
    for _ in range(2):
        for place in range(len(order) - 1, -1, -1):
            gap += 1
            state.until_turn[queue, place] = gap
            if queues.service[queue, order[place]] > 0:
                gap = 0


@inner
def _journey(queues: Queues, order: Ints, state: State, queue: int, place: int) -> int:
    """Slots from the start of the one at `place` until all that the router produced in it is on the wire."""
    ahead = state.left[queue, place] + state.joining[queue, place] - LAST_BIT * queues.own[queue]
    slots = 0
    while queue != WIRE:
        gap = state.until_turn[queue, place]
        slots, place = slots + gap, place + gap
        if place >= len(order):
            place -= len(order)
        if ahead > queues.service[queue, order[place]]:
            ahead -= queues.service[queue, order[place]]
        else:
            # A router hears one link a slot, so only what was left there goes before this batch.
            queue = queues.onward[queue]
            if queue != WIRE:
                ahead += state.left[queue, place]
    # The wire takes traffic in the slot of its arrival, one sooner than counted; the first slot makes it up.
    return slots if slots > 1 else 0
