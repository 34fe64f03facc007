from dataclasses import replace

import pytest

from tests.projects import blocks, example, solved, thesis
from wmnplan import GridRadio, Settings
from wmnplan.project.comparison import Prices
from wmnplan.project.project import MOST_EARLIER_PLANS, MOST_UNDO_STEPS
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.edits import Router, SetDemand, SetPrices
from wmnplan.sites.record_edits import with_edits
from wmnplan.studies.design.bill import cost_of


def edited(project, demand):
    layout = project.layout
    return project.changed(layout=replace(layout, edits=(*layout.edits, SetDemand(Router("1"), demand))))


@pytest.mark.parametrize("step", ["district", "layout", "radio", "bare"])
def test_a_change_of_an_earlier_step_puts_the_result_out_of_date_until_it_is_undone(step):
    project = example()
    values = {
        "district": blocks("abc"),
        "layout": replace(project.layout, spacing_m=1000),
        "radio": GridRadio(link_capacity=50),
        "bare": thesis().bare,
    }
    changed = project.changed(**{step: values[step]})
    assert changed.current_result is None
    assert changed.undone().current_result is project.result
    assert changed.undone().settings == project.settings
    assert changed.undone().redone().current_result is None


def test_equal_values_change_nothing():
    project = example()
    assert project.changed(radio=GridRadio(), layout=replace(project.layout)) is project


def test_undo_brings_back_the_plan_of_each_step():
    first = example()
    second = solved(edited(first, 20), gateways=2, slots=8)
    third = solved(edited(second, 30), gateways=2, slots=8)
    assert third.plan_before is second.result
    assert third.undone().current_result is second.result
    assert third.undone().undone().current_result is first.result
    assert third.undone().undone().redone().redone().current_result is third.result


def test_a_visit_to_a_thesis_network_keeps_the_districts_plan_and_settings():
    project = example()
    away = project.changed(bare=thesis().bare)
    assert (away.settings.gateways, away.settings.slots) == (None, None)
    away = solved(solved(away, gateways=1, slots=6), gateways=3, slots=6)
    back = away.changed(bare=None)
    assert (back.current_result, back.settings, back.plan_before) == (project.result, project.settings, None)


def test_a_run_without_a_plan_keeps_the_last_plan():
    project = solved(example(), gateways=1, slots=1)
    assert not project.result.plan.found
    assert project.last_plan() is example().result


def test_fixed_gateways_outlast_an_edit_but_not_a_grid_that_gives_their_ids_to_other_sites():
    project = example().changed(settings=Settings(fixed_gateways=("3",)))
    assert edited(project, 5).settings.fixed_gateways == ("3",)
    assert project.changed(layout=replace(project.layout, spacing_m=900)).settings.fixed_gateways == ()


def test_a_late_result_for_abandoned_inputs_does_not_hide_the_current_one():
    late = solved(edited(example(), 20), gateways=2, slots=8).result
    project = edited(example(), 20).undone().with_late_result(late)
    assert project.current_result is example().result
    assert project.redone().current_result is late


def test_going_back_to_a_thesis_networks_plan_keeps_the_districts_radio():
    result = solved(thesis(), gateways=2, slots=5).result
    project = example().changed(radio=PhysicalRadio()).back_to(result).with_result(result)
    assert (project.current_result, project.settings) == (result, result.settings)
    assert project.radio == PhysicalRadio()


def test_history_is_bounded():
    project = example()
    for demand in range(MOST_UNDO_STEPS + 5):
        project = edited(project, demand).with_result(replace(project.result))
    assert (len(project.past), len(project.earlier)) == (MOST_UNDO_STEPS, MOST_EARLIER_PLANS)


def test_an_edit_keeps_the_plans_suggested_frame_and_a_new_grid_does_not():
    project = replace(example(), settings=Settings())
    assert edited(project, 5).settings == Settings(slots=8)
    assert project.changed(layout=replace(project.layout, spacing_m=900)).settings == Settings()


def test_new_prices_leave_the_plan_current_and_change_its_cost():
    project = example()
    plan = project.result.plan
    priced = project.with_prices(Prices(router=10, gateway=1000))
    assert priced.current_result.plan is plan and priced.settings == project.settings
    assert cost_of(priced.result) == 10 * len(plan.routes) + 1000 * len(plan.gateways)
    assert cost_of(priced.undone().current_result) == 0
    # Neither a solve that began at the old prices nor a return to an old plan brings them back.
    assert cost_of(priced.with_late_result(project.result).current_result) == cost_of(priced.result)
    assert priced.changed(radio=PhysicalRadio()).back_to(project.result).prices == priced.prices


def test_a_sites_own_price_leaves_the_plan_current_but_its_demand_does_not():
    project = example()
    sites = project.result.mesh.sites
    first = Router(sites.routers["id"][0])

    def edited(edit):
        layout = with_edits(project.layout, sites, [edit])
        return project.with_layout(layout, project.changed(layout=layout).build_mesh())

    priced = edited(SetPrices(first, 70, None))
    assert priced.current_result.plan is project.result.plan and cost_of(priced.result) == 70
    assert priced.undone().current_result is project.result
    assert edited(SetDemand(first, 1)).current_result is None
