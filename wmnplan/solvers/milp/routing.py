"""The gateways and routes of the link-set model, and the slot count that they need on each link.

Traffic is measured in slots at a reference level, so that all coefficients are near 1.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

import mip
import numpy as np

from wmnplan.common.arrays import Bools, Floats
from wmnplan.solvers.milp.backend import total, weighted
from wmnplan.solvers.problem import Arc, Problem, Solution, tree_solution

# Traffic below this share of a slot could hide in the solver's tolerances, so it cannot rule out a cycle.
FAINT = 1e-3

Key = TypeVar("Key")


class Routing:
    """Gateway variables, and a whole number of slots for each link."""

    def __init__(self, model: mip.Model, problem: Problem, arcs: Sequence[Arc], target: float) -> None:
        self.model, self.problem, self.arcs = model, problem, arcs
        self.out_of, self.into = links_at(arcs)
        self.own_slots = [problem.slots_needed(demand, target) for demand in problem.network.demand.tolist()]
        self.gateway = add_gateways(model, problem)
        self.slots = {
            arc: model.add_var(f"k_{arc[0]}_{arc[1]}", ub=problem.slots, var_type=mip.INTEGER) for arc in arcs
        }
        self.routers = range(problem.routers)

    def routes(self, values: Floats) -> Solution | None:
        raise NotImplementedError

    def exclude(self, routes: Solution) -> None:
        raise NotImplementedError


class Trees(Routing):
    """Maximises the level, between `target` and `bound`, over forests."""

    def __init__(
        self, model: mip.Model, problem: Problem, arcs: Sequence[Arc], target: float, bound: float
    ) -> None:
        super().__init__(model, problem, arcs, target)
        self.scale = target or bound / 4
        self.level = model.add_var("level", lb=target / self.scale, ub=bound / self.scale, obj=1)
        self.parent = {arc: model.add_var(f"z_{arc[0]}_{arc[1]}", var_type=mip.BINARY) for arc in arcs}
        self._one_parent()
        self._own = own = problem.network.demand * self.scale / problem.slot_capacity
        self._carry_traffic(own, target / self.scale, bound / self.scale)
        self._reach_gateways(own * target / self.scale < FAINT)

    def _one_parent(self) -> None:
        """[3.6], [3.7] and [3.20], with the slots that a router's own traffic needs in place of one."""
        for i in self.routers:
            self.model += total(self.parent[arc] for arc in self.out_of[i]) + self.gateway[i] == 1
        for (i, j), parent in self.parent.items():
            self.model += self.slots[i, j] >= self.own_slots[i] * parent
            self.model += self.slots[i, j] <= self.problem.slots * parent
            if i < j and (j, i) in self.parent:
                self.model += parent + self.parent[j, i] <= 1

    def _carry_traffic(self, own: Floats, low: float, high: float) -> None:
        """[3.1] to [3.5]: traffic flows along the links, within their slots, and leaves at gateways."""
        problem = self.problem
        self._flow = flow = {arc: self.model.add_var(f"f_{arc[0]}_{arc[1]}") for arc in self.arcs}
        for arc in self.arcs:
            self.model += flow[arc] <= self.slots[arc]
            self.model += flow[arc] >= float(own[arc[0]] * low) * self.parent[arc]
        for i in self.routers:
            leaving = weighted([(self.level, own[i])]) + balance(flow, self.into[i], self.out_of[i])
            most = min(
                problem.network.gateway_capacity / problem.slot_capacity, problem.slots + own[i] * high
            )
            self.model += leaving >= 0
            self.model += leaving <= float(most) * self.gateway[i]

    def charge_relays(self) -> None:
        """A router that is no gateway passes on its own traffic and its children's, at the target level.

        Whole solutions obey this anyway. Without it, the LP lets a small fraction of a gateway absorb it all.
        """
        own = (self._own * self.level.lb).tolist()
        for i in self.routers:
            sent = [(self._flow[arc], 1.0) for arc in self.out_of[i]]
            for child, _ in self.into[i]:
                if own[child] >= FAINT:
                    relays = self.model.add_var()
                    self.model += relays >= self.parent[child, i] - self.gateway[i]
                    sent.append((relays, -own[child]))
            if own[i] >= FAINT or len(sent) > len(self.out_of[i]):
                self.model += weighted([*sent, (self.gateway[i], own[i])]) >= own[i]

    def _reach_gateways(self, faint: Bools) -> None:
        """Routers with next to no traffic send a token instead, so that none hangs in a cycle."""
        tokens = int(np.sum(faint))
        if not tokens:
            return
        flow = {arc: self.model.add_var(f"t_{arc[0]}_{arc[1]}") for arc in self.arcs if faint[arc[0]]}
        for arc in flow:
            self.model += flow[arc] <= tokens * self.parent[arc]
        # A token is home at a gateway, and at any router whose own traffic leads to one.
        for i in np.flatnonzero(faint).tolist():
            arriving = [arc for arc in self.into[i] if arc in flow]
            self.model += balance(flow, arriving, self.out_of[i]) + 1 <= tokens * self.gateway[i]

    def routes(self, values: Floats) -> Solution | None:
        return read_forest(self.problem, chosen(self.parent, values))

    def exclude(self, routes: Solution) -> None:
        links = [(i, j) for i, j in enumerate(routes.parents()) if j >= 0]
        self.model += total(self.parent[arc] for arc in links) <= len(links) - 1


class PathRouting(Routing):
    """Looks for one unsplit path per router that carries `target` times its demand."""

    def __init__(self, model: mip.Model, problem: Problem, arcs: Sequence[Arc], target: float) -> None:
        super().__init__(model, problem, arcs, target)
        self.step = [
            {
                arc: model.add_var(f"z_{s}_{arc[0]}_{arc[1]}", var_type=mip.BINARY)
                for arc in arcs
                if arc[1] != s
            }
            for s in self.routers
        ]
        exits = np.flatnonzero(problem.allowed).tolist()
        self.exit = [
            {i: model.add_var(f"e_{s}_{i}", var_type=mip.BINARY) for i in exits} for s in self.routers
        ]
        for s in self.routers:
            self._one_path(s)
        own = (problem.network.demand * target / problem.slot_capacity).tolist()
        for arc in arcs:
            carried = weighted((step[arc], own[s]) for s, step in enumerate(self.step) if arc in step)
            self.model += carried <= self.slots[arc]
        capacity = min(problem.network.gateway_capacity / problem.slot_capacity, sum(own))
        for i in exits if capacity < sum(own) else ():
            self.model += weighted((self.exit[s][i], own[s]) for s in self.routers) <= capacity
        for i in exits if capacity >= sum(own) else ():
            # No gateway can overflow, so there is never a reason to pass one by.
            self.model += self.exit[i][i] == self.gateway[i]

    def _one_path(self, source: int) -> None:
        """[6.8] to [6.12] and [6.26]. Entering a router at most once keeps the path simple."""
        step, exits = self.step[source], self.exit[source]
        for i in self.routers:
            into, out_of = ([arc for arc in arcs if arc in step] for arcs in (self.into[i], self.out_of[i]))
            leaves = total([exits[i]] if i in exits else [])
            self.model += balance(step, out_of, into) + leaves == int(i == source)
            if len(into) > 1:
                self.model += total(step[arc] for arc in into) <= 1
        for i, leaves in exits.items():
            self.model += leaves <= self.gateway[i]
        for arc, taken in step.items():
            self.model += self.slots[arc] >= self.own_slots[source] * taken

    def routes(self, values: Floats) -> Solution | None:
        gateways = chosen(dict(enumerate(self.gateway)), values)
        return read_paths(gateways, [chosen(step, values) for step in self.step])

    def exclude(self, routes: Solution) -> None:
        taken = [self.exit[s][path[-1]] for s, path in enumerate(routes.paths)]
        taken += [self.step[s][arc] for s, path in enumerate(routes.paths) for arc in pairwise(path)]
        self.model += total(taken) <= len(taken) - 1


def links_at(arcs: Iterable[Arc]) -> tuple[dict[int, list[Arc]], dict[int, list[Arc]]]:
    """The links out of each router, and those into it."""
    out_of, into = defaultdict(list), defaultdict(list)
    for arc in arcs:
        out_of[arc[0]].append(arc)
        into[arc[1]].append(arc)
    return out_of, into


def add_gateways(model: mip.Model, problem: Problem, var_type: str = mip.BINARY) -> list[mip.Var]:
    """[3.4]: exactly G gateways, where the planner requires and allows them."""
    gateway = [model.add_var(f"y_{i}", ub=1, var_type=var_type) for i in range(problem.routers)]
    model += total(gateway) == problem.gateways
    for i in np.flatnonzero(problem.required | ~problem.allowed).tolist():
        model += gateway[i] == int(problem.required[i])
    return gateway


def balance(flow: Mapping[Arc, mip.Var], plus: Iterable[Arc], minus: Iterable[Arc]) -> mip.LinExpr:
    return weighted([*((flow[arc], 1.0) for arc in plus), *((flow[arc], -1.0) for arc in minus)])


def chosen(variables: Mapping[Key, mip.Var], values: Floats) -> list[Key]:
    return [key for key, variable in variables.items() if values[variable.idx] > 0.5]


def read_forest(problem: Problem, links: Iterable[Arc]) -> Solution | None:
    """None if the links form a cycle."""
    parent = dict(links)
    try:
        return tree_solution([parent.get(i, -1) for i in range(problem.routers)])
    except ValueError:
        return None


def read_paths(gateways: Sequence[int], steps: Sequence[Sequence[Arc]]) -> Solution:
    """Follow each router's links to their end, cutting out any loop on the way."""
    paths = []
    for source, links in enumerate(steps):
        path, onward = [source], links_at(links)[0]
        while onward[path[-1]]:
            router = onward[path[-1]].pop()[1]
            path = path[: path.index(router) + 1] if router in path else [*path, router]
        paths.append(tuple(path))
    return Solution(tuple(gateways), tuple(paths))
