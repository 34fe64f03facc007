"""Forests for the annealer to start from, and an earlier plan as far as it still fits."""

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


def spread_out(problem: Problem, random: np.random.Generator) -> Start:
    """Gateways at the centres of equal neighbourhoods, each with the routers that are nearest to it."""
    longest = _link_lengths(problem, problem.network.sinr_threshold)
    # A router out of range is as far away as its hops at full range.
    detour = np.minimum(problem.hops, 10 * problem.routers) * longest
    distance = np.where(problem.usable, np.minimum(_link_lengths(problem), longest), detour)
    return _around(problem, _p_median(problem, distance**2, random)[1])


def least_airtime(problem: Problem, random: np.random.Generator) -> Start:
    """The gateways and routes of least airtime in all, which is what counts if most links conflict."""
    from scipy.sparse.csgraph import shortest_path  # slow to import

    airtime = shortest_path(np.where(problem.usable, problem.time_per_load, 0.0), method="D")
    airtime = np.minimum(airtime, 10 * airtime[np.isfinite(airtime)].max())
    return _around(problem, min(_p_median(problem, airtime, random) for _ in range(8))[1])


def _around(problem: Problem, gateways: list[int]) -> Start:
    return Start(shortest_forest(_link_costs(problem), gateways), np.full(problem.routers, ANY_CHANNEL))


def _p_median(problem: Problem, cost: Floats, random: np.random.Generator) -> tuple[float, list[int]]:
    """Swap gateways, from random ones, to lower the sum of demand times cost. Returns it with them."""
    demand, cost = problem.network.demand, cost.astype(np.float32)
    weight = (demand / demand.mean() + 0.1).astype(np.float32)
    chosen = central_gateways(
        problem, random.permutation(np.flatnonzero(problem.allowed))[: problem.gateways].tolist()
    )
    for turn in range(min(4 * len(chosen), int(3e8 / problem.routers**2))):
        place = turn % len(chosen)
        others = chosen[:place] + chosen[place + 1 :]
        total = weight @ np.minimum(cost, cost[:, others].min(axis=1, initial=np.inf)[:, None])
        total[others], total[~problem.allowed] = np.inf, np.inf
        best = int(total.argmin())
        if (
            not problem.required[chosen[place]]
            and np.isfinite(problem.hops[:, [*others, best]]).any(axis=1).all()
        ):
            chosen[place] = best
    return float(weight @ cost[:, chosen].min(axis=1)), chosen


def _link_lengths(problem: Problem, gain: Floats | float | None = None) -> Floats:
    """How long each link, or one of this gain, would be in free space, in the network's usual spacings."""
    usual = float(np.median(problem.network.gain.max(axis=1))) or 1.0
    lengths: Floats = np.sqrt(
        usual / np.maximum(problem.network.gain if gain is None else gain, usual * 1e-12)
    )
    return lengths


def one_channel_each(start: Start, channels: int) -> Start:
    """If there are no more cells than channels, give each its own. Otherwise nothing changes."""
    cells: dict[tuple[int, int], int] = {}
    own = start.channel.copy()
    for child in top_down(start.parent).tolist():
        if (parent := start.parent[child]) >= 0:
            goes_on = start.parent[parent] >= 0 and start.channel[parent] == start.channel[child]
            own[child] = (
                own[parent] if goes_on else cells.setdefault((parent, start.channel[child]), len(cells))
            )
    return Start(start.parent, own) if len(cells) <= channels else start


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
