"""The Study page's tab on failures."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, percent
from wmnplan.output.escaping import plain
from wmnplan.output.exports.data import table_csv
from wmnplan.output.maps.plan import mesh_frame
from wmnplan.output.maps.studies import failure_layer, outage_layer, routes_layer
from wmnplan.output.tables.studies import (
    HEADINGS,
    failure_summary,
    failure_table,
    short_of_demand,
    without_new_plan,
)
from wmnplan.output.tables.sweep import longest_wait
from wmnplan.project.project import Project, Result
from wmnplan.studies.failures import Replan, replans_from_dict, replans_to_dict, study_failures
from wmnplan.ui.components.data_table import show_grid
from wmnplan.ui.components.map_view import Click, show_map
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import Job, stop_button
from wmnplan.ui.session.sweep_job import SECONDS_BEFORE_PROGRESS, show_progress
from wmnplan.ui.session.workspace import Workspace

FAILURES = "failures"
DEFAULT_SECONDS = 2.0


def show_failures(result: Result) -> None:
    job = state.workspace().jobs.get(FAILURES)
    running, arrived = job is not None and job.running, len(job.reports) if job else 0
    failures = state.project().failures
    panel, picture = st.columns([2, 3], gap="medium")
    with panel:
        try:
            done = replans_from_dict(failures, result.network)
        except InputError as error:
            show_error(error)
            done, failures = [], None
        _show_controls(result, done, job if running else None, arrived)
        if job is not None and job.error:
            show_error(job.error)
        table = failure_table(result, failures)
        alarming = table["single_point"].any() or short_of_demand(result, table) or without_new_plan(table)
        box = st.warning if alarming else st.success if len(done) == len(table) else st.info
        box(plain(failure_summary(result, failures)))
        _show_ranking(result, table, done)
        st.download_button(
            "Table (CSV)",
            lambda: table_csv(table),
            "failures.csv",
            on_click="ignore",
            icon=":material/download:",
        )
    with picture:
        layers = [routes_layer(result), failure_layer(result, table)]
        if (lost := st.session_state.get("lost")) in result.network.ids:
            layers.append(outage_layer(result, lost))
        st.caption(
            "Click a router to see what its failure cuts off: its own users, and those of every router that "
            "then has no route to a gateway."
        )
        show_map(mesh_frame(result.mesh), layers, key="failure_map", on_click=_select)


def _select(click: Click) -> None:
    st.session_state["lost"] = click.key or None


def _show_controls(result: Result, done: list[Replan], job: Job[Replan] | None, arrived: int) -> None:
    routers = len(result.network)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seconds = st.number_input(
            "Seconds for each",
            min_value=0.1,
            value=float(max((replan.time_limit for replan in done), default=0) or DEFAULT_SECONDS),
            step=1.0,
            format="%g",
            width=130,
            key="failure_seconds",
            help="How long to search for each new plan, unless it is proven best sooner.",
        )
        left = routers - sum(replan.settled(seconds) for replan in done)
        if job is not None:
            stop_button(job, key="stop_failures")
            total = arrived + left
            show_progress(job, total, lambda count: f"{count} of {counted(total, 'failure')}", arrived)
            return
        st.button(
            "Continue" if done and left else "Run the study",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not left,
            on_click=lambda: _start(state.workspace(), result, done, st.session_state["failure_seconds"]),
            help="Takes each router away in turn, and plans again with the gateways that remain.",
        )
        st.caption(
            f"{longest_wait(left, seconds).capitalize()}." if left else f"All {routers:,} are studied."
        )


def _show_ranking(result: Result, table: pd.DataFrame, done: list[Replan]) -> None:
    def show(row: int) -> None:
        st.session_state["lost"] = table["id"].iloc[row]

    people_known = "people_cut_off" in table and table["people_cut_off"].notna().all()
    loss = "people_cut_off" if people_known else "demand_cut_off_mbps"
    replans = {replan.router: replan for replan in done}
    studied = [replans.get(router) for router in table["id"]]
    shown = table.assign(
        show="Show",
        rest=[_level_left(replan) if replan else "" for replan in studied],
        note=[_note(result, *each) for each in zip(studied, table["single_point"], strict=True)],
    )
    short = {"demand_cut_off_mbps": "Cut off (Mbit/s)", "rest": "The rest get", "note": "Note"}
    columns = ["show", "id", loss, "rest", "note"]
    show_grid(shown[columns], HEADINGS | short, most_rows=7, on_row=show, widths={"note": 140})


def _level_left(replan: Replan) -> str:
    """As in the cells of the Compare page."""
    level = percent(replan.service_level)
    words = {"optimal": level, "feasible": f"≥ {level}", "infeasible": "impossible", "unknown": "none found"}
    return (words | {"dark": "", "failed": "failed"})[replan.outcome]


def _note(result: Result, replan: Replan | None, single_point: bool) -> str:
    longer = f"{replan.slots} slots" if replan and replan.slots > len(result.plan.slots) else ""
    return ", ".join(filter(None, ["single point" * single_point, longer]))


def _start(workspace: Workspace, result: Result, done: list[Replan], seconds: float) -> None:
    """Each new plan is stored as it arrives, so a study that is stopped or killed goes on where it was."""

    def is_for(project: Project) -> bool:
        # Another order of the slots is another result, but with the same routes.
        return project.result is not None and project.result.plan.routes is result.plan.routes

    def work(job: Job[Replan]) -> None:
        def keep(replan: Replan) -> None:
            data = replans_to_dict([*done, *job.reports, replan])
            workspace.apply(lambda project: replace(project, failures=data) if is_for(project) else project)
            job.reports.append(replan)
            if not is_for(workspace.project):
                job.stop.set()

        study_failures(
            result.network, result.plan, time_limit=seconds, done=done, on_replan=keep, stop=job.stop
        )

    if FAILURES not in workspace.jobs or not workspace.jobs[FAILURES].running:
        job = workspace.jobs[FAILURES] = Job(work)
        job.wait(SECONDS_BEFORE_PROGRESS)
