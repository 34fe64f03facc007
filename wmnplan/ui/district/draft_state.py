"""This tab's draft of a district. The project takes it only once it is read without a question."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from wmnplan.district.district import District
from wmnplan.ui.district.draft import ReadingDraft
from wmnplan.ui.session import state

_OPEN = "district_open_draft"
_SETTLED = "district_settled_draft"


def draft() -> ReadingDraft:
    """The draft with an open problem, else the one that gave the project's district."""
    found: ReadingDraft | None = state.memory().get(_OPEN)
    if found is not None:
        return found
    district = state.project().district
    settled: tuple[District | None, ReadingDraft] | None = state.memory().get(_SETTLED)
    if settled is None or settled[0] is not district:  # After a reload, an undo or an opened project.
        settled = state.memory()[_SETTLED] = (district, ReadingDraft.of(district))
    return settled[1]


def change(step: Callable[[ReadingDraft], ReadingDraft]) -> None:
    with state.slow_change("Reading"):
        changed = step(draft())
        if changed.district is None and (changed.files or changed.table_file):
            state.memory()[_OPEN] = changed
            return
        discard()
        if changed.district is not None:
            state.memory()[_SETTLED] = (changed.district, changed)
            state.update(district=changed.district)


def answer(option: str, value: object) -> None:
    answer_all({option: value})


def answer_all(changes: Mapping[str, Any]) -> None:
    change(lambda draft: draft.answered(changes))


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
