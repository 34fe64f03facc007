"""What a newcomer sees first: what the app does, its steps, and the examples."""

from collections.abc import Callable

import streamlit as st

from wmnplan.project.examples import HILL_TOWN, hill_town
from wmnplan.project.project import Project
from wmnplan.ui.components.widgets import page_button
from wmnplan.ui.session import state, visits

EXAMPLES = {"Kadıköy (schematic)": state.new_project, HILL_TOWN: hill_town}
_STEPS = {
    "District": "Upload outlines and people",
    "Sites": "Place the routers",
    "Radio": "Choose the equipment",
    "Solve": "Find gateways and routes",
    "Plan": "See who gets what",
    "Export": "Take the report and the bill",
}


def _open_example(make: Callable[[], Project]) -> None:
    visits.begin(make())


def show_welcome() -> None:
    """Above the first step, until the planner has a district of their own."""
    district = state.project().district
    if district is not None and district.title not in EXAMPLES:
        return
    with st.container(key="welcome", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                "#### Plan a wireless mesh network: where routers go, what it delivers, what it costs",
                width="stretch",
            )
            for title, make in EXAMPLES.items():
                if district is None or title != district.title:
                    st.button(f"Example: {title}", on_click=_open_example, args=(make,))
            if district is not None and district.title == HILL_TOWN:
                page_button("Design for a budget", "design")
        steps = (f"<li><b>{title}</b>{purpose}</li>" for title, purpose in _STEPS.items())
        st.html(f'<ol class="wmn-steps" aria-label="The steps">{"".join(steps)}</ol>')
