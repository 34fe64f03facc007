"""One thread's annealing: a quick first run, then rounds of short trials, long runs and reheatings.

Where the gateways stand matters most and changes least within a run, so the trials differ mainly in that.
"""

import threading
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.annealer import Annealer, Snapshot
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import rules_of
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.workers import Steps

NAME = "annealing"
# A first run takes this long for each router, and a trial at least so many times as long.
FIRST_SECONDS, TRIAL_FACTOR = 0.002, 2.0
LONGEST_ROUND_SECONDS = 240.0
# As shares of a round: each trial, all trials, each long run, and each reheating of the best plan.
TRIAL, TRIALS, LONG_RUN, REHEATING = 0.04, 0.22, 0.3, 0.08
# Verifying a plan is slow beside finding one, so it gets at most this share of the time.
VERIFYING_SHARE = 0.03
KEPT_TRIALS = 6
# Shortest paths between all pairs take too long with more routers.
MOST_FOR_PATHS = 300
# A plateau is attacked with a target this many times its level.
STEP_OVER = 1.03


class Recipe(NamedTuple):
    """How a run goes. `cells_per_channel` limits the forest, and 0 sets no limit.

    It spends the share `shaping` of its time in clear air, and then skips `skipped` of the cooling.
    """

    keeps_gateways: bool
    cells_per_channel: int = 0
    shaping: float = 0.1
    skipped: float = 0.0


# Crowded air wants gateways far apart and few cells. Where interference is slight, the best forest of clear
# air is nearly right, and must not be melted again.
RECIPES = (
    Recipe(True),
    Recipe(False, 1, 0.2, 0.1),
    Recipe(True, 3),
    Recipe(False, 0, 0.4, 0.55),
    Recipe(False),
    Recipe(False, 3, 0.4, 0.4),
)


@dataclass(eq=False)
class Trial:
    """A finished run with a plan. Only clones of its annealer go on."""

    recipe: Recipe
    annealer: Annealer


class Pool:
    """What the threads of a run share: the best trials, the best first."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.rules = incumbent, rules_of(incumbent.problem)
        self.trials: list[Trial] = []
        self._started, self._lock = 0, threading.Lock()

    @property
    def level(self) -> float:
        return self.trials[0].annealer.level if self.trials else 0.0

    @property
    def aim(self) -> float:
        """A level to insist on, or 0.

        When the best trials all end at one level, many links need one more slot just above it. A target
        that follows the plan then never gets over that step.
        """
        levels = [trial.annealer.level for trial in self.trials[:3]]
        return STEP_OVER * levels[0] if len(levels) == 3 and levels[2] > levels[0] * (1 - 1e-6) else 0.0

    def add(self, trial: Trial) -> None:
        if trial.annealer.best is None:
            return
        with self._lock:
            self.trials = sorted([*self.trials, trial], key=lambda each: -each.annealer.level)[:KEPT_TRIALS]

    def next_recipe(self, random: np.random.Generator) -> Recipe:
        """Each in turn at first, then mostly that of one of the best trials."""
        with self._lock:
            turn, self._started = self._started, self._started + 1
        if turn < len(RECIPES) + 2 or not self.trials or random.random() < 0.25:
            return RECIPES[turn % len(RECIPES)]
        return self.one_of_the_best(3, random).recipe

    def one_of_the_best(self, count: int, random: np.random.Generator) -> Trial:
        return self.trials[int(random.integers(min(count, len(self.trials))))]


class Improver:
    def __init__(self, pool: Pool, seed: int, number: int) -> None:
        self.pool, self.incumbent, self.problem = pool, pool.incumbent, pool.incumbent.problem
        self.random = np.random.default_rng([seed, number])
        self._best: Snapshot | None = None
        self._offered: Snapshot | None = None
        self._next_offer = self._verifying_seconds = 0.0

    def steps(self, last: Start | None) -> Steps:
        self.air, quick = air_of(self.problem), FIRST_SECONDS * self.problem.routers
        if last:
            annealer = self._annealer(last)
            yield from self._cool(annealer, quick, 0.6)
            self.pool.add(Trial(Recipe(False), annealer))
        yield from self._trial(quick)
        while (left := self._seconds_left) > 0.01:
            yield from self._round(min(left, LONGEST_ROUND_SECONDS), TRIAL_FACTOR * quick)

    def _round(self, seconds: float, least: float) -> Steps:
        began = time.monotonic()

        def spent() -> float:
            return (time.monotonic() - began) / seconds

        length = min(max(TRIAL * seconds, least), seconds / 3)
        while spent() < (TRIALS if self.pool.trials else 1) and self._seconds_left > 0.01:
            yield from self._trial(length)
            # Trials grow while they find nothing.
            length *= 1.0 if self.pool.trials else 1.3
        for choices in (2, 1):
            if self.pool.trials and LONG_RUN * seconds > length:
                trial = self.pool.one_of_the_best(choices, self.random)
                yield from self._run(trial.recipe, trial.annealer.current, LONG_RUN * seconds)
        length = max(REHEATING * seconds, least)
        while self.pool.trials and (left := min((1 - spent()) * seconds, self._seconds_left)) > 0.01:
            trial = self.pool.one_of_the_best(1, self.random)
            annealer = trial.annealer.clone(self.air, self._seed())
            yield from self._cool(
                annealer, left if left < 1.5 * length else length, self.random.uniform(0.35, 0.7)
            )
            self.pool.add(Trial(trial.recipe, annealer))

    @property
    def _seconds_left(self) -> float:
        """Less the time that verifying the last plan will take."""
        return self.incumbent.seconds_left - 0.05 - 3 * self._verifying_seconds

    def _seed(self) -> int:
        return int(self.random.integers(2**31))

    def _annealer(self, start: Start) -> Annealer:
        return Annealer(self.problem, self.pool.rules, self.air, start, self._seed())

    def _trial(self, seconds: float) -> Steps:
        problem, recipe = self.problem, self.pool.next_recipe(self.random)
        is_crowded = recipe.cells_per_channel and not problem.network.equipment.is_directional
        start = (
            starts.least_airtime if is_crowded and problem.routers <= MOST_FOR_PATHS else starts.spread_out
        )
        yield from self._run(recipe, start(problem, self.random), seconds)

    def _run(self, recipe: Recipe, start: Start, seconds: float) -> Steps:
        annealer, seconds = self._annealer(start), min(seconds, self._seconds_left)
        shaping = recipe.shaping * seconds
        yield from annealer.in_clear_air(shaping, recipe.keeps_gateways, recipe.cells_per_channel)
        yield from self._cool(annealer, seconds - shaping, recipe.skipped)
        self.pool.add(Trial(recipe, annealer))

    def _cool(self, annealer: Annealer, seconds: float, begun: float) -> Steps:
        for _ in annealer.with_interference(
            min(seconds, self._seconds_left), begun, self.pool.level, self.pool.aim
        ):
            if annealer.best and (self._best is None or annealer.level > self._best.level):
                self._best = annealer.best
            if time.monotonic() > self._next_offer:
                self._offer()
            yield
        self._offer()

    def _offer(self) -> None:
        best, began = self._best, time.monotonic()
        if best and best is not self._offered and best.level > self.incumbent.next_level:
            self._offered = best
            self.incumbent.offer(best.solution(self.problem), NAME)
            self._verifying_seconds = time.monotonic() - began
            self._next_offer = began + self._verifying_seconds / VERIFYING_SHARE
