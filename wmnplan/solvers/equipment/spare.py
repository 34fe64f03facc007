"""Hand out what a plan leaves unused: further slots, or with no clock faster rates.

The service level rarely gains from it, but the routers that do not limit it do.
"""

import heapq
import time
from dataclasses import replace

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.solvers.links import DirectionTable, cell_numbers, cell_powers, fastest_rates, slot_powers
from wmnplan.solvers.problem import Arc, Problem, Solution


class _Channel:
    def __init__(self, problem: Problem, solution: Solution, arcs: list[Arc]) -> None:
        self.arcs, self.network = arcs, problem.network
        senders, receivers = np.array(arcs).T
        uplink = np.array(solution.parents())[senders] == receivers
        self.coupling = DirectionTable(self.network, senders, receivers, uplink).matrix()
        self.cell = cell_numbers(senders, receivers)
        self.fastest = fastest_rates(self.network, self.coupling.diagonal())
        self.rates = [solution.links[arc][1] for arc in arcs]
        loads = solution.loads(self.network.demand)
        self.traffic = [
            loads[arc if up else (arc[1], arc[0])] * problem.shares[not up]
            for arc, up in zip(arcs, uplink, strict=True)
        ]
        row = {arc: place for place, arc in enumerate(arcs)}
        self.slots = [tuple(row[arc] for arc in slot if arc in row) for slot in solution.slots]
        self.slots += [()] * (problem.slots - len(self.slots))
        self.held = np.bincount([row for slot in self.slots for row in slot], minlength=len(arcs)).tolist()
        # A slot that a row does not fit only gets fuller, so it is never tried again.
        self._next_slot = [0] * len(arcs)
        self._fits: dict[tuple[int, ...], bool] = {}

    def level(self, row: int) -> float:
        """What the row gives for what it carries, on a scale that only orders the rows."""
        return float(
            (self.held[row] or 1) * self.network.rates[self.rates[row]].capacity / (self.traffic[row] + 1e-9)
        )

    def _thresholds(self) -> Floats:
        return np.array([self.network.rates[rate].threshold for rate in self.rates])

    def add_slot(self, row: int) -> bool:
        ends = set(self.arcs[row])
        for slot in range(self._next_slot[row], len(self.slots)):
            self._next_slot[row], rows = slot + 1, (*self.slots[slot], row)
            if rows not in self._fits:
                self._fits[rows] = all(ends.isdisjoint(self.arcs[other]) for other in rows[:-1]) and (
                    slot_powers(self.coupling[np.ix_(rows, rows)], self._thresholds()[list(rows)]) is not None
                )
            if self._fits[rows]:
                self.slots[slot] = rows
                self.held[row] += 1
                return True
        return False

    def speed_up(self, row: int) -> bool:
        if self.rates[row] >= self.fastest[row]:
            return False
        self.rates[row] += 1
        works = cell_powers(self.coupling, self._thresholds(), self.cell) is not None
        self.rates[row] -= not works
        return works


def hand_out_spare(problem: Problem, solution: Solution, deadline: float) -> Solution:
    """Always to the direction that gives least for its load, until none can gain or the time is up."""
    groups: dict[int, list[Arc]] = {}
    for arc, (number, _) in solution.links.items():
        groups.setdefault(number, []).append(arc)
    channels = {number: _Channel(problem, solution, arcs) for number, arcs in groups.items()}
    waiting = [
        (each.level(row), number, row) for number, each in channels.items() for row in range(len(each.arcs))
    ]
    heapq.heapify(waiting)
    while waiting and time.monotonic() < deadline:
        _, number, row = heapq.heappop(waiting)
        channel = channels[number]
        if channel.add_slot(row) if problem.slots else channel.speed_up(row):
            heapq.heappush(waiting, (channel.level(row), number, row))
    links = {
        arc: (number, rate)
        for number, each in channels.items()
        for arc, rate in zip(each.arcs, each.rates, strict=True)
    }
    slots = tuple(
        tuple(each.arcs[row] for each in channels.values() for row in each.slots[slot])
        for slot in range(problem.slots)
    )
    return replace(solution, links=links, slots=slots)
