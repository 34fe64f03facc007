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
from wmnplan.solvers.claims import refutes, warn_refuted
from wmnplan.solvers.problem import LEVEL_STEP, PROOF_GAP, Problem, Solution, to_plan


@dataclass(frozen=True)
class Best:
    """A verified plan, and the part of the pipeline that found it."""

    solution: Solution
    plan: Plan
    found_by: str


class Incumbent:
    """Safe to use from several threads. A bound of 0 says that there is no plan at all.

    Each part's best bound is kept apart. If a verified plan refutes one, that part is `distrusted` for the
    rest of the run, and the other parts' bounds stand.
    """

    def __init__(
        self, problem: Problem, deadline: float, bound: float = math.inf, bound_by: str = ""
    ) -> None:
        self.problem = problem
        self.deadline = deadline
        self._left_when_stopped: float | None = None
        self.best: Best | None = None
        self._bounds = {bound_by: bound}
        self.distrusted: set[str] = set()
        self.note = ""
        # Gateways worth a try, for the annealer, and routes that still lack a slot table, for python-mip.
        self.hints: list[tuple[int, ...]] = []
        self.unfinished: Solution | None = None
        # Set on a proof, at the deadline and on Stop; every worker then winds up.
        self.over = threading.Event()
        self._wider: Incumbent | None = None
        self._on_end: list[Callable[[], object]] = []
        self._lock = threading.RLock()

    @property
    def level(self) -> float:
        return self.best.plan.service_level if self.best else 0.0

    @property
    def bound(self) -> float:
        return self._tightest()[1]

    @property
    def bound_by(self) -> str:
        return self._tightest()[0]

    def _tightest(self) -> tuple[str, float]:
        trusted = (each for each in self._bounds.copy().items() if each[0] not in self.distrusted)
        return min(trusted, key=lambda each: each[1], default=("", math.inf))

    @property
    def next_level(self) -> float:
        """The least level that counts as better. While there is no plan it is 0: any plan will do."""
        return self.level * (1 + LEVEL_STEP)

    @property
    def proven(self) -> bool:
        with self._lock:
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
        incumbent = Incumbent(problem, self.deadline)
        incumbent._bounds, incumbent.distrusted = self._bounds.copy(), self.distrusted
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
                self.distrust_below(plan.service_level)
                self.best = Best(solution, plan, found_by)
        if better and self._wider:
            self._wider.offer(solution, found_by)
        if self.proven:
            self.end()
        return plan.service_level

    def prove(self, bound: float, bound_by: str) -> None:
        """Record a part's claim that no plan is above `bound`."""
        with self._lock:
            if bound < self._bounds.get(bound_by, math.inf) and not self.proven:
                self._bounds[bound_by] = bound
                self.distrust_below(self.level)
        if self.proven:
            self.end()

    def distrust_below(self, level: float) -> None:
        """Drop the bounds that a verified plan of this level refutes."""
        for part, bound in self._bounds.copy().items():
            if refutes(level, bound) and part not in self.distrusted:
                self.distrusted.add(part)
                warn_refuted(part)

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
