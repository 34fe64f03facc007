"""Worst-case delay and buffer need of each router, and a slot order that lowers the delay."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.studies.queues import WIRE, Queues, empty_state, queues_of, settle

KB_PER_MBPS_MS = 1 / 8
# The search is limited by work and not by time, so that a plan always gets the same order.
STEPS_OF_WORK = 60_000_000
MOST_TRIES = 12_000
FEWEST_TRIES = 20
ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Waits:
    """By router, in the network's order. The delay is NaN where a router has no traffic of its own."""

    delay_ms: Floats
    buffer_kb: Floats


def waits(network: Network, plan: Plan, slot_ms: float, level: float | None = None) -> Waits:
    """The worst case while no router sends more than `level` times its demand; by default, all it may."""
    queues = queues_of(network, plan, min(level or math.inf, plan.service_level))
    state = empty_state(queues)
    settle(queues, np.arange(len(plan.slots)), state)
    delay = np.full(len(network), np.nan)
    sending = queues.own > 0
    delay[queues.router[sending]] = state.delay[sending]
    wired = (queues.onward == WIRE)[:, None]
    held = np.zeros((len(network), len(plan.slots)))
    np.add.at(held, queues.router, np.where(wired, np.roll(state.left, -1, 1), state.left + state.joining))
    return Waits(delay * slot_ms, held.max(axis=1) * slot_ms * KB_PER_MBPS_MS)


def with_lower_delay(network: Network, plan: Plan, level: float | None = None) -> Plan:
    """The plan with its slots in the best order found: the longest delay first, then the mean by demand.

    The order changes no link's capacity or power. If no better one is found, this is the plan itself.
    """
    queues = queues_of(network, plan, min(level or math.inf, plan.service_level))
    hops = sum(map(len, plan.routes.values()))
    tries = min(MOST_TRIES, max(FEWEST_TRIES, STEPS_OF_WORK // (hops * len(plan.slots))))
    search = _OrderSearch(queues, np.arange(len(plan.slots)))
    present = search.least
    search.judge(_far_links_first(queues))
    for _ in range(ROUNDS):
        search.anneal(min(tries // ROUNDS, 40 * len(plan.slots) ** 2))
    return replace(plan, slots=tuple(plan.slots[s] for s in search.best)) if search.least < present else plan


def _far_links_first(queues: Queues) -> Ints:
    """Traffic crosses several hops in one frame where the outer links have their turn before the inner."""
    depth = np.zeros(len(queues.own))
    for queue in reversed(range(len(depth))):
        depth[queue] = 0 if queues.onward[queue] == WIRE else depth[queues.onward[queue]] + 1
    active = (queues.service > 0) & (depth > 0)[:, None]
    return np.argsort(-(depth @ active) / np.maximum(active.sum(axis=0), 1), kind="stable")


class _OrderSearch:
    """Remembers the best order that it has judged."""

    def __init__(self, queues: Queues, order: Ints) -> None:
        self._queues, self._state = queues, empty_state(queues)
        self._weights = queues.own / queues.own.sum()
        self._random = np.random.default_rng(0)
        self.best, self.least = order, (math.inf, math.inf)
        self.judge(order)

    def judge(self, order: Ints) -> float:
        settle(self._queues, order, self._state)
        longest, mean = float(self._state.delay.max()), round(float(self._state.delay @ self._weights), 9)
        if (longest, mean) < self.least:
            self.best, self.least = order, (longest, mean)
        # The longest delay alone is flat over most moves; the mean gives the search a slope.
        return longest + mean

    def anneal(self, tries: int) -> None:
        order, cost = self.best, self.judge(self.best)
        allowances = 0.02 * cost * np.linspace(1, 0, tries) ** 2 * self._random.exponential(size=tries)
        places = self._random.integers(len(order), size=(tries, 2)).tolist()
        for number, ((here, there), allowance) in enumerate(zip(places, allowances.tolist(), strict=True)):
            slots = order.tolist()
            if number % 2:
                slots[here], slots[there] = slots[there], slots[here]
            else:
                slots.insert(there, slots.pop(here))
            tried = np.array(slots)
            if (tried_cost := self.judge(tried)) <= cost + allowance:
                order, cost = tried, tried_cost
