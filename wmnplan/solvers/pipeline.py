"""Solve a network: start an engine, watch the time and the Stop signal, and verify the result."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from wmnplan.common.errors import require_whole
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.model.verify import verify
from wmnplan.solvers.bounds import counting_bound, gateway_capacity_bound, plain_impossibility
from wmnplan.solvers.claims import refutes
from wmnplan.solvers.conclusion import conclude
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.engines import Run
from wmnplan.solvers.gateway_methods import apply_gateway_method
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.milp.sizes import require_thesis_size
from wmnplan.solvers.progress import Progress
from wmnplan.solvers.search import compiling
from wmnplan.solvers.workers import in_background, one_blas_thread, usable_cores

TICK_SECONDS, REPORT_SECONDS = 0.03, 0.25
# After Stop or the time limit: how long a first plan, and then the workers' end, are waited for.
FIRST_PLAN_GRACE, WIND_UP_GRACE = 0.4, 0.2


def solve(
    network: Network,
    settings: Settings | None = None,
    *,
    start: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
    cores: int | None = None,
) -> Plan:
    """Return the best plan found, verified, with a proven bound; or say why there is none.

    `start` is an earlier plan, used as far as it still fits. `on_progress` is called in the caller's
    thread. Setting `stop` ends the run with the best plan so far. `cores` limits the search's threads.
    Compiling the search, on the first run after installing, does not count against the time limit.
    """
    settings = settings or Settings()
    if cores is not None:
        require_whole("number of cores", cores, 1, 1024)
    watch = _Watch(settings.time_limit, on_progress, stop)
    with one_blas_thread(len(network)):
        return _solve(network, settings, start, watch, cores or usable_cores())


def _solve(network: Network, settings: Settings, start: Plan | None, watch: "_Watch", cores: int) -> Plan:
    problem = pose(network, settings)
    if settings.engine == "thesis":
        require_thesis_size(problem)
    plan, remark = plain_impossibility(problem), ""
    if plan is None:
        watch.bound = counting_bound(problem)
        problem, remark = apply_gateway_method(problem, settings, watch.deadline, watch.is_up)
        watch.bound = counting_bound(problem)
        # A variant of the thesis's model is run to see what it proves by itself.
        own_bound = settings.is_relaxed or not settings.thesis_bounds
        watch.incumbent = Incumbent(
            problem, watch.deadline, math.inf if own_bound else watch.bound, "counting"
        )
        run = Run(watch.incumbent, settings, start, cores)
        _supervise(run, watch)
        watch.report()
        plan = conclude(run)
        if run.awaits_compiling and plan.status in ("feasible", "unknown"):
            remark = f"{remark} {compiling.TOO_EARLY}".strip()
    plan = replace(
        plan,
        routing=problem.routing,
        links=plan.links or (() if network.equipment.is_physical or not problem.is_basic else None),
        downlink=problem.downlink,
        clock=problem.clock,
        fixed_gateways=tuple(
            router for router, must in zip(network.ids, problem.required, strict=True) if must
        ),
        reason=f"{plan.reason} {remark}".strip(),
        bound_by=plan.bound_by or "counting",
        seconds=watch.seconds,
    )
    if plan.found:
        verify(network, plan, settings)
    return plan


class _Watch:
    def __init__(
        self, seconds: float, on_progress: Callable[[Progress], None] | None, stop: Event | None
    ) -> None:
        self.limit, self.deadline = seconds, time.monotonic() + seconds
        self.incumbent: Incumbent | None = None
        self.bound = math.inf
        self._on_progress, self._stop = on_progress, stop or Event()
        self._last = Progress(seconds=0.0, service_level=0.0, upper_bound=0.0)
        self._reported = -math.inf

    @property
    def seconds(self) -> float:
        """The time used so far, without any wait for the compiler."""
        return self.limit - (
            self.incumbent.seconds_left if self.incumbent else self.deadline - time.monotonic()
        )

    def is_up(self) -> bool:
        """Report any news, and say whether the run must end."""
        now = self._now()
        is_news = (now.service_level, now.note) != (self._last.service_level, self._last.note)
        if is_news or time.monotonic() > self._reported + REPORT_SECONDS:
            self.report()
        return self._stop.is_set() or now.seconds >= self.limit

    def report(self) -> None:
        self._last, self._reported = self._now(), time.monotonic()
        if self._on_progress:
            self._on_progress(self._last)

    def _now(self) -> Progress:
        incumbent = self.incumbent
        best = incumbent.best if incumbent else None
        level = best.plan.service_level if best else 0.0
        bound = incumbent.bound if incumbent and math.isfinite(incumbent.bound) else self.bound
        if incumbent and refutes(level, bound):
            bound = gateway_capacity_bound(incumbent.problem)
        return Progress(
            seconds=self.seconds,
            service_level=level,
            upper_bound=level if incumbent and incumbent.proven else max(level, bound),
            note=incumbent.note if incumbent else "",
            plan=best.plan if best else None,
        )


def _supervise(run: Run, watch: _Watch) -> None:
    in_background(run.work)
    try:
        while not run.done.wait(TICK_SECONDS) and not watch.is_up():
            pass
        if run.incumbent.best is None:
            run.has_begun.wait(FIRST_PLAN_GRACE)
    finally:
        run.cancel()
        run.done.wait(WIND_UP_GRACE)
