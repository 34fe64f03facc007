"""Downloads from the Export page, opened as a colleague opens them: offline."""

import zipfile

from playwright.sync_api import expect

from tests.browser.driving import download, go_to, is_remote, press, settle, upload
from tests.output.exports.samples import NAMES, TITLE, sample


def test_everything_downloads_and_names_stay_text(page, server, tmp_path):
    exports = sample("names")
    saved = tmp_path / "saved.wmnplan"
    saved.write_bytes(exports.content("project.wmnplan"))
    page.goto(f"{server.url}/project")
    settle(page)
    upload(page, saved)
    expect(page.get_by_text("Opened saved")).to_be_visible()
    go_to(page, "Export")
    expect(page.locator(".st-key-preview img")).to_be_in_viewport(ratio=1)

    assert download(page, "KML", tmp_path).read_bytes() == exports.content("plan.kml")
    with zipfile.ZipFile(download(page, "All slots", tmp_path)) as archive:
        assert len(archive.namelist()) == 2 * len(exports.result.plan.slots)
    with zipfile.ZipFile(download(page, "Download everything (zip)", tmp_path)) as archive:
        assert archive.namelist() == exports.names
        archive.extractall(tmp_path / "all")
    press(page, "CSV")
    assert download(page, "Links", tmp_path).read_bytes() == exports.content("links.csv")

    fetched = []
    page.on("request", lambda request: is_remote(request.url) and fetched.append(request.url))
    page.goto((tmp_path / "all/report.html").as_uri())
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Mesh plan for {TITLE}")
    for name in NAMES:
        expect(page.get_by_role("cell", name=name, exact=True).first).to_be_visible()
    # The text of an A4 page is 182 mm wide.
    page.set_viewport_size({"width": 688, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    assert fetched == []

    page.set_viewport_size({"width": 1280, "height": 720})
    page.emulate_media(media="screen")
    page.goto((tmp_path / "all/map.html").as_uri())
    expect(page.locator(".leaflet-control-scale")).to_be_visible()
    expect(page.locator(".wmn-legend")).to_contain_text(f"Gateway {NAMES[0]}")
    assert set(page.locator(".wmn-labels span").all_text_contents()) == set(NAMES)
    # OpenStreetMap's tile policy requires a Referer, which a file on disk cannot send.
    expect(page.locator("input[value=streets]")).to_be_disabled()
    assert fetched == []
    page.get_by_label("Next slot").click()
    expect(page.get_by_text("Slot 1 of 7")).to_be_visible()
