"""What holds on every page: names stay text, and nothing is cut off at 1280 by 720."""

import json
from dataclasses import replace

from playwright.sync_api import expect

from tests.browser.driving import go_to, map_frame, upload
from tests.projects import ODD_NAMES, blocks, solved
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout

PAGES = ("District", "Sites", "Radio", "Solve", "Design", "Compare", "Study", "Export", "Project", "Plan")
MARKUP = 'a[href="b"], .katex, img[src="x"], [data-testid="stMain"] a[href*="www."]'
TITLE = " ".join([*ODD_NAMES, "www.a.test", "a -> b", "`c`", "# d"])
OVERFLOW = """() => {
  const main = document.querySelector('[data-testid="stMain"]');
  return main.scrollWidth - main.clientWidth;
}"""


def odd_project():
    district = blocks(ODD_NAMES, title=TITLE)
    middles = district.areas.geometry.representative_point()
    sites = [Site(name, at.x, at.y) for name, at in zip(ODD_NAMES, middles, strict=True)]
    project = solved(
        Project(district=district, layout=Layout(own_sites=sites, grid=False)), gateways=5, slots=8
    )
    project = solved(project, gateways=2, slots=10, fixed_gateways=ODD_NAMES[4:6])
    return replace(project, scenarios=(project.result, *project.earlier))


def test_names_stay_text_and_every_page_fits_a_small_dark_screen(page, server, tmp_path):
    (saved := tmp_path / "[a](b).wmnplan").write_bytes(project_bytes(odd_project()))
    page.on("dialog", lambda dialog: page.errors.append(dialog.message))
    page.emulate_media(color_scheme="dark")
    page.goto(f"{server.url}/project")
    upload(page, saved)
    expect(page.get_by_text("Opened [a](b).wmnplan")).to_be_visible()
    assert TITLE in page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    for title in PAGES:
        go_to(page, title)
        assert page.locator(MARKUP).count() == 0, title
        assert page.evaluate(OVERFLOW) == 0, title

    chart = map_frame(page)
    expect(chart.locator("body")).to_contain_class("wmn-dark")
    markers = chart.locator(".leaflet-dots-pane [data-key]")
    expect(markers).to_have_count(len(ODD_NAMES))
    for marker in markers.all():
        (name,) = json.loads(marker.get_attribute("data-key"))
        marker.dispatch_event("mouseover")
        expect(chart.locator(".wmn-tip b").last).to_contain_text(name)
    assert chart.locator(MARKUP).count() == 0
    chart.locator("""[data-key='["[a](b)"]']""").dispatch_event("click")
    expect(page.locator("strong", has_text="Gateway [a](b)")).to_be_visible()
    page.get_by_test_id("stDataFrame").first.hover()
    expect(page.get_by_label("Download as CSV").first).to_be_attached()
    expect(page.get_by_label("Download as CSV").filter(visible=True)).to_have_count(0)
    box = page.locator("iframe[title*=folium]").bounding_box()
    assert box["y"] + box["height"] <= 720
