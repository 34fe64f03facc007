import json
from dataclasses import replace
from threading import Event

import pytest

from wmnplan import Plan, Settings, verify
from wmnplan.cli import main
from wmnplan.common.errors import InputError
from wmnplan.model.directions import radios_in_use
from wmnplan.output.charts.sweep import curves, heat_map
from wmnplan.output.tables.sweep import kit_names
from wmnplan.output.wording.sweep import channel_gains
from wmnplan.project.comparison import Comparison, Prices, Ranges
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project, Result
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.radio.presets import parse_radio
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout
from wmnplan.studies.sweep.answers import cost_of, fewest_gateways
from wmnplan.studies.sweep.cases import cases_of, filled_in, question_key, resume
from wmnplan.studies.sweep.radios import with_own_kit
from wmnplan.studies.sweep.running import solve_cases
from wmnplan.studies.sweep.scenarios import cell_of, split_scenarios, with_scenario_opened, with_scenarios

SECTORS, OMNIS = parse_radio("sectors-dish-eu-20,mast_m=30"), parse_radio("two-omnis-eu-20")
RANGES = with_own_kit(Ranges(gateways=(1,), kits=(OMNIS,), channels=(1, 4)), SECTORS)
PLACES = {"a": (29.05, 40.98), "b": (29.056, 40.98), "c": (29.05, 40.985), "d": (29.044, 40.978)}


def four_sites(radio=SECTORS, **roles):
    sites = [Site(name, *place, demand=30, role=roles.get(name, "may")) for name, place in PLACES.items()]
    layout = Layout(own_sites=sites, grid=False)
    return Project(
        district=example_district(), layout=layout, radio=radio, comparison=Comparison(ranges=RANGES)
    )


@pytest.fixture(scope="module")
def swept():
    project = four_sites()
    cases = cases_of(project.build_mesh(), Settings(time_limit=20), RANGES)
    return with_scenarios(project, solve_cases(cases, Event()))


def find(project, radios, channels):
    return next(
        r for r in project.scenarios if (r.mesh.radio.radios, r.mesh.radio.channels) == (radios, channels)
    )


def test_each_kit_is_solved_with_each_channel_count_on_the_same_masts(swept):
    assert len(swept.scenarios) == 4 and {result.mesh.radio.mast_m for result in swept.scenarios} == {30}
    assert all(verify(result.network, result.plan) for result in swept.scenarios if result.plan.found)
    assert find(swept, 2, 4).plan.service_level > find(swept, 2, 1).plan.service_level
    assert channel_gains([find(swept, 2, 1), find(swept, 2, 4)])[0].startswith(
        "From 1 to 4 channels (1 gateway"
    )


def test_the_cost_counts_only_the_radios_in_use(swept):
    result = find(swept, 3, 4)
    sectors = sum(radio.kind == "sector" for radio in radios_in_use(result.network, result.plan))
    assert 1 <= sectors <= 3
    assert cost_of(result, Prices(router=10, gateway=1000)) == 40 + 1000 + 3 * 75 + 90 * sectors


def test_opening_another_kit_keeps_the_comparison_and_saving_resumes_it(swept):
    opened = read_project(project_bytes(with_scenario_opened(swept, find(swept, 2, 1))))
    mesh = opened.build_mesh()
    assert (opened.radio.radios, opened.comparison.ranges) == (2, RANGES)
    assert [len(part) for part in split_scenarios(opened, mesh, ())] == [4, 0]
    assert resume(cases_of(mesh, Settings(time_limit=20), RANGES), opened.scenarios)[1] == []


def test_results_for_other_traffic_are_not_compared(swept):
    other = swept.changed(settings=Settings(downlink=0.5))
    assert split_scenarios(other, other.build_mesh(), ())[0] == []


def test_with_no_slots_the_charts_set_kits_against_gateways_and_channels(swept):
    axes = heat_map(swept.scenarios)["encoding"]
    assert axes["x"]["field"] == "gateways"
    assert axes["y"]["scale"]["domain"][1:3] == ["2 omnis, 4 channels", "3 sectors and a dish, 1 channel"]
    lines = {point["line"] for point in curves(swept.scenarios, "channels", 1.0)["data"]["values"]}
    assert lines == {"2 omnis, 1 gateway, no clock", "3 sectors and a dish, 1 gateway, no clock"}


def test_a_case_with_no_clock_is_solved_once_for_all_slot_counts():
    mesh = four_sites().build_mesh()
    assert filled_in(Ranges(), mesh, Settings()).slots == ()
    assert filled_in(Ranges(clocks=("shared",)), mesh, Settings()).slots
    cases = cases_of(mesh, Settings(), Ranges(gateways=(1,), slots=(8, 9), clocks=("shared", "none")))
    assert [cell_of(case).slots for case in cases] == [8, 9, 0]
    assert len(set(map(question_key, cases))) == 3
    assert question_key(cases[2]) == question_key(replace(cases[2], settings=Settings(gateways=1, slots=5)))


def test_a_kit_skips_the_channel_counts_that_it_lacks():
    mesh, wide = four_sites().build_mesh(), parse_radio("sectors-dish-eu-40")
    cases = cases_of(mesh, Settings(), Ranges(gateways=(1,), kits=(wide,), channels=(4, 8)))
    assert [case.mesh.radio.channels for case in cases] == [4, 8, 4]
    with pytest.raises(InputError, match="No radio here has 12 channels"):
        cases_of(mesh, Settings(), Ranges(gateways=(1,), channels=(12,)))


def test_kits_that_differ_get_different_names():
    texts = ("omni-dish-eu-20", "omni-dish-us-20", "omni-dish-eu-40", "omni-dish-eu-20,price=1", "5ghz")
    assert len(set(kit_names(map(parse_radio, texts)).values())) == 5


@pytest.mark.parametrize(("roles", "fewer"), [({}, "impossible"), ({"d": "never"}, "not_found")])
def test_with_no_clock_a_bound_holds_for_fewer_gateways_only_if_any_site_may_be_one(roles, fewer):
    mesh = four_sites(**roles).build_mesh()
    bounded = Result(mesh, Settings(gateways=2), Plan(status="unknown", upper_bound=0.05))
    assert fewest_gateways([bounded], 0.1).fewer == fewer


def test_the_command_sweeps_kits_and_clocks_on_a_table_in_metres(tmp_path, capsys):
    table = tmp_path / "sites.csv"
    table.write_text("id,x_m,y_m,demand\na,0,0,10\nb,500,0,10\nc,0,600,10\n")
    flags = "--kit omni-dish-eu-20 --kit 5ghz --clock all --downlink 0.5 --gateways 1 --slots 4 --json"
    assert main(["sweep", str(table), *flags.split()]) == 0
    rows = json.loads(capsys.readouterr().out)["results"]
    assert [(row["kit"], row["mcs"], row["clock"], row["slots"]) for row in rows] == [
        ("1 omni", 2, "none", None),
        ("1 omni", 2, "shared", 4),
        ("1 omni and a dish", None, "none", None),
        ("1 omni and a dish", None, "shared", 4),
    ]
    assert all(row["downlink"] == 0.5 and row["service_level"] > 0 for row in rows)
