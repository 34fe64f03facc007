"""The best plan and the best bound, shared by every part of a run."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from wmnplan.common.errors import InvalidPlan
from wmnplan.model.plan import Plan
from wmnplan.model.verify import verify
from wmnplan.solvers.problem import LEVEL_STEP, PROOF_GAP, Problem, Solution, to_plan


@dataclass(frozen=True)
class Best:
    """A verified plan, and the part of the pipeline that found it."""

    solution: Solution
    plan: Plan
    found_by: str


class Incumbent:
    """Safe to use from several threads. A bound of 0 says that there is no plan at all."""

    def __init__(
        self, problem: Problem, deadline: float, bound: float = math.inf, bound_by: str = ""
    ) -> None:
        self.problem = problem
        self.deadline = deadline
        self._left_when_stopped: float | None = None
        self.best: Best | None = None
        self.bound, self.bound_by = bound, bound_by
        self.note = ""
        # Gateways worth a try, for the annealer, and routes that still lack a slot table, for python-mip.
        self.hints: list[tuple[int, ...]] = []
        self.unfinished: Solution | None = None
        # Set on a proof, at the deadline and on Stop; every worker then winds up.
        self.over = threading.Event()
        self._wider: Incumbent | None = None
        self._on_end: list[Callable[[], object]] = []
        self._lock = threading.Lock()

    @property
    def level(self) -> float:
        return self.best.plan.service_level if self.best else 0.0

    @property
    def next_level(self) -> float:
        """The least level that counts as better. While there is no plan it is 0: any plan will do."""
        return self.level * (1 + LEVEL_STEP)

    @property
    def proven(self) -> bool:
        return self.bound <= self.level * (1 + PROOF_GAP)

    @property
    def seconds_left(self) -> float:
        left = self._left_when_stopped
        return self.deadline - time.monotonic() if left is None else left

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """Time spent in this block does not count: the deadline moves by as much."""
        self._left_when_stopped = left = self.seconds_left
        try:
            yield
        finally:
            self.deadline = time.monotonic() + left
            self._left_when_stopped = None

    def narrowed(self, problem: Problem) -> "Incumbent":
        """An incumbent for a stricter question: its plans count here too, but its bounds do not."""
        incumbent = Incumbent(problem, self.deadline, self.bound, self.bound_by)
        incumbent._wider = self
        self.on_end(incumbent.end)
        if self.best:
            incumbent.offer(self.best.solution, self.best.found_by)
        return incumbent

    def offer(self, solution: Solution, found_by: str) -> float:
        """Keep the solution if it is valid and better. Return its level, or 0 if it breaks a rule."""
        plan = checked_plan(self.problem, solution)
        if plan is None:
            return 0.0
        with self._lock:
            better = plan.service_level > self.level * (1 + LEVEL_STEP / 2)
            if better:
                self.best = Best(solution, plan, found_by)
        if better and self._wider:
            self._wider.offer(solution, found_by)
        if self.proven:
            self.end()
        return plan.service_level

    def prove(self, bound: float, bound_by: str) -> None:
        """Record that no plan is above `bound`. A solver's claim that a verified plan refutes is dropped."""
        with self._lock:
            if self.level * (1 - PROOF_GAP) <= bound < self.bound and not self.proven:
                self.bound, self.bound_by = bound, bound_by
        if self.proven:
            self.end()

    def take_hint(self) -> list[int]:
        with self._lock:
            return list(self.hints.pop()) if self.hints else []

    def on_end(self, action: Callable[[], object]) -> None:
        self._on_end.append(action)
        if self.over.is_set():
            action()

    def end(self) -> None:
        self.over.set()
        for action in self._on_end:
            action()


def checked_plan(problem: Problem, solution: Solution) -> Plan | None:
    """The solution as a plan, if it answers the question and passes `verify`."""
    gateways = list(solution.gateways)
    fits = len(gateways) == problem.gateways and len(solution.slots) <= problem.slots
    if not (
        fits
        and problem.allowed[gateways].all()
        and problem.required[gateways].sum() == problem.required.sum()
    ):
        return None
    plan = to_plan(problem, solution)
    try:
        return plan if plan and verify(problem.network, plan) > 0 else None
    except InvalidPlan:
        return None
