"""Solve the thesis's own models, and tell their plans from what is only a bound."""

from dataclasses import replace

from wmnplan.common.arrays import Floats
from wmnplan.model.settings import Settings
from wmnplan.solvers.milp.backend import optimise, total
from wmnplan.solvers.milp.mip_task import MipTask, Report
from wmnplan.solvers.milp.routing import chosen
from wmnplan.solvers.milp.wmn1 import SharedVariables, Wmn1
from wmnplan.solvers.milp.wmn2 import Wmn2
from wmnplan.solvers.problem import Problem, least_powers


def thesis_model(problem: Problem, settings: Settings) -> SharedVariables:
    return (Wmn1 if problem.routing == "tree" else Wmn2)(problem, settings)


def solve_as_written(report: Report, mip_task: MipTask, settings: Settings) -> bool:
    """Report bounds, and solutions for the caller to check. True if the model was solved to the end."""
    built = thesis_model(mip_task.problem, settings)

    def found(values: Floats) -> None:
        if "x" not in settings.relax and (routes := built.routes(values)):
            used = routes.loads(mip_task.problem.network.demand)
            slots = tuple(tuple(arc for arc in chosen(x, values) if arc in used) for x in built.x)
            report(replace(routes, slots=slots))

    while True:
        outcome = optimise(built.model, mip_task.seconds_left, on_values=found, on_bound=report)
        if outcome.values is not None:
            found(outcome.values)
        # Every plan has a level above 0, so an optimum of 0 says that there is none.
        report(outcome.bound if outcome.bound > 1e-9 else 0.0)
        if not outcome.solved or outcome.values is None or outcome.bound <= 1e-9 or "x" in settings.relax:
            return outcome.solved
        if not (built.forbid_cycles(outcome.values) or _forbid_false_slots(built, outcome.values)):
            return True


def _forbid_false_slots(built: SharedVariables, values: Floats) -> bool:
    """With a large M, the solver's tolerance can let links share a slot that cannot. True if it did."""
    slots = (chosen(x, values) for x in built.x)
    false = [arcs for arcs in slots if arcs and least_powers(built.network, arcs) is None]
    for arcs in false:
        for x in built.x:
            built.model += total(x[arc] for arc in arcs) <= len(arcs) - 1
    return bool(false)
