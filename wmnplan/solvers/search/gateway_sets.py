"""Every way to place the gateways, the most promising first."""

import math

import numpy as np
from numpy.typing import NDArray

from wmnplan.common.arrays import Floats, Ints
from wmnplan.solvers.problem import Problem

Sets = NDArray[np.int16]

# Listing more would take over a second, and searching them longer than a usual time limit.
MOST_SETS = 2_500_000
MOST_SETS_TIMES_ROUTERS = 90_000_000
_CHUNK = 8192
_UNREACHED = 30_000


def set_count(problem: Problem) -> int:
    free = int((problem.allowed & ~problem.required).sum())
    return math.comb(free, problem.gateways - int(problem.required.sum()))


def can_list(problem: Problem) -> bool:
    most_entries = MOST_SETS_TIMES_ROUTERS / max(1, problem.gateways / 8)
    return set_count(problem) <= min(MOST_SETS, most_entries / problem.routers)


def gateway_sets(problem: Problem) -> tuple[Sets, Floats]:
    """The sets that every router can reach, ordered by traffic times hops, and a bound for each."""
    required, free = np.flatnonzero(problem.required), np.flatnonzero(problem.allowed & ~problem.required)
    chosen = _combinations(free, problem.gateways - len(required))
    sets = np.column_stack([np.broadcast_to(required.astype(np.int16), (len(chosen), len(required))), chosen])
    network, cost, own = problem.network, np.zeros(len(sets), dtype=np.float32), np.zeros(len(sets))
    weight = (network.demand / network.demand.mean() + 0.2).astype(np.float32)
    hops = np.ascontiguousarray(np.minimum(problem.hops.T, _UNREACHED), dtype=np.int16)
    is_connected = hops.max() < _UNREACHED
    for first in range(0, len(sets), _CHUNK):
        rows = slice(first, first + _CHUNK)
        nearest = np.take(hops, sets[rows].T, axis=0).min(axis=0)
        cost[rows], own[rows] = nearest @ weight, network.demand[sets[rows].T].sum(axis=0)
        if not is_connected:
            cost[rows][nearest.max(axis=1) == _UNREACHED] = np.inf
    order = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
    # [3.22] with these gateways' own demand.
    relayed = network.demand.sum() * (1 - 1e-12) - own[order]
    return sets[order], problem.gateways * network.link_capacity / np.maximum(relayed, 1e-300)


def _combinations(items: Ints, size: int) -> Sets:
    """As itertools.combinations, a column at a time, which spares millions of tuples."""
    places, last = np.zeros((1, 0), dtype=np.int16), np.array([-1])
    for left in range(size - 1, -1, -1):
        options = len(items) - left - last - 1
        last = np.arange(options.sum()) + np.repeat(last + 1 - (np.cumsum(options) - options), options)
        places = np.column_stack([np.repeat(places, options, axis=0), items[last].astype(np.int16)])
    return places
