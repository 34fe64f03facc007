"""One thread's annealing: a quick first run, trials of several recipes, then long runs of the best."""

import time
from collections.abc import Generator
from typing import NamedTuple

from wmnplan.common.jit import random_state
from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.annealer import Annealer, Snapshot
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import Rules
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.workers import Steps

NAME = "annealing"
# A first run and a trial take this long for each router. Each further run is so many times as long.
FIRST_SECONDS, TRIAL_SECONDS, GROWTH = 0.002, 0.008, 4.0
LONGEST_RUN_SECONDS = 120.0
# Verifying a plan is slow beside finding one, so it gets at most this share of the time.
VERIFYING_SHARE = 0.03


class Recipe(NamedTuple):
    """`cell_price` favours few cells. With a clock, a share of the run may go `as_if_no_clock`."""

    cell_price: float = 0.0
    as_if_no_clock: float = 0.0


class Improver:
    """The threads of a run share `levels`, the best that each recipe has reached in a trial."""

    def __init__(
        self, incumbent: Incumbent, rules: Rules, levels: dict[Recipe, float], seed: int, number: int
    ) -> None:
        self.incumbent, self.problem, self.rules = incumbent, incumbent.problem, rules
        self.levels, self.number, self.random = levels, number, random_state(seed, number)
        self._best: Snapshot | None = None
        self._offered: Snapshot | None = None
        self._next_offer = self._verifying_seconds = 0.0

    def steps(self, last: Start | None) -> Steps:
        self.air, self.start = air_of(self.problem), starts.spread_out(self.problem)
        routers, recipes = self.problem.routers, self._recipes()
        if last and self.number == 0:
            yield from self._cool(self._annealer(last), FIRST_SECONDS * routers, 0.7)
        yield from self._run(recipes[self.number % len(recipes)], FIRST_SECONDS * routers)
        seconds = min(TRIAL_SECONDS * routers, self._seconds_left / 10)
        while untried := [recipe for recipe in recipes if recipe not in self.levels]:
            self.levels[untried[0]] = 0.0
            self.levels[untried[0]] = yield from self._run(untried[0], seconds)
        turn = self.number
        while (left := self._seconds_left) > 0.01:
            seconds = min(GROWTH * seconds, LONGEST_RUN_SECONDS)
            ranked = sorted(recipes, key=self.levels.__getitem__, reverse=True)
            # Short trials are noisy, so a close second gets its turns too.
            close = [recipe for recipe in ranked[:2] if self.levels[recipe] >= 0.93 * self.levels[ranked[0]]]
            recipe, turn = close[turn % len(close)], turn + 1
            level = yield from self._run(recipe, left if left < 2.5 * seconds else seconds)
            self.levels[recipe] = max(self.levels[recipe], level)

    def _recipes(self) -> list[Recipe]:
        recipes = [Recipe(), Recipe(0.03), Recipe(0.003), Recipe(0.3)]
        return [*recipes, Recipe(0.0, 0.5), Recipe(0.03, 0.5)] if self.problem.slots else recipes

    @property
    def _seconds_left(self) -> float:
        """Less the time that verifying the last plan will take."""
        return self.incumbent.seconds_left - 0.05 - 3 * self._verifying_seconds

    def _annealer(self, start: Start) -> Annealer:
        return Annealer(self.problem, self.rules, self.air, start, self.random)

    def _run(self, recipe: Recipe, seconds: float) -> Generator[None, None, float]:
        annealer, seconds = self._annealer(self.start), min(seconds, self._seconds_left)
        yield from annealer.in_clear_air(0.2 * seconds, 1.0, recipe.cell_price)
        if recipe.as_if_no_clock:
            yield from annealer.as_if_no_clock(recipe.as_if_no_clock * seconds)
        yield from self._cool(annealer, (0.8 - recipe.as_if_no_clock) * seconds)
        return annealer.level

    def _cool(self, annealer: Annealer, seconds: float, begun: float = 0.0) -> Steps:
        for _ in annealer.with_interference(min(seconds, self._seconds_left), begun):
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
