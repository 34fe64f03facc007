"""Parts that every page with a result shares: the verdict, and what stands in for a missing or old plan."""

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.output.wording.plan import credits, explanation, headline, meets_demand, radio_remark
from wmnplan.project.project import Result
from wmnplan.ui.components.widgets import page_button
from wmnplan.ui.session import state
from wmnplan.ui.session.solve_job import running_job, settings_in_use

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


def show_credits(result: Result, advice: str = "") -> None:
    checked = " Checked against every rule." if result.plan.found else ""
    st.caption(plain(credits(result.plan) + checked + advice))


def answers_other_settings(result: Result) -> bool:
    """Whether the Solve page now asks another question than the one this current result answers."""
    project = state.project()
    if project.settings == result.settings:
        return False
    asked = settings_in_use(project, result.mesh)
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
    solving = running_job(workspace) is not None
    if solving:
        st.info("The solver is still at work. Watch it, or stop it, on the Solve page.", icon=WAITING)
    elif current is not None:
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
        if last is not None and not solving:
            st.button(
                "Back to the last plan",
                on_click=workspace.apply,
                args=(lambda project: project.back_to(last).with_result(last),),
                icon=":material/undo:",
                help="Return to the sites and settings that the last plan was made for.",
            )
