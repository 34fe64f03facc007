"""The project of this browser tab."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from typing import Any

import streamlit as st
from streamlit.runtime.pages_manager import PagesManager
from streamlit.runtime.scriptrunner import get_script_run_ctx

from wmnplan.project.examples import example_district
from wmnplan.project.project import Mesh, Project
from wmnplan.sites.sites import Sites
from wmnplan.ui.session.workspace import Workspace


def new_project() -> Project:
    return Project(district=_example())


_example = cache(example_district)
_pinned: ContextVar[tuple[Workspace, dict[str, Any]] | None] = ContextVar("pinned", default=None)


def workspace() -> Workspace:
    if pinned := _pinned.get():
        return pinned[0]
    context = get_script_run_ctx()
    if PagesManager.uses_pages_directory and context and context.has_script_started:
        # Until app.py has run once, Streamlit serves a deep link straight from pages/, without navigation.
        PagesManager.uses_pages_directory = False
        st.rerun()
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(new_project())
    found: Workspace = st.session_state["workspace"]
    # A click during a slow change waits here for its outcome.
    with found.changing:
        return found


def memory() -> dict[str, Any]:
    """What this tab remembers beside the project. Unlike `st.session_state`, it is safe in a slow change."""
    pinned = _pinned.get()
    found: dict[str, Any] = pinned[1] if pinned else st.session_state.setdefault("memory", {})
    return found


@contextmanager
def slow_change(note: str) -> Iterator[None]:
    """Show a spinner over a change that must land even if the planner clicks on meanwhile.

    A click ends the script at its next use of `st`, its session state included, so the block must make none.
    """
    held = workspace(), memory()
    with st.spinner(note), held[0].changing:
        token = _pinned.set(held)
        try:
            yield
        finally:
            _pinned.reset(token)


def project() -> Project:
    return workspace().project


def update(**changes: Any) -> None:
    """Change fields of the project; equal values change nothing. Changes of inputs can be undone."""
    workspace().apply(lambda project: project.changed(**changes))


def mesh() -> Mesh:
    """The routers to plan for, cached. Raises InputError where the inputs give none."""
    return workspace().mesh(project())


def sites() -> Sites:
    """The district's sites, cached, even while a bare network is being planned."""
    found = workspace().mesh(replace(project(), bare=None)).sites
    assert found is not None
    return found


def can_undo() -> bool:
    return bool(project().past)


def can_redo() -> bool:
    return bool(project().future)


def undo() -> None:
    workspace().apply(Project.undone)


def redo() -> None:
    workspace().apply(Project.redone)
