"""The Lower East Side: from its files to a design among its buildings."""

import json

from playwright.sync_api import expect

from tests.browser import driving
from tests.browser.driving import button, choose, download, enter, go_to, map_frame, press, settle
from tests.browser.test_district_page import upload


def shown(page, text):
    expect(page.get_by_text(text).first).to_be_visible()
    settle(page)


def exported_plan(page, folder):
    go_to(page, "Export")
    return json.loads(download(page, "plan.json", folder).read_bytes())


def test_a_design_on_real_roofs_is_the_same_when_saved_and_reopened(shared, page, server, tmp_path):
    city = shared / "realdata" / "city"
    page.goto(server.url)
    upload(page, "Outlines", city / "outline.geojson")
    shown(page, "population table")
    upload(page, "Population table", shared / "realdata/population/NYC_ppp_2020_constrained.tif")
    shown(page, "218,7")
    go_to(page, "Sites")
    page.get_by_role("tab", name="Your sites").click()
    settle(page)
    upload(page, "Your own sites", city / "roofs.csv")
    shown(page, "Use the 178 sites")

    go_to(page, "Radio")
    choose(page, "Radio", "Sectors and dish, Europe, 20 MHz")
    page.get_by_role("tab", name="Buildings").click()
    upload(page, "Building footprints", city / "buildings.geojson")
    shown(page, "6,707 buildings")
    press(page, "Use roof masts of 2 m")
    choose(page, "Column with the highest point", "top_m")
    shown(page, "Antennas stand on the highest point")
    expect(map_frame(page).locator(".leaflet-picture-pane img")).to_be_visible()
    for row, said in ((69, "Click a second site"), (160, "A building cuts the sight line")):
        map_frame(page).locator(f"[data-key='site:{row}']").first.dispatch_event("click")
        shown(page, said)
    expect(page.get_by_text("This link of").first).to_contain_text("fails by")

    go_to(page, "Design")
    enter(page, "Budget", "15,000")
    enter(page, "Access range", "150 m")
    enter(page, "Price of a gateway", 2000)
    page.get_by_text("Advanced").click()
    enter(page, "Time limit (s)", 6)
    page.locator(".st-key-design button").click()
    expect(button(page, "Show the plan")).to_be_visible()
    settle(page)
    press(page, "Show the plan")
    shown(page, "This plan meets demand")
    plan = exported_plan(page, tmp_path)
    assert len(plan["routes"]) > len(plan["gateways"])

    go_to(page, "Project")
    saved = download(page, "Save the project", tmp_path)
    fresh = driving.new_page(page.context.browser)
    driving.open_project(fresh, server, saved)
    assert exported_plan(fresh, tmp_path) == plan
    go_to(fresh, "Radio")
    shown(fresh, "Darker buildings are taller")
    fresh.context.close()
