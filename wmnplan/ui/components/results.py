"""Parts that every page with a result shares: the verdict, and what stands in for a missing or old plan."""

from typing import Any

import streamlit as st

from wmnplan.common.wording import percent
from wmnplan.output.escaping import plain
from wmnplan.output.wording.figures import headline_figures
from wmnplan.output.wording.plan import credits, explanation, headline, meets_demand, radio_remark
from wmnplan.project.project import Result
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import page_button
from wmnplan.ui.design import jobs as design_jobs
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import Job, stop_button, watch
from wmnplan.ui.session.solve_job import SOLVE, latest_job, running_job, settings_in_use

OUT_OF_DATE = ":material/history:"
WAITING = ":material/hourglass_top:"
_QUESTION = ("gateways", "slots", "routing", "gateway_method", "fixed_gateways", "relax")


def show_verdict(result: Result) -> None:
    """Whether the plan meets demand, in a box whose colour and icon agree. The proof comes second."""
    plan = result.plan
    box, icon = {
        "bound": (st.info, "vertical_align_top"),
        "infeasible": (st.error, "block"),
        "unknown": (st.warning, "hourglass_bottom"),
    }.get(plan.status) or ((st.success, "check_circle") if meets_demand(plan) else (st.error, "cancel"))
    text = f"**{headline(plan)}.** {plain(explanation(plan))}"
    if remark := radio_remark(plan, result.mesh.radio):
        text += f"  \n:small[{plain(remark)}]"
    box(text, icon=f":material/{icon}:")


def show_figures(result: Result) -> None:
    """The headline figures of a plan, in one row."""
    with st.container(key="figures", horizontal=True, gap="small"):
        for each in headline_figures(result):
            st.metric(each.label, each.value, help=plain(each.meaning), width="content")


def show_credits(result: Result) -> None:
    checked = " The plan was checked against every rule of the model." if result.plan.found else ""
    with st.expander("How this was found", type="compact"):
        st.caption(plain(credits(result.plan) + checked))


def show_standing(result: Result) -> None:
    """Say so if a newer answer than this current result is on its way, or if it answers an older question."""
    if _show_running(" Until it ends, this page shows the plan from before."):
        return
    if answers_other_settings(result):
        text = "Out of date: the settings on the Solve page have changed since this plan was made."
        st.warning(text, icon=OUT_OF_DATE)
    elif not show_failure():
        show_conclusion(result)


def show_failure() -> bool:
    """Say once why the last solve failed, if it did."""
    job = latest_job(state.workspace())
    if job is None or not job.error:
        return False
    show_error(state.workspace().jobs.pop(SOLVE).error)
    return True


def show_conclusion(result: Result) -> None:
    """What the search for the fewest gateways has found out, for as long as its result stands."""
    job = latest_job(state.workspace())
    if job is not None and job.best is result and job.conclusion:
        st.caption(f":material/trending_up: {plain(job.conclusion)}")


def _show_running(more: str = "") -> bool:
    """The progress of a solve or a design, if one is running. The page is drawn again when it ends."""
    solving = running_job(state.workspace())
    job: Job[Any] | None = solving or design_jobs.running_job(state.workspace())
    if job is None:
        return False

    def draw() -> None:
        text = f"A {'solve' if solving else 'design'} is running ({job.seconds:.0f} s)."
        if solving and solving.reports:
            text += f" {solving.reports[-1].note} Best so far: {percent(solving.reports[-1].service_level)}."
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(text + more), icon=WAITING)
            stop_button(job, key="stop")

    watch(job, draw)
    return True


def answers_other_settings(result: Result) -> bool:
    """Whether the Solve page now asks another question than the one this current result answers."""
    project = state.project()
    if project.settings == result.settings:
        return False
    asked = settings_in_use(project, result.mesh)
    traffic = [
        (each.downlink_for(result.network), each.clock_for(result.network))
        for each in (asked, result.settings)
    ]
    if traffic[0] != traffic[1]:
        return True
    return any(getattr(result.settings, name) not in (None, getattr(asked, name)) for name in _QUESTION)


def require_plan() -> Result:
    """The current plan. Without one, say why and where to go, and end the page."""
    current = state.project().current_result
    if current is None or not current.plan.found:
        _explain_missing_plan()
        st.stop()
    return current


def _explain_missing_plan() -> None:
    workspace = state.workspace()
    last, current = workspace.project.last_plan(), workspace.project.current_result
    show_failure()
    if _show_running():
        return
    if current is not None:
        show_verdict(current)
    elif last is not None:
        st.warning(
            "The plan is out of date: the district, the sites or the radio have changed since it was made. "
            "Solve again, or take those changes back.",
            icon=OUT_OF_DATE,
        )
    else:
        st.info("There is no plan yet. Make one on the Solve page.", icon=":material/info:")
    with st.container(horizontal=True):
        page_button("Go to Solve", "solve")
        if last is not None:
            st.button(
                "Back to the last plan",
                on_click=workspace.apply,
                args=(lambda project: project.back_to(last).with_result(last),),
                icon=":material/undo:",
                help="Return to the sites and settings that the last plan was made for.",
            )
