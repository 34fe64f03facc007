"""Choose which sites to build for a budget or a share of the people."""

from functools import partial

import streamlit as st

from wmnplan.output.wording.warnings import result_warnings
from wmnplan.ui.components import results
from wmnplan.ui.components.messages import show_error, show_warnings
from wmnplan.ui.components.widgets import heading, page_button
from wmnplan.ui.design import form, view
from wmnplan.ui.design.jobs import DESIGN, running_job, warm_up
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import stop_button, watch
from wmnplan.ui.sites import layout_state
from wmnplan.ui.sites.view import uncovered_table

warm_up()
workspace = state.workspace()
running = running_job(workspace)
project = state.project()
district = project.district
if district is None:
    st.info("There is no district yet.")
    page_button("Choose a district", "district")
    st.stop()
design = project.design if project.design and project.design.fits(project) else None
shown = view.shown_option(project, design) if design else None
question, answer = st.columns([2, 3], gap="medium")

with question:
    heading(
        "Design", "Choose which sites to build, so that everyone who is covered gets all of their demand."
    )
    layout_state.show_problem()
    form.goal_fields(project.layout)
    with st.container(horizontal=True, vertical_alignment="center"):
        if running:
            stop_button(running, key="stop")
            st.caption("Stop keeps the best design so far.")
        else:
            st.button(
                "Design", type="primary", icon=":material/play_arrow:", on_click=form.start, key="design"
            )
        if shown and not running:
            for label, page in (("Show the plan", "plan"), ("Export", "export")):
                if st.button(label, icon=":material/arrow_forward:", icon_position="right"):
                    view.open_option(shown)
                    st.switch_page(f"pages/{page}.py")
    with st.container():
        if design and not running:
            view.show_curve(design, shown)
    form.assumptions(project, district)

with answer:
    with st.container():
        job = workspace.jobs.get(DESIGN)
        if running:
            watch(running, partial(view.show_progress, running))
        elif problem := state.memory().pop(form.PROBLEM, ""):
            show_error(problem)
        elif job is not None and job.error:
            show_error(workspace.jobs.pop(DESIGN).error)
        elif design is not None:
            view.show_verdict(design, shown)
            if shown is not None:
                results.show_figures(shown.result)
        elif project.design is not None and project.design.district is district:
            view.show_stale(project, project.design)
        else:
            view.show_invitation(district, project.layout)
    view.show_design_map(project, district, shown, running)

if design is not None and shown is not None:
    bill, phases, uncovered = st.tabs(["Bill", "Build order", "Uncovered people"])
    with bill:
        view.show_bill(shown)
    with phases:
        view.show_phases(design, shown)
    with uncovered:
        uncovered_table(district, shown.sites)
    show_warnings(result_warnings(shown.result))
