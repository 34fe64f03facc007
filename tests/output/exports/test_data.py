import csv
import io
import json
import math
from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.output.exports.samples import KINDS, NAMES, WITH_PLAN, WITHOUT_PLAN, district, planned, sample
from wmnplan import Network, Plan, verify
from wmnplan.output.exports.catalogue import Exports
from wmnplan.output.exports.data import table_csv
from wmnplan.project.project import Project
from wmnplan.sites.layout import Layout
from wmnplan.tables import Upload, read_network_table


def cells_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def rows_of(exports, name):
    """As a script reads a table: the apostrophe before a would-be formula comes off."""
    headings, *rows = cells_of(exports.content(name))
    return [dict(zip(headings, (cell.removeprefix("'") for cell in row), strict=True)) for row in rows]


@pytest.mark.parametrize("kind", KINDS)
def test_plan_json_reads_back_as_the_plan(kind):
    exports = sample(kind)
    assert Plan.from_dict(json.loads(exports.content("plan.json"))) == exports.result.plan


@pytest.mark.parametrize("kind", ["names", "split", "points", "bare", "flexible"])
def test_sites_csv_is_the_network_that_was_planned(kind):
    exports = sample(kind)
    content = exports.content("sites.csv")
    assert content.startswith(b"id,x,y,lon,lat,population,demand\r\n")
    table = read_network_table(Upload("sites.csv", content))
    again = Network.from_positions(table.ids, table.positions, table.demands)
    assert again.ids == exports.result.network.ids
    assert (again.gain == exports.result.network.gain).all()
    assert verify(again, exports.result.plan) == exports.result.plan.service_level


@pytest.mark.parametrize("kind", ["names", "split", "points"])
@pytest.mark.parametrize("name", ["sites.csv", "routers.csv", "areas.csv"])
def test_everyone_is_counted_once(kind, name):
    assert sum(float(row["population"]) for row in rows_of(sample(kind), name)) == pytest.approx(126_000)


@pytest.mark.parametrize("kind", WITH_PLAN)
def test_tables_hold_the_routes_loads_and_slots(kind):
    exports = sample(kind)
    plan, network = exports.result.plan, exports.result.network
    routers = rows_of(exports, "routers.csv")
    assert {row["id"]: tuple(row["path"].split(" > ")) for row in routers} == plan.routes
    assert {row["id"] for row in routers if row["role"] == "gateway"} == set(plan.gateways)
    assert [float(row["delivered_mbps"]) for row in routers] == pytest.approx(
        network.demand * plan.service_level
    )

    loads = {}
    for router, demand in zip(network.ids, network.demand, strict=True):
        for link in pairwise(plan.routes[router]):
            loads[link] = loads.get(link, 0) + demand
    links = rows_of(exports, "links.csv")
    assert {(row["from"], row["to"]): float(row["load_mbps"]) for row in links} == pytest.approx(loads)

    schedule = rows_of(exports, "schedule.csv") if plan.clock == "shared" else []
    assert [(int(r["slot"]), r["from"], r["to"], float(r["power_fraction"])) for r in schedule] == [
        (number, sent.sender, sent.receiver, sent.power)
        for number, slot in enumerate(plan.slots, 1)
        for sent in slot
    ]


def test_areas_have_their_names_people_and_routers():
    rows = rows_of(sample("names"), "areas.csv")
    assert [(row["area"], row["name"], row["population"], row["router"]) for row in rows] == [
        (str(n + 1), name, str(10_000 + 1000 * n), name) for n, name in enumerate(NAMES)
    ]


def test_an_unknown_population_is_blank_and_not_zero():
    place = district()
    place.areas.loc[4, "population"] = math.nan
    exports = Exports(planned(Project(district=place, layout=Layout(spacing_m=1000))))
    assert [row["population"] for row in rows_of(exports, "areas.csv")][3:6] == ["13000", "", "15000"]
    assert json.loads(exports.content("areas.geojson"))["features"][4]["properties"]["population"] is None


def test_flexible_routing_says_where_paths_part():
    rows = rows_of(sample("flexible"), "routers.csv")
    assert {row["id"]: set(row["sends_to"].split(", ")) for row in rows if row["paths_part"] == "True"} == {
        "b": {"c", "d"},
        "c": {"e", "f"},
        "e": {"c", "g"},
    }


def test_a_physical_radio_gives_dbm_and_db_everywhere():
    exports = sample("physical")
    plan, first = json.loads(exports.content("plan.json")), rows_of(exports, "schedule.csv")[0]
    link = next(
        r for r in rows_of(exports, "links.csv") if (r["from"], r["to"]) == (first["from"], first["to"])
    )
    # 30 dBm EIRP, a 7.5 dBi antenna, free space at 5.5 GHz, and noise of -95 dBm; MCS 0 needs 9 dB.
    sinr = 30 + 7.5 - (107.26 + 20 * math.log10(float(link["length_m"]) / 1000)) + 94.99
    for row in (first, link, plan["slots"][0][0]):
        figures = [float(row[name]) for name in ("power_dbm", "sinr_db", "margin_db")]
        assert figures == pytest.approx([22.5, sinr, sinr - 9], abs=0.02)
    assert plan["radio"]["frequency_mhz"] == 5500
    assert {row["height_m"] for row in rows_of(exports, "routers.csv")} == {"15"}


@pytest.mark.parametrize("kind", WITHOUT_PLAN)
def test_without_a_plan_no_table_claims_one(kind):
    exports = sample(kind)
    assert [name for name in exports.names if name.endswith(".csv")] == [
        "sites.csv",
        "routers.csv",
        "areas.csv",
    ]
    rows = rows_of(exports, "routers.csv")
    assert "delivered_mbps" not in rows[0]
    assert tuple(row["id"] for row in rows if row["concerned"] == "True") == exports.result.plan.concerned


@pytest.mark.parametrize("kind", ["names", "physical"])
def test_no_csv_cell_starts_a_formula(kind):
    exports = sample(kind)
    cells = {
        cell
        for name in exports.names
        if name.endswith(".csv")
        for row in cells_of(exports.content(name))
        for cell in row
    }
    assert "'=SUM(1,2)" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


@given(st.lists(st.text("=+-@' \t\r\n\",;1aı鳥", min_size=1), min_size=1, max_size=5))
def test_any_text_reads_back_and_none_is_a_formula(texts):
    cells = [row[0] for row in cells_of(table_csv(pd.DataFrame({"name": texts, "level": -1.5})))[1:]]
    for text, cell in zip(texts, cells, strict=True):
        assert cell in (text, f"'{text}")
        assert not cell.lstrip().startswith(("=", "+", "-", "@")) or cell[1:].isdigit()
        assert cell == text or text.lstrip("'").lstrip()[0] in "=+-@"
