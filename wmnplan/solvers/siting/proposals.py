"""Steer the python-mip process: collect its choices and bounds, and tell it which choices were tried."""

import math
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools
from wmnplan.model.settings import MipSolver
from wmnplan.solvers.child import Child
from wmnplan.solvers.siting.bounds import quick_bound
from wmnplan.solvers.siting.candidates import Candidates, Target

# Beyond these, the first linear program alone outlasts any usual time limit.
MOST_ENTRIES, MOST_LINKS = 600_000, 40_000
# With more candidates, the solver takes gigabytes once it begins to branch.
MOST_CANDIDATES = 800
# With more candidates, excluding one choice at a time leads nowhere, so only a few are tried.
MOST_TO_ENUMERATE, FEW_TRIES = 20, 4
# A solver's bound is trusted to this much, relatively.
PROOF_GAP = 1e-6


class Choice(NamedTuple):
    """With `any_gateways` it stands for every choice of that many gateways among these sites."""

    built: Bools
    gateways: Bools
    any_gateways: bool = False


class Finding(NamedTuple):
    solved: bool
    bound: float
    choice: Choice | None


@dataclass(frozen=True)
class SitingTask:
    """No design of interest costs more than `dearest`. `deadline` is on the monotonic clock."""

    candidates: Candidates
    target: Target
    solver: MipSolver
    deadline: float
    dearest: float
    with_flows: bool = False
    excluded: tuple[Choice, ...] = ()


class Verdict(NamedTuple):
    """What the real solver made of a choice. `is_settled` if no design with it can beat those now known."""

    choice: Choice
    is_settled: bool


class Proposals:
    """`work` runs in a thread of its own, first on the model without flows and then on the one with them.

    `hint` is the solver's latest choice. `optimum` is one that it has proven best, and it waits for `answer`.
    An excluded choice that is not settled may still hold a design, so `bound` never falls below its value.
    `is_exhausted` says that every choice which could beat `best` has been tried.
    """

    def __init__(self, task: SitingTask, cancelled: Callable[[], bool]) -> None:
        self.bound, self.best = quick_bound(task.candidates, task.target, 0.0), -math.inf
        self.is_enumerating = bool(task.candidates.may_build.sum() <= MOST_TO_ENUMERATE)
        self.hint: Choice | None = None
        self.optimum: Choice | None = None
        self.capacity_binds = self.is_exhausted = False
        self._task, self._cancelled, self._doubt = task, cancelled, -math.inf
        self._verdicts: queue.SimpleQueue[Verdict] = queue.SimpleQueue()

    def answer(self, verdict: Verdict) -> None:
        self.optimum = None
        self._verdicts.put(verdict)

    def await_optimum(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while self.optimum is None and not self.is_exhausted and time.monotonic() < until:
            time.sleep(0.005)

    def work(self) -> None:
        task, sites = self._task, self._task.candidates
        self._hear(
            quick_bound(sites, task.target, time.monotonic() + 0.1 * (task.deadline - time.monotonic()))
        )
        if len(sites.widest_reach.sites) > MOST_ENTRIES or sites.may_build.sum() > MOST_CANDIDATES:
            return
        has_flows = np.isfinite(sites.airtime[np.ix_(sites.may_build, sites.may_build)]).sum() <= MOST_LINKS
        patience = time.monotonic() + 0.15 * (task.deadline - time.monotonic())
        task = replace(task, with_flows=self.is_enumerating)

        def is_overtaken() -> bool:
            return bool(
                has_flows and not task.with_flows and self.capacity_binds and time.monotonic() > patience
            )

        with Child(lambda: self._cancelled() or is_overtaken()) as child:
            while not self._cancelled() and (self.is_enumerating or len(task.excluded) < FEW_TRIES):
                found = child.call("siting.model:choose", task, on_report=self._hear)
                if found is None and is_overtaken():
                    task = replace(task, with_flows=True)
                    continue
                if found is None or not (verdict := self._judge(found)):
                    return
                task = replace(task, with_flows=bool(has_flows), excluded=(*task.excluded, verdict.choice))

    def _hear(self, news: Choice | float) -> None:
        if isinstance(news, Choice):
            self.hint = news
        else:
            self.bound = min(self.bound, max(news, self._doubt, self.best))

    def _judge(self, found: Finding) -> Verdict | None:
        """The real solver's verdict on an optimum, or None if there is nothing more to try."""
        self._hear(found.bound)
        if not found.solved:
            self.hint = found.choice
            return None
        if found.choice is None or is_reached(self.best, found.bound):
            self.is_exhausted = True
            return None
        self.hint, self.optimum = None, found.choice
        while not self._cancelled():
            try:
                verdict = self._verdicts.get(timeout=0.05)
            except queue.Empty:
                continue
            if not verdict.is_settled:
                self._doubt = max(self._doubt, found.bound)
            return verdict
        return None


def is_reached(value: float, bound: float) -> bool:
    """Whether a design of this value is proven best by this bound."""
    return value > -math.inf and value >= bound - PROOF_GAP * (1 + abs(value))
