"""Bound the level by putting prices on the resources.

At prices that add up to 1, no plan spends more than 1. At level m, it spends at least m times what the
cheapest gateways, routes and rates cost for the demand. So 1 over that cost is an upper bound.
python-mip finds good prices by cutting planes; since any prices are sound, the bound does not rest on it.
"""

import mip
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from wmnplan.common.arrays import Floats
from wmnplan.solvers.airtime.median import Median
from wmnplan.solvers.airtime.resources import Resources
from wmnplan.solvers.construct import central_gateways
from wmnplan.solvers.milp.backend import new_model, optimise, total, weighted
from wmnplan.solvers.milp.mip_task import MipTask, Report
from wmnplan.solvers.problem import Problem

# Pricing ends after this many rounds in which the bound has not moved.
PATIENCE = 15
# It also ends when no prices can lower the bound by more than this factor.
CLOSE_ENOUGH = 1.02
MEDIAN_STEPS, LAST_MEDIAN_STEPS = 40, 400
# Prices move only part of the way to the LP's, which would otherwise leap between extremes.
INERTIA = 0.7
# Smaller prices add little to the bound, and each takes a pass over all transmissions.
LEAST_PRICE = 0.002
ROWS_AT_ONCE = 4
# Covers rounding in the sums.
MARGIN = 1 + 1e-6


def bound_by_prices(report: Report, mip_task: MipTask) -> None:
    """Report ever lower bounds, until no prices can give a much better one."""
    routing = _CheapestRouting(mip_task.problem)
    master, bound = _Master(mip_task, len(routing.resources)), mip_task.bound
    prices = best = routing.first_prices()
    dearest, idle = 0.0, 0
    while idle < PATIENCE:
        cost, use = routing.at(prices, MEDIAN_STEPS)
        idle = 0 if cost > dearest * 1.002 else idle + 1
        if cost > dearest:
            dearest, best = cost, prices
        if cost * bound > 1.005:
            report(bound := MARGIN / cost)
        master.add(use)
        proposed = master.prices()
        if proposed is None or bound < CLOSE_ENOUGH * master.level:
            break
        prices = INERTIA * best + (1 - INERTIA) * proposed
        prices[prices < min(LEAST_PRICE, prices.max())] = 0.0
        prices /= prices.sum()
    if (cost := routing.at(best, LAST_MEDIAN_STEPS)[0]) * bound > 1.001:
        report(MARGIN / cost)


class _CheapestRouting:
    def __init__(self, problem: Problem) -> None:
        self._problem, self.resources = problem, Resources(problem)
        self._median = Median(problem, central_gateways(problem))
        self._link = np.zeros((problem.routers, problem.routers), dtype=np.int64)
        self._link[tuple(problem.arcs.T)] = np.arange(len(problem.arcs))

    def first_prices(self) -> Floats:
        prices = np.zeros(len(self.resources))
        prices[-1 - self._problem.routers : -1] = 1 / self._problem.routers
        return prices

    def at(self, prices: Floats, steps: int) -> tuple[float, Floats]:
        """A lower bound on the cost of carrying the demand, and what a cheap way to do so uses."""
        problem, resources, demand = self._problem, self.resources, self._problem.network.demand
        by_rate = np.where(resources.works, resources.cost(prices) * resources.time, np.inf)
        # The last of the cheapest rates, so that a direction that is free takes the least time.
        rates = len(by_rate) - 1 - by_rate[::-1].argmin(axis=0)
        links = np.bincount(resources.link, by_rate[rates, np.arange(len(rates))])
        child, parent = problem.arcs.T
        # From each gateway outward. A sparse graph keeps the links that cost nothing.
        graph = csr_array((links, (parent, child)), shape=self._link.shape)
        distance, onward = dijkstra(graph, return_predecessors=True)
        with np.errstate(invalid="ignore"):
            cost = self._median.solve(np.where(np.isfinite(distance), distance * demand, np.inf).T, steps)
        gateway = self._median.gateways[distance[self._median.gateways].argmin(axis=0)]
        loads, at = np.zeros(len(links)), np.arange(problem.routers)
        while (moving := at != gateway).any():
            hop = onward[gateway[moving], at[moving]]
            np.add.at(loads, self._link[at[moving], hop], demand[moving])
            at[moving] = hop
        used = np.flatnonzero(loads[resources.link])
        return cost, resources.use(used, rates[used], loads[resources.link[used]])


class _Master:
    """The LP that mixes the routings seen so far, so that the fullest resource is as empty as can be.

    A resource gets its row once a mix overfills it. The rows' duals are the prices.
    """

    def __init__(self, mip_task: MipTask, resources: int) -> None:
        self._task, self._model = mip_task, new_model(mip_task.solver, mip.MINIMIZE)
        self._fullest = self._model.add_var(obj=1)
        self._weights: list[mip.Var] = []
        self._rows: dict[int, mip.Constr] = {}
        # Each routing's use at the level of the first bound, which keeps the coefficients near 1.
        self._uses = np.zeros((0, resources))
        # A level at which the last mix fits every resource. No prices give a lower bound than this.
        self.level = 0.0

    def add(self, use: Floats) -> None:
        use = use * self._task.bound
        self._uses = np.vstack([self._uses, use])
        if not self._weights:
            self._weights.append(self._model.add_var())
            self._whole = self._model.add_constr(total(self._weights) == 1)
            return
        column = mip.Column([self._whole, *self._rows.values()], [1.0, *(-use[list(self._rows)]).tolist()])
        self._weights.append(self._model.add_var(column=column))

    def prices(self) -> Floats | None:
        """None if time is up, or if the demand needs no resource."""
        while True:
            outcome = optimise(self._model, self._task.seconds_left)
            if outcome.values is None or not outcome.solved:
                return None
            mixed = outcome.values[1:] @ self._uses
            overfull = np.flatnonzero(mixed > outcome.values[0] * 1.003 + 1e-6)
            new = [row for row in overfull[np.argsort(-mixed[overfull])].tolist() if row not in self._rows]
            if not new:
                break
            for row in new[:ROWS_AT_ONCE]:
                used = weighted(zip(self._weights, self._uses[:, row], strict=True))
                self._rows[row] = self._model.add_constr(self._fullest - used >= 0)
        prices = np.zeros(len(mixed))
        prices[list(self._rows)] = [abs(row.pi or 0.0) for row in self._rows.values()]
        if not prices.any():
            return None
        self.level = self._task.bound / float(mixed.max())
        return prices
