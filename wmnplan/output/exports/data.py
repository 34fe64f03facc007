"""A result as JSON and CSV."""

import json
from dataclasses import replace
from typing import Any

import pandas as pd

from wmnplan.model.directions import with_radio_settings
from wmnplan.output.escaping import defused
from wmnplan.output.tables import columns, studies
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.install import install_table
from wmnplan.output.tables.plan import area_table, coverage_in, position_columns, router_table
from wmnplan.output.wording.radio import radio_to_dict
from wmnplan.project.design import Design
from wmnplan.project.project import Mesh, Project, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.radio_file import radio_toml
from wmnplan.sites.coverage import uncovered_areas
from wmnplan.studies.design.bill import bill_of, cost_of

HEADINGS = studies.HEADINGS | columns.HEADINGS
SITES_COLUMNS = ["id", "x", "y", "lon", "lat", "population", "demand"]


def result_json(result: Result) -> str:
    """`plan.json`. A physical radio adds its settings, and the SINR and margin of each transmission."""
    data = with_radio_settings(result.network, result.plan).to_dict()
    if isinstance(radio := result.mesh.radio, PhysicalRadio):
        data["radio"] = radio_to_dict(radio)
    if "radio" in data and data["slots"]:
        measured = tables_of(result).schedule[["sinr_db", "margin_db"]].to_dict("records")
        for sent, figures in zip((sent for slot in data["slots"] for sent in slot), measured, strict=True):
            sent.update(figures)
    return json.dumps(data | totals(result), indent=1) + "\n"


def totals(result: Result) -> dict[str, Any]:
    """The coverage where there are people, and the cost where there are prices, ready for JSON."""
    data: dict[str, Any] = {}
    if coverage := coverage_in(result.mesh):
        data["coverage"] = {
            "people": coverage.people,
            "people_covered": coverage.covered,
            "share": coverage.share,
            "access_range_m": coverage.access_range_m,
            "mean_distance_m": round(coverage.mean_m),
            "farthest_distance_m": round(coverage.farthest_m),
        }
    return data | ({"cost": cost} if (cost := cost_of(result)) else {})


def design_of(project: Project) -> Design | None:
    """The design that the project's result came from, unless that was edited or solved again since."""
    design = project.design
    return design if design and any(each.result is project.result for each in design.options) else None


def design_json(design: Design) -> str:
    return json.dumps(design.to_dict(), indent=1) + "\n"


def planned_radio(result: Result) -> str:
    """The radio file that asks this plan's question again, with its rates spelt out."""
    plan, radio = result.plan, result.mesh.radio
    assert isinstance(radio, PhysicalRadio)
    rates = tuple((rate.sinr_db, rate.mbps) for rate in radio.rate_table)
    return radio_toml(replace(radio, rates=rates, downlink=plan.downlink, clock=plan.clock))


def sites_csv(mesh: Mesh) -> bytes:
    """Every router, in the form that `wmnplan solve` reads."""
    if mesh.sites is not None:
        table = mesh.sites.routers
    else:
        table = pd.DataFrame(
            {"id": mesh.network.ids, **position_columns(mesh), "demand": mesh.network.demand}
        )
    return _csv(table if "x_m" in table else table.reindex(columns=SITES_COLUMNS), digits=None).encode()


def table_csv(table: pd.DataFrame) -> bytes:
    """Without the byte-order mark, Excel reads UTF-8 in the computer's own code page."""
    return _csv(table, digits="%.12g").encode("utf-8-sig")


def result_tables(project: Project) -> dict[str, pd.DataFrame]:
    """The tables that the project's result has, by file name. Areas count from 1."""
    result = project.result
    assert result is not None
    tables = _plan_tables(result) if result.plan.found else {"routers": router_table(result)}
    district, sites = result.mesh.district, result.mesh.sites
    if district is not None and sites is not None:
        areas = tables_of(result).areas if result.plan.found else area_table(result)
        tables["areas"] = areas.assign(area=areas["area"] + 1)
        if sites.access_range_m is not None:
            tables["uncovered"] = uncovered_areas(district, sites).assign(
                area=lambda table: table["area"] + 1
            )
    if project.failures:
        tables["failures"] = studies.failure_table(result, project.failures)
    return tables


def _plan_tables(result: Result) -> dict[str, pd.DataFrame]:
    plan, found = result.plan, tables_of(result)
    tables = {"routers": found.routers, "links": found.links}
    tables |= {"schedule": found.schedule} if plan.clock == "shared" else {"cells": found.cells}
    if isinstance(result.mesh.radio, PhysicalRadio):
        tables |= {"directions": found.directions, "install": install_table(result, found.directions)}
    elif plan.downlink or plan.clock == "none":
        tables["directions"] = found.directions
    return tables | {"bill": bill_of(result)}


def _csv(table: pd.DataFrame, digits: str | None) -> str:
    texts = {
        name: table[name].map(lambda cell: defused(str(cell)), na_action="ignore")
        for name in text_columns(table)
    }
    # Only with both characters in the line ending are cells that hold either of them quoted.
    return table.assign(**texts).to_csv(index=False, lineterminator="\r\n", float_format=digits)


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if table[name].dtype.kind not in "biuf"]
