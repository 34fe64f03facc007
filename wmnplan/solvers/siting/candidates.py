"""The choice of sites as numbers: prices, who covers whom, and what each link and radio can carry."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.solvers.links import Ends
from wmnplan.solvers.problem import Problem

# In an array of parents: a site that is a gateway, and one that is not built.
GATEWAY, UNBUILT = -1, -2
# Sums of people or of prices that differ by less than this, relatively, are equal.
TOLERANCE = 1e-9


class Target(NamedTuple):
    """Cover the most people within `budget` or, where that is None, at least `people` at the least cost."""

    budget: float | None = None
    people: float = 0.0

    def is_met(self, people: float, cost: float) -> bool:
        if self.budget is None:
            return people >= self.people * (1 - TOLERANCE)
        return cost <= self.budget * (1 + TOLERANCE)

    def value(self, people: float, cost: float) -> float:
        """What is maximised. Bounds are upper limits on it."""
        return -cost if self.budget is None else people

    def rank(self, people: float, cost: float) -> tuple[float, float]:
        """Higher is better. The other figure breaks ties, which rounding must not hide."""
        people, cost = float(f"{people:.9g}"), float(f"{cost:.12g}")
        return (-cost, people) if self.budget is None else (people, -cost)


# The cheapest design that covers anyone at all.
ANYBODY = Target(None, 1e-3)


@dataclass(frozen=True, eq=False)
class Reach:
    """Groups of people and the sites in range of each: `sites[start[g]:start[g + 1]]`, nearest first."""

    people: Floats
    start: Ints
    sites: Ints

    @classmethod
    def of_pairs(cls, people: Floats, group: Ints, site: Ints, distance: Floats) -> "Reach":
        """Groups that no site reaches are left out."""
        reached, counts = np.unique(group, return_counts=True)
        return cls(people[reached], np.r_[0, np.cumsum(counts)], site[np.lexsort((distance, group))])

    @cached_property
    def groups(self) -> Ints:
        """The group of each entry of `sites`."""
        return np.repeat(np.arange(len(self.people)), np.diff(self.start))

    def matrix(self, sites: int) -> csr_array:
        """1 where a site (column) reaches a group (row)."""
        return csr_array(
            (np.ones(len(self.sites)), self.sites, self.start), (len(self.people), sites), copy=True
        )

    def covered(self, built: Bools) -> float:
        return float(self.people[np.bincount(self.groups, built[self.sites], len(self.people)) > 0].sum())

    def merged(self) -> "Reach":
        """One group for each set of sites. Coverage stays exact, but which site is nearest is blurred."""
        if not len(self.people):
            return self
        marks = np.random.default_rng(0).integers(0, 2**63, self.sites.max() + 1, dtype=np.uint64)
        sums = np.add.reduceat(marks[self.sites], self.start[:-1])
        _, first, group = np.unique(sums, return_index=True, return_inverse=True)
        entries = np.flatnonzero(np.isin(self.groups, first))
        people = np.bincount(group, self.people).astype(np.float64)
        return Reach.of_pairs(
            people, group[self.groups[entries]], self.sites[entries], entries.astype(np.float64)
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """Each array has a row for each site. Demands and capacities are in Mbit/s.

    A built site has its `fixed_demand`, and `per_person` for each person of `reach` to whom it is the
    nearest. That is never below `least_demand`. `always_covered` people are covered by every design.
    Bounds use `widest_reach`, which leaves out nobody whom a site may cover; it is exact if `is_exact`.
    `gateways` is the number asked for, or 0 for any. `problem` has the links between all the sites.
    """

    problem: Problem
    router_price: Floats
    gateway_price: Floats
    must_build: Bools
    may_build: Bools
    must_gateway: Bools
    may_gateway: Bools
    fixed_demand: Floats
    per_person: Floats
    least_demand: Floats
    reach: Reach
    widest_reach: Reach
    is_exact: bool = True
    always_covered: float = 0.0
    gateways: int = 0

    def __getstate__(self) -> dict[str, object]:
        # The python-mip process needs only the widest reach.
        return {**self.__dict__, "reach": self.widest_reach}

    def __len__(self) -> int:
        return len(self.router_price)

    @property
    def airtime(self) -> Floats:
        """`[child, parent]`: the share of the time that each Mbit/s takes at best; infinite with no link."""
        return self.problem.time_per_load

    @cached_property
    def sector(self) -> Ints:
        """`[site, peer]`: the site's hub radio that faces the peer. Radios that are no sectors count as 0."""
        sites = np.arange(len(self))
        sector: Ints = np.maximum(Ends(self.problem.network, sites[:, None], sites[None, :], False).sector, 0)
        return sector

    @property
    def sectors(self) -> int:
        kit = self.problem.network.equipment
        return kit.radios if kit.has_sectors else 1

    @property
    def radios_per_sector(self) -> int:
        """How many links a sector can have at one moment."""
        kit = self.problem.network.equipment
        return 1 if kit.has_sectors else min(kit.radios, kit.channels)

    @property
    def hub_price(self) -> float:
        return self.problem.network.equipment.hub.price

    @property
    def uplink_price(self) -> float:
        """Of the radio that every site but a gateway needs."""
        kit = self.problem.network.equipment
        return (kit.client or kit.hub).price

    @cached_property
    def most_demand(self) -> Floats:
        reach = self.widest_reach
        return self.fixed_demand + self.per_person * np.bincount(
            reach.sites, reach.people[reach.groups], len(self)
        )

    @cached_property
    def sector_intake(self) -> Floats:
        """`[site, sector]`: the most Mbit/s that one hub radio can exchange with its children."""
        rates = np.where(self.may_build, 1 / self.airtime.T, 0.0)
        return np.column_stack(
            [np.where(self.sector == k, rates, 0.0).max(axis=1) for k in range(self.sectors)]
        )

    @cached_property
    def gateway_limit(self) -> Floats:
        """The most demand that each site could pass as a gateway: its own, and what its radios take in."""
        network = self.problem.network
        best = np.sort(self.sector_intake, axis=1)[:, -network.equipment.channels :]
        intake = best.sum(axis=1) * self.radios_per_sector
        return np.where(
            self.may_gateway, np.minimum(network.gateway_capacity, self.most_demand + intake), 0.0
        )

    @cached_property
    def most_people(self) -> float:
        return self.always_covered + self.reach.covered(self.may_build)

    @property
    def dearest(self) -> float:
        """No design costs more."""
        radios = self.uplink_price + self.sectors * self.radios_per_sector * self.hub_price
        return float((self.router_price + self.gateway_price + radios)[self.may_build].sum())

    @cached_property
    def price_step(self) -> float:
        """Every cost is a multiple of this, or it is 0."""
        return _common_step(np.r_[self.router_price, self.gateway_price, self.hub_price, self.uplink_price])

    @cached_property
    def people_step(self) -> float:
        return _common_step(np.r_[self.widest_reach.people, self.always_covered]) if self.is_exact else 0.0

    def has_demand(self, built: Bools) -> bool:
        """Whether these sites surely have any demand. Without it there is nothing to plan."""
        nearest = np.full(len(self.reach.people), len(self.reach.sites))
        entries = np.flatnonzero(built[self.reach.sites])
        np.minimum.at(nearest, self.reach.groups[entries], entries)
        serving = self.reach.sites[nearest[nearest < len(self.reach.sites)]]
        return bool(self.fixed_demand[built].any() or self.per_person[serving].any())

    def exactly(self, built: Bools, gateways: Bools) -> "Candidates":
        """These sites and these gateways, which leaves only the routes to choose."""
        return replace(self, must_build=built, may_build=built, must_gateway=gateways, may_gateway=gateways)

    def links(self, among: Bools) -> csr_array:
        """From each parent to its possible children, weighted by airtime."""
        usable = np.isfinite(self.airtime) & among[:, None] & among & ~self.must_gateway[:, None]
        return csr_array(np.where(usable, self.airtime, 0.0).T)

    def connectable(self) -> Bools:
        """The sites that have a route to a possible gateway, if all are built."""
        gateways = np.flatnonzero(self.may_gateway & self.may_build)
        if not len(gateways):
            return np.zeros(len(self), dtype=np.bool_)
        found: Bools = np.isfinite(dijkstra(self.links(self.may_build), indices=gateways, min_only=True))
        return found

    def forest(self, built: Bools, gateways: Bools) -> Ints:
        """Parents that connect these sites by short routes, with more gateways or relays where needed."""
        built, gateways = (built | self.must_build) & self.may_build, gateways | self.must_gateway
        gateways &= built & self.may_gateway
        links = self.links(built)
        while True:
            parent = np.full(len(self), UNBUILT)
            if gateways.any():
                found = dijkstra(
                    links, indices=np.flatnonzero(gateways), min_only=True, return_predecessors=True
                )
                parent = np.where(gateways, GATEWAY, np.maximum(found[1], UNBUILT)).astype(np.int64)
            left = built & (parent == UNBUILT)
            if not left.any():
                return parent
            if (left & self.may_gateway).any():
                gateways[np.where(left & self.may_gateway, self.gateway_limit, -1).argmax()] = True
                continue
            # Build relays from the first of them to the nearest connected site or possible gateway.
            away, towards = dijkstra(
                self.links(self.may_build).T, indices=left.argmax(), return_predecessors=True
            )
            step = np.where(
                (parent != UNBUILT) | (self.may_gateway & self.may_build), away, math.inf
            ).argmin()
            while step >= 0:
                built[step], step = True, towards[step]
            links = self.links(built)


def _common_step(values: Floats) -> float:
    hundredths = np.round(100 * values)
    is_whole = np.allclose(100 * values, hundredths, rtol=1e-13, atol=0) and hundredths.max() < 2**53
    return float(np.gcd.reduce(hundredths.astype(np.int64))) / 100 if is_whole else 0.0
