"""Fill a slot table greedily under full SINR. Needs no compiled code, so it works from the first second."""

import heapq
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wmnplan.common.arrays import Bools
from wmnplan.model.network import Network
from wmnplan.solvers.problem import FULL_POWER, Arc, Problem, Solution


class Slot:
    """Links that share a slot, with what is needed to test one more in O(links²).

    A link's `boost` is its least power as a multiple of the power that it needs alone. The boosts solve
    boost = 1 + coupling @ boost, and `inverse` is the inverse of (identity - coupling).
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self.arcs: list[Arc] = []
        self._senders = self._receivers = np.zeros(0, dtype=np.int64)
        self._alone = self._boost = np.zeros(0)
        self._inverse = np.zeros((0, 0))
        self._busy: set[int] = set()

    def add(self, arc: Arc) -> bool:
        """Add the link if it fits."""
        sender, receiver = arc
        if sender in self._busy or receiver in self._busy:
            return False
        gain = self._network.gain
        alone = self._network.sinr_threshold / gain[sender, receiver]
        suffered = self._alone * gain[self._senders, receiver]
        least = 1 + suffered @ self._boost
        if least * alone > FULL_POWER:
            return False
        raised = self._inverse @ (alone * gain[sender, self._receivers])
        rest = 1 - suffered @ raised
        if rest <= 0 or least * alone > FULL_POWER * rest:
            return False
        boost = self._boost + raised * (least / rest)
        if (boost * self._alone > FULL_POWER).any():
            return False
        size = len(self.arcs)
        inverse = np.outer(np.append(raised, 1.0), np.append(suffered @ self._inverse, 1.0) / rest)
        inverse[:size, :size] += self._inverse
        self._inverse, self._boost = inverse, np.append(boost, least / rest)
        self._alone = np.append(self._alone, alone)
        self._senders, self._receivers = (
            np.append(self._senders, sender),
            np.append(self._receivers, receiver),
        )
        self.arcs.append(arc)
        self._busy.update(arc)
        return True


class Frame:
    """A slot table that only grows."""

    def __init__(self, network: Network, slots: int) -> None:
        self._network = network
        self.slots = [Slot(network) for _ in range(slots)]
        # Interference at each router from each slot's senders at their lone power: a floor on the truth.
        self._floor = np.zeros((len(network), slots))

    def put(self, arc: Arc, slot: int) -> bool:
        if not self.slots[slot].add(arc):
            return False
        gain = self._network.gain
        self._floor[:, slot] += gain[arc[0]] * (self._network.sinr_threshold / gain[arc])
        self._floor[arc, slot] = np.inf
        return True

    def place(self, arc: Arc) -> bool:
        """Give the link one more slot, the first that has room."""
        bearable = FULL_POWER * self._network.gain[arc] / self._network.sinr_threshold
        hopeful: Bools = (1 + self._floor[arc[1]] <= bearable) & np.isfinite(self._floor[arc[0]])
        return any(self.put(arc, slot) for slot in np.flatnonzero(hopeful).tolist())

    def hand_out(self, loads: Mapping[Arc, float], counts: Mapping[Arc, int], deadline: float) -> None:
        """Give one slot after another to the link with the most load per slot, until nothing fits."""
        queue = [(-load / counts[arc], arc, counts[arc]) for arc, load in loads.items() if load > 0]
        heapq.heapify(queue)
        while queue and time.monotonic() < deadline:
            _, arc, count = heapq.heappop(queue)
            if self.place(arc):
                heapq.heappush(queue, (-loads[arc] / (count + 1), arc, count + 1))

    def table(self) -> tuple[tuple[Arc, ...], ...]:
        return tuple(tuple(slot.arcs) for slot in self.slots)


def fill_slots(problem: Problem, routes: Solution, level: float) -> Solution | None:
    """Slots for these routes at `level`, busiest link first; None if the greedy way finds none."""
    loads = routes.loads(problem.network.demand)
    frame = Frame(problem.network, problem.slots)
    for arc in busiest_first(loads):
        if not all(frame.place(arc) for _ in range(problem.slots_needed(loads[arc], level))):
            return None
    return replace(routes, slots=frame.table())


def busiest_first(loads: Mapping[Arc, float]) -> Sequence[Arc]:
    return sorted(loads, key=lambda arc: -loads[arc])


def hand_out_spare_slots(problem: Problem, solution: Solution, level: float, deadline: float) -> Solution:
    """Keep the slots that each link needs for `level`, and hand all other room to the busiest links."""
    loads = solution.loads(problem.network.demand)
    frame, counts = Frame(problem.network, problem.slots), dict.fromkeys(loads, 0)
    for slot, arcs in enumerate(solution.slots):
        if time.monotonic() > deadline:
            return solution
        for arc in arcs:
            if counts[arc] < problem.slots_needed(loads[arc], level):
                if not frame.put(arc, slot):
                    return solution
                counts[arc] += 1
    frame.hand_out(loads, counts, deadline)
    return replace(solution, slots=frame.table())
