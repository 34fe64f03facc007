"""A result's tables as the report prints them."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import pandas as pd

from wmnplan.common.wording import figure, listed
from wmnplan.model.network import Link, link_name
from wmnplan.output.exports.data import HEADINGS
from wmnplan.output.maps.colouring import tree_colours
from wmnplan.output.tables.air import active_slots
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.columns import cell_text
from wmnplan.project.design import Option
from wmnplan.project.project import Result
from wmnplan.studies.limits import FULL_DEMAND

# What fits across a printed page.
MOST_SLOT_COLUMNS = 24
# The lists in the report's main part name the worst cases; the CSV files have them all.
MOST_ROWS_LISTED = 10

_SITE_COLUMNS = (
    *("id", "role", "concerned", "gateway", "hops", "population", "demand_mbps", "fair_mbps"),
    *("lon", "lat", "x", "y", "x_m", "y_m", "height_m", "ground_m", "roof_m"),
)
_LINK_COLUMNS = (
    *("from", "to", "length_m", "length_spacings", "channel", "cell", "load_mbps", "capacity_mbps"),
    *("slot_count", "allows_percent", "bottleneck"),
)
_DIRECTION_COLUMNS = (
    *("from", "to", "direction", "channel", "rate_mbps", "power_dbm", "power_fraction", "signal_dbm"),
    *("sinr_db", "sinr", "margin_db", "interferer"),
)
_INSTALL_COLUMNS = (
    *("site", "radio", "antenna", "mast_m", "azimuth_deg", "tilt_deg", "channel", "power_dbm", "peers"),
    "signal_dbm",
)


class Printed(NamedTuple):
    """A table as text. `numeric` says which columns stand to the right, and `more` rows are left out."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    more: int = 0


def printed_tables(result: Result, tables: Mapping[str, pd.DataFrame]) -> dict[str, Printed]:
    """The tables that have rows, with the columns that fit across a page."""
    routers = tables["routers"]
    if "population" in routers and not routers["population"].any():
        routers = routers.drop(columns="population")
    if "idle" in routers:
        routers = routers.assign(role=routers["role"].mask(routers["idle"], "idle relay"))
    shown = {"sites": routers.filter(_SITE_COLUMNS)}
    shown |= {name: tables[name] for name in ("bill", "cells", "failures") if name in tables}
    chosen = {"links": _LINK_COLUMNS, "directions": _DIRECTION_COLUMNS, "install": _INSTALL_COLUMNS}
    shown |= {name: tables[name].filter(columns) for name, columns in chosen.items() if name in tables}
    if "bill" in tables and not tables["bill"]["total"].any():
        shown["bill"] = tables["bill"][["item", "count"]]
    worst = {"uncovered": tables["uncovered"].drop(columns="area")} if "uncovered" in tables else {}
    if result.plan.found:
        shown["routes"] = routers[["id", "hops", "path"]].merge(tables.get("delays", routers[["id"]]))
        shown["partings"] = _partings(result)
        shown["gateways"] = _gateways(routers)
        worst["short"] = _short_of_demand(routers, tables.get("areas"))
    printed = {name: _printed(table) for name, table in shown.items()}
    for name, table in worst.items():
        printed[name] = _printed(table.head(MOST_ROWS_LISTED))._replace(
            more=max(0, len(table) - MOST_ROWS_LISTED)
        )
    return {name: table for name, table in printed.items() if table.rows}


def printed_options(options: Sequence[Option], result: Result, first_heading: str) -> Printed:
    """A design's phases or curve, numbered, with the result marked among them."""
    rows = [
        (
            number,
            float(each.cost),
            float(each.people_covered),
            len(each.plan.routes),
            len(each.plan.gateways),
            each.result is result,
        )
        for number, each in enumerate(options, 1)
    ]
    return _printed(
        pd.DataFrame(rows, columns=[first_heading, "cost", "covered", "Sites", "Gateways", "This plan"])
    )


def _printed(table: pd.DataFrame) -> Printed:
    """Without the columns that say nothing."""
    cells = {
        name: ["" if v is False else cell_text(name, v) for v in table[name].tolist()]
        for name in table.columns
    }
    cells = {name: texts for name, texts in cells.items() if any(texts)}
    return Printed(
        [HEADINGS.get(name, name) for name in cells],
        [table[name].dtype.kind in "iuf" for name in cells],
        [list(row) for row in zip(*cells.values(), strict=True)],
    )


def _gateways(routers: pd.DataFrame) -> pd.DataFrame:
    """What each gateway's wired connection has to carry."""
    sums = (
        routers.filter(["gateway", "population", "demand_mbps", "fair_mbps"])
        .groupby("gateway", sort=False)
        .sum()
    )
    trees = (
        routers.groupby("gateway", sort=False)["hops"]
        .agg(["size", "max"])
        .set_axis(["Sites", "Most hops"], axis=1)
    )
    return trees.join(sums).sort_values("demand_mbps", ascending=False, kind="stable").reset_index()


def _short_of_demand(routers: pd.DataFrame, areas: pd.DataFrame | None) -> pd.DataFrame:
    """The routers that get less than their demand, the worst first, each with its most populous areas."""
    short = routers[routers["fair_percent"] < 100 * FULL_DEMAND].round({"fair_percent": 6})
    short = short.sort_values(["fair_percent", "demand_mbps"], ascending=[True, False], kind="stable")
    table = short.filter(["id", "population", "demand_mbps", "fair_mbps", "fair_percent"])
    if areas is None:
        return table
    served = areas[areas["router"].isin(short["id"].head(MOST_ROWS_LISTED))]
    names = served.sort_values("population", ascending=False, kind="stable").groupby("router")["name"]
    texts = {router: listed(group, most=3) for router, group in names}
    return table.assign(Areas=[texts.get(router, "") for router in table["id"]])


def _partings(result: Result) -> pd.DataFrame:
    """At each router where paths part: whose traffic takes which way."""
    ways: dict[str, dict[str, list[str]]] = {router: {} for router in result.network.ids}
    for router, path in result.plan.routes.items():
        for here, onward in pairwise(path):
            ways[here].setdefault(onward, []).append(router)
    rows = [
        [here, onward, ", ".join(routers)]
        for here, parts in ways.items()
        if len(parts) > 1
        for onward, routers in parts.items()
    ]
    return pd.DataFrame(rows, columns=["At router", "On to", "Traffic of"])


def slot_grid(result: Result, schedule: pd.DataFrame) -> list[tuple[str, str, list[str]]]:
    """For each direction in use: its name, its colour, and its power in each of its slots."""
    plan, colours = result.plan, tree_colours(result)
    cells = {key: [""] * len(plan.slots) for key in _tree_by_tree(result)}
    for a, b, slot, power in schedule[["from", "to", "slot"]].assign(power=_powers(schedule)).to_numpy():
        cells[a, b][slot - 1] = f"{power:z.0f}" if power >= 1 or "power_dbm" in schedule else "<1"
    return [(link_name(key), colours[plan.routes[key[0]][-1]], powers) for key, powers in cells.items()]


def slot_lists(result: Result, schedule: pd.DataFrame) -> Printed:
    """For a frame that is too long for a grid."""
    active = active_slots(result.plan)
    powers = _powers(schedule).groupby([schedule["from"], schedule["to"]])
    least, most = powers.min().to_dict(), powers.max().to_dict()
    rows = [
        [link_name(key), " to ".join(dict.fromkeys(map(figure, (least[key], most[key])))), _runs(active[key])]
        for key in _tree_by_tree(result)
    ]
    return Printed(["Link", "Power", "Active in slots"], [False, True, False], rows)


def _tree_by_tree(result: Result) -> list[Link]:
    plan = result.plan
    place = {gateway: number for number, gateway in enumerate(plan.gateways)}
    keys = tables_of(result).directions[["from", "to"]].itertuples(index=False, name=None)
    return sorted(keys, key=lambda key: place[plan.routes[key[0]][-1]])


def _powers(schedule: pd.DataFrame) -> "pd.Series[float]":
    return schedule["power_dbm"] if "power_dbm" in schedule else 100 * schedule["power_fraction"]


def _runs(numbers: Sequence[int]) -> str:
    """'1–3, 7' for 1, 2, 3, 7."""
    groups = (
        [number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])
    )
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in groups)
