from tests.projects import blocks, example, thesis
from tests.ui.apps import open_page, press, project_of, rerun, words
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.ui.session import visits
from wmnplan.ui.session.welcome import EXAMPLES


def upload(app, content):
    app.file_uploader[0].set_value(("mine.wmnplan", content, "application/octet-stream"))
    return rerun(app)


def test_a_saved_project_opens_with_its_plan_and_is_kept():
    app = upload(open_page("project"), project_bytes(example()))
    assert "Opened mine.wmnplan" in words(app)
    assert project_of(app).current_result.plan == example().result.plan
    assert visits.autosaves().get(app.session_state["secret"]).result.plan == example().result.plan


def test_a_damaged_file_leaves_the_work_as_it_was():
    app = upload(open_page("project", example()), project_bytes(thesis())[:200])
    assert "mine.wmnplan is damaged" in words(app)
    assert project_of(app) is example()


def test_opening_another_project_keeps_the_one_before_within_reach():
    app = upload(open_page("project"), project_bytes(example()))
    first = app.session_state["secret"]
    upload(app, project_bytes(thesis()))
    assert project_of(app).title == "KAD"
    app.session_state["known_projects"] = [[first, "Kadıköy"], ["deleted", "Gone"]]
    assert "Gone" not in words(rerun(app))
    assert project_of(press(app, "Open")).result.plan == example().result.plan


def test_delete_removes_the_apps_copy():
    app = upload(open_page("project"), project_bytes(example()))
    secret = app.session_state["secret"]
    press(app, "Delete and start again")
    assert visits.autosaves().get(secret) is None
    assert project_of(app).result is None and app.session_state["secret"] != secret


def test_a_name_is_kept_in_the_file():
    app = open_page("project", example())
    app.get_by_key("project_name").set_value("  Phase  one ")
    assert read_project(project_bytes(project_of(rerun(app)))).name == "Phase one"


def test_the_first_screen_offers_the_examples_until_there_is_a_district_of_ones_own():
    app = open_page("district")
    assert "Plan a wireless mesh network" in words(app)
    for title in reversed(EXAMPLES):
        assert project_of(press(app, f"Example: {title}")).title == title
    assert "Plan a wireless" not in words(open_page("district", Project(district=blocks("abc"))))
