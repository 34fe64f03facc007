import csv
import re

import pytest
from playwright.sync_api import expect

from tests.browser.driving import button, download, enter, go_to, map_frame, open_tab, press, settle, upload


def compare(page, gateways, slots, cases):
    go_to(page, "Compare")
    enter(page, "Gateways", gateways)
    enter(page, "Slots", slots)
    press(page, "Compare")
    expect(page.get_by_text(f"{cases} cases, none left to solve")).to_be_visible()


def cell(page, gateways, slots):
    """The topmost mark of a heat map's cell, which takes the click."""
    return page.locator(f"[role=graphics-symbol][aria-label*='Case: {gateways} gateways, {slots} slot']").last


def test_real_kadikoy_fills_the_heat_map_and_a_cell_opens_its_plan(page, server, shared):
    page.goto(server.url)
    upload(page, shared / "realdata" / "districts_tr" / "kadikoy.geojson")
    expect(page.get_by_text("schematic")).to_have_count(0)
    compare(page, "1-3", "5-10", 18)
    cell(page, 3, 9).click()
    expect(page.get_by_text(re.compile("With 3 gateways and 9 slots.*proven best"))).to_be_visible()
    assert "/plan" in page.url


def test_from_a_sweep_to_its_table_two_maps_and_a_failure_study(page, server, tmp_path):
    page.goto(server.url)
    settle(page)
    compare(page, "2-3", "1,8", 4)
    cell(page, 2, 1).click()
    expect(page.get_by_text("Proven impossible. With 2 gateways")).to_be_visible()
    open_tab(page, "Cost")
    press(page, "Use 300 and 3,000 as examples")
    open_tab(page, "Table")
    with download(page, "Table (CSV)", tmp_path).open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["infeasible", "optimal"] * 2
    assert float(rows[1]["cost"]) == pytest.approx(float(rows[3]["cost"]) - 3000)
    open_tab(page, "Side by side")
    expect(page.locator("iframe[title*=folium]")).to_have_count(2)
    press(page, "Open")
    expect(page.get_by_text("What limits the service level")).to_be_visible()

    go_to(page, "Study")
    press(page, "Run the study")
    expect(button(page, "Run the study")).to_be_disabled()
    map_frame(page).locator('[data-key="1"]').click()
    expect(map_frame(page).get_by_text("Router 1 fails")).to_be_visible()
