"""Start the app and drive it in Chromium, with every host but this computer blocked."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect, sync_playwright

from wmnplan.common.app_paths import APP_ROOT

expect.set_options(timeout=60_000)


class Server:
    """The app on a free port of 127.0.0.1, keeping its projects in `home`. `root` is another checkout."""

    def __init__(self, home, root=APP_ROOT):
        self.home, self.root = home, root
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "wmnplan", "--port", str(self.port)],
            env={**os.environ, "WMNPLAN_HOME": str(self.home), "PYTHONPATH": str(self.root)},
            cwd=self.root,
            stdout=subprocess.DEVNULL,
        )
        while self.process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.1)
        raise RuntimeError("The app did not start.")

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()

    def wait_until_idle(self):
        """A new server loads its solver in the background."""
        while psutil.Process(self.process.pid).cpu_percent(interval=4) > 5:
            pass

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        yield browser
        browser.close()


def is_remote(url):
    return urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname != "127.0.0.1"


def new_page(browser, **options):
    """A 1280 by 720 page in a fresh profile. `page.errors` collects its uncaught JavaScript errors."""
    context = browser.new_context(**{"viewport": {"width": 1280, "height": 720}, **options})
    context.route(is_remote, lambda route: route.abort())
    page = context.new_page()
    page.set_default_timeout(60_000)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    return page


def settle(page):
    """Wait until the page has been drawn, and check that it shows no traceback."""
    page.wait_for_timeout(250)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stException")).to_have_count(0, timeout=1)


def go_to(page, title):
    """Open a page through the navigation bar, or on a phone through the menu that replaces it."""
    on_phone = page.viewport_size["width"] < 768
    if on_phone:
        page.get_by_test_id("stExpandSidebarButton").click()
    links = page.get_by_test_id("stSidebarNavLink" if on_phone else "stTopNavLink")
    links.filter(has=page.get_by_text(title, exact=True)).first.click()
    settle(page)
    if on_phone:
        page.mouse.click(page.viewport_size["width"] - 5, 65)


def open_project(page, server, path):
    """Open a saved project in a fresh tab."""
    page.goto(f"{server.url}/project")
    expect(page.get_by_text("None yet")).to_be_visible()
    upload(page, path)
    expect(page.get_by_text("Opened")).to_be_visible()


def open_tab(page, name):
    page.get_by_role("tab", name=name).first.click()
    settle(page)


def map_frame(page):
    """The page's first map. Its markers and links are found as `[data-key="..."]`."""
    return page.frame_locator("iframe[title*=folium]").first


def button(page, label):
    """The visible button with exactly this label, whatever its icon."""
    return page.get_by_role("button").filter(has=page.get_by_text(label, exact=True), visible=True).first


def press(page, label):
    button(page, label).click()
    settle(page)


def enter(page, label, value):
    """Type into the field with this label."""
    field = page.get_by_label(label, exact=True)
    field.fill(str(value))
    field.press("Enter")
    settle(page)


def choose(page, label, option):
    """In the list with this label, pick the option with this text, or the first that contains it."""
    page.get_by_role("combobox", name=label).click()
    containing, exact = (page.get_by_role("option", name=option, exact=exact) for exact in (False, True))
    containing.first.wait_for()
    (exact if exact.count() else containing).first.click()
    settle(page)


def upload(page, path):
    """Put a file into the page's first upload box."""
    page.locator("input[type=file]").first.set_input_files(path)
    settle(page)


def download(page, label, folder):
    """Press a download button, and return the path of the file."""
    with page.expect_download() as started:
        button(page, label).click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path
