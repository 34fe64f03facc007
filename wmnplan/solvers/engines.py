"""What each engine does, from the first plan to the proof. Runs beside the thread that watches the time."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.solvers.construct import central_gateways, construct
from wmnplan.solvers.equipment import engine as equipment
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.milp.driver import MipDriver
from wmnplan.solvers.search import compiling
from wmnplan.solvers.warm_start import carried_over
from wmnplan.solvers.workers import Task, in_background, work_through

if TYPE_CHECKING:
    from wmnplan.solvers.search.tasks import SearchTasks

# A solver process needs about half a second to start, so it is left out of proofs that come sooner.
MIP_DELAY = 1.0
# Small cases are proven before threads and the annealer would be of any help.
SOLO_SECONDS, SOLO_ROUTERS = 0.1, 30
REPLAY_SECONDS = 5.0


class Run:
    """One engine at work on an incumbent. `done` is set when it has nothing more to add."""

    def __init__(self, incumbent: Incumbent, settings: Settings, start: Plan | None, cores: int) -> None:
        self.incumbent, self.settings, self.start, self.cores = incumbent, settings, start, cores
        self.has_begun = threading.Event()
        self.done = threading.Event()
        self.cancelled = threading.Event()
        self.solved_as_written = False
        self.awaits_compiling = False
        self._searches: list[SearchTasks] = []
        self._helpers: list[threading.Thread] = []

    def work(self) -> None:
        try:
            allowed = self.incumbent.seconds_left
            if not self.settings.is_relaxed:
                self._first_plans()
            self.has_begun.set()
            first = self.incumbent.best
            if self.settings.engine == "thesis":
                self.solved_as_written = MipDriver(self.incumbent, self.settings).solve_as_written()
            elif self.settings.engine == "mip":
                MipDriver(self.incumbent, self.settings).solve_alone()
            elif not self.incumbent.over.is_set():
                self._search()
                if self.incumbent.proven and self.incumbent.best is not first:
                    self._replay(max(REPLAY_SECONDS, 2 * (allowed - self.incumbent.seconds_left)))
        finally:
            self.incumbent.end()
            for helper in self._helpers:
                helper.join()
            self.has_begun.set()
            self.done.set()

    def cancel(self) -> None:
        self.cancelled.set()
        self.incumbent.end()

    def _first_plans(self) -> None:
        incumbent = self.incumbent
        if not incumbent.problem.is_basic:
            equipment.first_plans(incumbent, self.start)
            return
        if self.start and self.start.found:
            for solution in carried_over(incumbent.problem, self.start, time.monotonic() + 0.5):
                incumbent.offer(solution, "last plan")
        self._construct(thorough=self.settings.engine in ("mip", "thesis"))

    def _construct(self, *, thorough: bool) -> None:
        incumbent, tried = self.incumbent, []
        for remoteness in (2, 1, 0.5) if thorough else (2,):
            gateways = central_gateways(incumbent.problem, remoteness=remoteness)
            if set(gateways) in tried:
                continue
            tried.append(set(gateways))
            for solution in construct(incumbent.problem, gateways, incumbent.bound):
                incumbent.offer(solution, "construction")
                if incumbent.over.is_set() or not thorough:
                    return

    def _search(self) -> None:
        incumbent, problem = self.incumbent, self.incumbent.problem
        if not self._await_compiler(compiling.parts_for(problem)):
            return
        trees = (
            incumbent if problem.routing == "tree" else incumbent.narrowed(replace(problem, routing="tree"))
        )
        if self.settings.engine == "auto":
            self._helpers.append(in_background(lambda: self._assist(trees)))
        if problem.is_basic:
            tasks = self._basic_tasks(trees)
        else:
            tasks = equipment.tasks(incumbent, self.settings.seed, self.cores, self.start)
        if not incumbent.over.is_set():
            work_through(tasks, self.cores, incumbent.over)
        for helper in self._helpers:
            helper.join()

    def _basic_tasks(self, trees: Incumbent) -> list[Task]:
        incumbent, problem = self.incumbent, self.incumbent.problem
        from wmnplan.solvers.search.tasks import SearchTasks, can_search

        self._searches = [
            SearchTasks(each) for each in dict.fromkeys([trees, incumbent]) if can_search(each.problem)
        ]
        until = time.monotonic() + SOLO_SECONDS
        for search in self._searches if problem.routers <= SOLO_ROUTERS else ():
            search.try_alone(until)
        return [task for search in self._searches for task in search.tasks(self.settings.seed, self.cores)]

    def _await_compiler(self, parts: Sequence[compiling.Part]) -> bool:
        """Wait for compiled code with the clock stopped. False if the run was stopped first."""
        if compiling.is_compiled(parts):
            return True
        incumbent = self.incumbent

        def cancelled() -> bool:
            incumbent.note = compiling.progress_note(parts)
            return self.cancelled.is_set()

        self.awaits_compiling = True
        with incumbent.clock_stopped():
            self.awaits_compiling = not compiling.wait_until_compiled(cancelled, parts)
        incumbent.note = ""
        return not self.awaits_compiling

    def _assist(self, trees: Incumbent) -> None:
        if not self.incumbent.over.wait(MIP_DELAY):
            MipDriver(self.incumbent, self.settings).assist(trees)

    def _replay(self, seconds: float) -> None:
        """Replace the proven plan by one of the same level that depends on the seed alone, not on timing."""
        if not self._searches or not self.incumbent.best:
            return
        from wmnplan.solvers.search.replay import replay

        again = Incumbent(self.incumbent.problem, math.inf, self.incumbent.level, self.incumbent.bound_by)
        again.distrusted, until = self.incumbent.distrusted, time.monotonic() + seconds
        for _ in replay(again, self._searches, self.settings.seed):
            if again.proven or self.cancelled.is_set() or time.monotonic() > until:
                break
        if again.best and again.level >= self.incumbent.level * (1 - 1e-9):
            self.incumbent.best = again.best
