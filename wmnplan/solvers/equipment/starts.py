"""Forests for the annealer to start from, and an earlier plan as far as it still fits."""

from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.model.plan import Plan
from wmnplan.solvers.construct import central_gateways
from wmnplan.solvers.equipment.medians import (
    MOST_FOR_TRIES,
    balanced_gateways,
    move_gateway,
    p_median,
    squared_distances,
)
from wmnplan.solvers.graph import closed_pieces, shortest_forest
from wmnplan.solvers.problem import Problem, Solution, tree_solution

ANY_CHANNEL = -1


@dataclass(frozen=True)
class Start:
    """Each router's parent, which is negative at a gateway, and its link's channel."""

    parent: Ints
    channel: Ints

    @property
    def gateways(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.parent < 0).tolist())


def spread_out(problem: Problem, random: np.random.Generator) -> Start:
    """Gateways at the centres of their neighbourhoods, each with the routers that are nearest to it."""
    return _around(problem, p_median(problem, squared_distances(problem), random)[1])


def balanced(problem: Problem, random: np.random.Generator) -> Start:
    """As `spread_out`, but the neighbourhoods have equal demand, as they must if each gateway is full."""
    return _around(problem, balanced_gateways(problem, np.ones(problem.gateways), 3, random))


def scattered(problem: Problem, random: np.random.Generator) -> Start:
    """Gateways at random, more often where the demand is."""
    chance = random.exponential(size=problem.routers) / (problem.network.demand + 1e-9)
    return _around(problem, central_gateways(problem, np.argsort(chance)[: problem.gateways].tolist()))


def nudged(problem: Problem, start: Start, random: np.random.Generator) -> Start:
    """One of the start's gateways moves to a router nearby."""
    gateways, place = sorted(start.gateways), int(random.integers(len(start.gateways)))
    nearest = np.argsort(-problem.network.gain[gateways[place]])[:8].tolist()
    if options := [router for router in nearest if problem.allowed[router] and router not in gateways]:
        move_gateway(problem, gateways, place, int(random.choice(options)))
    return _around(problem, gateways)


def least_airtime(problem: Problem, random: np.random.Generator) -> Start:
    """The gateways and routes of least airtime in all, which is what counts if most links conflict."""
    if problem.routers > MOST_FOR_TRIES:
        return spread_out(problem, random)
    from scipy.sparse.csgraph import shortest_path  # slow to import

    airtime = shortest_path(np.where(problem.usable, problem.time_per_load, 0.0), method="D")
    airtime = np.minimum(airtime, 10 * airtime[np.isfinite(airtime)].max())
    return _around(problem, min(p_median(problem, airtime, random) for _ in range(8))[1])


def one_cell_each(problem: Problem, random: np.random.Generator) -> Start:
    """One cell on each channel, so that nothing interferes. Gateways left over serve only themselves."""
    kit, pieces = problem.network.equipment, closed_pieces(problem.hops)
    needed = int(problem.required.sum()) + sum(not problem.required[piece].any() for piece in pieces)
    active = max(min(problem.gateways, kit.channels), needed)
    cells = np.clip(np.bincount(np.arange(kit.channels) % active, minlength=active), 1, kit.radios)
    gateways = balanced_gateways(replace(problem, gateways=active), cells.astype(float), 8, random)
    start = _around(problem, gateways)
    parent, channel, order = start.parent, start.channel, top_down(start.parent).tolist()
    for gateway, first, count in zip(gateways, np.cumsum(cells) - cells, cells, strict=True):
        children = np.flatnonzero(parent == gateway)
        channel[children] = (first + np.arange(len(children)) % count) % kit.channels
    for child in order:
        if parent[child] >= 0 and channel[child] == ANY_CHANNEL:
            channel[child] = channel[parent[child]]
    leaves = [child for child in reversed(order) if parent[child] >= 0 and problem.allowed[child]]
    parent[leaves[: problem.gateways - active]] = -1
    return start


def _around(problem: Problem, gateways: list[int]) -> Start:
    return Start(shortest_forest(_link_costs(problem), gateways), np.full(problem.routers, ANY_CHANNEL))


def top_down(parent: Ints) -> Ints:
    """The routers in an order in which each comes after its parent."""
    depth, above = np.zeros(len(parent), dtype=np.int64), parent.copy()
    while (above >= 0).any():
        depth += above >= 0
        above = np.where(above >= 0, parent[above], above)
    return np.argsort(depth, kind="stable")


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
