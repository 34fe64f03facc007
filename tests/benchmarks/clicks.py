"""How long the app takes to answer a click with about 400 routers, in Chromium.

    python -m tests.benchmarks.clicks [--against CHECKOUT] [--rounds N]

A time runs from the click until the page shows the answer and the browser has painted it. The clicks begin
once the app has finished loading its solver in the background. With --against, another checkout
takes turns with this one, on the same project.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import psutil

from tests.browser.driving import Server, button, chromium, map_frame, new_page, open_project, settle
from tests.projects import solved
from wmnplan.common.app_paths import APP_ROOT
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes as project_bytes
from wmnplan.project.project_file import read_project
from wmnplan.sites.layout import Layout

TARGET_SECONDS = 1.0
# Each page, with what shows that it has arrived: on its map if it has one.
PAGES = {
    "District": ("map", ".wmn-section b", "People"),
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


def save_large_project(root, path):
    """Written by that checkout, since an older one cannot open a newer file."""
    script = "import sys, tests.benchmarks.clicks as c; "
    script += "sys.stdout.buffer.write(c.project_bytes(c.large_project()))"
    environment = {**os.environ, "PYTHONPATH": str(root)}
    path.write_bytes(subprocess.check_output([sys.executable, "-c", script], cwd=root, env=environment))


def browser_cpu():
    """Unlike a click's time, this hardly depends on what else the machine is doing."""
    children = psutil.Process().children(recursive=True)
    return sum(sum(child.cpu_times()[:2]) for child in children if "chrom" in child.name())


class Stopwatch:
    def __init__(self, page, server):
        self.page, self.server = page, psutil.Process(server.process.pid)
        self.seconds, self.server_seconds, self.browser_seconds = (defaultdict(list) for _ in range(3))

    def time(self, name, target, where, selector, text=""):
        """Click the target, and wait for an element with this text on the map or the page."""
        target.wait_for(state="attached")
        box = target.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        drawn = browser_cpu()
        began, worked = time.perf_counter(), self.server.cpu_times().user
        self.page.mouse.down()
        self.page.mouse.up()
        self.page.wait_for_function(_PAINTED, arg=[where == "map", selector, text], polling="raf")
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        self.seconds[name].append(time.perf_counter() - began)
        self.server_seconds[name].append(self.server.cpu_times().user - worked)
        self.browser_seconds[name].append(browser_cpu() - drawn)
        settle(self.page)
        self.page.wait_for_timeout(400)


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
    slots = watch.page.get_by_test_id("stNumberInput").filter(has_text="Slots")
    more, less = (slots.get_by_test_id(f"stNumberInputStep{way}") for way in ("Up", "Down"))
    watch.time("Solve: one more slot", more, "page", "p", "Out of date")
    watch.time("Solve: one slot fewer", less, "page", "[data-testid=stAlert]", "every router gets")


def click_everywhere(watch, router, parent):
    for title, sign in PAGES.items():
        link = watch.page.get_by_test_id("stTopNavLink").filter(has_text=title).first
        watch.time(f"Open {title}", link, *sign)
        if title == "Sites":
            click_on_sites(watch, router)
        elif title == "Solve":
            click_on_solve(watch)
    click_on_plan(watch, router, parent)


def print_table(watches):
    """With another checkout, its figure follows each of this one's in brackets."""
    print("| Click | Median (s) | Slowest (s) | Server CPU, median (s) | Browser CPU, median (s) |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name in watches[0].seconds:
        rows = [
            (
                median(each.seconds[name]),
                max(each.seconds[name]),
                median(each.server_seconds[name]),
                median(each.browser_seconds[name]),
            )
            for each in watches
        ]
        cells = (
            f"{own:.2f}" + "".join(f" ({each:.2f})" for each in other)
            for own, *other in zip(*rows, strict=True)
        )
        print(f"| {name} | {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    roots = [APP_ROOT, *([args.against.resolve()] if args.against else [])]
    with tempfile.TemporaryDirectory() as folder, chromium() as browser, ExitStack() as running:
        save_large_project(roots[-1], saved := Path(folder) / "large.wmnplan")
        plan = read_project(saved.read_bytes()).result.plan
        servers = [running.enter_context(Server(Path(folder) / str(n), root)) for n, root in enumerate(roots)]
        watches = [Stopwatch(new_page(browser), server) for server in servers]
        for watch, server in zip(watches, servers, strict=True):
            open_project(watch.page, server, saved)
        for server in servers:
            server.wait_until_idle()
        for router, parent, *_ in [path for path in plan.routes.values() if len(path) > 1][: args.rounds]:
            for watch in watches:
                click_everywhere(watch, router, parent)
    print(f"{len(plan.routes)} routers, {args.rounds} rounds, target {TARGET_SECONDS:g} s\n")
    print_table(watches)


if __name__ == "__main__":
    main()
