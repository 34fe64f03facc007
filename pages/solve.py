"""Ask the question, and watch the answer arrive."""

from functools import partial

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, figure, listed
from wmnplan.output.escaping import plain
from wmnplan.output.wording.warnings import result_warnings
from wmnplan.ui.components import results
from wmnplan.ui.components.messages import show_error, show_warnings
from wmnplan.ui.components.widgets import heading, page_button
from wmnplan.ui.session import state
from wmnplan.ui.session.jobs import stop_button, watch
from wmnplan.ui.session.solve_job import latest_job, running_job, settings_in_use
from wmnplan.ui.solve import form as settings_form
from wmnplan.ui.solve import view as solve_view

workspace = state.workspace()
running = running_job(workspace)
job = latest_job(workspace)
question, answer = st.columns([2, 3], gap="medium")

with question:
    heading(
        "Solve",
        "Choose the gateways, routes and radio settings that give every router the most of its demand.",
    )
    settings_form.network_choice()
    try:
        with answer, st.container(), st.spinner("Placing the sites"):
            mesh = state.mesh()
            settings = settings_in_use(state.project(), mesh)
    except InputError as error:
        # The radio may be the cause, so its fields stay within reach.
        settings_form.radio_fields()
        with answer:
            show_error(error)
            page_button("Go to Sites", "sites")
        st.stop()
    result = state.project().current_result
    answered = bool(result and result.plan.found and not results.answers_other_settings(result))
    network = mesh.network
    about = f"{counted(len(network), 'router')}, asking for {figure(network.demand.sum())} Mbit/s in all."
    fixed = sorted({*settings.fixed_gateways, *network.required_gateways}, key=network.index)
    st.caption(plain(about + (f" Gateways are fixed at {listed(fixed)}." if fixed else "")))
    settings_form.radio_note(mesh)
    settings_form.main_fields(mesh, settings)
    settings_form.suggestion_note()
    with st.container(horizontal=True, vertical_alignment="center"):
        if running:
            stop_button(running, key="stop")
            st.caption("Stop keeps the best plan so far.")
        else:
            st.button(
                "Solve",
                type="secondary" if answered else "primary",
                icon=":material/play_arrow:",
                on_click=solve_view.solve_with,
                disabled=bool(settings_form.refused()),
                key="solve",
            )
        if result and result.plan.found and not running:
            page_button("Show the plan", "plan", primary=answered)
    # Above the advanced settings, which would push the chart off a small screen.
    with st.container():
        if running:
            watch(running, partial(solve_view.show_trace, running))
        elif result is not None:
            show_warnings(result_warnings(result))
        elif mesh.sites is not None:
            show_warnings(mesh.sites.warnings)
    with st.expander("Advanced"):
        planning, radio, solver = st.tabs(["Routes and gateways", "Radio", "Solver"])
        with planning:
            settings_form.planning_fields(mesh, settings)
        with radio:
            settings_form.radio_fields()
        with solver:
            settings_form.solver_fields(mesh, settings)
    if result is not None and not running:
        solve_view.show_changes(result)
        if job is not None and job.best is result:
            solve_view.show_trace(job)
        results.show_credits(result)

with answer:
    with st.container():
        if running:
            watch(running, partial(solve_view.show_standing, running))
        else:
            solve_view.show_outcome(result)
    solve_view.show_best_map(mesh, result, running)
