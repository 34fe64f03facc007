"""This tab's draft of a district. The project takes it only once it is read without a question."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from wmnplan.ui.district.draft import ReadingDraft
from wmnplan.ui.session import state

_OPEN = "district_open_draft"
_SETTLED = "district_settled_draft"


def draft() -> ReadingDraft:
    """The draft with an open problem, else the one that gave the project's district, else an empty one."""
    found: ReadingDraft | None = state.memory().get(_OPEN)
    if found is not None:
        return found
    found = state.memory().get(_SETTLED)
    return found if found is not None and found.district is state.project().district else ReadingDraft()


def change(step: Callable[[ReadingDraft], ReadingDraft]) -> None:
    with state.slow_change("Reading"):
        changed = step(draft())
        if changed.district is None and (changed.files or changed.table_file):
            state.memory()[_OPEN] = changed
            return
        discard()
        if changed.district is not None:
            state.memory()[_SETTLED] = changed
            state.update(district=changed.district)


def answer(option: str, value: object) -> None:
    change(lambda draft: draft.answered(option, value))


def discard() -> None:
    state.memory().pop(_OPEN, None)


def use_example() -> None:
    discard()
    state.update(district=state.new_project().district)


def choice(label: str, option: str, choices: Sequence[str], current: str | None, **looks: Any) -> None:
    """A list that shows what is in use, and answers `option` when the planner picks something else."""
    key = f"district_{option}"
    st.session_state[key] = current
    listed = list(dict.fromkeys([*choices, *([] if current is None else [current])]))
    st.selectbox(
        label, listed, index=None, key=key, on_change=lambda: answer(option, st.session_state[key]), **looks
    )
