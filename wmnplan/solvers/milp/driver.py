"""Give python-mip its tasks, and post what it finds on the incumbent. Runs outside its process."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from wmnplan.model.settings import Settings
from wmnplan.solvers.child import Child
from wmnplan.solvers.construct import construct
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.milp.mip_task import MipTask
from wmnplan.solvers.milp.sizes import MOST_TABLE_LINKS, fits_link_set_model, fits_pricing
from wmnplan.solvers.problem import PROOF_GAP, Solution

NAME = "python-mip"
# Up to this size, the link-set model can be solved in minutes.
SOLVABLE_ROUTERS = 25
MOST_CPMP_ROUTERS = 250
# A starting point needs gateways that are well spread more than an even share for each.
HINT_SLACK = 0.2
# HiGHS overruns its own limit, and is then ended, so that the next task gets its turn.
OVERRUN_SECONDS = 2.0
# Below this SINR threshold, as on the thesis's grid, even neighbouring links can share a slot. The bounds for
# crowded air then give no more than counting, and would only take time from the search.
CROWDED_THRESHOLD = 2.0
# Each MILP tries to close this share of the gap. Its work rises steeply toward the best plan.
STRIDE = 0.35
# From this gap down, the MILP goes for the proof itself.
LAST_GAP = 1.015


class MipDriver:
    def __init__(self, incumbent: Incumbent, settings: Settings) -> None:
        self.incumbent, self.settings = incumbent, settings

    def solve_alone(self) -> None:
        """The engine "mip": trees first, since flexible routing is to be no worse."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        with self._child() as self.child:
            trees = incumbent.narrowed(replace(problem, routing="tree"))
            if problem.routers > SOLVABLE_ROUTERS:
                self._start_from_cpmp(trees, 0.15)
                self._finish(trees, 0.15)
                if trees.best and not problem.has_fixed_gateways:
                    chosen = trees.problem.with_gateways(trees.best.solution.gateways)
                    self._improve(trees.narrowed(chosen), 0.6)
            if problem.routing == "flexible":
                self._improve(trees, 0.6)
            self._improve(incumbent, 1.0)

    def assist(self, trees: Incumbent) -> None:
        """The engine "auto". The search needs the cores, so only tasks that can prove a bound run long."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        with self._child() as self.child:
            if not problem.is_basic:
                self._price_airtime()
                return
            self._bound_crowded_air()
            self._start_from_cpmp(trees, 0.05)
            small = problem.routers <= SOLVABLE_ROUTERS
            if problem.has_fixed_gateways and not small:
                # With gateways to choose, it gives no more than counting unless the air is crowded.
                self._improve(incumbent, 0.2)
            while self.child.usable:
                began = time.monotonic()
                self._finish(incumbent if trees.over.is_set() else trees, 0.03)
                if small or not incumbent.best:
                    self._improve(incumbent if trees.over.is_set() or not incumbent.best else trees, 0.5)
                incumbent.over.wait(max(0.2, 0 if small else 10 * (time.monotonic() - began)))

    def solve_as_written(self) -> bool:
        """The engine "thesis". True if its model was solved to the end."""
        with self._child() as self.child:
            return bool(self._call(self.incumbent, 1.0, "milp.thesis:solve_as_written", self.settings))

    def _child(self) -> Child:
        self._until = self.incumbent.deadline
        return Child(lambda: self.incumbent.over.is_set() or time.monotonic() > self._until + OVERRUN_SECONDS)

    def _price_airtime(self) -> None:
        if fits_pricing(self.incumbent.problem):
            self._call(self.incumbent, 0.4, "airtime.pricing:bound_by_prices")

    def _bound_crowded_air(self) -> None:
        """For the basic model: the LP with whole slots where it applies, and then its MILP, step by step."""
        incumbent, problem = self.incumbent, self.incumbent.problem
        if problem.network.sinr_threshold < CROWDED_THRESHOLD:
            return
        self._price_airtime()
        if not (problem.routing == "tree" and incumbent.best and fits_link_set_model(problem)):
            return
        self._call(incumbent, 0.3, "milp.crowded_air:bisect")
        unrefuted = 0.0
        while self.child.usable and problem.routers > SOLVABLE_ROUTERS:
            low, bound = max(incumbent.level, unrefuted), incumbent.bound
            is_last = bound < low * LAST_GAP
            if is_last and unrefuted > incumbent.level:
                return
            target = low * (1 + 0.8 * PROOF_GAP) if is_last else bound * (low / bound) ** STRIDE
            routes = self._call(incumbent, 0.9, "milp.crowded_air:refute", target)
            if routes:
                self._call(incumbent, 0.1, "milp.slot_tables:finish", routes)
            if incumbent.bound > target:
                if not routes:
                    return
                unrefuted = target

    def _start_from_cpmp(self, incumbent: Incumbent, share: float) -> None:
        problem = incumbent.problem
        if problem.has_fixed_gateways or not SOLVABLE_ROUTERS < problem.routers <= MOST_CPMP_ROUTERS:
            return
        if answer := self._call(incumbent, share, "milp.cpmp:choose", HINT_SLACK):
            incumbent.hints.append(tuple(answer[0]))
            for solution in (
                construct(problem, answer[0], incumbent.bound) if self.settings.engine == "mip" else ()
            ):
                incumbent.offer(solution, NAME)
                if incumbent.over.is_set():
                    return

    def _finish(self, incumbent: Incumbent, share: float) -> None:
        routes, incumbent.unfinished = (
            incumbent.unfinished or (incumbent.best and incumbent.best.solution),
            None,
        )
        if routes and incumbent.problem.routers <= MOST_TABLE_LINKS:
            self._call(incumbent, share, "milp.slot_tables:finish", routes)

    def _improve(self, incumbent: Incumbent, share: float) -> None:
        # The task is taken up again if its process is killed, or if it stopped at a bound since refuted.
        while fits_link_set_model(incumbent.problem) and self.child.usable and not incumbent.over.is_set():
            bound = incumbent.bound
            finished = self._call(incumbent, share, "milp.link_set_model:improve")
            if (finished and incumbent.bound <= bound) or share < 1:
                return

    def _call(self, incumbent: Incumbent, share: float, task: str, *arguments: object) -> Any:
        """Run a task for a share of the time that is left."""
        if incumbent.over.is_set():
            return None
        # CBC tells of its best plan only when it stops, so it must stop before the run does.
        margin = min(1.0, incumbent.seconds_left / 4) if self.settings.solver == "cbc" else 0.0
        self._until = time.monotonic() + share * (incumbent.seconds_left - margin)
        mip_task = MipTask(
            incumbent.problem, self.settings.solver, self._until, incumbent.level, incumbent.bound
        )
        try:
            return self.child.call(task, mip_task, *arguments, on_report=_poster(incumbent))
        finally:
            self._until = self.incumbent.deadline


def _poster(incumbent: Incumbent) -> Callable[[Solution | float], None]:
    def post(finding: Solution | float) -> None:
        if isinstance(finding, Solution):
            incumbent.offer(finding, NAME)
        else:
            incumbent.prove(finding, NAME)

    return post
