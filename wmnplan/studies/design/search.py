"""Search for designs: propose sites by an estimate of airtime, confirm them, and correct the estimate."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.model.settings import Settings
from wmnplan.project.design import Option
from wmnplan.solvers.siting.annealer import COLD, HOT, WARM, Annealer, Proposal
from wmnplan.solvers.siting.candidates import GATEWAY, UNBUILT, Target
from wmnplan.solvers.siting.proposals import Choice, Verdict
from wmnplan.studies.design.candidate_sites import CandidateSites
from wmnplan.studies.design.clock import Clock
from wmnplan.studies.design.confirm import Trial, confirm

FIRST_STEPS_PER_SITE, FEWEST_STEPS, MOST_STEPS_PER_SITE = 60, 4000, 4000
# Shares of the time limit: for one run of the annealer, and for one solve.
ANNEALING_SHARE, SOLVING_SHARE = 1 / 60, 1 / 20
# The share of the airtime that a first proposal may use, and the most that any may. Summed over the links
# around one, it can exceed 1, since those need not all disturb each other.
FIRST_LIMIT, MOST_CROWDED = 0.85, 6.0
# In a large network, interference adds up and a failed solve is slow, so the first proposal asks less.
MANY_CANDIDATES, CAUTIOUS_LIMIT = 500, 0.55
FIRST_STEP, LEAST_STEP = 0.25, 0.02
# A proposal that uses this much of its limit is held back by it.
BINDING = 0.8
# Short links disturb others less, which the estimate of airtime does not always see. It costs a little
# coverage, so where capacity is ample every other round goes without it.
LENGTH_WEIGHT = 0.02


class Found(NamedTuple):
    option: Option
    parent: Ints


class Search:
    """What all targets share: the annealer, the confirmed designs, and the airtime that last held."""

    def __init__(self, candidates: CandidateSites, settings: Settings, clock: Clock) -> None:
        self.candidates, self.settings, self.clock = candidates, settings, clock
        self.annealer = Annealer(candidates.numbers, settings.seed)
        self.found: list[Found] = []
        self.confirmed: set[tuple[bytes, float]] = set()
        self.limit = FIRST_LIMIT if len(candidates.numbers) <= MANY_CANDIDATES else CAUTIOUS_LIMIT
        self._same_links = False

    def best(self, target: Target) -> Found | None:
        meeting = (each for each in self.found if target.is_met(each.option.people_covered, each.option.cost))
        return max(
            meeting, key=lambda each: target.rank(each.option.people_covered, each.option.cost), default=None
        )

    def value(self, target: Target) -> float:
        best = self.best(target)
        return target.value(best.option.people_covered, best.option.cost) if best else -math.inf

    def try_out(self, proposal: Proposal, patience: float = 1.0) -> Trial:
        """Confirm a proposal, and keep it unless another design covers as many for as little."""
        sites = int((proposal.parent != UNBUILT).sum())
        seconds = max(0.3, min(SOLVING_SHARE * self.clock.limit, patience * (0.3 + 0.015 * sites)))
        trial = confirm(
            self.candidates,
            proposal.parent,
            self.settings,
            self.clock,
            seconds=seconds,
            peak=proposal.peak,
            same_links=self._same_links,
        )
        if trial.option and (lean := self._without_idle_relays(trial.option)) is not None:
            again = self.try_out(proposal._replace(parent=lean), patience)
            if again.option is not None:
                return again._replace(any_gateways=trial.any_gateways)
        if (option := trial.option) is not None:
            self._same_links |= option.cost > proposal.cost * (1 + 1e-9)
            if not any(_is_as_good(each.option, option) for each in self.found):
                others = [each for each in self.found if not _is_as_good(option, each.option)]
                self.found = sorted(
                    [*others, Found(option, proposal.parent)], key=lambda each: each.option.cost
                )
        return trial

    def _without_idle_relays(self, option: Option) -> Ints | None:
        """The plan's forest without the sites that carry nothing and need not be built, if it has any."""
        numbers, routers = self.candidates.numbers, option.sites.routers
        row, routes = numbers.problem.network.index, option.plan.routes
        useful = routers["id"][(routers["population"] > 0) | (routers["demand"] > 0)]
        needed = {*useful, *(each for each in routes if numbers.must_build[row(each)])}
        kept = {hop for each in needed for hop in routes[each]}
        drops_asked_gateway = numbers.gateways and not kept.issuperset(option.plan.gateways)
        if len(kept) == len(routes) or drops_asked_gateway or option.plan.routing != "tree":
            return None
        parent = np.full(len(numbers), UNBUILT)
        for each in kept:
            parent[row(each)] = row(routes[each][1]) if len(routes[each]) > 1 else GATEWAY
        return parent

    def judge(self, choice: Choice) -> Verdict:
        """Try python-mip's choice as it is, on the cheapest routes that are found for it."""
        numbers = self.candidates.numbers.exactly(choice.built, choice.gateways)
        if (numbers.connectable() != choice.built).any():
            return Verdict(choice, is_settled=True)
        if not numbers.has_demand(choice.built):
            return Verdict(choice, is_settled=not numbers.widest_reach.covered(choice.built))
        start, annealer = numbers.forest(choice.built, choice.gateways), Annealer(numbers, self.settings.seed)
        steps, proposal = max(FEWEST_STEPS, 200 * int(choice.built.sum())), None
        for limit in (self.limit, MOST_CROWDED):
            proposal = proposal or annealer.run(
                Target(), start, limit=limit, gateways=0, steps=steps, heat=WARM, is_up=self.clock.is_up
            )
        trial = self.try_out(proposal or Proposal(start, 0.0, math.inf, 1.0))
        return Verdict(choice._replace(any_gateways=trial.any_gateways), trial.is_impossible)


def _is_as_good(one: Option, other: Option) -> bool:
    return Target(other.cost).is_met(0, one.cost) and Target(None, other.people_covered).is_met(
        one.people_covered, 0
    )


class Pursuit:
    """The search for one target. Each round anneals, and confirms the outcome if it would be a gain.

    `limit` is the share of the airtime that proposals may use. It falls to what a failed design really
    carried, and rises again while it holds proposals back.
    """

    def __init__(self, search: Search, target: Target, *, effort: float = 1.0) -> None:
        self.search, self.target, self.limit = search, target, search.limit
        self.rounds, self.binds, self.has_failed = 0, False, False
        self._aim, self._step, self._effort = target, FIRST_STEP, effort
        self._options = int(search.candidates.numbers.may_build.sum())
        self._steps = max(FEWEST_STEPS, FIRST_STEPS_PER_SITE * self._options)
        self._last: Ints | None = None
        self._failed: dict[tuple[bytes, float], int] = {}

    def advance(self, is_up: Callable[[], bool], hint: Choice | None = None) -> None:
        """One round. A `hint` from python-mip is a further place to start from."""
        search, target = self.search, self.target
        proposal = self._propose(is_up, hint)
        self.rounds, self.has_failed = self.rounds + 1, False
        self.binds = proposal is None or proposal.peak > BINDING * min(1.0, self.limit)
        best = search.best(target)
        known = target.rank(best.option.people_covered, best.option.cost) if best else (-math.inf, 0.0)
        if proposal is None or target.rank(proposal.people, proposal.cost) <= known:
            self._relax()
            return
        key = np.minimum(proposal.parent, 0).tobytes(), round(proposal.cost, 6)
        if key in search.confirmed:
            self._relax()
            return
        # A choice that failed gets another, longer try only now and then.
        self._failed[key] = failures = self._failed.get(key, 0) + 1
        if search.clock.is_up() and best is not None:
            return
        trial = search.try_out(proposal, failures + self.rounds / 10) if failures in (1, 4, 16) else None
        if trial is None or trial.option is None:
            self.has_failed = True
            carried = max(0.6, trial.level) if trial else 1.0
            self.limit = min(self.limit, proposal.peak) * min(carried, 1 - self._step / 2)
            self._step = max(LEAST_STEP, 0.6 * self._step)
            return
        search.confirmed.add(key)
        if self.binds:
            search.limit = self.limit
            self._step = max(self._step, min(FIRST_STEP, (trial.level - 1) / 2))
        self._relax()
        if not target.is_met(trial.option.people_covered, trial.option.cost) and target.budget is None:
            # The estimate of the people was too high, so ask for more.
            most = search.candidates.numbers.most_people
            self._aim = Target(
                None, min(most, self._aim.people + target.people - trial.option.people_covered)
            )

    def _relax(self) -> None:
        if self.binds:
            most = MOST_CROWDED if self.search.annealer.counts_interference else 1.0
            self.limit = min(most, self.limit * (1 + self._step))

    def _propose(self, is_up: Callable[[], bool], hint: Choice | None) -> Proposal | None:
        """The best of a few runs. Gateways are too dear to come and go within one, so their number varies."""
        search, numbers = self.search, self.search.candidates.numbers
        found: list[Proposal] = []

        def run(start: Ints, gateways: int, heat: float) -> bool:
            began = time.monotonic()
            proposal = search.annealer.run(
                self._aim,
                start,
                limit=self.limit,
                gateways=numbers.gateways or gateways,
                steps=self._steps,
                heat=heat,
                length_weight=LENGTH_WEIGHT if self.binds or self.rounds % 2 == 0 else 0.0,
                is_up=is_up,
            )
            affordable = self._effort * ANNEALING_SHARE * search.clock.limit / (time.monotonic() - began)
            steps = min(self._steps * min(1.3, affordable), MOST_STEPS_PER_SITE * self._options)
            self._steps = max(FEWEST_STEPS, int(steps))
            if proposal is None or not numbers.has_demand(proposal.parent != UNBUILT):
                return False
            found.append(proposal)
            found.sort(key=lambda each: self.target.rank(each.people, each.cost), reverse=True)
            return found[0] is proposal

        if hint is not None:
            run(numbers.forest(hint.built, hint.gateways), int(hint.gateways.sum()), 2 * COLD)
        start = self._start()
        count = int((start == GATEWAY).sum())
        run(start, count if self.rounds % 3 else 0, WARM if self.rounds % 2 else HOT)
        most = 1.5 * count + 2
        if not numbers.gateways and (search.found or not found):
            for way in (1, -1) if self.rounds % 2 else (-1, 1):
                while not is_up():
                    origin, count = (found[0].parent, found[0].gateways) if found else (start, count)
                    count = max(1, count + way * math.ceil(count / 12))
                    is_possible = numbers.must_gateway.sum() <= count <= numbers.may_gateway.sum()
                    # While nothing holds, go on adding gateways.
                    if not is_possible or not (
                        run(origin, count, HOT) or (way > 0 and not found and count < most)
                    ):
                        break
        self._last = found[0].parent if found else self._last
        return found[0] if found else None

    def _start(self) -> Ints:
        """The last proposal, or at first the confirmed design that comes nearest to the target."""
        if self._last is not None:
            return self._last
        if nearest := self.search.best(self.target) or (self.search.found and self.search.found[-1]):
            return nearest.parent
        numbers = self.search.candidates.numbers
        return numbers.forest(self.search.candidates.start, numbers.must_gateway)
