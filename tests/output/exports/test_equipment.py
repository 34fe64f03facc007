"""The exports of plans with sectors, dishes, channels, rates and downlink, for both clocks."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.output.exports.samples import KIT_LINKS, kit_plan, planned, sample
from tests.output.exports.test_data import rows_of
from tests.output.exports.test_report import Report
from wmnplan import Plan, verify
from wmnplan.output.exports.catalogue import Exports
from wmnplan.radio.networks import network_of_table
from wmnplan.radio.radio_file import read_radio
from wmnplan.tables import Upload, read_network_table

KITS = ["kit", "kit_clock", "metres"]


def free_space_db(metres):
    return 20 * math.log10(4 * math.pi * metres * 5500 / 299.792458)


def radio_row(exports, site, radio):
    return next(
        row for row in rows_of(exports, "install.csv") if (row["site"], row["radio"]) == (site, radio)
    )


@pytest.mark.parametrize("kind", ["metres", "metres_clock"])
def test_the_independent_checker_accepts_the_exported_files(shared, tmp_path, kind):
    exports = sample(kind)
    files = ["sites.csv", "plan-radio.toml", "plan.json", "path_losses.csv"]
    for name in files:
        (tmp_path / name).write_bytes(exports.content(name))
    flags = ["--downlink", "0.8", "--clock", exports.result.plan.clock, "--losses"]
    command = [sys.executable, shared / "check_equipment.py", *files[:3], *flags, files[3]]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert checked.stdout == f"valid, service level {exports.result.plan.service_level:.6f}\n", checked.stderr


def test_the_exported_sites_and_radio_are_those_of_the_plan():
    exports = sample("metres")
    table = read_network_table(Upload("sites.csv", exports.content("sites.csv")))
    radio = read_radio(exports.content("plan-radio.toml"), "radio")
    assert table.in_metres and (radio.downlink, radio.clock) == (0.8, "none")
    network = network_of_table(table.ids, table.positions, table.demands, radio)
    plan = Plan.from_dict(json.loads(exports.content("plan.json")))
    assert verify(network, plan) == pytest.approx(exports.result.plan.service_level)


def test_the_install_sheet_aims_and_sets_each_radio():
    exports = sample("metres")
    # Seven dishes, and a sector for each link but the two that share the first sector of a.
    assert len(rows_of(exports, "install.csv")) == 7 + 6
    dish, sector = radio_row(exports, "e", "Dish"), radio_row(exports, "a", "Sector 1")
    bearing, metres = math.degrees(math.atan2(800, 1100)), math.hypot(800, 1100)
    assert (dish["peers"], dish["channel"], dish["antenna"]) == ("a", "104", "23 dBi, 10°")
    assert (sector["peers"], sector["channel"], sector["azimuth_deg"]) == ("d, e", "104", "0")
    assert float(dish["azimuth_deg"]) == pytest.approx(180 + bearing, abs=0.005)
    assert dish["tilt_deg"] == "0"
    assert [float(row["power_dbm"]) for row in (dish, sector)] == [13, 20]
    assert {row["eirp_dbm"] for row in (dish, sector)} == {"36"}
    loss = free_space_db(metres) + 12 * (bearing / 90) ** 2
    assert float(dish["signal_dbm"]) == pytest.approx(36 + 23 - loss, abs=0.005)
    assert float(sector["signal_dbm"]) == pytest.approx(36 + 16 - loss, abs=0.005)


def test_a_dish_tilts_toward_a_higher_mast():
    project = sample("kit").project
    low, *others = project.layout.own_sites
    layout = replace(project.layout, own_sites=[replace(low, height_m=140), *others])
    exports = Exports(planned(project.changed(layout=layout), lambda network: kit_plan(network, "none")))
    dish, sector = radio_row(exports, others[0].id, "Dish"), radio_row(exports, low.id, "Sector 2")
    angle = math.degrees(math.atan2(100, 841.3))
    assert [float(row["tilt_deg"]) for row in (dish, sector)] == pytest.approx([angle, -angle], abs=0.015)
    assert (dish["mast_m"], sector["mast_m"]) == ("40", "140")


def test_a_direction_has_its_rate_airtime_and_worst_interferer():
    ways = {(row["from"], row["to"]): row for row in rows_of(sample("metres"), "directions.csv")}
    down, up = ways["a", "b"], ways["b", "a"]
    assert [(row["direction"], row["channel"], row["rate_mbps"]) for row in (down, up)] == [
        ("down", "100", "39"),
        ("up", "100", "6.5"),
    ]
    assert float(down["load_mbps"]) == pytest.approx(0.8 * 15)
    assert float(down["airtime_percent"]) == pytest.approx(100 * 12 / (39 * 0.75))
    assert float(down["margin_db"]) == pytest.approx(float(down["sinr_db"]) - 21)
    assert down["interferer"] == "" and ways["b", "c"]["interferer"] in ("f", "i")


def test_cells_replace_the_schedule_where_there_is_no_clock():
    exports = sample("metres")
    assert not [name for name in exports.names if name.startswith(("schedule", "slots", "delays"))]
    cell = next(row for row in rows_of(exports, "cells.csv") if row["routers"] == "d, e")
    airtime = (6 + 3) * (0.8 / 19.5 + 0.2 / 6.5) / 0.75 + 5 * (0.8 / 39 + 0.2 / 6.5) / 0.75
    assert (cell["hub"], cell["channel"], cell["bottleneck"]) == ("a", "104", "True")
    assert float(cell["airtime_percent"]) == pytest.approx(100 * airtime)
    assert exports.result.plan.service_level == pytest.approx(1 / airtime)


@pytest.mark.parametrize("kind", KITS)
def test_a_link_allows_its_capacity_over_its_load(kind):
    links = [row for row in rows_of(sample(kind), "links.csv") if float(row["load_mbps"])]
    allows = [100 * float(row["capacity_mbps"]) / float(row["load_mbps"]) for row in links]
    assert allows == pytest.approx([float(row["allows_percent"]) for row in links])
    assert min(allows) == pytest.approx(100 * sample(kind).result.plan.service_level)


@pytest.mark.parametrize("downlink", [0.0, 1.0])
def test_a_radio_that_only_listens_has_no_power(downlink):
    exports = Exports(planned(sample("metres").project, lambda network: kit_plan(network, "none", downlink)))
    for row in rows_of(exports, "install.csv"):
        sends = (row["radio"] == "Dish") == (downlink == 0)
        assert (bool(row["power_dbm"]), bool(row["signal_dbm"])) == (sends, not sends)
    assert len(rows_of(exports, "links.csv")) == len(rows_of(exports, "directions.csv")) == len(KIT_LINKS)


@pytest.mark.parametrize("kind", [*KITS, "bare", "flexible", "alone"])
def test_netjson_is_a_network_graph_of_the_routes(kind):
    exports = sample(kind)
    graph, routes = json.loads(exports.content("netjson.json")), exports.result.plan.routes
    assert (graph["type"], graph["protocol"]) == ("NetworkGraph", "static")
    assert all(isinstance(graph[key], str) for key in ("version", "metric"))
    assert tuple(node["id"] for node in graph["nodes"]) == exports.result.network.ids
    links = {link for path in routes.values() for link in pairwise(path)}
    assert sorted((link["source"], link["target"], link["cost"]) for link in graph["links"]) == sorted(
        (*link, 1) for link in links
    )


@pytest.mark.parametrize(("kind", "reason"), [("kit", "no shared clock"), ("kit_clock", "with downlink")])
def test_the_report_has_the_install_sheet_and_says_why_it_has_no_delays(kind, reason):
    report = Report(sample(kind))
    assert {row[6] for row in report.rows["Install sheet"][1:]} == {"100", "104", "=108", "<b>", "116"}
    assert reason in report.sections["Routes"]
    assert ("Cells" in report.sections, "Schedule" in report.sections) == (kind == "kit", kind == "kit_clock")
    assert "80% of each demand flows from the gateway" in report.sections["Assumptions"]
