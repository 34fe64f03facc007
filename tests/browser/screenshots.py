"""Take the pictures in docs/images again, from the built-in examples.

python -m tests.browser.screenshots [--size 390x844] [--out FOLDER] [NAME...]
"""

import argparse
import io
import json
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.browser.driving import (
    Server,
    button,
    chromium,
    enter,
    go_to,
    map_frame,
    new_page,
    open_project,
    open_tab,
    press,
    settle,
)
from tests.projects import example, solved
from wmnplan import Layout, Settings, design
from wmnplan.common.app_paths import APP_ROOT
from wmnplan.project.examples import example_district, hill_town
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes
from wmnplan.radio.presets import DEFAULT_KIT, KITS

IMAGES = APP_ROOT / "docs" / "images"


def equipped():
    layout = Layout(
        spacing_m=900, split_by_area=True, people_per_mbps=1250, router_price=300, gateway_price=3000
    )
    return Project(district=example_district(), layout=layout, radio=KITS[DEFAULT_KIT].radio)


@cache
def planned():
    return solved(equipped(), gateways=3, time_limit=5)


def falling_short():
    layout = Layout(spacing_m=750, split_by_area=True, people_per_mbps=1500)
    project = Project(district=example_district(), layout=layout)
    return solved(project, gateways=3, fixed_gateways=("5", "12", "33"), slots=16, time_limit=5)


@cache
def designed():
    town = hill_town()
    found = design(
        town.district,
        town.layout,
        budget=50_000,
        radio=town.radio,
        settings=Settings(time_limit=20),
        curve=True,
    )
    return replace(town, design=found).opened(found.best.result)


def click_marker(page, *key):
    map_frame(page).locator(f"[data-key='{json.dumps(key)}']").click()
    settle(page)


def click_busiest_link(page):
    map_frame(page).locator(".leaflet-lines-pane [data-key]").first.dispatch_event("click")
    expect(page.get_by_text("Worst interferer")).to_be_visible()


def solving(page):
    enter(page, "Time limit (s)", 10)
    press(page, "Solve")
    expect(button(page, "Show the plan")).to_be_visible()


def comparing(page):
    enter(page, "Gateways", "1-3")
    enter(page, "Slots", "5-10")
    press(page, "Compare")
    expect(page.get_by_text("none left to solve")).to_be_visible()


def studying(page):
    press(page, "Run the study")
    expect(button(page, "Run the study")).to_be_disabled()


# Each picture's project (None for a first visit), its page, and what is done there first.
SCENES = {
    "district": (None, "District", settle),
    "sites": (equipped, "Sites", lambda page: click_marker(page, "site", "7")),
    "radio": (designed, "Radio", settle),
    "solve": (equipped, "Solve", solving),
    "plan": (planned, "Plan", lambda page: open_tab(page, "Cells")),
    "shortfall": (falling_short, "Plan", settle),
    "link": (designed, "Plan", click_busiest_link),
    "design": (designed, "Design", settle),
    "compare": (example, "Compare", comparing),
    "study": (example, "Study", studying),
    "export": (
        planned,
        "Export",
        lambda page: expect(page.locator("[data-testid=stImage] img").first).to_be_visible(),
    ),
}


def save_picture(page, path):
    page.mouse.move(0, 0)
    if page.locator("iframe[title*=folium]").count():
        expect(map_frame(page).locator(".wmn-tools")).to_be_attached()
    page.wait_for_timeout(2500)
    settle(page)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    in_256_colours(picture).save(path, optimize=True)


def in_256_colours(picture):
    """The commonest colours stay exact, or the pale backgrounds would merge."""
    common = [colour for _, colour in sorted(picture.getcolors(2**24), reverse=True)[:32]]
    rough = picture.quantize(224, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    pixels, numbers = np.asarray(picture), np.array(rough) + len(common)
    for number, colour in enumerate(common):
        numbers[(pixels == colour).all(axis=2)] = number
    small = Image.fromarray(numbers)
    small.putpalette([*np.ravel(common).tolist(), *rough.getpalette()[: 3 * 224]])
    return small


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(SCENES))
    parser.add_argument("--size", default="1280x720")
    parser.add_argument("--out", type=Path, default=IMAGES)
    args = parser.parse_args()
    viewport = dict(zip(("width", "height"), map(int, args.size.split("x")), strict=True))
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        for name in args.names or SCENES:
            project, title, act = SCENES[name]
            page = new_page(browser, viewport=viewport)
            if project is None:
                page.goto(server.url)
                expect(map_frame(page).locator(".wmn-section").first).to_be_attached()
            else:
                (saved := Path(folder) / "project.wmnplan").write_bytes(project_bytes(project()))
                open_project(page, server, saved)
                go_to(page, title)
            act(page)
            save_picture(page, args.out / f"{name}.png")
            page.context.close()


if __name__ == "__main__":
    main()
