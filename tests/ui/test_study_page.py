from dataclasses import replace

import pytest

from tests.output.exports.samples import district, named_sites, planned, sample, shortest_paths
from tests.projects import ODD_NAMES, example, parting_paths, solved, table_project, thesis
from tests.ui.apps import finish_jobs, open_page, press, project_of, rerun, words
from wmnplan import solve, verify
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.studies import failures


def delays(app):
    app.session_state["study_view"] = "Delay and buffers"
    return rerun(app)


@pytest.fixture(scope="module")
def studied():
    return project_of(finish_jobs(press(open_page("study", example()), "Run the study")))


def test_without_a_plan_the_page_says_where_to_go():
    assert "There is no plan yet" in words(open_page("study", thesis()))


def test_outages_are_known_before_the_study_and_levels_after_it(studied):
    before = open_page("study", example()).dataframe[0].value
    assert not any(before["rest"]) and before["people_cut_off"].max() > 0
    app = open_page("study", read_project(project_bytes(studied)))
    after = app.dataframe[0].value
    assert after["rest"].str.fullmatch(r"[\d.]+%").all()
    points = [set(table["id"][table["note"].str.startswith("single point")]) for table in (before, after)]
    assert points[0] == points[1]
    assert "The lowest service level left is" in words(app)


def test_stop_keeps_what_was_studied_and_continue_does_the_rest(monkeypatch):
    slow_one = failures.busiest_first(example().result.network, example().result.plan)[2]

    def slow(network, settings, stop, **options):
        if slow_one not in network.ids and len(network) == len(example().result.network) - 1:
            stop.wait(60)
            return replace(solve(network, settings), status="feasible")
        return solve(network, settings)

    with monkeypatch.context() as patch:
        patch.setattr(failures, "solve", slow)
        app = press(open_page("study", example()), "Run the study")
        while not project_of(app).failures:
            app.session_state["workspace"].jobs["failures"].wait(0.05)
        assert "routers so far" in words(finish_jobs(press(app, "Stop")))
    assert "are studied" in words(finish_jobs(press(app, "Continue")))


def test_a_damaged_study_is_explained_and_can_be_run_again():
    app = open_page("study", replace(example(), failures={"replans": [{"router": 5}]}))
    assert "damaged" in words(app)
    assert "damaged" not in words(finish_jobs(press(app, "Run the study")))


def test_delays_and_buffers_grow_with_the_slot_length():
    app = delays(open_page("study", parting_paths()))
    short = app.dataframe[0].value
    app.number_input(key="slot_ms").set_value(4.0)
    long = delays(app).dataframe[0].value
    assert long[["delay_ms", "buffer_kb"]].equals(4 * short[["delay_ms", "buffer_kb"]])
    assert project_of(app).slot_ms == 4.0


def test_ordering_lowers_the_delay_and_keeps_the_level_and_the_failure_study():
    project = replace(parting_paths(), failures={"replans": [{"router": "g", "outcome": "dark"}]})
    app = delays(open_page("study", project))
    before = app.dataframe[0].value["delay_ms"].max()
    assert delays(press(app, "Order the slots for lower delay")).dataframe[0].value["delay_ms"].max() < before
    result = project_of(app).current_result
    assert verify(result.network, result.plan) == project.result.plan.service_level
    assert project_of(app).failures == project.failures


def test_sites_with_demand_and_no_people_lose_demand_and_not_0_people():
    place = district(["a", "b", "c"])
    place.areas["population"] = 0.0
    layout = named_sites(place)
    layout = replace(layout, own_sites=[replace(site, demand=4.0) for site in layout.own_sites])
    project = planned(Project(district=place, layout=layout), lambda network: shortest_paths(network, [0]))
    app = open_page("study", project)
    assert "Losing gateway a cuts off 12 Mbit/s of demand." in words(app)
    assert list(app.dataframe[0].value["demand_cut_off_mbps"]) == [12, 8, 4]


@pytest.mark.parametrize(
    ("kind", "reason"), [("kit", "with no shared clock"), ("kit_clock", "with downlink")]
)
def test_delay_says_where_it_does_not_apply(kind, reason):
    app = delays(open_page("study", sample(kind).project))
    assert f"Delay is not worked out for a plan {reason}" in words(app)
    assert not app.dataframe


def test_odd_names_stay_text():
    names = ODD_NAMES[4:7]
    app = open_page("study", solved(table_project(names, [(0, 0), (1, 0), (2, 0)], [1, 9, 1]), gateways=1))
    assert "1 single point of failure: router $x$." in words(app)
    assert "$x$" not in app.warning[0].value
