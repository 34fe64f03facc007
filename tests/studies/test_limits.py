from dataclasses import replace

import pytest

from tests import projects
from tests.cases import CASES
from tests.kit_projects import star, table_in_metres
from tests.meshes import grid_mesh, solved, thesis_mesh
from wmnplan import solve, verify
from wmnplan.common.wording import percent
from wmnplan.studies.limits import explain, longer_frame, remedies

STAR = {"hub": (1, 1, 0), "w": (0, 1, 10), "e": (2, 1, 10), "n": (1, 2, 10)}


def words(result):
    return " ".join(explain(result.network, result.plan))


def remedy_names(result):
    return [remedy.name for remedy in remedies(result.network, result.plan, result.settings)]


def test_a_gateway_whose_radio_is_always_busy():
    result = solved(grid_mesh(STAR), fixed_gateways=["hub"], slots=3)
    assert "In its 1 of 3 slots it can carry 33.3 Mbit/s, which is 333% of the 10 Mbit/s" in words(result)
    assert "Gateway hub has no slot to spare: its one radio serves 3 links in turn." in words(result)
    assert "A longer frame" not in words(result)


def test_a_frame_that_divides_badly_names_a_better_one():
    result = solved(grid_mesh(STAR), fixed_gateways=["hub"], slots=4)
    assert "with 6 slots, the same routes give 333%" in words(result)
    assert remedy_names(result) == ["2 gateways", "6 slots", "gateways chosen freely"]


def test_a_full_wired_connection_is_not_offered_more_slots():
    result = solved(grid_mesh(STAR, gateway_capacity=15), gateways=1, slots=3)
    assert "is full: 30 Mbit/s of demand share its 15 Mbit/s" in words(result)
    assert remedy_names(result) == ["2 gateways"]


def test_a_link_that_has_every_slot():
    result = solved(grid_mesh({"a": (0, 0, 5), "b": (1, 0, 5)}), gateways=1, slots=2)
    assert "active in every slot" in words(result)


def test_interference_names_the_link_in_the_way():
    mesh = grid_mesh({"a": (0, 0, 0), "b": (1, 0, 10), "c": (2, 0, 9), "d": (3, 0, 0)}, sinr_threshold=0.95)
    result = solved(mesh, fixed_gateways=["a", "d"], slots=2)
    assert "Link b → a is the bottleneck" in words(result)
    assert "it would interfere with other links, such as c → d" in words(result)


def test_no_gateway_can_be_added_where_all_are():
    result = solved(grid_mesh(STAR), gateways=4, slots=1)
    assert "only a faster connection or more sites can help" in words(result)
    assert remedy_names(result) == []


def test_an_unproven_plan_says_that_time_may_be_the_limit():
    result = solved(thesis_mesh(), gateways=2, slots=8)
    assert "not proven" not in words(result)
    unproven = replace(result, plan=replace(result.plan, status="feasible", upper_bound=2.0))
    assert "a longer search may give more, but not over 200%" in words(unproven)


def test_with_no_clock_the_fullest_cell_is_named_with_the_reason_for_its_rate():
    result = star().result
    assert "The cell of gateway hub on channel" in words(result)
    assert f"Its one link needs {percent(1 / result.plan.service_level, up=True)} of the time" in words(
        result
    )
    assert "Its signal is too weak for a faster rate" in words(result)
    assert remedy_names(result) == ["2 gateways", "gateways chosen freely"]


def test_a_link_at_the_fastest_rate_says_so():
    near = table_in_metres({"a": (0, 0, 500), "b": (0, 100, 500)})
    assert "the radio's fastest rate" in words(projects.solved(near, gateways=1).result)


def test_with_channels_and_downlink_a_longer_frame_is_still_a_plan():
    result = star("shared").result
    longer = longer_frame(result.network, result.plan)
    assert verify(result.network, longer) == pytest.approx(longer.service_level)
    assert f"which is {percent(result.plan.service_level)} of the" in words(result)


@pytest.mark.parametrize("name", ["KAD_1_5", "KAD_2_9", "KAD_3_6", "SAR_1_8", "PEN_2_7", "site02_flexible"])
def test_the_promised_level_is_a_plan_and_the_remedies_keep_it(name):
    network, settings = CASES[name].network(), CASES[name].settings(time_limit=1)
    plan = solve(network, settings)
    longer = longer_frame(network, plan)
    assert len(longer.slots) > len(plan.slots)
    assert verify(network, longer) == pytest.approx(longer.service_level)
    for remedy in remedies(network, plan, settings):
        tried = solve(network, remedy.settings, start=remedy.start)
        assert tried.service_level >= remedy.start.service_level * (1 - 1e-9)
