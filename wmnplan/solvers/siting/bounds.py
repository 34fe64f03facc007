"""A bound on any design that takes no solver, so that even the largest case has one at once."""

import math
import time

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.solvers.siting.candidates import TOLERANCE, Candidates, Target

MOST_ROUNDS, PATIENCE = 400, 40


def quick_bound(candidates: Candidates, target: Target, deadline: float) -> float:
    """An upper limit on `target.value`, or minus infinity if no design meets the target.

    It is the Lagrangian relaxation of maximal covering. With a price u on each group, no design covers more
    than the sum of max(0, people - u), plus the best fractional knapsack of sites valued at the u in their
    range. That holds for any u; subgradient steps only tighten it. For each number of gateways, their
    price comes off the budget and their capacity limits the people.
    """
    reach = candidates.widest_reach
    covers, table = reach.matrix(len(candidates)), _Gateways(candidates)
    people = np.where(covers @ candidates.may_build > 0, reach.people, 0.0)
    optional = np.flatnonzero(candidates.may_build & ~candidates.must_build)
    certain = covers @ candidates.must_build > 0
    sure, people = candidates.always_covered + people[certain].sum(), np.where(certain, 0.0, people)
    prices, best, share, step = table.site_price[optional], math.inf, np.zeros(len(people)), 0.3
    stalled = 0
    for _ in range(MOST_ROUNDS):
        worth = (covers.T @ (share * people))[optional]
        order = np.argsort(-worth / np.maximum(prices, 1e-300), kind="stable")
        spent = np.r_[0.0, np.cumsum(prices[order])]
        gained = sure + people @ (1 - share) + np.r_[0.0, np.cumsum(worth[order])]
        if target.budget is None:
            # Where sites cost nothing or add nobody, interpolation must take the most hopeful end.
            enough = int(np.searchsorted(gained, target.people * (1 - TOLERANCE)))
            if enough == len(gained):
                return -math.inf
            outlay = float(np.interp(target.people, gained[: enough + 1], spent[: enough + 1]))
            value = -outlay - table.price[table.people >= target.people * (1 - TOLERANCE)].min(
                initial=math.inf
            )
        else:
            left = target.budget * (1 + TOLERANCE) - table.price
            most = np.where(left >= 0, np.minimum(table.people, np.interp(left, spent, gained)), -math.inf)
            value, outlay = (most.max(), left[most.argmax()]) if len(most) else (-math.inf, 0.0)
        if value == -math.inf:
            return -math.inf
        stalled = 0 if value < best - 1e-6 * abs(value) else stalled + 1
        best = min(best, float(value))
        if stalled > PATIENCE or not people.any() or time.monotonic() > deadline:
            break
        taken = np.zeros(len(candidates))
        taken[optional[order]] = np.clip((outlay - spent[:-1]) / np.maximum(prices[order], 1e-300), 0, 1)
        taken[optional[prices == 0]] = 1
        share = np.clip(share + step * np.clip(1 - covers @ taken, -2, 1), 0, 1)
        step *= 0.985
    return best


def rounded_bound(candidates: Candidates, target: Target, bound: float) -> float:
    """A bound lowered to the next value that a design can have, where people or prices are whole numbers."""
    step = candidates.price_step if target.budget is None else candidates.people_step
    return step * math.floor(bound / step + 1e-4) if step and math.isfinite(bound) else bound


def least_cost(candidates: Candidates) -> float:
    """No design costs less: the sites that must be built, and the gateways that their demand needs."""
    return float(_Gateways(candidates).price.min(initial=math.inf))


class _Gateways:
    """For each possible number of gateways: their least `price` with the sites that must be built, and the
    most `people` whose demand they can pass. `site_price` is the least that a site costs in either role.
    """

    def __init__(self, candidates: Candidates) -> None:
        may = candidates.may_gateway & candidates.may_build
        must, free = candidates.must_gateway, may & ~candidates.must_gateway
        role = np.minimum(np.where(may, candidates.gateway_price, np.inf), candidates.uplink_price)
        self.site_price = candidates.router_price + role
        extra, limit = candidates.gateway_price - role, candidates.gateway_limit
        price = self.site_price[candidates.must_build].sum() + _sums(extra[must], np.sort(extra[free]))
        passed = _sums(limit[must], np.sort(limit[free])[::-1]) * (1 + TOLERANCE)
        count = must.sum() + np.arange(len(price))
        possible = (count == candidates.gateways) if candidates.gateways else (count > 0)
        possible &= passed >= candidates.least_demand[candidates.must_build].sum()
        # The people of a site with a demand of its own add nothing to it.
        rate, reach = candidates.per_person, candidates.widest_reach
        unpaid = candidates.always_covered + reach.covered(candidates.may_build & (rate == 0))
        spare = passed - candidates.fixed_demand[candidates.must_build].sum()
        self.price, self.people = price[possible], unpaid + spare[possible] / (rate.max() or math.inf)


def _sums(always: Floats, ordered: Floats) -> Floats:
    sums: Floats = always.sum() + np.r_[0.0, np.cumsum(ordered)]
    return sums
