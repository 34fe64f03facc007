"""Small parts that give every page the same look and behaviour."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain


def heading(title: str, purpose: str | None = None) -> None:
    """A page's title, with what the page is for behind a question mark."""
    st.subheader(plain(title), anchor=False, help=purpose, width="content")


def page_button(label: str, page: str, *, primary: bool = True, disabled: bool = False) -> None:
    """A button that leads on to the page of this name, such as "solve"."""
    kind: Any = "primary" if primary else "secondary"
    if st.button(label, type=kind, icon=":material/arrow_forward:", icon_position="right", disabled=disabled):
        st.switch_page(f"pages/{page}.py")


def facts(values: Mapping[str, str]) -> None:
    """A label and its value a row."""
    rows = {f":gray[{plain(label)}]": plain(value) for label, value in values.items()}
    st.table(rows, border="horizontal")


def bound(key: str, value: object, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and calls `apply` with what the planner enters.

    The project stays the only truth, so the widget follows undo and an opened file. An entry that `apply`
    refuses with an InputError is explained, and the widget returns to `value`.
    """

    def changed() -> None:
        try:
            apply(st.session_state[key])
        except InputError as error:
            st.toast(plain(error), icon=":material/error:", duration="long")

    # On another page, the same key makes a new widget, which would start from its default.
    context, pages = get_script_run_ctx(), st.session_state.setdefault("page_of_widget", {})
    page = context.page_script_hash if context else ""
    if key not in st.session_state or st.session_state[key] != value or pages.get(key) != page:
        st.session_state[key], pages[key] = value, page
    # Without `persist_state`, a widget that a second run overtakes before it is drawn shows its default.
    return {"key": key, "on_change": changed, "persist_state": "page"}
