"""The Design page's question: a budget or a share, and what the answer depends on."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted
from wmnplan.district.district import District
from wmnplan.model.network import MAX_ROUTERS
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.project.design import Goal
from wmnplan.project.project import Project
from wmnplan.sites.layout import Layout
from wmnplan.sites.prices import money, parse_money
from wmnplan.sites.record_edits import without_design
from wmnplan.sites.roofs import tallest_roofs
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.design.jobs import DESIGN, Designing, running_job
from wmnplan.ui.radio.kit import preset_choice
from wmnplan.ui.session import state
from wmnplan.ui.sites import demand_form, layout_state

BUDGET, SHARE = "A budget", "A share to cover"
PROBLEM = "design_problem"


def _typed() -> dict[str, Any]:
    """What the planner has entered. It starts as the saved design's goal."""
    goal = design.goal if (design := state.project().design) else Goal(budget=50_000)
    first = {
        "kind": BUDGET if goal.cover is None else SHARE,
        "budget": money(50_000 if goal.budget is None else goal.budget),
        "cover": round(100 * (goal.cover or 0.9), 6),
        "time_limit": 20.0,
        "gateways": None,
        "slots": None,
        "roofs": 100,
        "phases": 3,
    }
    typed: dict[str, Any] = state.memory().setdefault("design_form", first)
    return typed


def field(name: str) -> dict[str, Any]:
    return bound(f"design_{name}", _typed()[name], partial(_typed().__setitem__, name))


def entered(name: str) -> Any:
    return _typed()[name]


def start() -> None:
    workspace, typed = state.workspace(), _typed()
    try:
        is_budget = typed["kind"] == BUDGET
        goal = (
            Goal(budget=parse_money(typed["budget"], "budget"))
            if is_budget
            else Goal(cover=typed["cover"] / 100)
        )
        usual = workspace.project.settings
        settings = Settings(
            **{name: typed[name] for name in ("time_limit", "gateways", "slots")},
            **{name: getattr(usual, name) for name in ("seed", "solver", "downlink", "clock")},
        )
    except InputError as error:
        state.memory()[PROBLEM] = str(error)
        return
    if running_job(workspace) is None:
        workspace.jobs[DESIGN] = Designing(workspace, goal, settings)


def goal_fields(layout: Layout) -> None:
    kind = st.segmented_control(
        "Start from", [BUDGET, SHARE], required=True, label_visibility="collapsed", **field("kind")
    )
    left, right = st.columns(2)
    if kind == BUDGET:
        text = "The design covers as many people as this allows. Use the currency of your prices."
        left.text_input("Budget", help=text, **field("budget"))
    else:
        text = "The design covers at least this share, at the least cost."
        left.number_input(
            "People to cover (%)", 0.1, 100.0, step=5.0, format="%g", help=text, **field("cover")
        )
    with right:
        demand_form.access_range(layout)
    if spacing_m := layout.covering_spacing_m:
        st.button(
            f"Use a spacing of {length_text(spacing_m)}",
            on_click=lambda: layout_state.change(spacing_m=spacing_m),
        )


def assumptions(project: Project, district: District) -> None:
    """Prices, demand, equipment, candidates and limits."""
    layout, radio = project.layout, project.radio
    # It stays open while the planner gives the first prices.
    is_open = st.session_state["design_unfolded"] = (
        st.session_state.get("design_unfolded") or not layout.has_prices
    )
    with st.expander("Prices, demand and candidates", expanded=is_open):
        demand_form.prices(layout)
        demand_form.demand(layout)
        preset_choice(radio)
        grid = [f"a grid at {length_text(layout.spacing_m)}"] * layout.grid
        own = [f"your {counted(len(layout.own_sites), 'site')}"] * bool(layout.own_sites)
        st.caption(
            f"The candidates are {' and '.join(grid + own)}. The Sites page can change them, mark some as "
            "already built, and give them prices of their own."
        )
        if layout.buildings is not None:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                st.number_input("Tallest roofs", 1, MAX_ROUTERS, step=50, **field("roofs"))
                st.button(
                    "Add them as candidates",
                    on_click=layout_state.attempt,
                    args=(partial(_with_roofs, district),),
                )
    with st.expander("Advanced"):
        limit, gateways, slots = st.columns(3)
        limit.number_input("Time limit (s)", 1.0, 3600.0, step=10.0, format="%g", **field("time_limit"))
        gateways.number_input("Gateways", 1, MAX_ROUTERS, None, placeholder="Any", **field("gateways"))
        text = "Equipment with no shared clock has no slots."
        slots.number_input("Slots", 1, MAX_SLOTS, None, placeholder="Any", help=text, **field("slots"))


def _with_roofs(district: District, layout: Layout) -> Layout:
    roofs = tallest_roofs(district, layout, entered("roofs"))
    return replace(without_design(layout), own_sites=(*layout.own_sites, *roofs))
