"""The p-median problem: choose gateways that minimise the routers' total cost to their nearest."""

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.solvers.problem import Problem


class Median:
    """Solves it by Lagrangian relaxation, for one cost matrix after another. Each starts from the last."""

    def __init__(self, problem: Problem, gateways: list[int]) -> None:
        self._problem = problem
        self.gateways: Ints = np.array(gateways)
        self._offers: Floats | None = None

    def solve(self, cost: Floats, steps: int) -> float:
        """Return a lower bound on the least total of `cost[router, gateway]`, and improve `gateways`.

        Each router offers a sum for being served, and every gateway serves those that cost less than they
        offer. Whatever the offers, their total less the best gateways' profits is a lower bound.
        """
        problem, nearest = self._problem, cost[:, self.gateways].min(axis=1)
        offers = nearest if self._offers is None else self._offers
        lower, upper, pace = 0.0, float(nearest.sum()), 1.0
        preference = np.where(problem.required, -np.inf, np.where(problem.allowed, 0.0, np.inf))
        for step in range(steps):
            profit = np.maximum(offers[:, None] - cost, 0.0).sum(axis=0)
            chosen = np.argsort(preference - profit)[: problem.gateways]
            if (total := float(cost[:, chosen].min(axis=1).sum())) < upper:
                upper, self.gateways = total, chosen
            if (value := float(offers.sum() - profit[chosen].sum())) > lower:
                lower, self._offers = value, offers
            unserved = 1 - (cost[:, chosen] < offers[:, None]).sum(axis=1)
            if lower >= upper * 0.999 or not unserved.any():
                break
            pace *= 0.02 ** (1 / steps) if step else 1
            # Routers differ widely in demand, and so in the size of their offers.
            slope = unserved * nearest.clip(min=0.1 * nearest.mean())
            offers = np.maximum(offers + pace * (upper - value) / (slope @ unserved) * slope, 0.0)
        return lower
