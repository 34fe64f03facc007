"""Fill a slot table greedily under full SINR. Needs no compiled code, so it works from the first second."""

import heapq
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wmnplan.common.arrays import Bools
from wmnplan.model.network import Network
from wmnplan.solvers.links import FULL_POWER
from wmnplan.solvers.problem import Arc, Problem, Solution
from wmnplan.solvers.slot_sharing import BasicLinks, Slot


class Frame:
    """A slot table for these links that only grows."""

    def __init__(self, network: Network, slots: int, arcs: Iterable[Arc]) -> None:
        self._links = BasicLinks(network, arcs)
        self._row = {arc: row for row, arc in enumerate(self._links.arcs)}
        self._slots = [Slot(self._links) for _ in range(slots)]
        # Interference at each link from each slot's senders at their lone power: a floor on the truth.
        self._floor = np.zeros((slots, len(self._links)))
        self._is_busy = np.zeros((slots, len(network)), dtype=np.bool_)

    def put(self, arc: Arc, slot: int) -> bool:
        links, row = self._links, self._row[arc]
        if not self._slots[slot].add(row):
            return False
        self._floor[slot] += links.coupling(links.rows[row], links.rows) * links.alone[row]
        self._is_busy[slot, arc[0]] = self._is_busy[slot, arc[1]] = True
        return True

    def place(self, arc: Arc) -> bool:
        """Give the link one more slot, the first that has room."""
        row = self._row[arc]
        hopeful: Bools = self._floor[:, row] <= FULL_POWER / self._links.alone[row] - 1
        hopeful &= ~(self._is_busy[:, arc[0]] | self._is_busy[:, arc[1]])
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
        return tuple(tuple(self._links.arcs[row] for row in slot.rows.tolist()) for slot in self._slots)


def fill_slots(problem: Problem, routes: Solution, level: float) -> Solution | None:
    """Slots for these routes at `level`, busiest link first; None if the greedy way finds none."""
    loads = routes.loads(problem.network.demand)
    frame = Frame(problem.network, problem.slots, loads)
    for arc in busiest_first(loads):
        if not all(frame.place(arc) for _ in range(problem.slots_needed(loads[arc], level))):
            return None
    return replace(routes, slots=frame.table())


def busiest_first(loads: Mapping[Arc, float]) -> Sequence[Arc]:
    return sorted(loads, key=lambda arc: -loads[arc])


def hand_out_spare_slots(problem: Problem, solution: Solution, level: float, deadline: float) -> Solution:
    """Keep the slots that each link needs for `level`, and hand all other room to the busiest links."""
    loads = solution.loads(problem.network.demand)
    frame, counts = Frame(problem.network, problem.slots, loads), dict.fromkeys(loads, 0)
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
