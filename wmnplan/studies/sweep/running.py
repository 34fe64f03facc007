"""Solve a sweep's cases, here or on a cluster."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from threading import Event

from wmnplan.common.errors import InvalidPlan
from wmnplan.model.plan import Plan
from wmnplan.model.verify import verify
from wmnplan.project.project import Mesh, Result
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.search.compiling import EQUIPMENT, USUAL, Part
from wmnplan.studies.pool import run_all
from wmnplan.studies.sweep.cases import Case, Failed, is_proven
from wmnplan.studies.sweep.radios import is_thesis_model
from wmnplan.studies.warm_up import warm_solver

LEAST_SECONDS = 0.001


def solve_cases(
    cases: Sequence[Case], stop: Event, *, cores: int | None = None, scheduler: str | None = None
) -> Iterator[Result]:
    """Yield each case's result as it finishes. One that fails yields `Failed`, and the rest go on.

    A plan that Stop cut short carries the time that it really had as its time limit, so it is not taken for
    finished later.
    """
    if scheduler is None:
        yield from _solve_here(cases, stop, cores)
        return
    from wmnplan.studies.sweep.cluster import solve_on_cluster

    for case, reply in solve_on_cluster(cases, scheduler, stop):
        yield Failed.of(case, reply) if isinstance(reply, Exception) else _checked(case, reply)


def kernels_for(cases: Sequence[Case]) -> list[Part]:
    """The parts of the solver that must be compiled before these cases start."""
    parts: list[Part] = []
    for case in cases:
        network, settings = case.mesh.network, case.settings
        if settings.engine in ("auto", "search"):
            parts += USUAL if is_thesis_model(network, settings) else [EQUIPMENT[settings.clock_for(network)]]
    return list(dict.fromkeys(parts))


def _solve_here(cases: Sequence[Case], stop: Event, cores: int | None) -> Iterator[Result]:
    # CPMP′ starts a solver process, and its choice depends on neither slots nor routing.
    medians: dict[tuple[Mesh, int | None], tuple[str, ...]] = {}

    def work(case: Case, share: int) -> tuple[Plan, bool]:
        settings, choice = case.settings, (case.mesh, case.settings.gateways)
        if settings.gateway_method == "cpmp" and choice in medians:
            settings = replace(settings, gateway_method="optimal", fixed_gateways=medians[choice])
        plan = solve(case.mesh.network, settings, start=case.start, stop=stop, cores=share)
        # A plan has a reason only if CPMP′ ran out of time.
        if settings.gateway_method == "cpmp" and plan.found and not plan.reason:
            medians[choice] = plan.gateways
        return plan, stop.is_set()

    warm_solver(stop, kernels_for(cases))
    for case, answer in run_all(work, cases, stop, cores):
        if isinstance(answer, Exception):
            yield Failed.of(case, answer)
            continue
        plan, stopped = answer
        if not stopped or is_proven(plan):
            yield Result(case.mesh, case.settings, plan)
        elif plan.found:
            had = min(max(plan.seconds, LEAST_SECONDS), case.settings.time_limit)
            yield Result(case.mesh, replace(case.settings, time_limit=had), plan)


def _checked(case: Case, plan: Plan) -> Result:
    """Another machine may run another version, so its plans are verified again here."""
    try:
        if plan.found:
            verify(case.mesh.network, plan, case.settings)
    except InvalidPlan as error:
        return Failed.of(case, error)
    return Result(case.mesh, case.settings, plan)
