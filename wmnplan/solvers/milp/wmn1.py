"""WMN1 as written in chapter 3 of Uzunlar (2011): one function for each family of constraints."""

import mip

from wmnplan.common.arrays import Floats
from wmnplan.model.settings import Settings
from wmnplan.solvers.bounds import link_capacity_bound
from wmnplan.solvers.milp.backend import new_model, total, weighted
from wmnplan.solvers.milp.routing import add_gateways, balance, chosen, links_at, read_forest
from wmnplan.solvers.problem import Arc, Problem, Solution


class SharedVariables:
    """The variables that WMN1 and WMN2 share, with the domains [3.9], [3.11], [3.12], [3.17] and [3.18]."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self.network = problem, problem.network
        self.model = new_model(settings.solver)
        self.routers, self.slots = range(problem.routers), range(problem.slots)
        self.arcs: list[Arc] = [(int(i), int(j)) for i, j in zip(*self.network.usable.nonzero(), strict=True)]
        self.out_of, self.into = links_at(self.arcs)
        self.kind = {name: mip.CONTINUOUS if name in settings.relax else mip.BINARY for name in "xyz"}
        self.m = self.model.add_var("m", obj=1)
        self.y = gateway_count(self)
        self.x = [self.per_link(f"x_{t}", self.kind["x"], 1) for t in self.slots]
        self.power = [[self.model.add_var(f"P_{t}_{i}", ub=1) for i in self.routers] for t in self.slots]

    def per_link(self, name: str, kind: str = mip.CONTINUOUS, most: float = mip.INF) -> dict[Arc, mip.Var]:
        return {(i, j): self.model.add_var(f"{name}_{i}_{j}", ub=most, var_type=kind) for i, j in self.arcs}

    def slot_count(self, arc: Arc) -> mip.LinExpr:
        return total(x[arc] for x in self.x)

    def routes(self, values: Floats) -> Solution | None:
        raise NotImplementedError

    def forbid_cycles(self, values: Floats) -> bool:
        """Cut off routers that only name each other as parent. False if there are none."""
        return False


class Wmn1(SharedVariables):
    """Maximise m over trees. The variables have the thesis's names, and the domains [3.13] to [3.16]."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        self.z, self.f = self.per_link("z", self.kind["z"], 1), self.per_link("f")
        self.fin = [self.model.add_var(f"fin_{i}") for i in self.routers]
        self.fout = [self.model.add_var(f"fout_{i}") for i in self.routers]
        for family in (link_capacity, service, gateway_capacity, conservation, one_parent, only_tree_links):
            family(self)
        single_radio(self)
        interference(self)
        if settings.valid_inequalities:
            every_link_scheduled(self)
        if settings.thesis_bounds:
            level_within_gateway_capacity(self)
            level_within_link_capacity(self)

    def routes(self, values: Floats) -> Solution | None:
        return read_forest(self.problem, chosen(self.z, values))

    def forbid_cycles(self, values: Floats) -> bool:
        parent = dict(chosen(self.z, values))
        for router in parent:
            path = [router]
            while path[-1] in parent and parent[path[-1]] not in path:
                path.append(parent[path[-1]])
            if parent.get(path[-1]) == router:
                inside = [arc for arc in self.arcs if arc[0] in path and arc[1] in path]
                self.model += total(self.z[arc] for arc in inside) <= len(path) - 1
                return True
        return False


def link_capacity(w: Wmn1) -> None:
    """[3.1] f_ij <= c / T * sum_t x_ijt"""
    for arc in w.arcs:
        w.model += w.f[arc] <= w.problem.slot_capacity * w.slot_count(arc)


def service(w: Wmn1) -> None:
    """[3.2] fin_i = m * d_i"""
    for i in w.routers:
        w.model += w.fin[i] == weighted([(w.m, w.network.demand[i])])


def gateway_capacity(w: Wmn1) -> None:
    """[3.3] fout_i <= a * y_i"""
    for i in w.routers:
        w.model += w.fout[i] <= w.network.gateway_capacity * w.y[i]


def gateway_count(w: SharedVariables) -> list[mip.Var]:
    """[3.4], [6.7] sum_i y_i = G"""
    return add_gateways(w.model, w.problem, w.kind["y"])


def conservation(w: Wmn1) -> None:
    """[3.5] fin_i + sum_s f_si = fout_i + sum_k f_ik"""
    for i in w.routers:
        w.model += balance(w.f, w.into[i], w.out_of[i]) + w.fin[i] == w.fout[i]


def one_parent(w: Wmn1) -> None:
    """[3.6] sum_j z_ij = 1 - y_i"""
    for i in w.routers:
        w.model += total(w.z[arc] for arc in w.out_of[i]) + w.y[i] == 1


def only_tree_links(w: Wmn1) -> None:
    """[3.7] x_ijt <= z_ij"""
    for x in w.x:
        for arc in w.arcs:
            w.model += x[arc] <= w.z[arc]


def single_radio(w: SharedVariables) -> None:
    """[3.8], [6.14] sum_s x_sit + sum_k x_ikt <= 1"""
    for x in w.x:
        for i in w.routers:
            if arcs := w.into[i] + w.out_of[i]:
                w.model += total(x[arc] for arc in arcs) <= 1


def interference(w: SharedVariables) -> None:
    """[3.10a], [6.16] P_it g_ij + M_ij (1 - x_ijt) >= theta (noise + sum_s P_st g_sj), with M of [3.19]"""
    threshold = w.network.sinr_threshold
    for i, j in w.arcs:
        factors = -threshold * w.network.gain[:, j]
        factors[i] = 0.0
        big = float(threshold - factors.sum())
        factors[i] = w.network.gain[i, j]
        for x, power in zip(w.x, w.power, strict=True):
            heard = weighted([*zip(power, factors.tolist(), strict=True), (x[i, j], -big)])
            w.model += heard >= threshold - big


def every_link_scheduled(w: Wmn1) -> None:
    """[3.20] sum_t x_ijt >= z_ij"""
    for arc in w.arcs:
        w.model += w.slot_count(arc) >= w.z[arc]


def level_within_gateway_capacity(w: SharedVariables) -> None:
    """[3.21], [6.1] m <= sum_i a y_i / sum_i d_i"""
    w.model += w.m <= w.network.gateway_capacity / float(w.network.demand.sum()) * total(w.y)


def level_within_link_capacity(w: SharedVariables) -> None:
    """[3.22], [6.2] m <= G c / k(G), which holds only where k(G) is above 0"""
    if (bound := link_capacity_bound(w.problem)) < mip.INF:
        w.model += w.m <= bound
