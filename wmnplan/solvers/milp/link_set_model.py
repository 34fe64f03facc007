"""The joint problem with a whole number of slots per link, in place of binaries for every slot.

Where the compatible link sets can be listed, each gets a slot count too, and the model is exact. Otherwise
clique rows alone make it a relaxation: its bounds hold, and its routes still need a slot table.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from wmnplan.common.arrays import Floats
from wmnplan.solvers.incumbent import checked_plan
from wmnplan.solvers.milp.backend import new_model, optimise, total, weighted
from wmnplan.solvers.milp.link_sets import Links, LinkSet
from wmnplan.solvers.milp.mip_task import MipTask, Report
from wmnplan.solvers.milp.routing import PathRouting, Trees
from wmnplan.solvers.milp.slot_tables import SetCounts, best_table
from wmnplan.solvers.problem import PROOF_GAP, Arc, Solution

# With more sets than this, the relaxation and its slot tables are quicker than the exact model.
MOST_SETS = 1000
MOST_LINKS_TO_LIST = 120
# Just inside what counts as a proof, and well above the solvers' tolerances.
STEP = 0.8 * PROOF_GAP
TABLE_SECONDS = 5.0


class LinkSetModel:
    """Plans of at least `target`."""

    def __init__(
        self, mip_task: MipTask, links: Links, target: float, cliques: Sequence[LinkSet], *, with_sets: bool
    ) -> None:
        problem, self.model = mip_task.problem, new_model(mip_task.solver)
        self.routing = (
            Trees(self.model, problem, links.arcs, target, mip_task.bound)
            if problem.routing == "tree"
            else PathRouting(self.model, problem, links.arcs, target)
        )
        slots = self.routing.slots
        for clique in cliques:
            self.model += total(slots[links.arcs[link]] for link in clique) <= problem.slots
        self.counts = None
        if with_sets and links.maximal_sets:
            self.counts = SetCounts(self.model, links, links.maximal_sets, problem.slots)
            for arc, held in self.counts.held.items():
                self.model += slots[arc] <= held

    def limit_prices(self, prices: dict[Arc, float]) -> None:
        """No slot costs more than 1 at these prices, so the whole frame costs at most its length."""
        cost = weighted((self.routing.slots[arc], price) for arc, price in prices.items())
        self.model += cost <= self.routing.problem.slots + 1e-6

    def solution(self, values: Floats) -> Solution | None:
        routes = self.routing.routes(values)
        return self.counts.scheduled(routes, values) if routes and self.counts else routes


def improve(report: Report, mip_task: MipTask) -> bool:
    """Ask for ever better plans until there is provably none, or time is up."""
    _Climb(report, mip_task).run()
    return True


class _Climb:
    def __init__(self, report: Report, mip_task: MipTask) -> None:
        self.report, self.mip_task = report, mip_task
        self.links = Links(mip_task.problem.network, mip_task.problem.arcs)
        sets = self.links.maximal_sets if len(self.links) <= MOST_LINKS_TO_LIST else None
        self.with_sets = sets is not None and len(sets) <= MOST_SETS
        self.prices: list[dict[Arc, float]] = []
        self.excluded: list[Solution] = []
        # Cleared once routes are excluded without a proof that they are no better.
        self.proving = True

    def run(self) -> None:
        while self.mip_task.seconds_left > 0 and self.mip_task.bound > self.mip_task.level * (1 + PROOF_GAP):
            level, bound = self.mip_task.level, self.mip_task.bound
            # Flexible routing has no objective to pull it upward, so its target leaps while the gap is wide.
            leap = self.mip_task.problem.routing == "flexible" and bound > 1.3 * level > 0
            if not self._ask(math.sqrt(level * bound) if leap else level * (1 + STEP)):
                return

    def _ask(self, target: float) -> bool:
        built = LinkSetModel(self.mip_task, self.links, target, self.links.cliques, with_sets=self.with_sets)
        for prices in self.prices:
            built.limit_prices(prices)
        for routes in self.excluded:
            built.routing.exclude(routes)
        scale = built.routing.scale if isinstance(built.routing, Trees) else math.inf

        def bounded(objective: float) -> None:
            if math.isfinite(scale) and target:
                self._prove(max(target, objective * scale * (1 + 1e-6)))

        # Only HiGHS tells of plans as it goes, and only the exact model's solutions are plans.
        live = self.with_sets and self.mip_task.solver == "highs"
        outcome = optimise(
            built.model,
            self.mip_task.seconds_left,
            on_values=(lambda values: self._offer(built.solution(values))) if live else None,
            on_bound=bounded,
            first_only=not live,
        )
        if outcome.infeasible:
            self._prove(target)
            return self.proving
        bounded(outcome.bound)
        found = None if outcome.values is None else built.solution(outcome.values)
        if found is None:
            return False
        if self.with_sets:
            self._offer(found)
        if self.mip_task.level < target * (1 - 1e-9) or not self.with_sets or not self.mip_task.level:
            self._schedule(found, target)
        return True

    def _schedule(self, routes: Solution, target: float) -> None:
        """Give the routes their best table, and never ask for them again."""
        until = min(self.mip_task.deadline, time.monotonic() + TABLE_SECONDS)
        table = best_table(replace(self.mip_task, deadline=until), routes, target)
        is_valid = self._offer(table.solution)
        if table.prices:
            self.prices.append(table.prices)
        if self.mip_task.level < target or not self.mip_task.level:
            self.excluded.append(routes)
            # A table that fails verification says nothing about how good these routes can be.
            self.proving &= table.is_best and (is_valid or table.solution is None)

    def _offer(self, solution: Solution | None) -> bool:
        """Report the solution if it is better. False if it is no valid plan."""
        plan = checked_plan(self.mip_task.problem, solution) if solution else None
        if solution and plan and plan.service_level > self.mip_task.level:
            self.mip_task = replace(self.mip_task, level=plan.service_level)
            self.report(solution)
        return plan is not None

    def _prove(self, bound: float) -> None:
        if self.proving and bound < self.mip_task.bound:
            self.mip_task = replace(self.mip_task, bound=bound)
            self.report(bound)
