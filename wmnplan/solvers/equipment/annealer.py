"""One annealing run: a forest, the schedules that cool it, and the best plan that it has passed through."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import ints
from wmnplan.solvers.equipment.kernels import annealing
from wmnplan.solvers.equipment.kernels.annealing import Step
from wmnplan.solvers.equipment.kernels.coupling import Air
from wmnplan.solvers.equipment.kernels.forest import LOOSE_ROUTERS, SHARPNESS, TARGET, Rules, loose_forest
from wmnplan.solvers.equipment.kernels.powers import powers_for
from wmnplan.solvers.equipment.kernels.slot_table import slot_table_for
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.problem import Arc, Problem, Solution, tree_solution
from wmnplan.solvers.workers import Steps

BATCH_SECONDS = 0.004
# Each stage's first and last temperature, and its price of airtime wherever that is spent. The first two
# count in shares of one cell's time, the third in slots.
CLEAR_HOT, CLEAR_COLD, CLEAR_THRIFT = 0.05, 0.002, 0.02
POWER_HOT, POWER_COLD, POWER_THRIFT = 0.03, 0.001, 0.03
SLOT_HOT, SLOT_COLD, SLOT_THRIFT = 1.2, 0.08, 0.05
# The share of the moves that leave the forest alone.
POWER_TUNING, SLOT_TUNING = 0.4, 0.3
# The share of the full cells' slots that may be missing at first.
TOLERATED = 0.25
ROUNDS, FAINTEST, FADE_IN, BULK = 2, 0.03, 0.2, 64
CELL = 0.0
SHARPENING, SQ0, SQ1 = 0.5, 2, 6


@dataclass(frozen=True)
class Snapshot(Start):
    """A valid plan. In `rates` and the masks `slots`, row 2i is router i's uplink and 2i + 1 its downlink."""

    level: float
    rates: Ints
    slots: Ints

    def solution(self, problem: Problem) -> Solution:
        links: dict[Arc, tuple[int, int]] = {}
        table: list[list[Arc]] = [[] for _ in range(problem.slots)]
        for child, parent in enumerate(self.parent.tolist()):
            for way, arc in enumerate(((child, parent), (parent, child))):
                if parent >= 0 and problem.shares[way]:
                    links[arc] = int(self.channel[child]), int(self.rates[2 * child + way])
                    bits = np.unpackbits(self.slots[2 * child + way].view(np.uint8), bitorder="little")
                    for slot in np.flatnonzero(bits).tolist():
                        table[slot].append(arc)
        return replace(tree_solution(self.parent.tolist(), table), links=links)


class Annealer:
    def __init__(self, problem: Problem, rules: Rules, air: Air, start: Start, random: Ints) -> None:
        self.problem, self.rules, self.air, self.random = problem, rules, air, random
        self.forest = loose_forest(rules)
        annealing.plant(rules, self.forest, _top_down(start.parent), start.parent, start.channel, random)
        self.powers, self.table = powers_for(rules), slot_table_for(rules)
        self.table.directions["rate"] = len(air.thresholds) - 1
        self.best: Snapshot | None = None
        self._stale, self._moves = ints(problem.routers + 1), 50
        kit = problem.network.equipment
        # About this many cells are full at the end, so a change in one moves the cost by this much less.
        self._full_cells = problem.gateways * min(kit.radios, kit.channels)

    @property
    def level(self) -> float:
        return self.best.level if self.best else 0.0

    @property
    def current(self) -> Start:
        return Start(self.forest.routers["parent"].copy(), self.forest.routers["channel"].copy())

    def in_clear_air(self, seconds: float, thrift: float = 1.0, cell_price: float = 0.0) -> Steps:
        """Shape the forest as if nothing interfered."""
        figures, cells = self.forest.figures, self._full_cells
        for done in self._batches(seconds):
            figures[SHARPNESS] = _ramp(done, 0.5, 0.9)
            temperature = _between(CLEAR_HOT, CLEAR_COLD, done) / cells
            step = Step(
                self._moves,
                temperature,
                2 + int(4 * done),
                thrift * CLEAR_THRIFT / cells,
                0.0,
                cell_price,
                0.0,
            )
            self._rescale(annealing.anneal_clear_air(self.rules, self.forest, step, self.random))
            yield

    def with_interference(self, seconds: float, begun: float = 0.0) -> Steps:
        """Cool from this far along the schedule to its end, and keep the best valid plan."""
        # Runs that take turns on one thread share the couplings.
        self.air.is_stale[:] = True
        cool = self._with_slots if self.problem.slots else self._with_no_clock
        yield from cool(begun + (1 - begun) * done for done in self._batches(seconds))

    def as_if_no_clock(self, seconds: float) -> Steps:
        """With a clock: settle the channels as if there were none, which is much quicker to work out."""
        self.air.is_stale[:] = True
        yield from self._with_no_clock(self._batches(seconds))
        rates = np.searchsorted(self.air.thresholds * (1 - 1e-9), self.powers.sinr, side="right") - 1
        self.table.directions["rate"], self.best = rates.clip(0), None

    def _with_no_clock(self, progress: Iterator[float]) -> Steps:
        forest, cells, strictness = self.forest, self._full_cells, POWER_HOT
        for done in progress:
            forest.figures[SHARPNESS] = _ramp(done, SHARPENING, 0.95)
            temperature, thrift = (
                _between(POWER_HOT, POWER_COLD, done) / cells,
                POWER_THRIFT * (1 - 0.9 * done) / cells,
            )
            squarings = int(SQ0 + (SQ1 + 0.99 - SQ0) * done)
            step = Step(self._moves, temperature, squarings, thrift, strictness, CELL, POWER_TUNING, ROUNDS)
            self.powers.strength[0] = FAINTEST ** (1 - _ramp(done, 0, FADE_IN))
            fullest = annealing.anneal_powers(
                self.rules, forest, self.air, self.powers, step, self._stale, self.random
            )
            works = not self.powers.shortfall[forest.routers["parent"] >= 0].any()
            strictness = max(strictness * 0.97, temperature) if works else min(strictness * 1.05, 3.0)
            if works and done >= FADE_IN and (level := forest.figures[TARGET] / fullest) > self.level:
                rates = np.searchsorted(self.air.thresholds * (1 - 1e-9), self.powers.sinr, side="right") - 1
                self._keep(level, rates)
            self._rescale(fullest)
            yield

    def _with_slots(self, progress: Iterator[float]) -> Steps:
        """The target follows the plan, so that some slots are always missing, and fewer toward the end."""
        forest, directions, stride = self.forest, self.table.directions, 0.1
        was_over, routers = False, forest.routers
        forest.figures[SHARPNESS] = 1.0
        routers["time_per_load"] = self.rules.time_per_load[
            np.arange(len(routers)), routers["parent"].clip(0)
        ]
        for done in progress:
            step = Step(
                self._moves, _between(SLOT_HOT, SLOT_COLD, done), 0, SLOT_THRIFT, 3.0, 0.0, SLOT_TUNING, BULK
            )
            missing = annealing.anneal_slots(
                self.rules, forest, self.air, self.table, step, self._stale, self.random
            )
            if (
                directions["held"][directions["needed"] > 0].all()
                and (level := self._slot_level()) > self.level
            ):
                self._keep(level, directions["rate"].copy())
            tolerated = TOLERATED * self.problem.slots * self._full_cells * 0.02**done * (done < 0.92)
            is_over = missing > tolerated
            # The stride grows while the target is far off, and shrinks when it swings.
            stride = min(0.3, stride * 1.3) if is_over == was_over else stride / 2
            stride, was_over = max(stride, 0.001), is_over
            wanted = forest.figures[TARGET] * math.exp(-stride if is_over else stride)
            most = self._gateway_level()
            forest.figures[TARGET] = min(max(wanted, self.level * (1 + 1e-6), 1e-9 * most), most * 1.2)
            yield

    def _gateway_level(self) -> float:
        return self.rules.gateway_capacity / float(self.forest.routers["load"].max())

    def _slot_level(self) -> float:
        directions = self.table.directions
        loaded = directions["exact_need"] > 1e-12
        served = (directions["held"][loaded] / directions["exact_need"][loaded]).min(initial=np.inf)
        return float(min(served * self.forest.figures[TARGET], self._gateway_level()))

    def _keep(self, level: float, rates: Ints) -> None:
        if not self.forest.counts[LOOSE_ROUTERS]:
            self.best = Snapshot(
                **vars(self.current), level=level, rates=rates, slots=self.table.slots_of.copy()
            )

    def _rescale(self, fullest: float) -> None:
        """Set the target to the level that the forest reaches, so that airtimes stay near 1."""
        self.forest.figures[TARGET] = min(max(self.forest.figures[TARGET] / fullest, 1e-12), 1e12)

    def _batches(self, seconds: float) -> Iterator[float]:
        """The share of the time that is used, before each batch. It sizes the batches as it goes."""
        began, self._moves = time.monotonic(), 20
        length = min(BATCH_SECONDS, seconds / 150)
        while (start := time.monotonic()) < began + seconds:
            yield (start - began) / seconds
            fitting = self._moves * length / max(time.monotonic() - start, 1e-6)
            self._moves = int(
                min(max(fitting, self._moves / 1.5, self.problem.routers // 2 + 10), 1.5 * self._moves + 1)
            )


def _top_down(parent: Ints) -> Ints:
    depth, above = ints(len(parent)), parent.copy()
    while (above >= 0).any():
        depth += above >= 0
        above = np.where(above >= 0, parent[above], above)
    return np.argsort(depth, kind="stable")


def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


def _ramp(done: float, start: float, end: float) -> float:
    return min(1.0, max(0.0, (done - start) / (end - start)))
