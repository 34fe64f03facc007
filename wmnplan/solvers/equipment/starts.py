"""Forests for the annealer to start from, and an earlier plan as far as it still fits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.model.plan import Plan
from wmnplan.solvers.construct import central_gateways
from wmnplan.solvers.graph import shortest_forest
from wmnplan.solvers.problem import Problem, Solution, tree_solution

ANY_CHANNEL = -1


@dataclass(frozen=True)
class Start:
    """Each router's parent, which is negative at a gateway, and its link's channel."""

    parent: Ints
    channel: Ints


def spread_out(problem: Problem, preferred: Sequence[int] = ()) -> Start:
    """Central gateways, each with the routers that are nearest to it."""
    parent = shortest_forest(_link_costs(problem), central_gateways(problem, preferred))
    return Start(parent, np.full(problem.routers, ANY_CHANNEL))


def resembling(problem: Problem, plan: Plan) -> Start:
    """The plan's gateways, links and channels where they still exist, and short ways for the rest."""
    number = {router: i for i, router in enumerate(problem.network.ids)}
    cost, channel = _link_costs(problem), np.full(problem.routers, ANY_CHANNEL)
    channels = {frozenset((each.sender, each.receiver)): each.channel - 1 for each in plan.links or ()}
    for child, path in plan.routes.items():
        if len(path) > 1 and child in number and path[1] in number:
            cost[number[child], number[path[1]]] *= 1e-4
            channel[number[child]] = channels.get(frozenset(path[:2]), ANY_CHANNEL)
    gateways = central_gateways(problem, [number[router] for router in plan.gateways if router in number])
    return Start(shortest_forest(cost, gateways), channel)


def unchanged(problem: Problem, plan: Plan) -> Solution | None:
    """The plan as a solution, if it has these routers, clock and downlink. It may still break a rule."""
    network, links = problem.network, plan.links or ()
    same = set(plan.routes) == set(network.ids) and (plan.clock, plan.downlink) == (
        problem.clock,
        problem.downlink,
    )
    if not same or plan.routing != "tree" or any(each.mcs >= len(network.rates) for each in links):
        return None
    index = network.index
    parent = [index(path[1]) if len(path := plan.routes[router]) > 1 else -1 for router in network.ids]
    slots = [[(index(sent.sender), index(sent.receiver)) for sent in slot] for slot in plan.slots]
    chosen = {(index(each.sender), index(each.receiver)): (each.channel - 1, each.mcs) for each in links}
    return replace(tree_solution(parent, slots), links=chosen) if chosen else None


def _link_costs(problem: Problem) -> Floats:
    """Airtime first; among links of one rate, the stronger."""
    network = problem.network
    with np.errstate(divide="ignore"):
        weakness = np.minimum(network.sinr_threshold / network.gain, 1.0)
    cost: Floats = problem.time_per_load * network.rates[-1].capacity * (1 + 0.01 * np.sqrt(weakness))
    return cost
