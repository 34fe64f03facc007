"""Design a network: choose sites for a budget or a share of the people, within a time limit."""

import math
from collections.abc import Callable
from dataclasses import replace
from threading import Event

import numpy as np

from wmnplan.common.errors import InputError, require_whole
from wmnplan.common.lengths import length_text
from wmnplan.district.district import District
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.settings import Settings
from wmnplan.project.design import Design, Goal, Option, Status
from wmnplan.radio.physical import Radio
from wmnplan.sites.coverage import share_text
from wmnplan.sites.layout import Layout
from wmnplan.sites.prices import money
from wmnplan.sites.record_edits import without_design
from wmnplan.solvers.siting.bounds import least_cost, quick_bound, rounded_bound
from wmnplan.solvers.siting.candidates import ANYBODY, Target
from wmnplan.solvers.siting.proposals import Proposals, SitingTask, is_reached
from wmnplan.solvers.workers import in_background, one_blas_thread
from wmnplan.studies.design.candidate_sites import CandidateSites, candidate_sites
from wmnplan.studies.design.clock import Clock, wait_for_compiler
from wmnplan.studies.design.phases import MOST_PHASES, phases_of
from wmnplan.studies.design.search import Pursuit, Search

# Shares of the time limit: by when the curve is begun and ended, a search that has found nothing turns to
# what is possible instead, and the phases are begun.
CURVE_BEGINS, CURVE_ENDS, GIVING_UP, PHASES_BEGIN = 0.3, 0.75, 0.55, 0.85
# The most of the time limit that placing the candidates is charged.
PREPARING = 0.25
# Of the most people that any design was found to cover, in the order of trying.
CURVE_SHARES = (0.5, 0.0, 0.75, 0.25, 0.9, 0.625, 0.375, 0.125, 0.83, 0.96)
MOST_CURVE_POINTS = 16


def design(
    district: District,
    layout: Layout | None = None,
    *,
    budget: float | None = None,
    cover: float | None = None,
    radio: Radio | None = None,
    settings: Settings | None = None,
    curve: bool = False,
    phases: int = 1,
    on_progress: Callable[[Design, str], None] | None = None,
    stop: Event | None = None,
) -> Design:
    """Choose which sites to build, and how many gateways, so that everyone covered gets their demand.

    Give a `budget` to cover the most people, or the share to `cover`, from 0 to 1, to spend the least. The
    layout has the candidates, the access range and the prices. Gateways and slots that `settings` leaves
    open are chosen too. `curve` also looks for cheaper and dearer designs, and `phases` for a build order.
    `on_progress` gets the design so far and what is being done. Setting `stop` ends the run with that design.
    """
    goal, settings = Goal(budget=budget, cover=cover), settings or Settings()
    require_whole("number of phases", phases, 1, MOST_PHASES)
    if settings.gateway_method != "optimal" or settings.is_relaxed:
        raise InputError(
            "A design chooses its gateways itself and needs real plans. Leave out the gateway method and any "
            "relaxation of the thesis's model."
        )
    clock = Clock(settings.time_limit, stop)
    candidates = candidate_sites(district, without_design(layout or Layout()), radio or GridRadio(), settings)
    # Tracing the terrain can take seconds, or have to be compiled first, and must leave time to search.
    clock.set_back(PREPARING * clock.limit)
    run = _Run(candidates, goal, settings, clock)
    if on_progress is not None:
        clock.on_tick = lambda: on_progress(run.standing(), clock.note)
    if not candidates.obstacle and wait_for_compiler(clock):
        with one_blas_thread(len(candidates.numbers)):
            run.work(with_curve=curve, until=PHASES_BEGIN if phases > 1 else 1.0)
    found = run.standing()
    if found.best is not None and phases > 1:
        found = replace(found, phases=phases_of(found.best, phases, settings, clock), seconds=clock.seconds)
    return found


class _Run:
    def __init__(self, candidates: CandidateSites, goal: Goal, settings: Settings, clock: Clock) -> None:
        self.candidates, self.goal, self.settings, self.clock = candidates, goal, settings, clock
        people = candidates.district.population
        # With no access range every design covers everyone, so only the cost is left to improve.
        self.target = Target(goal.budget, (goal.cover or 0) * people)
        self.aim = self.target if candidates.has_choice_of_people else Target(None, people)
        self.search: Search | None = None
        self._bounds: dict[Target, Proposals] = {}
        self._wants_curve = self._curve_is_due = False

    def work(self, *, with_curve: bool, until: float) -> None:
        self.search = search = Search(self.candidates, self.settings, self.clock)
        self._wants_curve = self._curve_is_due = with_curve and self.candidates.has_choice_of_people
        self._optimise(search, self.aim, until)
        if self.aim == self.target and search.best(self.target) is None:
            self._optimise(search, self._instead, until)
        elif self.aim.budget is not None and (best := search.best(self.aim)):
            # The same people may be had for less.
            thrift = Pursuit(search, Target(None, best.option.people_covered))
            while thrift.rounds < 3 and not self.clock.is_up(until):
                thrift.advance(self.clock.is_up)
        self._draw_curve(search, until)

    @property
    def _instead(self) -> Target:
        return Target(math.inf) if self.target.budget is None else ANYBODY

    def _bound(self, target: Target) -> float:
        numbers = self.candidates.numbers
        if target in self._bounds:
            return rounded_bound(numbers, target, self._bounds[target].bound)
        if self.candidates.obstacle:
            return -math.inf
        return target.value(self.candidates.district.population, 0.0)

    def _optimise(self, search: Search, target: Target, until: float) -> None:
        """Work on a target until it is proven, nothing is left to try, or the time is up."""
        clock, numbers, pursuit, over = self.clock, self.candidates.numbers, Pursuit(search, target), Event()
        note = clock.note = (
            "Choosing sites." if target == self.aim else "Looking for what is possible instead."
        )
        if quick_bound(numbers, target, 0.0) > -math.inf:
            pursuit.advance(clock.is_up)
        value = search.value(target)
        dearest = -value if target.budget is None and value > -math.inf else numbers.dearest
        task = SitingTask(numbers, target, self.settings.solver, clock.deadline, dearest)
        proposals = self._bounds[target] = Proposals(task, over.is_set)
        helper = in_background(proposals.work)

        def is_done() -> bool:
            proposals.best = value = search.value(target)
            bound = self._bound(target)
            gives_up = value == -math.inf and target == self.target and clock.is_up(GIVING_UP)
            is_settled = proposals.is_exhausted or bound == -math.inf or is_reached(value, bound)
            return clock.is_up(until) or gives_up or is_settled

        try:
            while not is_done():
                if (optimum := proposals.optimum) is not None:
                    verdict = search.judge(optimum)
                    proposals.best = search.value(target)
                    proposals.answer(verdict)
                    # Small cases are settled soonest by going through the model's choices.
                    if proposals.is_enumerating and pursuit.rounds > 10:
                        proposals.await_optimum(0.5)
                        continue
                    if is_done():
                        break
                hint, proposals.hint = proposals.hint, None
                pursuit.advance(
                    lambda: is_done() or (proposals.optimum is not None and not pursuit.binds), hint
                )
                proposals.capacity_binds = pursuit.binds
                if clock.is_up(CURVE_BEGINS) and search.best(target):
                    self._draw_curve(search, min(until, CURVE_ENDS))
                    clock.note = note
        finally:
            over.set()
            helper.join(1.0)

    def _draw_curve(self, search: Search, until: float) -> None:
        """Find designs from the cheapest to the widest: a first one at each share, and then better ones."""
        if not self._curve_is_due:
            return
        self._curve_is_due, self.clock.note = False, "Looking for cheaper and dearer designs."

        def is_up() -> bool:
            return self.clock.is_up(until)

        def pursue(pursuit: Pursuit) -> None:
            for _ in range(3):
                before = search.value(pursuit.target)
                if not is_up():
                    pursuit.advance(is_up)
                if search.value(pursuit.target) > before or not pursuit.has_failed:
                    return

        pursue(widest := Pursuit(search, Target(math.inf), effort=0.4))
        most = max((each.option.people_covered for each in search.found), default=0.0)
        pursuits = [widest]
        for share in CURVE_SHARES if most else ():
            pursuits.append(Pursuit(search, Target(None, share * most) if share else ANYBODY, effort=0.3))
            pursue(pursuits[-1])
        for pursuit in [*pursuits, Pursuit(search, Target(None, most), effort=0.4)]:
            pursue(pursuit)

    def standing(self) -> Design:
        """The design as far as it has come."""
        candidates, search, target = self.candidates, self.search, self.target
        found = search and search.best(target)
        best, bound = found.option if found else None, self._bound(self.aim)
        if self.aim != target and target.budget is not None:
            bound = candidates.district.population if target.is_met(0, -bound) else -math.inf
        value = target.value(best.people_covered, best.cost) if best else -math.inf
        status: Status = "infeasible" if bound == -math.inf else "unknown"
        if best is not None:
            status, bound = ("optimal", value) if is_reached(value, bound) else ("feasible", bound)
        nearest = (
            None if best or search is None else search.best(self._instead if self.aim == target else self.aim)
        )
        shown = best or (nearest.option if nearest else None)
        return Design(
            goal=self.goal,
            district=candidates.district,
            layout=candidates.layout,
            radio=candidates.sites.radio,
            candidates=len(candidates.numbers),
            status=status,
            bound=max(0.0, bound)
            if target.budget is not None
            else None
            if bound == -math.inf
            else abs(bound),
            best=best,
            nearest=None if best else shown,
            reason="" if best else self._cause(status),
            curve=_thinned([each.option for each in search.found], shown)
            if search and self._wants_curve
            else (),
            seconds=self.clock.seconds,
        )

    def _cause(self, status: Status) -> str:
        candidates, numbers, budget = self.candidates, self.candidates.numbers, self.goal.budget
        if candidates.obstacle:
            return candidates.obstacle
        if status == "unknown":
            remedy = "a larger budget" if budget is not None else "a smaller share"
            return (
                f"No design was found in {self.clock.seconds:.0f} s, but one may exist. Try more time, "
                f"{remedy}, or equipment with more capacity."
            )
        if budget is not None and math.isfinite(least := max(least_cost(numbers), self._least_cost())):
            needs = "the sites that must be built need" if numbers.must_build.any() else "a first site needs"
            floor = f" That costs at least {money(least)}." * (least > budget)
            return f"A budget of {money(budget)} is too small: {needs} a working route to a gateway.{floor}"
        people = candidates.district.population
        if (most := numbers.most_people) < self.target.people * (1 - 1e-9):
            wanted, reach = (
                share_text(self.goal.cover or 0),
                length_text(candidates.layout.access_range_m or 0),
            )
            return (
                f"The candidates cannot cover {wanted}: only {most:,.0f} people "
                f"({share_text(most / people)}) live within {reach} "
                "of a site that can work. Add sites, or use a longer access range."
            )
        return (
            "The links and gateways cannot carry the demand of so many people. Allow more gateways, use "
            "equipment with more capacity, or lower the demand."
        )

    def _least_cost(self) -> float:
        return -self._bound(self._instead if self.aim == self.target else self.aim)


def _thinned(options: list[Option], kept: Option | None) -> tuple[Option, ...]:
    """The designs that make the curve's shape: near twins and those far below their neighbours go first."""
    options = list(options)
    while len(options) > 2:
        xy = np.array([(each.cost, each.people_covered) for each in options])
        xy /= np.maximum(xy[-1], 1e-300)
        before, after = xy[1:-1] - xy[:-2], xy[2:] - xy[1:-1]
        # What is lost without a point: the people that it adds, over the budgets for which it is the best.
        loss = np.where([each is kept for each in options[1:-1]], np.inf, before[:, 1] * after[:, 0])
        if len(options) <= MOST_CURVE_POINTS and loss.min() > 2e-4:
            break
        del options[int(loss.argmin()) + 1]
    return tuple(options)
