"""How long the app takes to answer a click with about 400 routers, in Chromium.

    python -m tests.benchmarks.clicks

A time runs from the click until the page shows the answer and the browser has painted it. The clicks begin
once the app has finished loading its solver in the background.
"""

import json
import statistics
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.browser.driving import Server, button, chromium, map_frame, new_page, settle, upload
from tests.projects import solved
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes
from wmnplan.sites.layout import Layout

ROUNDS = 3
TARGET_SECONDS = 1.0
# Each page, with what shows that it has arrived: on its map if it has one.
PAGES = {
    "District": ("map", ".wmn-section"),
    "Sites": ("map", ".leaflet-dots-pane [data-key]"),
    "Radio": ("page", "h3", "Radio"),
    "Solve": ("map", ".wmn-slots"),
    "Compare": ("page", "h3", "Compare"),
    "Study": ("page", "h3", "Study"),
    "Export": ("page", "button", "Download everything"),
    "Project": ("page", "h3", "This project"),
    "Plan": ("map", ".wmn-slots"),
}
# Polling on every frame, since Playwright's own waits back off to half a second.
_PAINTED = """([inMap, selector, text]) => {
  if (document.querySelector('[data-testid="stApp"]').dataset.testScriptState !== "notRunning") return false;
  const frame = document.querySelector('iframe[title*=folium]');
  const nodes = (inMap ? frame?.contentDocument : document)?.querySelectorAll(selector) ?? [];
  return [...nodes].some((node) => node.textContent.includes(text));
}"""


def large_project():
    layout = Layout(spacing_m=270, split_by_area=True)
    return solved(Project(district=example_district(), layout=layout), gateways=16, slots=32, time_limit=3)


class Stopwatch:
    def __init__(self, page, server):
        self.page, self.server = page, psutil.Process(server.process.pid)
        self.seconds, self.server_seconds = defaultdict(list), defaultdict(list)

    def time(self, name, target, where, selector, text=""):
        """Click the target, and wait for an element with this text on the map or the page."""
        target.wait_for(state="attached")
        box = target.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        began, worked = time.perf_counter(), self.server.cpu_times().user
        self.page.mouse.down()
        self.page.mouse.up()
        self.page.wait_for_function(_PAINTED, arg=[where == "map", selector, text], polling="raf")
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        self.seconds[name].append(time.perf_counter() - began)
        self.server_seconds[name].append(self.server.cpu_times().user - worked)
        settle(self.page)
        self.page.wait_for_timeout(700)


def click_on_plan(watch, router, parent):
    page, chart = watch.page, map_frame(watch.page)
    for name, key in (("router", [router]), ("link", [router, parent])):
        target = chart.locator(f"[data-key='{json.dumps(key)}']")
        watch.time(f"Plan: click a {name}", target, "page", "strong", f" {' → '.join(key)}")
    watch.time("Plan: next slot", chart.get_by_label("Next slot"), "map", ".wmn-slot-caption", "Slot 1 of")
    watch.time("Plan: slot chart", page.get_by_role("tab", name="Links by slot"), "page", ".vega-embed svg")


def click_on_sites(watch, router):
    page = watch.page
    target = map_frame(page).locator(f"[data-key='{json.dumps(['site', router])}']")
    watch.time("Sites: click a site", target, "page", "label", "Forbid links to")
    watch.time("Sites: remove it", button(page, "Remove"), "page", "label", "of a new site")
    watch.time("Sites: undo", button(page, "Undo"), "map", f"[data-key='{json.dumps(['site', router])}']")


def click_on_solve(watch):
    more = watch.page.get_by_test_id("stNumberInputStepUp").nth(1)
    watch.time("Solve: one more slot", more, "page", "p", "Out of date")
    less = watch.page.get_by_test_id("stNumberInputStepDown").nth(1)
    watch.time("Solve: one slot fewer", less, "page", "[data-testid=stAlertContentInfo]", "every router gets")


def main():
    project = large_project()
    paths = [path for path in project.result.plan.routes.values() if len(path) > 1]
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        (saved := Path(folder) / "large.wmnplan").write_bytes(project_bytes(project))
        watch = Stopwatch(page := new_page(browser), server)
        page.goto(f"{server.url}/project")
        upload(page, saved)
        expect(page.get_by_text("Opened")).to_be_visible()
        server.wait_until_idle()
        for router, parent, *_ in paths[:ROUNDS]:
            for title, sign in PAGES.items():
                link = page.get_by_test_id("stTopNavLink").filter(has_text=title).first
                watch.time(f"Open {title}", link, *sign)
                if title == "Sites":
                    click_on_sites(watch, router)
                elif title == "Solve":
                    click_on_solve(watch)
            click_on_plan(watch, router, parent)
    print(f"{len(project.result.network)} routers, {ROUNDS} rounds, target {TARGET_SECONDS:g} s\n")
    print("| Click | Median (s) | Slowest (s) | Server CPU, most (s) |\n| --- | ---: | ---: | ---: |")
    for name, times in watch.seconds.items():
        worked = max(watch.server_seconds[name])
        print(f"| {name} | {statistics.median(times):.2f} | {max(times):.2f} | {worked:.2f} |")


if __name__ == "__main__":
    main()
