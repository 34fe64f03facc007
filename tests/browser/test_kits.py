"""From a district to an install sheet, with equipment on sale."""

import csv
import json

from playwright.sync_api import expect

from tests.browser.driving import button, choose, download, enter, go_to, press, upload


def meet_demand(page, seconds, folder):
    """Solve from the Radio page, and return the plan and the rows of its install sheet."""
    press(page, "Next: solve")
    enter(page, "Time limit (s)", seconds)
    press(page, "Solve")
    expect(button(page, "Show the plan")).to_be_visible()
    expect(page.get_by_text("This plan meets demand")).to_be_visible()

    go_to(page, "Export")
    plan = json.loads(download(page, "plan.json", folder).read_bytes())
    with download(page, "Install sheet", folder).open(encoding="utf-8-sig") as file:
        return plan, list(csv.DictReader(file))


def test_maltepe_and_kartal_are_served_from_four_gateways_at_most(shared, page, server, tmp_path):
    page.goto(server.url)
    upload(page, shared / "realdata" / "districts_tr" / "maltepe_kartal.geojson")
    expect(page.get_by_text("1,000,780", exact=True)).to_be_visible()
    go_to(page, "Radio")
    choose(page, "Radio", "Sectors and dish, Europe, 20 MHz")
    expect(page.get_by_role("img", name="The antennas on the mast")).to_be_visible()
    expect(page.get_by_text("On a sector's axis")).to_be_visible()
    press(page, "Use a spacing of 1.1 km")
    plan, radios = meet_demand(page, 3, tmp_path)
    assert plan["service_level"] >= 1 and len(plan["gateways"]) <= 4
    assert (plan["clock"], plan["downlink"]) == ("none", 0.8)
    dishes = [radio for radio in radios if radio["radio"] == "Dish"]
    assert len(dishes) == len(plan["routes"]) - len(plan["gateways"])
    assert {int(radio["channel"]) for radio in radios} <= set(range(100, 141, 4))


def test_porto_alegre_is_served_over_its_hills_from_the_suggested_gateways(shared, page, server, tmp_path):
    files = shared / "realdata" / "terrain"
    page.goto(server.url)
    upload(page, files / "poa_hexgrid.csv")
    expect(page.get_by_text("812,935", exact=True)).to_be_visible()
    go_to(page, "Radio")
    choose(page, "Radio", "Sectors and dish, Europe, 20 MHz")
    press(page, "Use a spacing of 1.1 km")
    page.get_by_role("tab", name="Terrain").click()
    upload(page, files / "poa_elevation.tif")
    expect(page.get_by_text("blocked by the ground")).to_be_visible()
    plan, radios = meet_demand(page, 4, tmp_path)
    dishes = [radio for radio in radios if radio["radio"] == "Dish"]
    assert len(dishes) == len(plan["routes"]) - len(plan["gateways"])
