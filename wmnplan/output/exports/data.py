"""A result as JSON and CSV."""

import json

import numpy as np
import pandas as pd

from wmnplan.model.plan import plan_json
from wmnplan.output.escaping import defused
from wmnplan.output.tables import studies as study_tables
from wmnplan.output.tables.plan import HEADINGS as PLAN_HEADINGS
from wmnplan.output.tables.plan import area_table, link_table, router_table, schedule_table
from wmnplan.output.wording.radio import loss_table, radio_to_dict
from wmnplan.project.project import Mesh, Project, Result
from wmnplan.radio.physical import PhysicalRadio

HEADINGS = study_tables.HEADINGS | PLAN_HEADINGS
SITES_COLUMNS = ["id", "x", "y", "lon", "lat", "population", "demand"]


def result_json(result: Result) -> str:
    """`plan.json`. Under a physical radio it also holds the radio, and each transmission in dBm and dB."""
    if not isinstance(radio := result.mesh.radio, PhysicalRadio):
        return plan_json(result.plan)
    data = result.plan.to_dict()
    measured = schedule_table(result)[["power_dbm", "sinr_db", "margin_db"]].to_dict("records")
    for sent, figures in zip((sent for slot in data["slots"] for sent in slot), measured, strict=True):
        sent.update(figures)
    return json.dumps(data | {"radio": radio_to_dict(radio)}, indent=1) + "\n"


def sites_csv(mesh: Mesh) -> bytes:
    """Every router, in the form that `wmnplan solve` reads. A bare network leaves three columns empty."""
    if mesh.sites is not None:
        table = mesh.sites.routers
    else:
        assert mesh.bare is not None
        bare = mesh.bare.table
        x, y = np.array(bare.positions).T
        table = pd.DataFrame({"id": bare.ids, "x": x, "y": y, "demand": bare.demands})
    return _csv(table.reindex(columns=SITES_COLUMNS), digits=None).encode()


def table_csv(table: pd.DataFrame) -> bytes:
    """Without the byte-order mark, Excel reads UTF-8 in the computer's own code page."""
    return _csv(table, digits="%.12g").encode("utf-8-sig")


def result_tables(project: Project) -> dict[str, pd.DataFrame]:
    """The tables that the project's result has, by file name. Areas count from 1."""
    result = project.result
    assert result is not None
    mesh, plan = result.mesh, result.plan
    tables = {"routers": router_table(result)}
    if plan.found:
        tables |= {"links": link_table(result), "schedule": schedule_table(result)}
    if mesh.district is not None:
        tables["areas"] = area_table(result).assign(area=lambda table: table["area"] + 1)
    if plan.found and mesh.sites is not None and isinstance(mesh.radio, PhysicalRadio):
        tables["path_losses"] = loss_table(mesh.sites, plan)
    if project.failures:
        tables["failures"] = study_tables.failure_table(result, project.failures)
    return tables


def _csv(table: pd.DataFrame, digits: str | None) -> str:
    texts = {
        name: table[name].map(lambda cell: defused(str(cell)), na_action="ignore")
        for name in text_columns(table)
    }
    # Only with both characters in the line ending are cells that hold either of them quoted.
    return table.assign(**texts).to_csv(index=False, lineterminator="\r\n", float_format=digits)


def text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if table[name].dtype.kind not in "biuf"]
