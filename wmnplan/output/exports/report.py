"""The printable report: one HTML file that loads nothing and runs nothing."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from wmnplan.common.wording import figure
from wmnplan.model.network import link_name
from wmnplan.output.escaping import writable
from wmnplan.output.exports.data import HEADINGS
from wmnplan.output.exports.plan_picture import PlanPicture
from wmnplan.output.exports.slot_pictures import SlotPictures
from wmnplan.output.maps.plan import tree_colours
from wmnplan.output.tables.plan import active_slots, cell_text
from wmnplan.output.tables.studies import failure_summary
from wmnplan.output.wording.facts import assumption_facts, input_facts, result_facts
from wmnplan.project.project import Project, Result
from wmnplan.studies.limits import explain

# What fits across a printed page.
MOST_SLOT_COLUMNS = 24

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ROUTE_COLUMNS = ["gateway", "hops", "path", "sends_to", "paths_part"]


class Printed(NamedTuple):
    """A table as text. `numeric` says which columns stand to the right."""

    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]


def report(
    project: Project, tables: Mapping[str, pd.DataFrame], picture: PlanPicture, slots: SlotPictures | None
) -> str:
    result = project.result
    assert result is not None
    plan = result.plan
    few_slots = len(plan.slots) <= MOST_SLOT_COLUMNS
    page = _TEMPLATES.get_template("report.html").render(
        title=result.mesh.title,
        plan=plan,
        outdated=project.current_result is None,
        figure=picture.figure(),
        result=result_facts(result),
        limits=explain(result.network, plan) if plan.found else [],
        inputs=input_facts(result),
        assumptions=assumption_facts(result, project.slot_ms),
        tables=_printed_tables(tables),
        power_unit="dBm" if "power_dbm" in tables.get("schedule", ()) else "% of full power",
        slot_grid=_slot_grid(result, tables) if plan.found and few_slots else None,
        slot_lists=_slot_lists(result, tables) if plan.found and not few_slots else None,
        thumbnails=slots.thumbnails() if slots and few_slots else [],
        partings=_partings(result),
        failure_summary=failure_summary(result, project.failures) if project.failures else "",
    )
    return writable(page)


def _printed_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, Printed]:
    """All that is known of the routers is too wide for one table."""
    routers = tables["routers"]
    shown = {"routers": routers.drop(columns=_ROUTE_COLUMNS, errors="ignore")}
    if "links" in tables:
        shown["routes"] = routers[["id", "path"]].merge(tables["delays"])
        shown["links"] = tables["links"].drop(columns=["slots", "gateway"])
    if "failures" in tables:
        shown["failures"] = tables["failures"]
    return {name: _printed(table) for name, table in shown.items()}


def _printed(table: pd.DataFrame) -> Printed:
    """Without the columns that say nothing."""
    cells = {
        name: ["" if v is False else cell_text(name, v) for v in table[name].tolist()]
        for name in table.columns
    }
    cells = {name: texts for name, texts in cells.items() if any(texts)}
    return Printed(
        [HEADINGS[name] for name in cells],
        [table[name].dtype.kind in "iuf" for name in cells],
        [list(row) for row in zip(*cells.values(), strict=True)],
    )


def _powers(schedule: pd.DataFrame) -> "pd.Series[float]":
    return schedule["power_dbm"] if "power_dbm" in schedule else 100 * schedule["power_fraction"]


def _slot_grid(result: Result, tables: Mapping[str, pd.DataFrame]) -> list[tuple[str, str, list[str]]]:
    """For each link: its name, its colour, and its power in each slot in which it is active."""
    links, schedule, colours = tables["links"], tables["schedule"], tree_colours(result)
    cells = {link: [""] * len(result.plan.slots) for link in zip(links["from"], links["to"], strict=True)}
    for a, b, slot, power in schedule[["from", "to", "slot"]].assign(power=_powers(schedule)).to_numpy():
        cells[a, b][slot - 1] = f"{power:z.0f}" if power >= 1 or "power_dbm" in schedule else "<1"
    rows = zip(cells.items(), links["gateway"], strict=True)
    return [(link_name(link), colours[gateway], powers) for (link, powers), gateway in rows]


def _slot_lists(result: Result, tables: Mapping[str, pd.DataFrame]) -> Printed:
    links, schedule, active = tables["links"], tables["schedule"], active_slots(result)
    powers = _powers(schedule).groupby([schedule["from"], schedule["to"]])
    least, most = powers.min().to_dict(), powers.max().to_dict()
    rows = [
        [
            link_name(link),
            " to ".join(dict.fromkeys(map(figure, (least[link], most[link])))),
            _runs(active[link]),
        ]
        for link in zip(links["from"], links["to"], strict=True)
    ]
    return Printed(["Link", "Power", "Active in slots"], [False, True, False], rows)


def _runs(numbers: Sequence[int]) -> str:
    """'1–3, 7' for 1, 2, 3, 7."""
    groups = (
        [number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])
    )
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in groups)


def _partings(result: Result) -> Printed | None:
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
    return Printed(["At router", "On to", "Goes the traffic of"], [False] * 3, rows) if rows else None
