import json
from dataclasses import replace
from threading import Event

import pytest

from tests.cases import CASES
from tests.projects import ODD_NAMES, example, solved, table_project, thesis
from tests.ui.apps import finish_jobs, open_page, press, project_of, rerun, words
from wmnplan import GridRadio, Plan, solve
from wmnplan.project.comparison import Comparison, Ranges
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.presets import DEFAULT_KIT, KITS
from wmnplan.studies.sweep import running


def ranged(project, **ranges):
    return replace(project, comparison=Comparison(ranges=Ranges(**ranges), time_limit=3))


def compared(project):
    return finish_jobs(press(open_page("compare", project), "Compare"))


def view(app, name):
    app.session_state["compare_view"] = name
    return rerun(app)


@pytest.fixture(scope="module")
def kad():
    return project_of(compared(ranged(thesis(), gateways=(1, 2), slots=(2, 7, 8))))


def test_the_example_suggests_ranges_and_fills_the_heat_map():
    app = open_page("compare", example())
    assert [app.text_input(key=f"compare_{name}").value for name in ("gateways", "slots")] == ["1-3", "5-10"]
    finish_jobs(press(app, "Compare"))
    assert [result.plan.status for result in project_of(app).scenarios] == ["optimal"] * 18
    assert "18 cases, none left to solve" in words(app)
    assert project_of(app).result is example().result


def test_the_fewest_gateways_follow_the_level_and_open_their_plan(kad):
    app = open_page("compare", kad)
    assert "100% is reached with 2 gateways" in words(app)
    app.number_input(key="target_level").set_value(80.0)
    assert "80% is reached with 1 gateway: 8 slots" in words(rerun(app))
    project = project_of(press(app, "Open this plan"))
    assert project.current_result.plan.service_level == pytest.approx(CASES["KAD_1_8"].level, 1e-5)
    assert (project.settings.gateways, project.settings.slots) == (1, 8)


def test_the_table_the_curves_and_the_cost_front(kad):
    app = open_page("compare", kad)
    table = view(app, "Table").dataframe[0].value
    assert table["status"].tolist() == ["proven impossible", "proven best", "proven best"] * 2
    charts = [json.loads(chart.proto.spec) for chart in view(app, "Curves").get("vega_lite_chart")]
    assert [chart["layer"][1]["encoding"]["x"]["field"] for chart in charts] == ["gateways", "slots"]
    assert "Give the prices" in words(view(app, "Cost"))
    view(app, "Cost").number_input(key="sites_router_price").set_value(300.0)
    view(app, "Cost").number_input(key="sites_gateway_price").set_value(1000.0)
    front = view(app, "Cost").dataframe[0].value
    assert front.iloc[:, 0].tolist() == ["1 gateway, 8 slots", "2 gateways, 7 slots"]
    assert front["Cost"].tolist() == ["4,000", "5,000"]


def test_side_by_side_says_what_differs(kad):
    app = view(open_page("compare", kad), "Side by side")
    assert "From left to right" in words(app) and "New gateways: " in words(app)
    app.selectbox(key="Right choice").select_index(1)
    assert "from 7 to 8 slots" in words(view(app, "Side by side"))


def test_results_for_another_radio_leave_the_grid(kad):
    app = open_page("compare", kad.changed(radio=GridRadio(link_capacity=50)))
    assert "6 cases; about" in words(app) and not app.tabs


def test_a_bad_range_is_explained_and_changes_nothing(kad):
    app = open_page("compare", kad)
    app.text_input(key="compare_slots").set_value("many")
    assert "Cannot read 'many'" in words(rerun(app))
    assert app.text_input(key="compare_slots").value == "2,7-8"
    app.text_input(key="compare_gateways").set_value("1-500")
    assert "1,500 cases; the limit is 1,000" in words(rerun(app))


def test_a_failed_case_is_shown_with_its_cause_and_not_kept():
    app = compared(ranged(thesis(), gateways=(2, 50), slots=(6,)))
    table = view(app, "Table").dataframe[0].value
    assert table["status"].tolist() == ["proven best", "failed"]
    app.session_state["picked"] = app.session_state["workspace"].jobs["sweep"].failures[0]
    assert "50 gateways are more than" in words(rerun(app))
    assert len(project_of(app).scenarios) == 1


def test_stop_keeps_finished_cases_and_compare_goes_on_from_there(monkeypatch):
    asked, held = [], Event()

    def slow(network, settings, stop, **options):
        plan = solve(network, settings)
        if settings.slots == 6 and not held.is_set():
            stop.wait(60)
            return replace(plan, status="unknown")
        asked.append(settings.slots)
        return plan

    monkeypatch.setattr(running, "solve", slow)
    app = press(open_page("compare", ranged(thesis(), gateways=(2,), slots=(5, 6))), "Compare")
    while not project_of(app).scenarios:
        app.session_state["workspace"].jobs["sweep"].wait(0.05)
    assert "2 cases, 1 solved already" in words(finish_jobs(press(rerun(app), "Stop")))
    held.set()
    finish_jobs(press(app, "Compare"))
    assert asked == [5, 6]


def test_no_cell_is_left_below_the_open_plan(monkeypatch):
    project = ranged(solved(thesis(), gateways=2, slots=8), gateways=(1, 2), slots=(8, 16))
    monkeypatch.setattr(running, "solve", lambda *args, **options: Plan(status="unknown", upper_bound=9.0))
    levels = view(compared(project), "Table").dataframe[0].value["level_percent"]
    assert levels[:2].isna().all()
    assert levels[2:].tolist() == [pytest.approx(100 * CASES["KAD_2_8"].level, abs=0.1)] * 2


def test_a_physical_radio_adds_modulations():
    project = ranged(example().changed(radio=PhysicalRadio(mcs=0)), gateways=(3,), slots=(8,))
    app = open_page("compare", project)
    app.text_input(key="compare_modulations").set_value("0,8")
    table = view(finish_jobs(press(app, "Compare")), "Table").dataframe[0].value
    assert table["mcs"].tolist() == [0, 8]


def test_a_remedy_is_tried_beside_the_plan_and_can_be_used():
    app = open_page("plan", solved(thesis(), gateways=2, slots=8))
    assert "What limits the service level" in words(app)
    label = next(button.label for button in app.button if button.label.startswith("Try 3 gateways, or "))
    assert "47% more (proven best)" in words(finish_jobs(press(app, label)))
    assert len(project_of(app).result.plan.gateways) == 2 and len(project_of(app).scenarios) == 3
    result = project_of(press(app, "Use it")).current_result
    assert result.plan.service_level == pytest.approx(CASES["KAD_3_8"].level, 1e-5)


def test_odd_names_stay_text():
    names = ODD_NAMES[4:7]
    project = table_project(names, [(0, 0), (1, 0), (2, 0)], [1, 2, 3], title=ODD_NAMES[-1])
    app = compared(ranged(solved(project, fixed_gateways=names[:2], slots=3), gateways=(2, 3), slots=(3,)))
    assert all(name in words(app) for name in (ODD_NAMES[-1], *names[:2]))
    assert not any(name in box.value for box in (*app.caption, *app.success) for name in ODD_NAMES)


def test_a_kit_has_no_slots_and_is_compared_with_others():
    app = open_page("compare", ranged(example().changed(radio=KITS[DEFAULT_KIT].radio), gateways=(2,)))
    assert [field.key for field in app.text_input if "compare" in field.key] == [
        "compare_gateways",
        "compare_channels",
    ]
    app.multiselect(key="compare_kits").select("Two omnis, US, 40 MHz")
    rerun(app).text_input(key="compare_channels").set_value("4,8")
    assert "3 cases; about" in words(rerun(app))
    app.text_input(key="compare_channels").set_value("20")
    assert "No radio here has 20 channels" in words(rerun(app))
    assert app.multiselect(key="compare_kits").value == ["Two omnis, US, 40 MHz"]
