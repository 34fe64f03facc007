from dataclasses import replace
from threading import Event

import pytest

from tests.meshes import project_with, solved, thesis_mesh
from wmnplan import GridRadio, Settings, verify
from wmnplan.project.comparison import Comparison, Prices, Ranges
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.studies.sweep.cases import cases_of, resume
from wmnplan.studies.sweep.running import solve_cases
from wmnplan.studies.sweep.scenarios import split_scenarios, with_scenario_opened, with_scenarios

MODULATIONS = Ranges(gateways=(2,), slots=(8,), modulations=(0, 2, 8))


@pytest.fixture(scope="module")
def swept():
    project = Project(district=example_district(), radio=PhysicalRadio(mcs=0))
    cases = cases_of(project.build_mesh(), Settings(time_limit=2), MODULATIONS)
    return with_scenarios(project, sorted(solve_cases(cases, Event()), key=lambda r: r.mesh.radio.mcs))


def test_modulations_change_threshold_and_capacity_on_the_same_sites(swept):
    slow, middle, fast = swept.scenarios
    assert slow.mesh.sites is middle.mesh.sites is fast.mesh.sites
    assert [r.network.link_capacity for r in swept.scenarios] == pytest.approx([4.875, 14.625, 58.5])
    assert slow.plan.found and verify(slow.network, slow.plan)
    assert fast.plan.status == "infeasible" and "separate pieces" in fast.plan.reason


def test_opening_another_modulation_sets_the_radio_and_keeps_the_comparison(swept):
    opened = with_scenario_opened(swept, swept.scenarios[1])
    mesh = opened.current_result.mesh
    assert opened.radio == mesh.radio == mesh.sites.radio == PhysicalRadio(mcs=2)
    assert split_scenarios(opened, opened.build_mesh(), ()) == (list(swept.scenarios), [])
    assert opened.undone().radio == swept.radio


def test_sites_are_placed_anew_for_a_modulation_that_the_planner_sets(swept):
    assert swept.changed(radio=PhysicalRadio(mcs=2)).build_mesh().sites.radio == PhysicalRadio(mcs=2)


def test_a_saved_project_resumes_its_sweep(swept):
    comparison = Comparison(ranges=MODULATIONS, time_limit=2, target_level=0.4)
    swept = swept.with_prices(Prices(router=7))
    again = read_project(project_bytes(replace(swept, comparison=comparison, slot_ms=2.5)))
    assert (again.comparison, again.slot_ms, again.prices) == (comparison, 2.5, Prices(router=7))
    done, left = resume(cases_of(again.build_mesh(), Settings(time_limit=2), MODULATIONS), again.scenarios)
    assert (len(done), left) == (3, [])


def test_other_radios_and_fixed_gateways_stay_out_of_the_grid():
    free = solved(thesis_mesh(), gateways=2, slots=8)
    fixed = solved(free.mesh, gateways=2, slots=8, fixed_gateways=["1"])
    slower = solved(replace(free.mesh, radio=GridRadio(link_capacity=50)), gateways=2, slots=8)
    project = with_scenarios(project_with(free), [free, fixed, slower])
    assert split_scenarios(project, free.mesh, ()) == ([free], [fixed, slower])
    again = solved(free.mesh, gateways=2, slots=8, seed=1)
    assert with_scenarios(project, [again]).scenarios == (fixed, slower, again)
