from dataclasses import fields, replace

import pytest

from tests.cases import CASES
from tests.kit_projects import STAR, table_in_metres
from tests.projects import example, grid_project, solved, table_project, thesis
from tests.ui.apps import finish_jobs, open_page, press, project_of, rerun, words
from wmnplan import Plan, Settings, verify
from wmnplan.solvers.progress import Progress
from wmnplan.solvers.search.compiling import NOTE
from wmnplan.ui.session import solve_job as solving


def enter(app, **values):
    for key, value in values.items():
        app.get_by_key(key).set_value(value)
        rerun(app)
    return app


def solve(app, label="Solve"):
    return finish_jobs(press(app, label))


def test_the_example_is_solved_with_one_click_and_says_who_found_and_proved_it():
    app = solve(open_page("solve"))
    result = project_of(app).current_result
    assert verify(result.network, result.plan, result.settings) > 1
    assert "proven best" in app.success[0].value
    assert f"Found by {result.plan.found_by}" in words(app)
    assert f"proven by {result.plan.bound_by}" in words(app)


def test_a_thesis_network_gives_its_published_optimum():
    app = solve(enter(open_page("solve"), network="KAD", gateways=2, slots=5))
    assert project_of(app).result.plan.service_level == pytest.approx(CASES["KAD_2_5"].level, abs=1e-4)


def test_every_setting_has_a_field_with_help_that_reaches_the_solver(monkeypatch):
    asked = []
    monkeypatch.setattr(
        solving, "solve", lambda _, given, **__: asked.append(given) or Plan(status="unknown")
    )
    values = {
        "gateways": 3,
        "slots": 7,
        "time_limit": 5.0,
        "seed": 9,
        "engine": "thesis",
        "routing": "flexible",
        "gateway_method": "brp",
        "solver": "cbc",
        "relax": ["z", "x"],
        "valid_inequalities": False,
        "thesis_bounds": False,
    }
    app = solve(enter(open_page("solve", thesis()), **values))
    assert asked == [Settings(**values | {"relax": "xz"})]
    assert all(app.get_by_key(each.name).help for each in fields(Settings))
    solve(enter(app, engine="auto", gateway_method="optimal", fixed_gateways=["1", "2", "3", "4"]))
    assert (asked[1].relax, asked[1].gateways, asked[1].fixed_gateways) == ("", 4, ("1", "2", "3", "4"))


def test_a_kit_brings_its_clock_and_downlink_and_only_a_clock_has_slots():
    app = open_page("solve", table_in_metres(STAR))
    assert (app.get_by_key("clock").value, app.get_by_key("downlink").value) == ("none", 80)
    assert "Slots" not in [field.label for field in app.number_input]
    assert project_of(solve(app)).result.plan.clock == "none"
    assert "Out of date" in words(enter(app, downlink=50.0))
    plan = project_of(solve(enter(app, clock="shared", slots=4))).result.plan
    assert (plan.clock, plan.downlink, len(plan.slots)) == ("shared", 0.5, 4)


def test_solving_again_starts_from_the_last_plan_and_says_what_changed(monkeypatch):
    starts, real = [], solving.solve
    monkeypatch.setattr(solving, "solve", lambda *a, **k: starts.append(k["start"]) or real(*a, **k))
    app = enter(open_page("solve", example()), gateways=3)
    assert "Out of date: the settings have changed" in words(app)
    solve(app)
    assert starts == [example().result.plan]
    assert "The service level went from" in words(app) and "Out of date" not in words(app)


def test_another_radio_puts_the_plan_out_of_date_and_a_bad_one_is_refused():
    app = enter(open_page("solve", example()), link_capacity=50.0)
    assert "out of date" in words(app) and "every router gets" not in words(app)
    enter(app, link_capacity=-3.0)
    assert "link capacity must be a number above 0, not -3" in words(app)
    assert project_of(app).radio.link_capacity == app.get_by_key("link_capacity").value == 50


def test_too_many_gateways_get_a_message_and_cost_no_plan():
    app = press(enter(open_page("solve", example()), gateways=99), "Solve")
    assert "99 gateways are more than" in words(app)
    assert project_of(app).result is example().result


@pytest.mark.parametrize(
    ("name", "value"),
    [("slots", 0), ("slots", 257), ("gateways", -2), ("time_limit", 0.0), ("downlink", 120.0)],
)
def test_a_bad_number_is_named_and_nothing_is_solved_in_its_place(name, value):
    app = open_page("solve", example())
    app.get_by_key(name).set_value(value)
    press(app, "Solve")
    assert f"not {value:g}" in words(app) and app.get_by_key(name).value == value
    assert not app.session_state["workspace"].jobs and app.get_by_key("solve").disabled
    assert not enter(app, **{name: type(value)(3)}).error
    assert not app.get_by_key("solve").disabled


def test_an_impossible_question_names_the_routers_and_offers_a_way_out():
    apart = table_project("abc", [(0, 0), (1, 0), (5, 5)], [1, 1, 1])
    app = solve(enter(open_page("solve", apart), gateways=1))
    assert "Proven impossible" in app.error[0].value and "leave c cut off" in words(app)
    solve(app, "Try 2 gateways")
    assert "c" in project_of(app).current_result.plan.gateways


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (Plan(status="unknown", upper_bound=2.0), "None found in time"),
        (Plan(status="bound", upper_bound=2.0), "A bound, not a plan"),
    ],
)
def test_an_answer_that_is_no_plan_is_neither_shown_as_one_nor_called_impossible(plan, said):
    app = open_page("solve", example().with_result(replace(example().result, plan=plan)))
    assert said in words(app) and "impossible" not in words(app)
    labels = [button.label for button in app.button]
    assert "Show the plan" not in labels
    assert ("Try for 60 s" in labels) == (plan.status == "unknown")


def test_a_proof_for_chosen_gateways_says_so():
    app = open_page("solve", solved(thesis(), gateways=2, slots=6, gateway_method="brp"))
    assert "these gateways only" in words(app)


def test_a_running_solve_shows_its_standing_and_stop_keeps_the_best_plan():
    app = press(enter(open_page("solve", grid_project(12)), time_limit=90.0, engine="search"), "Solve")
    job = solving.running_job(app.session_state["workspace"])
    while job.running and job.best is None:
        job.wait(0.05)
    best = job.best.plan.service_level
    assert [metric.label for metric in rerun(app).metric] == ["Elapsed", "Best plan", "Bound"]
    assert app.metric[1].value.endswith("%")
    plan = project_of(solve(app, "Stop")).current_result.plan
    assert plan.status == "feasible" and plan.service_level >= best


def test_the_solvers_note_is_shown_while_it_runs(monkeypatch):
    def compiling(*_, on_progress, stop, **__):
        on_progress(Progress(seconds=0.1, service_level=0, upper_bound=2, note=NOTE))
        stop.wait(60)
        return Plan(status="unknown")

    monkeypatch.setattr(solving, "solve", compiling)
    app = press(open_page("solve", thesis()), "Solve")
    assert NOTE in words(app)
    assert NOTE not in words(solve(app, "Stop"))


def test_a_fault_in_the_solver_is_a_message_and_costs_no_plan(monkeypatch):
    monkeypatch.setattr(solving, "solve", lambda *_, **__: 1 / 0)
    app = press(open_page("solve", example()), "Solve")
    assert "Your work is unchanged" in words(app)
    assert project_of(app).result is example().result


def test_a_table_of_routers_can_be_uploaded_and_a_bad_one_changes_nothing():
    app = open_page("solve", example())
    enter(app, network_table=("bad.csv", b"id,x,y,demand\na,0,0,1\nb,0,0,1\n", "text/csv"))
    assert "same position" in words(app) and project_of(app) is example()
    enter(app, network_table=("mine.csv", b"id;x;y;demand\na;0;0;1,5\nb;1;0;1\n", "text/csv"))
    assert "2 routers, asking for 2.5 Mbit/s" in words(app)
    assert project_of(enter(app, network="district")).current_result is example().result
