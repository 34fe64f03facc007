"""Porto Alegre, with and without its hills."""

import json

from playwright.sync_api import expect

from tests.browser.driving import choose, download, enter, go_to, map_frame, press, settle, upload


def solve(page, folder):
    go_to(page, "Solve")
    enter(page, "Time limit (s)", 2)
    press(page, "Solve")
    press(page, "Show the plan")
    return json.loads(download(page, "Plan (JSON)", folder).read_text(encoding="utf-8"))


def test_the_hills_change_the_plan_and_a_profile_shows_why(shared, page, server, tmp_path):
    files, chart = shared / "realdata" / "terrain", map_frame(page)
    page.goto(server.url)
    upload(page, files / "poa_hexgrid.csv")
    expect(page.get_by_text("812,935", exact=True)).to_be_visible()
    go_to(page, "Radio")
    choose(page, "Radio", "5 GHz outdoor omni")
    press(page, "Use a spacing of 1.2 km")
    expect(page.get_by_text("Use a spacing of")).to_have_count(0)
    expect(page.get_by_text("working links")).not_to_contain_text("blocked")
    level = solve(page, tmp_path)

    go_to(page, "Radio")
    page.get_by_role("tab", name="Terrain").click()
    upload(page, files / "poa_elevation.tif")
    expect(page.get_by_text("blocked by the ground")).to_be_visible()
    expect(page.get_by_text("routers in 3 pieces")).to_be_visible()
    settle(page)
    chart.locator("[data-key='link:63:72']").first.dispatch_event("click")
    expect(page.get_by_role("paragraph").filter(has_text="Fresnel radii")).to_contain_text("clearance is -")
    expect(page.get_by_test_id("stVegaLiteChart").last).to_be_visible()
    expect(chart.locator(".leaflet-picture-pane img")).to_be_visible()
    chart.locator("[data-key='site:0']").click()
    expect(page.get_by_text("Click a second site")).to_be_visible()
    settle(page)
    chart.locator("[data-key='site:20']").click()
    expect(page.get_by_text("This link of 5.37 km")).to_contain_text("too long for this radio")
    hilly = solve(page, tmp_path)

    assert hilly["routes"] != level["routes"]
    assert all(sent["margin_db"] >= 6 - 1e-6 for slot in hilly["slots"] for sent in slot)
    expect(chart.locator(".leaflet-picture-pane img")).to_be_visible()
    chart.locator(".leaflet-lines-pane [data-key]").first.dispatch_event("click")
    expect(page.get_by_text("Link budget at full power")).to_be_attached()
