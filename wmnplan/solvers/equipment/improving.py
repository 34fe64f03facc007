"""One thread's annealing: a quick first run, then rounds of successive halving.

Gateways and channels matter most, and change least within a run. So many short runs try different ones,
and ever fewer of the best are run again for ever longer.
"""

import time
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.annealer import Annealer, Snapshot
from wmnplan.solvers.equipment.kernels.coupling import own_copy
from wmnplan.solvers.equipment.pool import Pool, Trial
from wmnplan.solvers.equipment.recipes import PLAIN, Recipe
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.workers import Steps

NAME = "annealing"
# A first run takes this long for each router, and any other at least so many times as long.
FIRST_SECONDS, TRIAL_FACTOR = 0.002, 2.0
LONGEST_ROUND_SECONDS = 240.0
# The rungs' lengths are for so many routers. A smaller network settles sooner, and gains more from further
# runs than from longer ones; a larger one has no time for some rungs.
USUAL_ROUTERS = 100
# Starting a run is work for Python, which holds up the exact search on its thread.
LEAST_STRETCH = 0.35
# Verifying a plan is slow beside finding one, so it gets at most this share of the time.
VERIFYING_SHARE = 0.03
# How often a trial starts again because its gateways have been tried already.
RESTARTS = 3


class Rung(NamedTuple):
    """How long each run takes and when the rung ends, as shares of a round.

    The higher `repeat_penalty`, the more different trials are run again. A run skips a random share of the
    cooling, within the range `skipped`.
    """

    length: float
    end: float
    repeat_penalty: float = 0.0
    skipped: tuple[float, float] = (0.0, 0.0)


RUNGS = (
    Rung(0.018, 0.24),
    Rung(0.05, 0.44, 0.1),
    Rung(0.1, 0.64, 0.015),
    Rung(0.2, 0.84, 0.007),
    Rung(0.04, 1.0, 0.002, (0.25, 0.6)),
)


class Improver:
    def __init__(self, pool: Pool, seed: int, number: int) -> None:
        self.pool, self.incumbent, self.problem = pool, pool.incumbent, pool.incumbent.problem
        self.random, self._number = np.random.default_rng([seed, number]), number
        self._best: Snapshot | None = None
        self._offered: Snapshot | None = None
        self._next_offer = self._verifying_seconds = 0.0

    def steps(self, last: Start | None) -> Steps:
        self.air, quick = own_copy(self.pool.air), FIRST_SECONDS * self.problem.routers
        if last:
            annealer = self._annealer(last)
            yield from self._cool(annealer, quick, 0.6)
            self.pool.add(Trial(PLAIN, annealer))
        yield from self._trial(self.pool.recipes[self._number % len(self.pool.recipes)], quick)
        while (left := self._seconds_left) > 0.01:
            yield from self._round(min(left, LONGEST_ROUND_SECONDS), TRIAL_FACTOR * quick)

    def _round(self, seconds: float, least: float) -> Steps:
        began = time.monotonic()
        stretch = max((self.problem.routers / USUAL_ROUTERS) ** 1.5, LEAST_STRETCH)

        def left(end: float) -> float:
            return min(began + end * seconds - time.monotonic(), self._seconds_left)

        for number, rung in enumerate(RUNGS):
            length = min(max(rung.length * seconds * stretch, least), 0.7 * seconds)
            while not self.pool.trials and left(1) > 0.01:
                yield from self._next_trial(length)
                # Trials grow while they find nothing.
                length *= 1.0 if self.pool.trials else 1.3
            while self.pool.trials and left(rung.end) > length / 2:
                if number:
                    yield from self._rerun(number, length if left(1) > 1.5 * length else left(1))
                else:
                    yield from self._next_trial(length)

    @property
    def _seconds_left(self) -> float:
        """Less the time that verifying the last plan will take."""
        return self.incumbent.seconds_left - 0.05 - 3 * self._verifying_seconds

    def _seed(self) -> int:
        return int(self.random.integers(2**31))

    def _annealer(self, start: Start) -> Annealer:
        return Annealer(self.problem, self.pool.rules, self.air, start, self._seed())

    def _next_trial(self, seconds: float) -> Steps:
        recipe = self.pool.next_recipe(self.random)
        self.pool.levels[recipe].append((yield from self._trial(recipe, seconds)))

    def _trial(self, recipe: Recipe, seconds: float) -> Generator[None, None, float]:
        """A run from new gateways. Returns its level."""
        problem, random = self.problem, self.random
        start, seconds = recipe.start(problem, random), min(seconds, self._seconds_left)
        # A recipe that spends long in clear air cannot afford to start again.
        restarts = 0 if recipe.skipped or problem.has_fixed_gateways else RESTARTS
        while True:
            annealer = self._annealer(start)
            yield from annealer.in_clear_air(min(recipe.shaping * seconds, self._seconds_left), recipe)
            if not restarts or self.pool.is_new(annealer.current.gateways):
                break
            restarts -= 1
            start = (
                starts.nudged(problem, start, random)
                if recipe.keeps_gateways
                else starts.scattered(problem, random)
            )
        yield from self._cool(annealer, (1 - recipe.shaping) * seconds, recipe.skipped)
        self.pool.add(Trial(recipe, annealer))
        return annealer.level

    def _rerun(self, rung: int, seconds: float) -> Steps:
        """Clear air would undo the trial's channel plan, so only recipes that rest on it go back."""
        trial, skipped = (
            self.pool.promote(rung, RUNGS[rung].repeat_penalty),
            self.random.uniform(*RUNGS[rung].skipped),
        )
        recipe = trial.recipe
        if recipe.skipped and not skipped and (recipe.shares_channels or self.random.random() < 0.3):
            annealer = self._annealer(trial.annealer.current)
            yield from annealer.in_clear_air(recipe.shaping * seconds, recipe)
            seconds, skipped = (1 - recipe.shaping) * seconds, recipe.skipped
        else:
            annealer = trial.annealer.clone(self.air, self._seed())
        yield from self._cool(annealer, seconds, skipped, self.pool.aim(self.random) * (rung > 1))
        self.pool.add(Trial(recipe, annealer))

    def _cool(self, annealer: Annealer, seconds: float, begun: float, aim: float = 0.0) -> Steps:
        for _ in annealer.with_interference(min(seconds, self._seconds_left), begun, self.pool.level, aim):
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
