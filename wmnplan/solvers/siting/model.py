"""Choosing sites with python-mip: maximal covering (Church and ReVelle, 1974) with gateways and capacity.

Every real design is a solution of this model, so its optimum bounds them all. The reverse does not hold: it
lets traffic split and leaves out most interference, so the real solver has to confirm what it proposes.
"""

import math
import time
from collections.abc import Callable

import mip
import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.solvers.milp.backend import new_model, optimise, total, weighted
from wmnplan.solvers.siting.candidates import TOLERANCE
from wmnplan.solvers.siting.cliques import conflict_cliques
from wmnplan.solvers.siting.proposals import Choice, Finding, SitingTask

GAP = 1e-7
# A longer list of possible parents says almost nothing, and takes long to write down.
MOST_PARENTS = 100
MOST_COUNTED_GATEWAYS = 30
MOST_FORCED_ENTRIES, MOST_ASSIGNED_ENTRIES = 3000, 30_000


def choose(report: Callable[[Choice | float], None], task: SitingTask) -> Finding:
    """Solve, reporting choices and upper bounds on the target's value on the way."""
    built = _Model(task)
    outcome = optimise(
        built.model,
        task.deadline - time.monotonic(),
        on_values=lambda values: report(built.choice(values)),
        on_bound=lambda bound: report(bound - built.offset),
    )
    choice = None if outcome.values is None else built.choice(outcome.values)
    return Finding(outcome.solved, outcome.bound - built.offset, choice)


class _Model:
    """x: a site is built. g: it is a gateway. u: hub radios in use in one of its sectors. d: its demand.
    e: the traffic that leaves through it. y: a group of people is covered. f: the traffic on a link.
    """

    def __init__(self, task: SitingTask) -> None:
        self.candidates = sites = task.candidates
        self.model = model = new_model(task.solver)
        model.max_mip_gap = GAP
        self.rows = np.flatnonzero(sites.may_build).tolist()
        self.x = self._binaries(sites.must_build, sites.may_build)
        self.g = self._binaries(sites.must_gateway, sites.may_gateway & sites.may_build)
        kind = mip.INTEGER if sites.hub_price else mip.CONTINUOUS
        self.u = {i: [model.add_var(var_type=kind) for _ in range(sites.sectors)] for i in self.rows}
        self.d = {i: model.add_var() for i in self.rows}
        self.e = {i: model.add_var() for i in self.rows}
        self._sites()
        people = self._coverage()
        if task.with_flows:
            self._flows()
            self._assignment()
        for choice in task.excluded:
            self._exclude(choice)
        # The objective is the target's value plus this, since the backend believes only bounds above 0.
        self.offset = 1.0 - sites.always_covered
        objective = model.add_var(obj=1.0)
        if task.target.budget is None:
            self.offset = 1.0 + task.dearest
            model += people >= task.target.people * (1 - TOLERANCE) - sites.always_covered
            model += self._cost() + objective <= self.offset
        else:
            model += people + 1.0 >= objective
            if math.isfinite(task.target.budget):
                model += self._cost() <= task.target.budget * (1 + TOLERANCE)

    def choice(self, values: Floats) -> Choice:
        size = len(self.candidates)
        return Choice(values[:size] > 0.5, values[size : 2 * size] > 0.5)

    def _binaries(self, lows: np.ndarray, highs: np.ndarray) -> list[mip.Var]:
        pairs = zip(lows.tolist(), highs.tolist(), strict=True)
        return [
            self.model.add_var(lb=float(low), ub=float(high), var_type=mip.INTEGER) for low, high in pairs
        ]

    def _cost(self) -> mip.LinExpr:
        sites, kit = self.candidates, self.candidates.problem.network.equipment
        client = kit.client.price if kit.client else 0.0
        return weighted(
            [
                *((self.x[i], sites.router_price[i] + client) for i in self.rows),
                *((self.g[i], sites.gateway_price[i] - client) for i in self.rows),
                *((radios, sites.hub_price) for i in self.rows for radios in self.u[i]),
            ]
        )

    def _sites(self) -> None:
        """A site is a gateway or has a parent's radio in range, and the gateways pass all the demand."""
        sites, model, x, g, u = self.candidates, self.model, self.x, self.g, self.u
        has_client = sites.problem.network.equipment.client is not None
        for i in self.rows:
            model += g[i] <= x[i]
            for radios in u[i]:
                model += radios <= sites.radios_per_sector * x[i]
            parents = np.flatnonzero(np.isfinite(sites.airtime[i]) & sites.may_build).tolist()
            if len(parents) <= MOST_PARENTS:
                model += total(u[j][sites.sector[j, i]] for j in parents) + g[i] >= x[i]
            if not has_client:
                model += total(u[i]) + g[i] >= x[i]
            model += self.d[i] >= float(sites.least_demand[i]) * x[i]
            model += self.d[i] <= float(sites.most_demand[i]) * x[i]
            model += self.e[i] <= float(sites.gateway_limit[i]) * g[i]
            intake = weighted(zip(u[i], sites.sector_intake[i], strict=True))
            model += self.e[i] <= intake + float(sites.most_demand[i]) * g[i]
        model += total(self.e.values()) == total(self.d.values())
        model += total(g) == sites.gateways if sites.gateways else total(g) >= 1

    def _coverage(self) -> mip.LinExpr:
        """y <= the sum of x over the sites in range, and covered people have demand. Returns those people."""
        sites, model, reach = self.candidates, self.model, self.candidates.widest_reach
        is_forced = sites.is_exact and len(reach.sites) <= MOST_FORCED_ENTRIES
        self.y: list[mip.Var] = []
        demand = [(self.x[i], float(sites.fixed_demand[i])) for i in self.rows]
        for group, count in enumerate(reach.people.tolist()):
            in_range = reach.sites[reach.start[group] : reach.start[group + 1]]
            covered = model.add_var(ub=1.0)
            model += weighted([(covered, -1.0), *((self.x[i], 1.0) for i in in_range.tolist())]) >= 0
            # People in range cannot be turned away. That matters only where capacity is short.
            for i in in_range.tolist() if is_forced else ():
                model += covered >= self.x[i]
            self.y.append(covered)
            demand.append((covered, count * float(sites.per_person[in_range].min())))
        model += total(self.d.values()) >= weighted(demand)
        return weighted(zip(self.y, reach.people, strict=True))

    def _assignment(self) -> None:
        """A group's demand arises at the sites in its range, so two gateways cannot both claim it."""
        sites, model, reach = self.candidates, self.model, self.candidates.widest_reach
        if len(reach.sites) > MOST_ASSIGNED_ENTRIES:
            return
        parts = [model.add_var() for _ in reach.sites]
        for group, covered in enumerate(self.y):
            model += total(parts[reach.start[group] : reach.start[group + 1]]) == covered
        demand = reach.people[reach.groups] * sites.per_person[reach.sites]
        for i in self.rows:
            terms = [(parts[entry], demand[entry]) for entry in np.flatnonzero(reach.sites == i)]
            model += self.d[i] == weighted([(self.x[i], sites.fixed_demand[i]), *terms])

    def _flows(self) -> None:
        """Traffic flows over links to the gateways, within the time of each radio and of the channels."""
        sites, model = self.candidates, self.model
        kit, most = sites.problem.network.equipment, float(sites.most_demand[self.rows].sum())
        balance = {i: [(self.d[i], 1.0), (self.e[i], -1.0)] for i in self.rows}
        sent: dict[int, list[tuple[mip.Var, float]]] = {i: [] for i in self.rows}
        busy: dict[int, list[tuple[mip.Var, float]]] = {i: [] for i in self.rows}
        hub: dict[tuple[int, int], list[tuple[mip.Var, float]]] = {}
        arcs = np.argwhere(np.isfinite(sites.airtime) & sites.may_build & sites.may_build[:, None])
        times = [(model.add_var(), float(sites.airtime[i, j])) for i, j in arcs]
        for (i, j), (flow, airtime) in zip(arcs.tolist(), times, strict=True):
            balance[i].append((flow, -1.0))
            balance[j].append((flow, 1.0))
            # No link carries more than all the demand, which ties x to f more tightly where that is small.
            sent[i].append((flow, max(airtime, 1 / most)))
            for end, peer in ((j, i), (i, j)):
                busy[end].append((flow, airtime))
                if end == j or kit.client is None:
                    hub.setdefault((end, sites.sector[end, peer]), []).append((flow, airtime))
        for i in self.rows:
            model += weighted(balance[i]) == 0
            # Only a gateway's own demand needs no link. Without this, parts of gateways would spare them all.
            model += total(flow for flow, _ in sent[i]) >= self.d[i] - float(sites.most_demand[i]) * self.g[i]
            # With flexible routing, a gateway may send too.
            model += weighted(sent[i]) <= self.x[i] - (self.g[i] if sites.problem.routing == "tree" else 0)
            model += weighted(busy[i]) <= kit.channels * self.x[i]
        for (i, sector), terms in hub.items():
            model += weighted(terms) <= self.u[i][sector]
        self._count_gateways()
        for clique in conflict_cliques(sites.problem, arcs):
            model += weighted(times[arc] for arc in clique) <= 1

    def _count_gateways(self) -> None:
        """One binary for each number of gateways. Branching on it moves the bound more than on any site."""
        numbers = [self.model.add_var(var_type=mip.BINARY) for _ in self.rows[:MOST_COUNTED_GATEWAYS]]
        more = self.model.add_var()
        self.model += total(numbers) == 1
        self.model += more <= len(self.rows) * numbers[-1]
        self.model += total(self.g) == weighted((each, k) for k, each in enumerate(numbers, 1)) + more

    def _exclude(self, choice: Choice) -> None:
        """Rule out these sites with these gateways or, if `any_gateways`, with any that are no more."""
        differs = [(self.x[i], -1.0 if choice.built[i] else 1.0) for i in self.rows]
        built, gateways = int(choice.built.sum()), int(choice.gateways.sum())
        if choice.any_gateways:
            changes = weighted(differs) + built
            self.model += total(self.g) + (gateways + 1) * changes >= gateways + 1
        else:
            differs += [(self.g[i], -1.0 if choice.gateways[i] else 1.0) for i in self.rows]
            self.model += weighted(differs) + built + gateways >= 1
