from dataclasses import replace

from tests.kit_projects import star
from tests.projects import example, grid_project, parting_paths, solved, table_project
from tests.ui.apps import finish_jobs, open_page, press, project_of, rerun, words
from wmnplan import Plan
from wmnplan.radio.presets import DEFAULT_KIT, KITS
from wmnplan.sites.edits import Site
from wmnplan.ui.session import solve_job


def select(app, *selection):
    app.get_by_key("selection").set_value(selection)
    return words(rerun(app))


def show_panel(app, name):
    app.session_state["panel"] = name
    return rerun(app)


def table_named(app, name):
    app.session_state["plan_table"] = name
    return rerun(app).dataframe[-1].value


def test_without_a_plan_the_page_leads_to_solve():
    app = open_page("plan")
    assert "no plan yet" in words(app)
    assert press(app, "Go to Solve").subheader[0].value == "Solve"


def test_the_page_has_the_result_in_words_the_bottleneck_and_the_tables():
    app, plan = open_page("plan", parting_paths()), parting_paths().result.plan
    assert plan.summary() in words(app)
    assert "a → g" in words(app)
    routers, links, schedule = (table_named(app, name) for name in ("Routers", "Links", "Schedule"))
    assert dict(zip(routers["id"], routers["sends_to"], strict=True))["c"] == "a, b"
    assert (len(links), len(schedule)) == (5, 5)


def test_a_router_shows_its_people_its_path_and_what_it_gets():
    app = open_page("plan", example())
    routers = example().result.mesh.sites.routers
    router = routers.loc[routers["population"].idxmax()]
    said = select(app, router["id"])
    assert f"Serves {router['population']:,.0f} people" in said
    assert f"Asks for {router['demand']:.3g} Mbit/s and gets all of it" in said
    assert app.dataframe[0].value["population"].sum() == router["population"]


def test_a_flexible_plan_shows_each_path_and_where_paths_part():
    app = open_page("plan", parting_paths())
    assert "Path: d → c → b → g (3 hops)" in select(app, "d")
    assert "Paths part here, to a, b" in select(app, "c")


def test_a_link_shows_length_load_slots_power_and_sinr():
    app = open_page("plan", parting_paths())
    said = select(app, "a", "g")
    assert all(part in said for part in ("Length: 1 grid spacing", "Load: 5 Mbit/s", "20 Mbit/s, in slot 1"))
    sent = {"slot": 1, "power_fraction": 0.8, "sinr": 0.8, "interferer": ""}
    assert app.dataframe[0].value.to_dict("records") == [sent]


def test_an_old_plan_is_never_shown_on_new_sites_and_can_be_returned_to():
    app = open_page("plan", example().changed(layout=replace(example().layout, spacing_m=1000)))
    assert "out of date" in words(app)
    assert not app.dataframe and "every router gets" not in words(app)
    press(app, "Back to the last plan")
    assert project_of(app).current_result is example().result
    assert "every router gets" in words(app)


def test_the_last_plan_is_within_reach_after_a_run_without_one():
    app = open_page("plan", solved(example(), gateways=1, slots=1))
    assert "Proven impossible" in words(app)
    assert project_of(press(app, "Back to the last plan")).settings == example().settings


def test_a_second_plan_shows_what_changed():
    app = show_panel(open_page("plan", solved(example(), gateways=3, slots=8)), "What changed")
    assert "New gateways" in words(app)


def test_a_plan_without_links_has_every_panel():
    app = open_page("plan", solved(grid_project(2), gateways=4, slots=1))
    assert "Gateway 1" in select(app, "1")
    assert "Every router is a gateway" in words(show_panel(app, "Links by slot"))


def test_edit_leads_to_the_same_link_on_the_sites_page():
    app = open_page("plan", example())
    link = next(path[:2] for path in example().result.plan.routes.values() if len(path) > 1)
    select(app, *link)
    assert f"Link {link[0]} – {link[1]}" in words(press(app, "Edit"))


def short_of_demand():
    return solved(
        table_project("abc", [(0, 0), (1, 0), (2, 0)], [10, 10, 200]), fixed_gateways=("a",), slots=4
    )


def figures(app):
    return {metric.label: metric.value for metric in app.metric}


def test_a_proven_plan_that_falls_short_is_red_and_each_router_says_what_it_gets():
    app = open_page("plan", short_of_demand())
    assert "This plan does not meet demand" in app.error[0].value and not app.success
    assert "Asks for 10 Mbit/s and gets all of it" in select(app, "a")
    assert "Asks for 200 Mbit/s and gets 47.6 Mbit/s, 23.8% of it" in select(app, "c")


def test_reach_100_percent_takes_the_fewest_gateways_and_says_what_is_proven():
    app = finish_jobs(press(open_page("plan", short_of_demand()), "Reach 100%"))
    assert "This plan meets demand" in app.success[0].value and figures(app)["Gateways"] == "2"
    assert "proven impossible" in words(app) and "Out of date" not in words(app)


def test_an_idealised_result_says_so_and_one_click_gives_a_priced_plan():
    app = open_page(
        "plan", example().changed(own_time_limit=True, settings=replace(example().settings, time_limit=2))
    )
    assert "idealised radio" in app.success[0].value
    assert figures(app)["People covered"] == "462,189 (100%)"
    finish_jobs(press(app, "Use real equipment"))
    assert project_of(app).current_result.mesh.radio == KITS[DEFAULT_KIT].radio
    assert "idealised" not in words(app) and "Cost of radios" in figures(app)


def test_idle_relays_are_dropped_in_one_click():
    sites = [
        Site(name, 29.03 + 0.01 * n, 40.99, demand=demand)
        for n, (name, demand) in enumerate(zip("abc", (5, 4, 0), strict=True))
    ]
    layout = replace(example().layout, own_sites=sites, grid=False)
    app = open_page("plan", solved(example().changed(layout=layout), fixed_gateways=("a",), slots=2))
    assert "1 idle relay: c" in words(app) and "Idle" in select(app, "c")
    app.get_by_key("selection").set_value(None)
    finish_jobs(press(rerun(app), "Drop 1 idle relay"))
    assert project_of(app).current_result.plan.routes == {"a": ("a",), "b": ("b", "a")}


def test_during_a_solve_the_page_says_so_and_not_that_the_plan_is_out_of_date(monkeypatch):
    monkeypatch.setattr(solve_job, "solve", lambda *_, stop, **__: stop.wait(60) and Plan(status="unknown"))
    app = press(
        open_page("solve", example().changed(settings=replace(example().settings, gateways=3))), "Solve"
    )
    rerun(app.switch_page("pages/plan.py"))
    assert "A solve is running" in words(app) and "Out of date" not in words(app)
    assert "A solve is running" not in words(finish_jobs(press(app, "Stop")))


def test_with_no_clock_a_link_has_both_directions_and_cells_replace_slots():
    app = open_page("plan", star())
    assert "Links by slot" not in [tab.label for tab in app.tabs]
    select(app, "e", "hub")
    shown = app.table[0].value
    down = next(each for each in star().result.plan.links if each.receiver == "e")
    assert [label[6:-1] for label in shown.index] == [
        "Channel",
        "Rate",
        "Power",
        "SINR",
        "Margin",
        "Worst interferer",
        "Airtime",
    ]
    assert shown.iloc[2, 1].replace("\\", "") == f"{down.power_dbm:.1f} dBm"
    assert len(table_named(app, "Cells")) == 3
    assert "take turns on one channel" in words(show_panel(app, "Cells"))


def test_with_no_clock_one_more_gateway_can_be_tried_and_taken():
    app = open_page("plan", star())
    finish_jobs(press(app, next(button.label for button in app.button if button.label.startswith("Try 2"))))
    press(app, "Use it")
    assert figures(app)["Gateways"] == "2" and "Out of date" not in words(app)
