"""One annealing run: a forest, the schedules that cool it, and the best plan that it has passed through."""

import copy
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import random_state
from wmnplan.solvers.equipment.channel_plan import with_planned_channels
from wmnplan.solvers.equipment.kernels import annealing
from wmnplan.solvers.equipment.kernels.annealing import Step
from wmnplan.solvers.equipment.kernels.coupling import Air
from wmnplan.solvers.equipment.kernels.forest import (
    GATEWAY,
    LOOSE_ROUTERS,
    SHARPNESS,
    TARGET,
    Forest,
    Rules,
    loose_forest,
)
from wmnplan.solvers.equipment.kernels.power_annealing import anneal_powers
from wmnplan.solvers.equipment.kernels.powers import powers_for
from wmnplan.solvers.equipment.kernels.slot_annealing import anneal_slots
from wmnplan.solvers.equipment.kernels.slot_table import slot_table_for
from wmnplan.solvers.equipment.recipes import PLAIN, Recipe
from wmnplan.solvers.equipment.starts import Start, top_down
from wmnplan.solvers.problem import Arc, Problem, Solution, tree_solution
from wmnplan.solvers.workers import Steps

BATCH_SECONDS, FEWEST_MOVES = 0.004, 40
# Each stage's first and last temperature, and its price of airtime wherever that is spent. The first two
# count in shares of one cell's time, the third in the slots that a usual router's traffic takes.
CLEAR_HOT, CLEAR_COLD, CLEAR_THRIFT = 0.025, 0.002, 0.35
POWER_HOT, POWER_COLD, POWER_THRIFT = 0.025, 0.0045, 0.045
SLOT_HOT, SLOT_COLD, SLOT_THRIFT = 0.27, 0.022, 0.045
# The price of airtime where a channel is nearly one shared medium.
SHARED_THRIFT = 0.5
# The shares of the moves that change only powers, and only slots and rates.
POWER_TUNING, SLOT_TUNING = 0.18, 0.15
# The share of the routers' own slots that may be missing at first.
TOLERATED = 0.03
# The gateways stay in place for this part of a run. At first the channels are poor, and they would flee.
PINNED = 0.35
# A move of more than this many links, or usual routers' slots, is not always tried.
BULK = 4
# From here on a stage is quenched, to this part of its last temperature.
QUENCH_FROM, QUENCH = 0.77, 0.03
# A forest that was shaped for one cell a channel pays this for each further one at first.
CELL_PRICE = 0.04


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
    def __init__(self, problem: Problem, rules: Rules, air: Air, start: Start, seed: int) -> None:
        self.problem, self.air, self.random = problem, air, random_state(seed)
        # With a clock a router's radios may share a channel, but that pays only where channels are scarce.
        kit = problem.network.equipment
        self.rules = rules._replace(separates_radios=not problem.slots or kit.channels > kit.radios + 1)
        self.forest = self._planted(self.rules, start)
        self.powers, self.table = powers_for(rules), slot_table_for(rules, air)
        self.best: Snapshot | None = None
        self._recipe, self._pinned_until = PLAIN, 0.0
        self._moves = 0
        # About this many cells are full at the end, so a change in one moves the cost by this much less.
        self._full_cells = problem.gateways * min(kit.radios, kit.channels)

    @property
    def level(self) -> float:
        return self.best.level if self.best else 0.0

    @property
    def current(self) -> Start:
        return Start(self.forest.routers["parent"].copy(), self.forest.routers["channel"].copy())

    def _planted(self, rules: Rules, start: Start) -> Forest:
        """A forest whose target is the level that it would reach in clear air."""
        forest = loose_forest(rules)
        annealing.plant(rules, forest, top_down(start.parent), start.parent, start.channel, self.random)
        for _ in range(6):
            _rescale(forest, annealing.anneal_clear_air(rules, forest, Step(), self.random))
        return forest

    def _rules(self, *, pinned: bool) -> Rules:
        if not pinned or self.forest.counts[LOOSE_ROUTERS]:
            return self.rules
        return self.rules._replace(required=self.forest.routers["parent"] == GATEWAY)

    def in_clear_air(self, seconds: float, recipe: Recipe) -> Steps:
        """Shape the forest as if nothing interfered, or as if all the links on a channel took turns."""
        cells, channels = self._full_cells, self.rules.channels
        self._recipe, rules, forest = recipe, self._rules(pinned=recipe.keeps_gateways), self.forest
        for done in self._batches(seconds):
            forest.figures[SHARPNESS] = _ramp(done, 0.5, 0.9)
            step = Step(
                moves=self._moves,
                temperature=_temperature(recipe.heat * CLEAR_HOT, CLEAR_COLD, done) / cells,
                squarings=2 + int(5.9 * done),
                thrift=CLEAR_THRIFT * (1 - 0.9 * _ramp(done, 0.6, 0.9)) / cells,
                cell_price=2.0 / channels**1.5 * recipe.is_crowded * (not rules.slots),
                shares_channels=recipe.shares_channels,
            )
            _rescale(forest, annealing.anneal_clear_air(rules, forest, step, self.random))
            yield
        # Links that take turns have been dealt out to the channels evenly already.
        if not (recipe.shares_channels and rules.slots):
            planned = with_planned_channels(
                self.problem, self.current, forest.routers["airtime"], self.random
            )
            self.forest = self._planted(self.rules, planned)

    def clone(self, air: Air, seed: int) -> "Annealer":
        """A run that goes on from here by itself, perhaps on another thread."""
        twin = copy.copy(self)
        twin.forest, twin.powers, twin.table = copy.deepcopy((self.forest, self.powers, self.table))
        twin.air, twin.random, twin.best = air, random_state(seed), None
        return twin

    def with_interference(
        self, seconds: float, begun: float = 0.0, known_level: float = 0.0, aim: float = 0.0
    ) -> Steps:
        """Cool from this far along the schedule to its end, and keep the best valid plan.

        `known_level` is what other runs have reached, or 0. With a clock, the target stays at
        `aim` or above until the run is nearly over.
        """
        self._pinned_until = begun + (1 - begun) * PINNED
        progress = (begun + (1 - begun) * done for done in self._batches(seconds))
        yield from (
            self._with_slots(progress, known_level, aim)
            if self.problem.slots
            else self._with_no_clock(progress)
        )

    def _with_no_clock(self, progress: Iterator[float]) -> Steps:
        forest, cells, strictness = self.forest, self._full_cells, 0.003
        for done in progress:
            forest.figures[SHARPNESS] = _ramp(done, 0.28, 0.6)
            step = Step(
                moves=self._moves,
                temperature=_temperature(POWER_HOT, POWER_COLD, done) / cells,
                squarings=2 + int(6.9 * done),
                thrift=POWER_THRIFT * (1 - done) / cells,
                strictness=strictness,
                tuning=POWER_TUNING,
                bulk=float(BULK),
                cell_price=CELL_PRICE * self._recipe.is_crowded * (1 - _ramp(done, 0.3, 0.8)) / cells,
            )
            rules = self._rules(pinned=done < self._pinned_until)
            fullest = anneal_powers(rules, forest, self.air, self.powers, step, self.random)
            # Links that do not work are borne for a while, at a price that rises until they are gone.
            works = not self.powers.directions["shortfall"].any()
            strictness = max(strictness * 0.97, step.temperature) if works else min(strictness * 1.07, 3.0)
            if self.best is None:
                strictness = max(strictness, _between(step.temperature, 3.0, _ramp(done, 0.4, 0.9)))
            if works and (level := forest.figures[TARGET] / fullest) > self.level:
                self._keep(level, self.powers.directions["rate"].copy())
            _rescale(forest, fullest)
            yield

    def _with_slots(self, progress: Iterator[float], known_level: float, aim: float) -> Steps:
        """The target follows the plan, so that some slots are always missing, and fewer toward the end."""
        forest, directions, routers = self.forest, self.table.directions, self.forest.routers
        forest.figures[SHARPNESS], before = 1.0, None
        routers["time_per_load"] = self.rules.time_per_load[
            np.arange(len(routers)), routers["parent"].clip(0)
        ]
        if known_level:
            forest.figures[TARGET] = min(forest.figures[TARGET], 1.15 * known_level)
        slots_per_level = self.rules.demand.mean() * self.air.time_per_load[-1] * self.problem.slots
        for done in progress:
            usual = min(forest.figures[TARGET] * slots_per_level, self.problem.slots) + 2
            step = Step(
                moves=self._moves,
                temperature=max(0.06, _temperature(SLOT_HOT * usual, max(SLOT_COLD * usual, 0.12), done)),
                # It must fade, since it stands against the slow rates at which links can share a slot.
                thrift=(SHARED_THRIFT if self._recipe.is_crowded else SLOT_THRIFT) * (1 - done),
                strictness=3.0 * (1 + 5 * done * (self.best is None)),
                shares_channels=self._recipe.is_crowded,
                tuning=SLOT_TUNING,
                bulk=BULK * usual,
            )
            rules = self._rules(pinned=done < self._pinned_until and known_level > 0)
            missing = anneal_slots(rules, forest, self.air, self.table, step, self.random)
            if (
                directions["held"][directions["needed"] > 0].all()
                and (level := self._slot_level()) > self.level
            ):
                self._keep(level, directions["rate"].copy())
            if not missing:
                # The batch ended early, so its time must not make the next one longer.
                self._moves = min(self._moves, 500)
            growth = _growth(missing / (usual * len(routers)), done, known_level > 0)
            target = forest.figures[TARGET] * math.exp(growth * min(done - (before or done), 0.05))
            before = done
            least = max(self.level * (1 + 1e-6), aim * (done < 0.9))
            forest.figures[TARGET] = min(max(target, least), self._gateway_level() * 1.2)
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

    def _batches(self, seconds: float) -> Iterator[float]:
        """The share of the time that is used, before each batch. It sizes the batches as it goes."""
        began, self._moves = time.monotonic(), FEWEST_MOVES
        length = min(BATCH_SECONDS, seconds / 100)
        while (start := time.monotonic()) < began + seconds:
            yield (start - began) / seconds
            fitting = self._moves * length / max(time.monotonic() - start, 1e-6)
            self._moves = int(min(max(fitting, self._moves / 1.5, FEWEST_MOVES), 1.5 * self._moves))


def _growth(missing: float, done: float, is_known: bool) -> float:
    """How fast the target's logarithm rises over a run, given the share of the routers' own slots missing.

    Once the level's rough size is known it moves slowly, since a forest that is asked too little falls apart.
    """
    tolerated = TOLERATED * 0.05**done * (done < 0.8)
    if not is_known:
        return -15.0 if missing > tolerated else 15.0
    speed = 0.5 if done < 0.9 else 4.0
    if missing > tolerated:
        # While the run is hot, many slots are missing at any target.
        return -speed * (done > 0.15)
    return speed * (4 if missing < tolerated / 4 and done < 0.7 else 1)


def _rescale(forest: Forest, fullest: float) -> None:
    """Set the target to the level that the forest reaches, so that airtimes stay near 1."""
    forest.figures[TARGET] = min(max(forest.figures[TARGET] / fullest, 1e-12), 1e12)


def _temperature(hot: float, cold: float, done: float) -> float:
    return _between(hot, cold, min(done / QUENCH_FROM, 1.0)) * _between(
        1.0, QUENCH, _ramp(done, QUENCH_FROM, 1.0)
    )


def _between(first: float, last: float, done: float) -> float:
    return float(first * (last / first) ** done)


def _ramp(done: float, start: float, end: float) -> float:
    return min(1.0, max(0.0, (done - start) / (end - start)))
