"""CPMP′ of section 4.1 of Uzunlar (2011): gateways as a capacitated p-median on hop counts."""

import mip
import numpy as np

from wmnplan.solvers.milp.backend import Outcome, new_model, optimise, total, weighted
from wmnplan.solvers.milp.mip_task import MipTask
from wmnplan.solvers.milp.routing import add_gateways

MOST_ASSIGNMENTS = 150_000


def choose(_report: object, mip_task: MipTask, slack: float) -> tuple[list[int], bool] | None:
    """The gateways under the smallest feasible hop limit, and whether all steps were solved to the end.

    Where the demand cannot fit the capacities, they grow to `slack` above the least that might do.
    """
    problem, exact = mip_task.problem, True
    longest = int(problem.hops[np.isfinite(problem.hops)].max())
    demand = problem.network.demand
    relayed = demand.sum() - np.sort(demand[problem.allowed])[-problem.gateways :].sum()
    stretch = 1.0
    while mip_task.seconds_left > 0 and stretch <= 2 * problem.gateways:
        link = stretch * max(problem.network.link_capacity, (1 + slack) * relayed / problem.gateways)
        gateway = stretch * max(
            problem.network.gateway_capacity, (1 + slack) * demand.sum() / problem.gateways
        )
        for hop_limit in range(longest + 1):
            if (problem.hops <= hop_limit).sum() > MOST_ASSIGNMENTS:
                return None
            outcome = _assign(mip_task, hop_limit, float(link), float(gateway))
            exact &= outcome.solved
            if outcome.values is not None:
                return np.flatnonzero(outcome.values[: problem.routers] > 0.5).tolist(), exact
        stretch = 1 + max(0.01, 2 * (stretch - 1))
    return None


def _assign(mip_task: MipTask, hop_limit: int, link_capacity: float, gateway_capacity: float) -> Outcome:
    """Minimise the sum of q_i h_ij r_ij. The first variables are r_jj: router j is a gateway."""
    problem, model = mip_task.problem, new_model(mip_task.solver, mip.MINIMIZE)
    demand = problem.network.demand.tolist()
    is_gateway = add_gateways(model, problem)  # [4.2]
    served: list[list[tuple[mip.Var, float]]] = [[] for _ in demand]
    for i, own in enumerate(demand):
        options = [is_gateway[i]]
        for j in np.flatnonzero((problem.hops[i] <= hop_limit) & problem.allowed).tolist():  # [4.6]
            if j != i:
                options.append(model.add_var(obj=own * float(problem.hops[i, j]), var_type=mip.BINARY))
                served[j].append((options[-1], own))
                model += options[-1] <= is_gateway[j]
        model += total(options) == 1  # [4.1]
    for j, others in enumerate(served):
        model += weighted([*others, (is_gateway[j], demand[j] - gateway_capacity)]) <= 0  # [4.3]
        model += weighted([*others, (is_gateway[j], -link_capacity)]) <= 0  # [4.5]
    return optimise(model, mip_task.seconds_left / 2)
