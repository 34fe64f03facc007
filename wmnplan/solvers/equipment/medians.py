"""Gateways at the centres of their neighbourhoods: the p-median problem, plain and with balanced demand."""

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.solvers.construct import central_gateways
from wmnplan.solvers.problem import Problem

# With more routers, several tries and shortest paths between all pairs take too long.
MOST_FOR_TRIES = 300


def squared_distances(problem: Problem) -> Floats:
    longest = _link_lengths(problem, problem.network.sinr_threshold)
    # A router out of range is as far away as its hops at full range.
    detour = np.minimum(problem.hops, 10 * problem.routers) * longest
    distance: Floats = np.where(problem.usable, np.minimum(_link_lengths(problem), longest), detour)
    return distance**2


def _link_lengths(problem: Problem, gain: Floats | float | None = None) -> Floats:
    """How long each link, or one of this gain, would be in free space, in the network's usual spacings."""
    usual = float(np.median(problem.network.gain.max(axis=1))) or 1.0
    lengths: Floats = np.sqrt(
        usual / np.maximum(problem.network.gain if gain is None else gain, usual * 1e-12)
    )
    return lengths


def p_median(
    problem: Problem, cost: Floats, random: np.random.Generator, rounds: int = 4
) -> tuple[float, list[int]]:
    """Swap gateways, from random ones, to lower the sum of demand times cost. Returns it with them."""
    demand, cost = problem.network.demand, cost.astype(np.float32)
    weight = (demand / demand.mean() + 0.1).astype(np.float32)
    chosen = central_gateways(
        problem, random.permutation(np.flatnonzero(problem.allowed))[: problem.gateways].tolist()
    )
    for turn in range(min(rounds * len(chosen), int(3e8 / problem.routers**2))):
        place = turn % len(chosen)
        others = chosen[:place] + chosen[place + 1 :]
        total = weight @ np.minimum(cost, cost[:, others].min(axis=1, initial=np.inf)[:, None])
        total[others], total[~problem.allowed] = np.inf, np.inf
        move_gateway(problem, chosen, place, int(total.argmin()))
    return float(weight @ cost[:, chosen].min(axis=1)), chosen


def balanced_gateways(problem: Problem, sizes: Floats, tries: int, random: np.random.Generator) -> list[int]:
    """The best of so many tries at gateways whose neighbourhoods have demands in the ratio of `sizes`."""
    cost, tries = squared_distances(problem), tries if problem.routers <= MOST_FOR_TRIES else 1
    medians = (p_median(problem, cost, random, 1)[1] for _ in range(tries))
    return min(_balance(problem, cost, chosen, sizes / sizes.sum()) for chosen in medians)[1]


def _balance(problem: Problem, cost: Floats, chosen: list[int], parts: Floats) -> tuple[float, list[int]]:
    """Lloyd's algorithm, with the demand shared out by Sinkhorn's. Returns the cost and the gateways."""
    demand = problem.network.demand + 1e-3 * problem.network.demand.mean()
    weight, price, best = demand / demand.sum(), np.zeros(len(chosen)), (np.inf, chosen)
    blur = 0.15 * float(weight @ cost[:, chosen].min(axis=1)) + 1e-9
    for _ in range(max(1, min(8, int(1e9 / (len(chosen) * problem.routers**2))))):
        near = cost[:, chosen]
        for _ in range(15):
            priced = near + price
            share = np.exp((priced.min(axis=1, keepdims=True) - priced) / blur)
            share *= (weight / share.sum(axis=1))[:, None]
            price += 1.5 * blur * np.log(share.sum(axis=0) / parts + 0.01)
        # The dual value, which also counts what is still out of balance.
        best = min(best, (float(weight @ (near + price).min(axis=1) - parts @ price), chosen))
        totals, chosen = np.where(problem.allowed, share.T @ cost, np.inf), chosen.copy()
        for place, total in enumerate(totals):
            total[chosen[:place] + chosen[place + 1 :]] = np.inf
            move_gateway(problem, chosen, place, int(total.argmin()))
    return best


def move_gateway(problem: Problem, chosen: list[int], place: int, router: int) -> None:
    """Unless the gateway must stay, or some router could then reach none."""
    moved = [*chosen[:place], router, *chosen[place + 1 :]]
    if not problem.required[chosen[place]] and np.isfinite(problem.hops[:, moved]).any(axis=1).all():
        chosen[place] = router
