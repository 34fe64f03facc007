"""A plan's map on a phone and on a large screen, with its ruler, full screen and the planner's own tiles."""

import io
from itertools import combinations

import pytest
from PIL import Image
from playwright.sync_api import expect
from pyproj import Geod

from tests.browser.driving import go_to, map_frame, open_project, settle
from tests.projects import solved
from wmnplan import Layout
from wmnplan.output.tables.plan import positions
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes
from wmnplan.radio.presets import DEFAULT_KIT, KITS


def overlapping(locator):
    boxes = locator.evaluate_all("all => all.map(node => node.getBoundingClientRect().toJSON())")
    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if min(a["right"], b["right"]) - max(a["left"], b["left"]) > 1
        and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 1
    ]


def measure(page, chart, routers):
    chart.get_by_label("Measure a distance").click()
    for router in routers:
        box = chart.locator(f"""[data-key='["{router}"]']""").bounding_box()
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    kilometres = float(chart.locator(".wmn-reading").inner_text().split()[1])
    chart.get_by_label("Measure a distance").click()
    return kilometres


def use_own_tiles(page, chart, server):
    Image.new("RGB", (256, 256), "green").save(tile := io.BytesIO(), "PNG")
    page.route(
        "**/tiles/*/*/*.png", lambda route: route.fulfill(body=tile.getvalue(), content_type="image/png")
    )
    chart.get_by_label("Choose the background").click()
    for address, said in (
        (f"{server.url}/tiles/{{z}}.png", "needs {x}, {y}"),
        (f"{server.url}/tiles/{{z}}/{{x}}/{{y}}.png", "stays in this browser"),
    ):
        chart.get_by_label("Tile address").fill(address)
        chart.get_by_label("Tile address").press("Enter")
        expect(chart.locator(".wmn-backgrounds")).to_contain_text(said)


def test_the_map_fits_every_screen_and_has_its_tools(page, server, tmp_path):
    layout = Layout(spacing_m=400, split_by_area=True)
    project = solved(
        Project(district=example_district(), layout=layout), gateways=60, slots=16, time_limit=0.5
    )
    (saved := tmp_path / "crowded.wmnplan").write_bytes(project_bytes(project))
    page.set_viewport_size({"width": 1920, "height": 1080})
    open_project(page, server, saved)
    go_to(page, "Plan")
    chart = map_frame(page)
    expect(chart.get_by_label("Next slot")).to_be_visible()
    box = page.locator("iframe[title*=folium]").bounding_box()
    assert 1050 < box["y"] + box["height"] <= 1080

    at = positions(project.result.mesh)
    metres = Geod(ellps="WGS84").inv(*at["20"], *at["120"])[2]
    assert measure(page, chart, ["20", "120"]) == pytest.approx(metres / 1000, rel=0.02)
    expect(page.get_by_text("What limits the service level")).to_be_visible()  # The ruler selects nothing.
    chart.get_by_label("Full screen").click()
    page.wait_for_function("document.fullscreenElement?.tagName === 'IFRAME'")
    chart.get_by_label("Full screen").click()
    page.wait_for_function("!document.fullscreenElement")
    chart.get_by_label("Colour by demand met").click()
    expect(chart.get_by_text("Share of demand met")).to_be_visible()
    use_own_tiles(page, chart, server)

    page.set_viewport_size({"width": 390, "height": 844})
    page.reload()
    settle(page)
    expect(chart.locator("img.leaflet-tile-loaded[src*='/tiles/']").first).to_be_attached()
    expect(chart.get_by_label("Next slot")).to_be_visible()
    assert not overlapping(chart.locator(".leaflet-control"))
    assert chart.locator(".wmn-legend").bounding_box()["height"] < 40
    labels = chart.locator(".wmn-labels span")
    assert 0 < labels.count() < 60 and not overlapping(labels)
    page.get_by_test_id("stPageLink").filter(has_text="Sites").click()
    expect(page.get_by_role("heading", name="Sites")).to_be_visible()


def test_the_legend_says_when_antennas_are_too_small_to_draw(page, server, tmp_path):
    layout = Layout(spacing_m=900, split_by_area=True)
    project = Project(district=example_district(), layout=layout, radio=KITS[DEFAULT_KIT].radio)
    (saved := tmp_path / "kit.wmnplan").write_bytes(project_bytes(solved(project, gateways=3, time_limit=2)))
    open_project(page, server, saved)
    go_to(page, "Plan")
    chart = map_frame(page)
    label, antenna = chart.locator("[data-symbol=dish] span"), chart.locator(".wmn-antenna").first

    def remark():
        return label.evaluate("node => getComputedStyle(node, '::after').content")

    expect(antenna).not_to_have_attribute("d", "M0 0")
    assert remark() == "none"
    chart.get_by_label("Zoom out").click(modifiers=["Shift"])
    expect(antenna).to_have_attribute("d", "M0 0")
    assert "zoom in" in remark()
