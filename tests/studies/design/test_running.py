from dataclasses import replace
from threading import Event

import numpy as np
import pytest
import shapely

from tests.towns import district_of, layout_of, street
from wmnplan import InputError, Layout, Settings, design, place_sites, verify
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.radio.presets import DEFAULT_KIT, PRESETS
from wmnplan.sites.placement import ground_of
from wmnplan.studies.design import reach
from wmnplan.studies.design.bill import bill_of

PATIENT = Settings(time_limit=60)


@pytest.fixture(scope="module")
def with_curve():
    return design(*street(), budget=1400, settings=PATIENT, curve=True, phases=2)


def test_a_relay_is_built_only_where_it_pays(with_curve):
    assert list(with_curve.best.plan.routes) == ["S1", "S2", "S3", "S4"]
    assert (with_curve.best.people_covered, with_curve.status) == (1200, "optimal")
    assert "no design for this budget covers more than 1,200 people" in with_curve.summary()
    points = [(option.cost, option.people_covered) for option in with_curve.curve]
    assert points[0] == (1100, 500) and points[-1] == (1500, 1300) and (1400, 1200) in points


def test_each_phase_works_and_keeps_the_one_before(with_curve):
    first, last = with_curve.phases
    assert last is with_curve.best and first.cost < last.cost
    assert set(first.plan.routes) < set(last.plan.routes) and first.plan.gateways == last.plan.gateways
    assert verify(first.sites.network(), first.plan) >= 1


def test_a_design_is_an_ordinary_plan_that_is_saved_with_its_curve(with_curve):
    project = Project(district=with_curve.district, design=with_curve).opened(with_curve.curve[0].result)
    again = read_project(project_bytes(project))
    assert again.design.to_dict() == with_curve.to_dict() and again.design.fits(again)
    assert again.current_result is again.design.curve[0].result
    assert verify(place_sites(again.district, again.layout).network(), again.result.plan) >= 1
    assert not again.design.fits(again.changed(layout=replace(again.layout, router_price=7)))


def test_too_small_a_budget_gets_the_cheapest_design():
    found = design(*street(), budget=1000, settings=PATIENT)
    assert (found.status, found.best, found.nearest.cost) == ("infeasible", None, 1100)
    assert "too small" in found.reason and "at least 1,100" in found.reason


def test_a_share_out_of_reach_gets_the_widest_design():
    district, layout = street()
    found = design(district, replace(layout, own_sites=layout.own_sites[:3]), cover=0.9, settings=PATIENT)
    assert (found.status, found.bound, found.nearest.people_covered) == ("infeasible", None, 900)
    assert "only 900 people (69.2%)" in found.reason


def test_a_built_site_that_cannot_work_is_named():
    own = {0: {"required": True, "role": "never"}}
    assert "reached from S0" in design(*street(own=own, range_m=500), cover=0.1).reason
    assert (
        "Site S1 must be built" in design(*street(access_range_m=None, people_per_mbps=0.45), cover=1).reason
    )


def test_with_no_range_the_grid_s_idle_sites_relay_where_that_is_cheaper_than_a_gateway():
    district = district_of(
        [shapely.box(x, 0, x + 1000, 1000) for x in range(0, 4000, 1000)], [900, 0, 0, 700]
    )
    for gateway_price, sites, gateways in ((1000, 4, 1), (150, 2, 2)):
        layout = Layout(spacing_m=1000, offset=(0.5, 0), router_price=100, gateway_price=gateway_price)
        found = design(district, layout, cover=1, settings=PATIENT)
        assert (len(found.best.plan.routes), len(found.best.plan.gateways)) == (sites, gateways)
        assert (found.best.people_covered, found.status) == (1600, "optimal")


def test_a_kit_s_radios_are_paid_for_within_the_budget():
    radio = PRESETS[DEFAULT_KIT].radio
    budget = 1000 + 3 * 100 + 2 * radio.client.price + radio.price
    found = design(*street(people_per_mbps=20), budget=budget, radio=radio, settings=PATIENT)
    bill = bill_of(found.best.result).set_index("item")
    assert bill["count"].to_dict() == {"Router site": 3, "Gateway": 1, "Dish radio": 2, "Sector radio": 1}
    assert (bill["total"].sum(), found.best.people_covered) == (budget, 1200)


def test_stop_keeps_the_best_design_so_far():
    random, stop = np.random.default_rng(0), Event()
    district = district_of(shapely.points(random.uniform(0, 5000, (600, 2))), random.integers(1, 99, 600))
    layout = Layout(
        spacing_m=400, access_range_m=400, people_per_mbps=40, router_price=100, gateway_price=900
    )
    found = design(
        district,
        layout,
        budget=6000,
        settings=Settings(time_limit=600),
        on_progress=lambda standing, _: standing.best and stop.set(),
        stop=stop,
    )
    assert found.status == "feasible" and found.seconds < 300
    assert (
        verify(found.best.sites.network(), found.best.plan) >= 1 and found.bound > found.best.people_covered
    )


@pytest.mark.parametrize("as_points", [True, False])
def test_coarser_groups_leave_nobody_out_of_the_bound(monkeypatch, as_points):
    random = np.random.default_rng(1)
    points = shapely.points(random.uniform(0, 2000, (400, 2)))
    district = district_of(
        points if as_points else shapely.buffer(points[:30], 90), np.ones(400 if as_points else 30)
    )
    layout = layout_of(random.uniform(0, 2000, (12, 2)), access_range_m=350)
    ground, built = ground_of(district), np.arange(12) < 5
    xy = ground.projection.to_metres(np.array([(site.lon, site.lat) for site in layout.own_sites]))
    covered = (
        place_sites(district, replace(layout, own_sites=layout.own_sites[:5])).routers["population"].sum()
    )
    assert reach.reaches(ground, xy, np.arange(12), 350).reach.covered(built) == pytest.approx(covered)
    monkeypatch.setattr(reach, "MOST_PAIRS", 200)
    monkeypatch.setattr(reach, "MOST_PIECES", 10)
    rough = reach.reaches(ground, xy, np.arange(12), 350)
    assert not rough.is_exact and rough.widest_reach.covered(built) >= covered
    assert rough.reach.covered(built) == pytest.approx(covered, rel=0.15)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "either a budget"),
        ({"budget": 1, "cover": 1}, "either"),
        ({"cover": 90}, "share"),
        ({"budget": -1}, "budget"),
    ],
)
def test_a_bad_goal_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        design(*street(), **given)
