"""Name and save the project, open one, or start again."""

from functools import partial

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.output.wording.plan import project_facts
from wmnplan.project.autosave import DAYS_KEPT
from wmnplan.project.project_file import FILE_NAME, project_bytes, read_project
from wmnplan.ui.components.messages import errors_shown
from wmnplan.ui.components.widgets import bound, facts, heading
from wmnplan.ui.session import recent, state, visits

project = state.project()
saving, opening = st.columns(2, gap="large")

with saving:
    heading("This project")
    file_name, opened = st.session_state.get("opened", ("", None))
    if opened is project:
        st.success(plain(f"Opened {file_name}."), icon=":material/check_circle:")
    st.text_input(
        "Name",
        placeholder=project.title,
        max_chars=80,
        help="The project goes by this name under Earlier projects, and keeps it in its file.",
        **bound("project_name", project.name, lambda name: state.update(name=" ".join(name.split()))),
    )
    facts(project_facts(project))
    with st.container(horizontal=True):
        st.download_button(
            "Save the project",
            partial(project_bytes, project),
            FILE_NAME,
            "application/octet-stream",
            type="primary",
            icon=":material/save:",
            on_click="ignore",
            help="One file with everything above. It opens on any computer, without solving again.",
        )
        st.button(
            "New project",
            icon=":material/add:",
            on_click=visits.begin,
            args=(state.new_project(),),
            help="Start from the built-in example. This project stays under Earlier projects.",
        )
        with st.popover("Delete", icon=":material/delete:"):
            st.write("This deletes the app's copy of this project. Files that you saved are not touched.")
            st.button("Delete and start again", on_click=visits.erase_work)
    st.caption(
        f"The app also keeps your work by itself, for {DAYS_KEPT} days after its last use. This page's "
        "address leads back to it, so anyone who has the address can open it."
    )

with opening:
    heading("Open another")
    upload = st.file_uploader(
        "A saved project",
        type=["wmnplan"],
        key=f"project_file_{visits.own_secret()}",
        help="A file saved here or written by wmnplan plan. Your present work stays under Earlier projects.",
    )
    if upload is not None:
        with errors_shown(), st.spinner("Checking the project"):
            visits.begin(read_project(upload.getvalue(), upload.name), keep=True)
            st.session_state["opened"] = (upload.name, state.project())
            st.rerun()
    if earlier := recent.projects():
        st.markdown("**Earlier projects** in this browser")
    for number, each in enumerate(earlier):
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(f"{plain(each.title)} :gray[· {each.age}]", width="stretch")
            st.button("Open", key=f"earlier_{number}", on_click=visits.return_to, args=(each.secret,))
