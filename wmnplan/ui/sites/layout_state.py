"""Changing the layout from the Sites page. A change that gives no sites is explained and not taken."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.sites.edits import Edit
from wmnplan.sites.layout import Layout
from wmnplan.sites.record_edits import with_edits
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.session import state

_PROBLEM = "sites_problem"


def attempt(step: Callable[[Layout], Layout], *, where: str = "panel") -> None:
    """Take the changed layout, or keep the reason why not for `show_problem(where)`."""
    with state.slow_change("Placing the sites"):
        project = state.project()
        try:
            layout = step(project.layout)
            # A layout that is refused as it stands may need several changes before it works.
            mesh = (
                state.workspace().mesh(replace(project, layout=layout, bare=None)) if _gives_sites() else None
            )
        except InputError as error:
            state.memory()[_PROBLEM] = (where, f"{error} Nothing was changed.")
        else:
            state.workspace().apply(lambda now: now.with_layout(layout, mesh))


def _gives_sites() -> bool:
    try:
        state.sites()
    except InputError:
        return False
    return True


def change(**values: Any) -> None:
    attempt(lambda layout: replace(layout, **values))


def edit(make: Callable[[Sites, Layout], Iterable[Edit]], *, where: str = "panel") -> None:
    """Apply edits to the present sites, as one step to undo."""

    def step(layout: Layout) -> Layout:
        sites = state.sites()
        return with_edits(layout, sites, make(sites, layout))

    attempt(step, where=where)


def show_problem(where: str = "panel") -> None:
    """The message of a refused change, until the page is next drawn."""
    with st.container():
        if state.memory().get(_PROBLEM, ("",))[0] == where:
            show_error(state.memory().pop(_PROBLEM)[1])
