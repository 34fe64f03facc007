"""The Solve page's view of a run: its progress, the best plan so far, and the outcome."""

from typing import Any

import streamlit as st

from wmnplan.common.wording import percent
from wmnplan.output.charts.plan import progress_chart
from wmnplan.output.escaping import plain
from wmnplan.output.maps.colouring import BY_GATEWAY
from wmnplan.output.maps.plan import mesh_frame, result_layers
from wmnplan.output.tables.changes import changes
from wmnplan.project.project import Mesh, Result
from wmnplan.solvers.progress import Progress
from wmnplan.ui.components import offers, results
from wmnplan.ui.components.map_view import show_map
from wmnplan.ui.components.messages import errors_shown
from wmnplan.ui.session import state
from wmnplan.ui.session.solve_job import Reaching, Solving, remedies, start_solving
from wmnplan.ui.solve import form as settings_form

# Drawing takes time from the solver, so a large map follows it more slowly.
ROUTERS_DRAWN_A_SECOND = 200
# A quicker run is over before its chart could say anything.
SECONDS_WORTH_A_CHART = 0.5


def solve_with(**settings: Any) -> None:
    with errors_shown():
        settings_form.change(**settings)
        if not settings_form.refused():
            start_solving(state.workspace())


def show_standing(job: Solving) -> None:
    """Elapsed time, best plan and bound."""
    now = job.reports[-1] if job.reports else Progress(seconds=0, service_level=0, upper_bound=0)
    elapsed, best, limit = st.columns(3)
    elapsed.metric("Elapsed", f"{job.seconds:.0f} s of {job.settings.time_limit:g} s")
    best.metric(
        "Best plan", percent(now.service_level), help="The share of its demand that every router gets."
    )
    limit.metric(
        "Bound", percent(now.upper_bound, up=True), help="It is proven that no plan gives more than this."
    )


def show_trace(job: Solving) -> None:
    """The best plan and the bound against time, and what the solver has to say."""
    trace = list(job.reports)
    if trace and job.running and trace[-1].note:
        st.info(plain(trace[-1].note), icon=results.WAITING)
    # The search for the fewest gateways runs many solves, whose levels would make no one curve.
    if isinstance(job, Reaching):
        return
    if trace and trace[-1].seconds >= SECONDS_WORTH_A_CHART and (job.running or trace[-1].service_level > 0):
        st.vega_lite_chart(progress_chart(trace), width="stretch")


def show_outcome(result: Result | None) -> None:
    project = state.project()
    if results.show_failure():
        return
    if result is None and project.last_plan() is None:
        st.info(
            "No plan yet. Press **Solve** to choose gateways, routes and radio settings.",
            icon=":material/info:",
        )
    elif result is None:
        text = "The last plan is out of date: an earlier step has changed. Solve again."
        st.warning(text, icon=results.OUT_OF_DATE)
    elif results.answers_other_settings(result):
        text = f"Out of date: the settings have changed. Before: {result.plan.summary()}"
        st.warning(plain(text), icon=results.OUT_OF_DATE)
    else:
        results.show_verdict(result)
        results.show_conclusion(result)
        with st.container(horizontal=True):
            offers.offer_improvements(result)
            for label, settings in remedies(result).items():
                st.button(label, on_click=solve_with, kwargs=settings, icon=":material/play_arrow:")


def show_changes(result: Result) -> None:
    if result.plan.found and (before := state.project().plan_before):
        st.markdown("**Since the last plan.** " + plain(" ".join(changes(before, result).sentences[:4])))


def show_best_map(mesh: Mesh, result: Result | None, job: Solving | None) -> None:
    """The result, or while a job runs its best plan so far. The zoom outlasts the run."""

    @st.fragment(run_every=max(1.0, len(mesh.network) / ROUTERS_DRAWN_A_SECOND) if job else None)
    def draw() -> None:
        shown = job.best if job and job.mesh is mesh else result
        # A running solve keeps one colouring, which would otherwise change as its plan passes 100%.
        show_map(mesh_frame(mesh), result_layers(mesh, shown, BY_GATEWAY if job else ""), key="solve_map")

    draw()
