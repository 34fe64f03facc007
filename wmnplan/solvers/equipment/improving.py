"""One thread's annealing: a quick run for a first plan, then ever longer ones."""

import time
from collections.abc import Iterator

from wmnplan.common.jit import random_state
from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.annealer import Annealer, Snapshot
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import Rules
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.workers import Steps

NAME = "annealing"
# The first run takes this long for each router, and each further one this many times as long.
FIRST_SECONDS_PER_ROUTER, GROWTH = 0.002, 3.0
# Verifying a plan is slow beside finding one, so it gets at most this share of the time.
VERIFYING_SHARE = 0.03
LONGEST_RUN_SECONDS = 120.0


class Improver:
    def __init__(
        self, incumbent: Incumbent, rules: Rules, first: Start | None, seed: int, number: int
    ) -> None:
        self.incumbent, self.problem, self.rules = incumbent, incumbent.problem, rules
        self.first, self.number, self.random = first, number, random_state(seed, number)
        self._best: Snapshot | None = None
        self._offered: Snapshot | None = None
        self._next_offer = self._verifying_seconds = 0.0

    def steps(self) -> Steps:
        self.air = air_of(self.problem)
        seconds = FIRST_SECONDS_PER_ROUTER * self.problem.routers
        if self.first and self.number == 0:
            yield from self._cool(self._annealer(self.first), seconds, 0.7)
        while (left := self._seconds_left) > 0.01:
            seconds = left if left < 2.5 * seconds else seconds
            annealer = self._annealer(starts.spread_out(self.problem))
            yield from annealer.in_clear_air(0.2 * seconds)
            yield from self._cool(annealer, 0.8 * seconds)
            seconds = min(GROWTH * seconds, LONGEST_RUN_SECONDS)

    @property
    def _seconds_left(self) -> float:
        """Less the time that verifying the last plan will take."""
        return self.incumbent.seconds_left - 0.05 - 3 * self._verifying_seconds

    def _annealer(self, start: Start) -> Annealer:
        return Annealer(self.problem, self.rules, self.air, start, self.random)

    def _cool(self, annealer: Annealer, seconds: float, begun: float = 0.0) -> Iterator[None]:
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
