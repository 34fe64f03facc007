"""Tie a browser tab to its work through a secret in the address, so that a reload or a restart finds it."""

import re
from functools import cache, partial
from itertools import count
from pathlib import Path
from weakref import WeakValueDictionary

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain
from wmnplan.project.autosave import AutosaveStore, home, new_secret
from wmnplan.project.project import Project
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.session.state import new_project, workspace
from wmnplan.ui.session.workspace import Workspace

PARAMETER = "work"
_COPIED = "copied_from"

# A workspace lives while a session or a running job holds it; after that it is read from the autosave store.
_open: "WeakValueDictionary[str, Workspace]" = WeakValueDictionary()


def autosaves() -> AutosaveStore:
    return _store_in(home() / "projects")


@cache
def _store_in(folder: Path) -> AutosaveStore:
    return AutosaveStore(folder)


def own_secret() -> str:
    return str(st.session_state["secret"])


def name_of(project: Project) -> str:
    return project.name or project.title


def is_open(secret: str) -> bool:
    """Whether a browser tab is showing this work now."""
    held = _open.get(secret)
    return held is not None and runtime.exists() and runtime.get_instance().is_active_session(held.session)


def resume() -> None:
    """Give this tab its workspace."""
    if "secret" not in st.session_state:
        _arrive(st.query_params.get(PARAMETER, ""))
    if original := st.session_state.get(_COPIED):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(
                plain(
                    f"{original} is open in another tab, so this tab works on a copy: "
                    f"{name_of(workspace().project)}. Changes here do not reach the original. "
                    "You can rename the copy on the Project page."
                ),
                icon=":material/content_copy:",
            )
            st.button("Dismiss", type="tertiary", on_click=st.session_state.pop, args=(_COPIED,))
    if autosaves().fault:
        st.warning(
            plain(
                f"The app cannot keep a copy of your work ({autosaves().fault}), so a restart would lose it. "
                "Save it on the Project page."
            )
        )


def keep_in_address() -> None:
    """A change of page clears the address of all but the values of bound widgets, so one holds the secret."""
    secret, found = own_secret(), st.query_params.get(PARAMETER)
    if PARAMETER not in st.session_state and found != secret:
        st.query_params[PARAMETER] = secret
        if found is not None:
            return  # A widget made in this run would take its value from the old address.
    st.session_state[PARAMETER] = secret
    st.text_area("Address of your work", key=PARAMETER, bind="query-params")


def begin(project: Project, *, keep: bool = False) -> None:
    """Turn to another project under a new address. It is kept from its first change, or with `keep` now."""
    _leave()
    _adopt(new_secret(), project)
    st.session_state["starting_afresh"] = True
    if keep:
        autosaves().put(own_secret(), project)


def return_to(secret: str) -> None:
    _leave()
    _arrive(secret)


def erase_work() -> None:
    """Delete the app's copy, and start again."""
    workspace().retire()
    autosaves().discard(own_secret())
    _open.pop(own_secret(), None)
    begin(new_project())


def _leave() -> None:
    """Let go of this tab's work, and of all that the pages remember of it. Its jobs keep what they have."""
    workspace().stop_jobs()
    workspace().session = ""
    for key in set(st.session_state) - {PARAMETER}:
        del st.session_state[key]


def _arrive(secret: str) -> None:
    if "workspace" in st.session_state:
        _adopt(new_secret(), workspace().project)
    elif (found := _open.get(secret)) is None:
        project = _autosaved(secret)
        # A secret that names no work is not taken on: somebody else may have chosen it.
        _adopt(secret if project else new_secret(), project or new_project())
    elif is_open(secret):
        # The address was copied into a second tab, which goes on with a copy of its own.
        kept = autosaves().last_used(secret)
        copy = found.project.changed(name=_copy_name(found.project)) if kept else found.project
        _adopt(new_secret(), copy)
        if kept:
            autosaves().put(own_secret(), copy)
            st.session_state[_COPIED] = name_of(found.project)
    else:
        _hold(secret, found)


def _copy_name(project: Project) -> str:
    """A name that no open project has, so that the list of projects tells the copies apart."""
    stem = re.sub(r", copy( \d+)?$", "", name_of(project))
    taken = {held.project.name for held in _open.values()}
    names = (f"{stem}, copy" + f" {number}" * (number > 1) for number in count(1))
    return next(name for name in names if name not in taken)


def _autosaved(secret: str) -> Project | None:
    try:
        return autosaves().get(secret) if secret else None
    except InputError as error:
        show_error(error)
        return None


def _adopt(secret: str, project: Project) -> None:
    _hold(secret, Workspace(project, on_change=partial(autosaves().put, secret)))


def _hold(secret: str, held: Workspace) -> None:
    context = get_script_run_ctx()
    held.session = context.session_id if context else ""
    _open[secret] = held
    st.session_state.update(secret=secret, workspace=held)
