"""From an upload to a map that opens offline."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
from playwright.sync_api import expect

from tests.browser.driving import download, enter, is_remote, map_frame, press, settle, upload
from tests.conftest import SHARED
from wmnplan.common.app_paths import DATA

REAL_KADIKOY = SHARED / "realdata" / "districts_tr" / "kadikoy.geojson"


def zipped_shapefile(folder):
    """Real Kadıköy where the sample files are at hand, and else the schematic one."""
    (parts := folder / "parts").mkdir()
    gpd.read_file(REAL_KADIKOY if REAL_KADIKOY.exists() else DATA / "kadikoy.geojson").to_file(
        parts / "moda.shp"
    )
    return Path(shutil.make_archive(folder / "moda", "zip", parts))


def links_shown(chart):
    keys = chart.locator(".leaflet-lines-pane [data-key]").evaluate_all("all => all.map(n => n.dataset.key)")
    return {tuple(json.loads(key)) for key in keys}


def step_through(chart, plan):
    for number, slot in enumerate(plan["slots"], 1):
        chart.get_by_label("Next slot").click()
        expect(chart.get_by_text(f"Slot {number} of 8")).to_be_visible()
        assert links_shown(chart) == {(sent["from"], sent["to"]) for sent in slot}


def test_a_planner_uploads_a_district_and_leaves_with_a_proven_plan_on_a_map(page, server, tmp_path):
    elsewhere = set()
    page.on("request", lambda request: is_remote(request.url) and elsewhere.add(request.url.split("/")[2]))
    page.goto(server.url)
    upload(page, zipped_shapefile(tmp_path))
    expect(page.get_by_role("heading", name="moda")).to_be_visible()
    expect(page.get_by_text("462,189", exact=True)).to_be_visible()
    press(page, "Next: place the sites")
    press(page, "Skip to Solve")
    enter(page, "Gateways", 2)
    enter(page, "Slots", 8)
    press(page, "Solve")
    expect(page.get_by_text("With 2 gateways and 8 slots")).to_contain_text("; proven best")
    press(page, "Show the plan")
    plan = json.loads(download(page, "Plan (JSON)", tmp_path).read_text(encoding="utf-8"))
    assert plan["status"] == "optimal"

    chart = map_frame(page)
    router = next(router for router, path in plan["routes"].items() if len(path) > 1)
    marker = chart.locator(f"[data-key='{json.dumps([router])}']")
    whole = marker.bounding_box()
    chart.get_by_label("Zoom out").click()
    page.wait_for_timeout(600)
    zoomed = marker.bounding_box()
    assert zoomed != whole
    step_through(chart, plan)
    drawn = marker.element_handle()
    marker.click()
    expect(page.get_by_text(f"Path: {' → '.join(plan['routes'][router])}")).to_be_visible()
    settle(page)
    expect(chart.get_by_text("Slot 8 of 8")).to_be_visible()
    assert marker.bounding_box() == zoomed
    expect(chart.locator(".leaflet-glows-pane path").first).to_be_attached()
    assert drawn.evaluate("node => node.isConnected"), "a click drew the whole plan again"
    chart.get_by_label("Play the frame").click()
    expect(chart.get_by_text("Slot 1 of 8")).to_be_visible()
    saved = download(page, "Map (HTML)", tmp_path)
    assert elsewhere <= {"tile.openstreetmap.org"}

    page.goto("about:blank")
    elsewhere.clear()
    page.context.set_offline(True)
    page.goto(saved.as_uri())
    expect(page.locator(".leaflet-dots-pane [data-key]")).to_have_count(len(plan["routes"]))
    step_through(page, plan)
    page.locator(".leaflet-lines-pane [data-key]").first.hover(force=True)
    expect(page.locator(".wmn-tip")).to_contain_text("SINR")
    assert not elsewhere
