"""Take the pictures in docs/images again, from the built-in example and made-up hills.

python -m tests.browser.screenshots [NAME...]
"""

import io
import json
import sys
import tempfile
from dataclasses import replace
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
    press,
    settle,
    upload,
)
from tests.projects import example, solved
from tests.terrain.land import north_up
from wmnplan import Layout, PhysicalRadio
from wmnplan.common.app_paths import APP_ROOT
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes
from wmnplan.terrain.terrain import Terrain

IMAGES = APP_ROOT / "docs" / "images"


def finer():
    return Project(district=example_district(), layout=Layout(spacing_m=750, split_by_area=True))


def hilly():
    west, north, pixel = 28.98, 41.04, 0.0004
    lon, lat = np.meshgrid(west + pixel * np.arange(420), north - pixel * np.arange(300))
    hills = [(29.058, 40.986, 0.005, 70), (29.088, 40.972, 0.004, 50), (29.035, 41.005, 0.007, 45)]
    heights = sum(top * np.exp(-((lon - x) ** 2 + 2 * (lat - y) ** 2) / (2 * r**2)) for x, y, r, top in hills)
    terrain = Terrain(
        heights=heights + 20, transform=north_up(west, north, pixel), crs="EPSG:4326", title="Made-up hills"
    )
    project = Project(district=example_district(), radio=PhysicalRadio(mcs=1, mast_m=20))
    return replace(project, layout=Layout(spacing_m=1000, terrain=terrain))


def click_marker(page, *key):
    map_frame(page).locator(f"[data-key='{json.dumps(key)}']").click()
    settle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def solving(page):
    enter(page, "Gateways", 4)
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


# Each picture's project, its page, and what is done there first.
SCENES = {
    "district": (example, "District", settle),
    "sites": (example, "Sites", lambda page: click_marker(page, "site", "7")),
    "radio": (hilly, "Radio", settle),
    "solve": (finer, "Solve", solving),
    "plan": (
        lambda: solved(finer(), gateways=4, slots=12, time_limit=10),
        "Plan",
        lambda page: open_tab(page, "Links by slot"),
    ),
    "router": (example, "Plan", lambda page: click_marker(page, "10")),
    "compare": (example, "Compare", comparing),
    "study": (example, "Study", studying),
    "export": (
        example,
        "Export",
        lambda page: expect(page.locator("[data-testid=stImage] img").first).to_be_visible(),
    ),
}


def save_picture(page, name):
    page.mouse.move(1000, 25)
    page.wait_for_timeout(2500)
    settle(page)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    in_256_colours(picture).save(IMAGES / f"{name}.png", optimize=True)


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


def main(names):
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        for name in names or SCENES:
            project, title, act = SCENES[name]
            (saved := Path(folder) / "project.wmnplan").write_bytes(project_bytes(project()))
            page = new_page(browser)
            page.goto(f"{server.url}/project")
            expect(page.get_by_text("None yet")).to_be_visible()
            upload(page, saved)
            expect(page.get_by_text("Opened")).to_be_visible()
            go_to(page, title)
            act(page)
            save_picture(page, name)
            page.context.close()


if __name__ == "__main__":
    main(sys.argv[1:])
