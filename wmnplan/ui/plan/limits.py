"""What limits a plan's service level, and a comparison with the likely remedies."""

from dataclasses import replace
from functools import lru_cache, partial

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.output.maps.colouring import channel_name
from wmnplan.output.tables.sweep import level_text, status_words
from wmnplan.project.project import Result
from wmnplan.studies.limits import explain, remedies
from wmnplan.studies.sweep.answers import change_text
from wmnplan.studies.sweep.cases import Case, resume
from wmnplan.studies.sweep.scenarios import cell_of, find_scenario, with_scenarios
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import stop_button
from wmnplan.ui.session.sweep_job import open_scenario, show_progress, start_sweep, sweep_job

REMEDIES = "remedies"


@lru_cache(maxsize=4)
def _findings(result: Result) -> tuple[list[str], dict[str, Case]]:
    network, plan = result.network, result.plan
    cases = {
        remedy.name: Case(result.mesh, remedy.settings, remedy.start)
        for remedy in remedies(network, plan, result.settings)
    }
    return explain(network, plan, partial(channel_name, result)), cases


def show_limits(result: Result) -> None:
    sentences, cases = _findings(result)
    cause, *details = map(plain, sentences)
    st.markdown("\n- ".join([f"**What limits the service level**  \n{cause}", *details]))
    job, project = sweep_job(REMEDIES), state.project()
    arrived = len(job.reports) if job else 0
    for name, case in cases.items():
        if tried := find_scenario(project, case):
            _show_remedy(name, tried, result)
    if job is not None and job.running:
        with st.container(horizontal=True, vertical_alignment="center"):
            stop_button(job, key="stop_remedies")
            show_progress(job, len(job.cases), lambda done: f"{done} of {len(job.cases)} tried", arrived)
        return
    if job is not None and job.cases[0] in cases.values():
        for cause in filter(None, (job.error, *(failed.plan.reason for failed in job.failures))):
            show_error(cause)
    left = {cell_of(case) for case in resume(cases.values(), project.scenarios)[1]}
    if names := [name for name, case in cases.items() if cell_of(case) in left]:
        st.button(
            f"Try {', or '.join(names)}",
            icon=":material/compare_arrows:",
            on_click=partial(_try, result, list(cases.values())),
            help="Solves each beside this plan, which stays as it is. They also appear on the Compare page.",
        )


def _try(result: Result, cases: list[Case]) -> None:
    cell = cell_of(result)
    present = Result(
        result.mesh, replace(result.settings, gateways=cell.gateways, slots=cell.slots or None), result.plan
    )
    state.workspace().apply(partial(with_scenarios, results=[present]))
    start_sweep(cases, REMEDIES)


def _show_remedy(name: str, tried: Result, present: Result) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if not tried.plan.found:
            st.markdown(f"With {name}: {status_words(tried)}")
            return
        change = change_text(present.plan.service_level, tried.plan.service_level)
        st.markdown(
            f"With {name}: **{level_text(tried)}**, {change} ({status_words(tried)})", width="stretch"
        )
        st.button("Use it", key=f"use {name}", on_click=open_scenario, args=(tried,))
