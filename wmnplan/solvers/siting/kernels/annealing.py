"""Simulated annealing over sites, gateways and routes.

The budget or the share, and the airtime, are soft limits. The weight of each rises while it is broken and
falls while it holds, so the search keeps crossing the border on which the best designs lie.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import hot, kernel, random_fraction
from wmnplan.solvers.siting.candidates import TOLERANCE
from wmnplan.solvers.siting.kernels.moves import make_move
from wmnplan.solvers.siting.kernels.state import (
    COST,
    COVERED,
    GATEWAYS,
    JOURNAL,
    LENGTH,
    MEMBERS,
    OVERLOAD,
    PEAK,
    Crowd,
    People,
    Radios,
    Sites,
    State,
    add_crowding,
    evaluate,
    place_site,
    take_back,
)

# Places in `Search.weights`.
TARGET_WEIGHT, AIRTIME_WEIGHT = 0, 1
# Places in `Search.best`. The tie-break is the cost under a budget, and otherwise minus the people.
BEST_LOSS, BEST_TIE, BEST_COVERED, BEST_COST, BEST_PEAK = range(5)
LEAST_WEIGHT, MOST_WEIGHT = 1e-3, 1e3


class Search(NamedTuple):
    """Cover the most for `budget` or, where that is negative, `people` at the least cost.

    `limit` is the share of the airtime that may be used, and `gateways` their number, or 0 for any. People
    and costs are measured in `people_unit` and `cost_unit`, which are those of a typical site. `extra_price`
    makes every site cost something, `length_weight` favours short links, and
    `pace` is how fast the weights change.
    """

    budget: float
    people: float
    limit: float
    gateways: int
    people_unit: float
    cost_unit: float
    extra_price: float
    length_weight: float
    pace: float
    weights: Floats
    best: Floats
    best_parent: Ints
    random: Ints


@kernel
def load(people: People, state: State, parent: Ints) -> None:
    for site in range(len(parent)):
        place_site(people, state, site, parent[site])


@kernel
def anneal(
    sites: Sites,
    people: People,
    radios: Radios,
    state: State,
    crowd: Crowd,
    search: Search,
    steps: int,
    temperature: float,
) -> None:
    """Make this many moves, and keep the best choice that meets every limit."""
    loss = drag = violation = overload = 0.0
    astray = -1
    for _ in range(steps):
        state.counts[JOURNAL] = 0
        # The first pass only measures the state as it is.
        is_move = astray >= 0
        if is_move:
            make_move(sites, people, state, search.random)
            if not state.counts[JOURNAL]:
                continue
        worst = _energy(search, loss + drag, violation, overload) - temperature * np.log(
            random_fraction(search.random)
        )
        off = abs(state.counts[GATEWAYS] - search.gateways) if search.gateways else 0
        worst = worst if is_move and off >= astray else np.inf
        taken = (off <= astray or not is_move) and evaluate(sites, radios, state, min(1.0, search.limit))
        new_loss, new_violation, tie = _judged(search, state)
        new_drag = search.length_weight * state.totals[LENGTH]
        taken = taken and _energy(search, new_loss + new_drag, new_violation, state.totals[OVERLOAD]) <= worst
        if taken and radios.crowding:
            add_crowding(radios, state, crowd, search.limit)
            taken = _energy(search, new_loss + new_drag, new_violation, state.totals[OVERLOAD]) <= worst
        if taken:
            loss, violation, overload, astray = new_loss, new_violation, state.totals[OVERLOAD], off
            drag = new_drag
            if violation <= 0 and overload <= TOLERANCE and not off:
                _keep_if_best(search, state, loss, tie + 1e-6 * state.totals[LENGTH])
        elif is_move:
            take_back(people, state)
        else:
            loss, astray = np.inf, len(state.parent)
        _adapt(search, TARGET_WEIGHT, violation > 0)
        _adapt(search, AIRTIME_WEIGHT, overload > TOLERANCE)


@hot
def _judged(search: Search, state: State) -> tuple[float, float, float]:
    """What is minimised, how far the target is missed (negative if it is met), and the tie-break."""
    covered, cost = state.totals[COVERED], state.totals[COST]
    effort = (
        cost + search.extra_price * (state.counts[MEMBERS] + 3 * state.counts[GATEWAYS])
    ) / search.cost_unit
    if search.budget < 0:
        return effort, (search.people * (1 - TOLERANCE) - covered) / search.people_unit, -covered
    over = max(-1.0 * len(state.parent), (cost - search.budget * (1 + TOLERANCE)) / search.cost_unit)
    return -covered / search.people_unit, over, effort


@hot
def _energy(search: Search, loss: float, violation: float, overload: float) -> float:
    # The kink at 0 holds the search near the target.
    missed = search.weights[TARGET_WEIGHT] * violation * (1.5 if violation > 0 else 0.5)
    return float(loss + missed + search.weights[AIRTIME_WEIGHT] * overload)


@hot
def _adapt(search: Search, which: int, is_broken: bool) -> None:
    weight = search.weights[which] * (1 + search.pace if is_broken else 1 - search.pace)
    search.weights[which] = min(MOST_WEIGHT, max(LEAST_WEIGHT, weight))


@hot
def _keep_if_best(search: Search, state: State, loss: float, tie: float) -> None:
    best = search.best
    if loss < best[BEST_LOSS] - 1e-7 or (loss < best[BEST_LOSS] + 1e-7 and tie < best[BEST_TIE] - 1e-7):
        best[BEST_LOSS], best[BEST_TIE] = loss, tie
        best[BEST_COVERED], best[BEST_PEAK] = state.totals[COVERED], state.totals[PEAK]
        best[BEST_COST] = state.totals[COST]
        for site in range(len(state.parent)):
            search.best_parent[site] = state.parent[site]
