"""Refute a level for the basic model where many links conflict, by whole slots and large cliques.

The model is the link-set model with cliques only, at one fixed level. Its LP is quick and often enough; with
whole gateways and parents it is slower and refutes more.
"""

import math
from dataclasses import replace

from wmnplan.solvers.milp.backend import optimise
from wmnplan.solvers.milp.link_set_model import STEP, LinkSetModel
from wmnplan.solvers.milp.link_sets import Links
from wmnplan.solvers.milp.mip_task import MipTask, Report
from wmnplan.solvers.milp.routing import Trees
from wmnplan.solvers.problem import Solution

# Bisection ends when its two levels are this close.
PRECISION = 1.01
# An LP that cannot refute this share of the bound is not worth bisecting.
WORTHWHILE = 0.95


def bisect(report: Report, mip_task: MipTask) -> bool:
    """Report the levels that the LP refutes. False if it refutes none, so that the air is not crowded."""
    links = _links(mip_task)

    def refutes(target: float) -> bool:
        model = _model(mip_task, links, target).model
        if refuted := optimise(model, mip_task.seconds_left, relaxed=True).infeasible:
            report(target)
        return refuted

    low = mip_task.level * (1 + STEP)
    high = max(low, mip_task.bound * WORTHWHILE)
    if not refutes(high):
        return False
    if high > low and not refutes(low):
        while high > low * PRECISION and mip_task.seconds_left > 0:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if refutes(middle) else (middle, high)
    return True


def refute(report: Report, mip_task: MipTask, target: float) -> Solution | None:
    """Report `target` if the MILP refutes it. Otherwise return any routes found that fit the cliques."""
    built = _model(mip_task, _links(mip_task), target)
    outcome = optimise(built.model, mip_task.seconds_left, first_only=True)
    if outcome.infeasible:
        report(target)
    return None if outcome.values is None else built.solution(outcome.values)


def _links(mip_task: MipTask) -> Links:
    return Links(mip_task.problem.network, mip_task.problem.arcs)


def _model(mip_task: MipTask, links: Links, target: float) -> LinkSetModel:
    built = LinkSetModel(replace(mip_task, bound=target), links, target, links.large_cliques, with_sets=False)
    assert isinstance(built.routing, Trees)
    built.routing.charge_relays()
    return built
