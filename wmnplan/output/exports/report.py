"""The printable report: one HTML file that loads nothing and runs nothing.

Its main part is for someone who decides whether to build. The appendices are for the crew and the engineer.
"""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from wmnplan.output.escaping import writable
from wmnplan.output.exports.data import design_of
from wmnplan.output.exports.printed_tables import (
    MOST_SLOT_COLUMNS,
    printed_options,
    printed_tables,
    slot_grid,
    slot_lists,
)
from wmnplan.output.exports.slot_pictures import SlotPictures
from wmnplan.output.maps.colouring import channel_name
from wmnplan.output.tables.studies import failure_summary
from wmnplan.output.wording import facts
from wmnplan.output.wording.figures import headline_figures
from wmnplan.output.wording.plan import explanation, headline, meets_demand, radio_remark
from wmnplan.output.wording.warnings import result_warnings
from wmnplan.project.project import Project
from wmnplan.studies.delay_scope import why_no_delay
from wmnplan.studies.limits import explain

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def report(
    project: Project,
    tables: Mapping[str, pd.DataFrame],
    figure: str,
    details: Mapping[str, str],
    slots: SlotPictures | None,
) -> str:
    """`figure` is the map as SVG, and `details` its parts at a larger scale, by their place."""
    result = project.result
    assert result is not None
    plan, schedule = result.plan, tables.get("schedule")
    design = design_of(project)
    few_slots = len(plan.slots) <= MOST_SLOT_COLUMNS
    page = _TEMPLATES.get_template("report.html").render(
        title=result.mesh.title,
        plan=plan,
        meets_demand=meets_demand(plan),
        headline=headline(plan),
        explanation=explanation(plan),
        radio_remark=radio_remark(plan, result.mesh.radio),
        outdated=project.current_result is None,
        figures=headline_figures(result) if plan.found else [],
        figure=figure,
        details=details,
        warnings=result_warnings(result),
        coverage=facts.coverage_text(result),
        demand_met=facts.demand_met(result) if plan.found else "",
        demand_basis=facts.demand_basis(result),
        price_note=facts.price_note(tables["bill"]) if plan.found else "",
        design=design and facts.design_text(design, result),
        phases=printed_options(design.phases, result, "Phase") if design and design.phases[1:] else None,
        curve=printed_options(design.curve, result, "Design") if design and design.curve[1:] else None,
        cost=facts.cost_text(result),
        limits=explain(result.network, plan, partial(channel_name, result)) if plan.found else [],
        failure_summary=failure_summary(result, project.failures) if project.failures else "",
        result=facts.result_facts(result),
        inputs=facts.input_facts(result),
        assumptions=facts.assumption_facts(result, project.slot_ms),
        tables=printed_tables(result, tables),
        no_delay=why_no_delay(plan),
        power_unit="dBm" if "power_dbm" in tables.get("schedule", ()) else "% of full power",
        slot_grid=slot_grid(result, schedule) if schedule is not None and few_slots else None,
        slot_lists=slot_lists(result, schedule) if schedule is not None and not few_slots else None,
        thumbnails=slots.thumbnails() if slots and few_slots else [],
    )
    return writable(page)
