"""From a budget to a saved design and its report, on the made-up town."""

import re

from playwright.sync_api import expect

from tests.browser.driving import button, download, enter, go_to, map_frame, open_project, press, settle
from wmnplan.project.examples import HILL_TOWN


def verdict(page):
    return page.get_by_text(re.compile(r"For [\d,]+, \d+ sites? with"))


def cost_shown(page):
    return re.search(r"For ([\d,]+),", verdict(page).inner_text())[1]


def test_a_budget_gives_a_design_whose_cheaper_twin_is_saved_and_reported(page, server, tmp_path):
    page.goto(server.url)
    press(page, f"Example: {HILL_TOWN}")
    go_to(page, "Design")
    # Both pages have this field, and each must show the project's value.
    for title in ("Sites", "Design"):
        go_to(page, title)
        expect(page.get_by_label("Access range", exact=True)).to_have_value("275 m")
    enter(page, "Budget", "30,000")
    page.get_by_text("Advanced").click()
    enter(page, "Time limit (s)", 8)
    button(page, "Design").click()
    expect(verdict(page)).to_be_visible(timeout=300_000)
    expect(page.get_by_text("no design for this budget covers more than")).to_be_visible()
    expect(map_frame(page).get_by_text(re.compile(r"Uncovered, [\d,]+ people"))).to_be_visible()
    settle(page)
    first = cost_shown(page)
    expect(page.get_by_text(f"Total: {first}")).to_be_visible()

    page.get_by_test_id("stVegaLiteChart").locator(".mark-symbol path").first.click()
    expect(page.get_by_text("Another point on the curve")).to_be_visible()
    settle(page)
    cheaper = cost_shown(page)
    assert int(cheaper.replace(",", "")) < int(first.replace(",", "")) <= 30_000

    go_to(page, "Project")
    saved = download(page, "Save the project", tmp_path)
    open_project(page, server, saved)
    go_to(page, "Design")
    assert cost_shown(page) == cheaper
    expect(page.get_by_label("Budget", exact=True)).to_have_value("30,000")
    press(page, "Export")
    report = download(page, "Report", tmp_path).read_text()
    assert "meets demand" in report and "uncovered" in report and HILL_TOWN in report
