"""Solve many variants of the question, and weigh them against each other."""

from dataclasses import replace

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.output.escaping import plain
from wmnplan.output.tables.sweep import workload
from wmnplan.output.wording.plan import radio_remark
from wmnplan.studies.sweep.cases import Case, cases_of, filled_in, resume
from wmnplan.studies.sweep.scenarios import cell_of, is_compared, split_scenarios
from wmnplan.ui.compare import form as compare_form
from wmnplan.ui.compare import views as compare_views
from wmnplan.ui.components.messages import errors_shown, show_error
from wmnplan.ui.components.widgets import heading
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import stop_button
from wmnplan.ui.session.solve_job import settings_in_use
from wmnplan.ui.session.sweep_job import SWEEP, show_progress, sweep_job


def clear() -> None:
    state.update(scenarios=())
    state.workspace().jobs.pop(SWEEP, None)


compare_views.follow_pick()
job = sweep_job()
running = job is not None and job.running
arrived = len(job.reports) if job else 0
project = state.project()

top = st.container(horizontal=True, vertical_alignment="center", gap="medium")
with top:
    heading(
        "Compare",
        "Solve every combination of the ranges below, to see what a gateway, a dish or a channel buys.",
    )
with errors_shown(stop=True), st.spinner("Placing the sites"):
    mesh = state.mesh()
    base = replace(settings_in_use(project, mesh), time_limit=project.comparison.time_limit)
    ranges = filled_in(project.comparison.ranges, mesh, base)

cases: list[Case] = []
fields = st.container(horizontal=True, vertical_alignment="bottom")
try:
    cases = cases_of(mesh, base, ranges)
except InputError as error:
    show_error(error)
left = resume(cases, project.scenarios)[1]
results, others = split_scenarios(project, mesh, base.fixed_gateways)

with fields:
    compare_form.range_fields(mesh, base, ranges)
    if job is not None and running:
        stop_button(job, key="stop")
    else:
        st.button(
            "Compare",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not cases,
            on_click=compare_form.start,
            args=(mesh, base),
        )
        if project.scenarios:
            with st.popover("Clear", type="tertiary"):
                st.button(f"Forget {counted(len(project.scenarios), 'compared case')}", on_click=clear)
with top:
    if job is not None and running:
        total = len(job.cases)
        show_progress(job, total, lambda done: f"{done} of {counted(total, 'case')} done", arrived)
    else:
        fixed = f" Gateways are fixed at {listed(base.fixed_gateways)}." * bool(base.fixed_gateways)
        routers = counted(len(mesh.network), "router")
        st.caption(
            plain(f"{mesh.title}, {routers}. {workload(len(cases), len(left), base.time_limit)}{fixed}")
        )

pending = []
if job is not None and is_compared(job.cases[-1], project, mesh, base.fixed_gateways):
    solved = set(map(cell_of, results))
    results += [failed for failed in job.failures if cell_of(failed) not in solved]
    pending = [cell_of(case) for case in job.cases if running]
if job is not None and job.error:
    show_error(job.error)
if not results and not pending:
    earlier = " The cases compared earlier were for other sites or choices; Cost will show them too."
    st.info(
        "Choose the ranges and press Compare. Results appear here as they finish." + earlier * bool(others)
    )
    st.stop()

if remark := next(filter(None, (radio_remark(result.plan, mesh.radio) for result in results)), ""):
    st.caption(remark)
heat_map, curves, table, side_by_side, cost = st.tabs(
    ["Heat map", "Curves", "Table", "Side by side", "Cost"], key="compare_view", on_change="rerun"
)
if heat_map.open:
    with heat_map:
        compare_views.show_heat_map(results, pending)
elif not results:
    st.caption("The first results are on their way.")
elif curves.open:
    with curves:
        compare_views.show_curves(results)
elif table.open:
    with table:
        compare_views.show_table(results)
elif side_by_side.open:
    with side_by_side:
        compare_views.show_side_by_side(results, others)
else:
    with cost:
        compare_views.show_cost(results, others)
