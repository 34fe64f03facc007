from tests.towns import street
from tests.ui.apps import finish_jobs, open_page, press, project_of, rerun, words
from wmnplan.project.project import Project


def street_page(page="design"):
    district, layout = street()
    return open_page(page, Project(district=district, layout=layout))


def designed(app, budget):
    app.text_input(key="design_budget").set_value(budget)
    return finish_jobs(press(rerun(app), "Design"))


def test_a_refused_budget_offers_the_nearest_design_and_a_new_price_outdates_it():
    app = street_page()
    app.text_input(key="design_budget").set_value("lots")
    assert "is not an amount" in words(press(app, "Design"))
    app = designed(app, "500")
    assert "too small" in words(app) and "For 1,100" in words(app) and project_of(app).result is None
    app.selectbox(key="design_choice").set_value(1)
    assert "Another point on the curve" in words(rerun(app)) and project_of(app).current_result.plan.found

    app.number_input(key="sites_router_price").set_value(50)
    assert "out of date" in words(rerun(app))
    assert "For 1,100" in words(press(app, "Back to the last design"))

    rerun(app.switch_page("pages/sites.py"))
    assert not project_of(press(app, "Use all sites again")).layout.edits


def test_households_and_the_access_range_change_the_totals_on_the_sites_page():
    app = street_page("sites")
    assert "0.2 kbit/s a person" in words(app)
    app.toggle(key="sites_by_household").set_value(True)
    rerun(app).number_input(key="sites_take_up").set_value(25)
    assert "24 people per Mbit/s" in words(rerun(app))
    app.text_input(key="sites_access").set_value("")
    assert "uncovered" not in words(rerun(app)) and project_of(app).layout.access_range_m is None


def test_the_page_leads_to_prices_an_access_range_and_a_grid_that_suits_it():
    app = open_page("design", Project(district=street()[0]))
    assert "have no prices" in words(app) and "no access range" in words(app)
    app = press(app, "Use 300 and 3,000 as examples")
    app.text_input(key="sites_access").set_value("400 m")
    assert "have no prices" not in words(rerun(app)) and "beyond the access range" in words(app)
    assert "Give a budget" in words(press(app, "Use a spacing of 560 m"))
