"""Reloads, restarts and second tabs."""

import psutil
from playwright.sync_api import expect

from tests.browser.driving import button, choose, download, enter, go_to, map_frame, press, settle, upload
from tests.projects import grid_project
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.sites.edits import SetDemand, SetRole


def verdict(page):
    return page.get_by_text("every router gets at least")


def test_edits_and_plan_outlast_a_reload_a_restart_and_a_saved_file(page, server, tmp_path):
    page.goto(f"{server.url}/sites")
    page.get_by_role("tab", name="Edit", exact=True).click()
    choose(page, "Site", "Site 3")
    enter(page, "Demand (Mbit/s)", 17)
    choose(page, "Gateway", "Gateway")
    go_to(page, "Solve")
    press(page, "Solve")
    said = verdict(page).inner_text()
    go_to(page, "Sites")
    press(page, "Undo")
    go_to(page, "Plan")
    expect(page.get_by_text("The plan is out of date")).to_be_visible()
    page.reload()
    go_to(page, "Sites")
    press(page, "Redo")
    go_to(page, "Project")
    saved = download(page, "Save the project", tmp_path)
    project = read_project(saved.read_bytes())
    assert [type(edit) for edit in project.layout.edits] == [SetDemand, SetRole]
    assert "3" in project.current_result.plan.gateways

    # A second tab is in the middle of a long solve when the server ends.
    (large := tmp_path / "large.wmnplan").write_bytes(project_bytes(grid_project(10)))
    busy = page.context.new_page()
    busy.goto(f"{server.url}/project")
    expect(busy.get_by_text("None yet")).to_be_visible()
    upload(busy, large)
    expect(busy.get_by_text("Opened large")).to_be_visible()
    go_to(busy, "Solve")
    enter(busy, "Time limit (s)", 600)
    button(busy, "Solve").click()
    expect(busy.get_by_test_id("stMetric").filter(has_text="Best plan")).to_contain_text("%")
    expect(busy.get_by_test_id("stVegaLiteChart")).to_be_visible()
    expect(map_frame(busy).get_by_label("Next slot")).to_be_visible()
    workers = psutil.Process(server.process.pid).children(recursive=True)
    address, busy_address = page.url, busy.url
    busy.close()
    page.goto("about:blank")
    server.stop()
    server.start()
    assert not any(worker.is_running() for worker in workers)

    page.goto(busy_address)
    expect(verdict(page)).to_contain_text("not proven best")
    page.goto(address)
    expect(verdict(page)).to_have_text(said)
    page.goto(f"{server.url}/project")
    expect(page.get_by_text("Earlier projects", exact=True)).to_be_visible()
    press(page, "Continue it")
    expect(verdict(page)).to_have_text(said)
    press(page, "Delete")
    press(page, "Delete and start again")
    expect(verdict(page)).to_have_count(0)
    upload(page, saved)
    expect(verdict(page)).to_have_text(said)
    assert download(page, "Save the project", tmp_path / "again").read_bytes() == saved.read_bytes()


def test_a_copied_address_gives_a_copy_and_a_made_up_one_nothing(page, server):
    page.goto(f"{server.url}/solve?work=made-up")
    enter(page, "Slots", 11)
    assert "made-up" not in page.url
    second = page.context.new_page()
    second.goto(page.url)
    expect(second.get_by_label("Slots", exact=True)).to_have_value("11")
    expect(second.get_by_text("this tab works on a copy: Kadıköy (schematic), copy.")).to_be_visible()
    enter(second, "Slots", 12)
    assert second.url != page.url
    page.reload()
    settle(page)
    expect(page.get_by_label("Slots", exact=True)).to_have_value("11")
