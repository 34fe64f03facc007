"""The thesis's rules for choosing gateways before routes and slots (section 4.1)."""

import math
import time
from collections.abc import Callable

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.model.settings import Settings
from wmnplan.solvers.child import Child
from wmnplan.solvers.construct import central_gateways
from wmnplan.solvers.graph import closed_pieces
from wmnplan.solvers.milp.mip_task import MipTask
from wmnplan.solvers.problem import Problem

# Where [4.5] cannot hold, its capacity grows to this much above the least that might do.
CPMP_SLACK = 1e-3


def apply_gateway_method(
    problem: Problem, settings: Settings, deadline: float, cancelled: Callable[[], bool]
) -> tuple[Problem, str]:
    """The question with the method's gateways fixed, and a remark if the method could not finish."""
    if settings.gateway_method == "optimal" or problem.has_fixed_gateways:
        return problem, ""
    if settings.gateway_method != "cpmp":
        rule = busiest_routers if settings.gateway_method == "brp" else most_traffic_nearby
        return problem.with_gateways(rule(problem)), ""
    until = (time.monotonic() + deadline) / 2
    with Child(lambda: cancelled() or time.monotonic() > (until + deadline) / 2) as child:
        answer = child.call("milp.cpmp:choose", MipTask(problem, settings.solver, until), CPMP_SLACK)
    gateways, exact = answer or (central_gateways(problem), False)
    source = "the best that it had found" if answer else "those of a greedy p-median"
    remark = "" if exact else f"CPMP′ was not solved in time, so the gateways are {source}."
    return problem.with_gateways(gateways), remark


def busiest_routers(problem: Problem) -> list[int]:
    """BRP: the routers with the most demand."""
    return _pick(problem, lambda _chosen: problem.network.demand)


def most_traffic_nearby(problem: Problem) -> list[int]:
    """MTW: demand within the radius R counts R + 1 - hops times.

    The thesis leaves the step for further gateways open. Here, a router that is h hops from a chosen
    gateway keeps h / (R + 1) of its demand, so that the next gateway goes where traffic is still unserved.
    """
    reach = math.floor(math.sqrt(problem.routers / problem.gateways) / 2 + 0.5) + 1
    weight = np.maximum(0.0, reach - problem.hops)

    def scores(chosen: list[int]) -> Floats:
        nearest = problem.hops[:, chosen].min(axis=1, initial=reach)
        return np.asarray(problem.network.demand * nearest / reach @ weight)

    return _pick(problem, scores)


def _pick(problem: Problem, scores: Callable[[list[int]], Floats]) -> list[int]:
    """The best-scoring router each time, the first on a tie, while each separate piece can still get one."""
    chosen: list[int] = np.flatnonzero(problem.required).tolist()
    unserved = [piece for piece in closed_pieces(problem.hops) if not problem.required[piece].any()]
    while len(chosen) < problem.gateways:
        options = problem.allowed.copy()
        options[chosen] = False
        if len(unserved) == problem.gateways - len(chosen):
            options &= np.isin(np.arange(problem.routers), np.concatenate(unserved))
        chosen.append(int(np.where(options, scores(chosen).round(9), -np.inf).argmax()))
        unserved = [piece for piece in unserved if chosen[-1] not in piece]
    return chosen
