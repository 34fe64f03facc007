"""What the Radio page's forms for terrain, buildings and known links have in common."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from wmnplan.common.lengths import length_text, rounded_down
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.presets import DEFAULT_PRESET, PRESETS
from wmnplan.sites.layout import MOST_CLIMB
from wmnplan.tables import Upload
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state

# The distance offered at first, as a part of the spacing.
_USUAL_CLIMB = 0.25


def uploader(label: str, name: str, take: Callable[[tuple[Upload, ...]], None], *, help: str) -> None:
    """An upload box that hands its files to `take` and empties itself, so that the next ones replace them."""
    counter = f"{name}_uploads"
    key = f"{counter}_{st.session_state.get(counter, 0)}"

    def changed() -> None:
        if uploads := tuple(Upload(file.name, file.getvalue()) for file in st.session_state[key] or ()):
            st.session_state[counter] = st.session_state.get(counter, 0) + 1
            take(uploads)

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=changed, help=help)


def change_layout(**changes: Any) -> None:
    state.update(layout=replace(state.project().layout, **changes))


def put_to_use(**changes: Any) -> str:
    """Change the layout, and leave the grid radio, which would ignore it. Returns what to say of that."""
    project, preset = state.project(), PRESETS[DEFAULT_PRESET]
    physical = isinstance(project.radio, PhysicalRadio)
    state.update(layout=replace(project.layout, **changes), radio=project.radio if physical else preset.radio)
    return "" if physical else f"Obstacles need a real radio, so the {preset.title} is now in use."


def in_use_or_aside(name: str) -> Any:
    """The layout's "terrain" or "buildings", or those that were switched off for this district."""
    project = state.project()
    district, aside = st.session_state.get(f"{name}_aside", (None, None))
    return getattr(project.layout, name) or (aside if district is project.district else None)


def use_switch(name: str, obstacle: object, *, help: str) -> None:
    """A toggle that takes the layout's "terrain" or "buildings" out of use, and keeps them at hand."""

    def switch(on: bool) -> None:
        st.session_state[f"{name}_aside"] = (state.project().district, obstacle)
        change_layout(**{name: obstacle if on else None})

    in_use = getattr(state.project().layout, name) is not None
    st.toggle(f"Use the {name}", help=help, **bound(f"{name}_on", in_use, switch))


def climb_fields(name: str, label: str) -> None:
    """One setting moves sites both to high ground and to roofs, so each form shows it under its own name."""
    layout = state.project().layout
    usual = rounded_down(_USUAL_CLIMB * layout.spacing_m)
    st.toggle(
        label,
        help="Each site moves to the highest ground or roof near it that is inside the district and not "
        "excluded. Your own sites stay if they are gateways, have a height, or are on a roof already.",
        **bound(
            f"{name}_climb", layout.high_ground_m > 0, lambda on: change_layout(high_ground_m=usual * on)
        ),
    )
    if layout.high_ground_m:
        most = length_text(MOST_CLIMB * layout.spacing_m)
        st.number_input(
            "Within (m)",
            step=50.0,
            format="%g",
            help=f"A site of the grid moves {most} at most, so that no two reach the same place.",
            **bound(f"{name}_climb_m", float(layout.high_ground_m), lambda m: change_layout(high_ground_m=m)),
        )
