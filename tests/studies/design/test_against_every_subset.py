"""Tiny cases, compared with solving every subset of the sites with every set of gateways."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

from tests.towns import district_of, layout_of
from wmnplan import GridRadio, InputError, Settings, design, place_sites, solve, verify
from wmnplan.sites.coverage import uncovered_areas
from wmnplan.solvers.siting.bounds import quick_bound
from wmnplan.solvers.siting.candidates import Target
from wmnplan.studies.design.candidate_sites import candidate_sites

SLOTS, SITES = 6, 5


@cache
def question(seed):
    """Points or polygons, with demand that strains the links, and some sites built, barred or priced."""
    random = np.random.default_rng(seed)
    sites = np.cumsum(random.uniform(-200, 700, (SITES, 2)), axis=0)
    homes = sites[random.integers(SITES, size=14)] + random.normal(0, 220, (14, 2))
    shapes = shapely.points(homes)
    district = district_of(
        shapely.buffer(shapes, 60, quad_segs=2) if seed % 2 else shapes, random.integers(20, 200, 14)
    )
    extras = [{}, {}, {"role": "never"}, {"required": True}, {"router_price": 40}, {"gateway_price": 150}]
    own = {site: extras[random.integers(len(extras))] for site in range(1, SITES)}
    prices = {"router_price": 100, "gateway_price": 450}
    return district, layout_of(sites, own, access_range_m=400, range_m=1000, people_per_mbps=6, **prices)


@cache
def every_design(seed):
    """The people and the least cost of each subset that works."""
    (district, layout), found = question(seed), []
    for keep in itertools.product([False, True], repeat=SITES):
        own = list(itertools.compress(layout.own_sites, keep))
        if not own or any(site.required and site not in own for site in layout.own_sites):
            continue
        try:
            sites = place_sites(district, replace(layout, own_sites=own))
        except InputError:
            continue
        routers = sum(0 if site.required else site.router_price or layout.router_price for site in own)
        price = {site.id: site.gateway_price or layout.gateway_price for site in own if site.role != "never"}
        sets = [each for count in range(len(price)) for each in itertools.combinations(price, count + 1)]
        for gateways in sorted(sets, key=lambda each: sum(map(price.get, each))):
            plan = solve(sites.network(), Settings(fixed_gateways=gateways, slots=SLOTS, engine="search"))
            assert plan.status in ("optimal", "infeasible")
            if plan.service_level >= 1:
                found.append((sites.routers["population"].sum(), routers + sum(map(price.get, gateways))))
                break
    return found


def checked(found):
    best = found.best
    assert verify(best.sites.network(), best.plan) >= 1
    uncovered = uncovered_areas(found.district, best.sites)["uncovered"].sum()
    assert best.sites.routers["population"].sum() + uncovered == pytest.approx(found.district.population)
    return best


@pytest.mark.parametrize("seed", range(3))
def test_a_budget_covers_as_many_as_the_best_subset(seed):
    budget = [900, 1250, 750][seed % 3]
    most = max((people for people, cost in every_design(seed) if cost <= budget), default=None)
    found = design(*question(seed), budget=budget, settings=Settings(slots=SLOTS, time_limit=60))
    if most is None:
        assert found.status == "infeasible"
        return
    assert checked(found).people_covered == pytest.approx(most) and found.best.cost <= budget
    assert found.status == "optimal" and found.bound >= most * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_share_costs_as_little_as_the_best_subset(seed):
    district, layout = question(seed)
    share = 0.98 * max(people for people, _ in every_design(seed)) / district.population
    least = min(cost for people, cost in every_design(seed) if people >= share * district.population)
    found = design(district, layout, cover=share, settings=Settings(slots=SLOTS, time_limit=60))
    assert (checked(found).cost, found.status, found.bound) == (least, "optimal", least)


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_bound_is_never_beaten(seed):
    numbers = candidate_sites(*question(seed), GridRadio(), Settings(slots=SLOTS)).numbers
    for people, cost in every_design(seed):
        assert quick_bound(numbers, Target(cost), math.inf) >= people * (1 - 1e-9)
        assert -quick_bound(numbers, Target(None, people), math.inf) <= cost + 1e-6
