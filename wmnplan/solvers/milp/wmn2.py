"""WMN2 as written in chapter 6 of Uzunlar (2011): one unsplit path for each source router s."""

import mip

from wmnplan.common.arrays import Floats
from wmnplan.model.settings import Settings
from wmnplan.solvers.bounds import gateway_capacity_bound, link_capacity_bound
from wmnplan.solvers.milp import wmn1
from wmnplan.solvers.milp.backend import total, weighted
from wmnplan.solvers.milp.routing import balance, chosen, read_paths
from wmnplan.solvers.problem import Problem, Solution


class Wmn2(wmn1.SharedVariables):
    """The variables have the thesis's names, and the domains [6.15] and [6.17] to [6.24]."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        super().__init__(problem, settings)
        add, routers = self.model.add_var, self.routers
        self.z = [self.per_link(f"z_{s}", self.kind["z"], 1) for s in routers]
        self.f = [self.per_link(f"f_{s}") for s in routers]
        self.zout = [[add(f"zout_{s}_{i}", ub=1, var_type=self.kind["z"]) for i in routers] for s in routers]
        self.fout = [[add(f"fout_{s}_{i}") for i in routers] for s in routers]
        # R of [6.4b]: the least number that is known not to be below m.
        self.most = gateway_capacity_bound(problem)
        if settings.thesis_bounds:
            self.most = min(self.most, link_capacity_bound(problem))
            wmn1.level_within_gateway_capacity(self)
            wmn1.level_within_link_capacity(self)
        for family in (link_capacity, link_flow, gateway_flow, gateway_capacity, one_gateway, only_gateways):
            family(self)
        for family in (conservation, one_first_link, no_return, only_used_links):
            family(self)
        wmn1.single_radio(self)
        wmn1.interference(self)
        if settings.valid_inequalities:
            leave_only_where_arrived(self)
            every_link_scheduled(self)

    def routes(self, values: Floats) -> Solution | None:
        return read_paths(chosen(dict(enumerate(self.y)), values), [chosen(z, values) for z in self.z])

    def carry(self, source: int, flow: mip.Var, used: mip.Var) -> None:
        """flow = m * d_s * used, in three linear rows."""
        demand = float(self.network.demand[source])
        self.model += flow <= weighted([(self.m, demand)])
        self.model += flow <= weighted([(used, self.most * demand)])
        self.model += flow >= weighted([(used, self.most * demand), (self.m, demand)]) - self.most * demand


def link_capacity(w: Wmn2) -> None:
    """[6.3] sum_s f_sij <= c / T * sum_t x_ijt"""
    for arc in w.arcs:
        w.model += total(f[arc] for f in w.f) <= w.problem.slot_capacity * w.slot_count(arc)


def link_flow(w: Wmn2) -> None:
    """[6.4a] to [6.4c] f_sij = m * d_s * z_sij"""
    for s in w.routers:
        for arc in w.arcs:
            w.carry(s, w.f[s][arc], w.z[s][arc])


def gateway_flow(w: Wmn2) -> None:
    """[6.5a] to [6.5c] fout_si = m * d_s * zout_si"""
    for s in w.routers:
        for i in w.routers:
            w.carry(s, w.fout[s][i], w.zout[s][i])


def gateway_capacity(w: Wmn2) -> None:
    """[6.6] sum_s fout_si <= a * y_i"""
    for i in w.routers:
        w.model += total(fout[i] for fout in w.fout) <= w.network.gateway_capacity * w.y[i]


def one_gateway(w: Wmn2) -> None:
    """[6.8] sum_i zout_si = 1"""
    for zout in w.zout:
        w.model += total(zout) == 1


def only_gateways(w: Wmn2) -> None:
    """[6.9] zout_si <= y_i"""
    for zout in w.zout:
        for i in w.routers:
            w.model += zout[i] <= w.y[i]


def conservation(w: Wmn2) -> None:
    """[6.10] sum_i z_sij = sum_k z_sjk + zout_sj, for j other than s"""
    for s in w.routers:
        for j in w.routers:
            if j != s:
                w.model += balance(w.z[s], w.into[j], w.out_of[j]) == w.zout[s][j]


def one_first_link(w: Wmn2) -> None:
    """[6.11] sum_j z_ssj = 1 - zout_ss"""
    for s in w.routers:
        w.model += total(w.z[s][arc] for arc in w.out_of[s]) + w.zout[s][s] == 1


def no_return(w: Wmn2) -> None:
    """[6.12] sum_i z_sis = 0"""
    for s in w.routers:
        if w.into[s]:
            w.model += total(w.z[s][arc] for arc in w.into[s]) == 0


def only_used_links(w: Wmn2) -> None:
    """[6.13] x_ijt <= sum_s z_sij"""
    for arc in w.arcs:
        users = total(z[arc] for z in w.z)
        for x in w.x:
            w.model += x[arc] <= users


def leave_only_where_arrived(w: Wmn2) -> None:
    """[6.25] zout_si <= sum_j z_sji, for i other than s"""
    for s in w.routers:
        for i in w.routers:
            if i != s:
                w.model += w.zout[s][i] <= total(w.z[s][arc] for arc in w.into[i])


def every_link_scheduled(w: Wmn2) -> None:
    """[6.26] sum_t x_ijt >= z_sij"""
    for arc in w.arcs:
        slots = w.slot_count(arc)
        for z in w.z:
            w.model += slots >= z[arc]
