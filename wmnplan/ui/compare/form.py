"""The Compare page's fields. Each shows the project's value and writes a change straight back to it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.model.settings import Settings
from wmnplan.output.tables.sweep import METHOD_NAMES
from wmnplan.project.comparison import Ranges, parse_numbers, range_text
from wmnplan.project.project import Mesh
from wmnplan.radio.physical import PhysicalRadio, with_each_modulation
from wmnplan.studies.sweep.cases import cases_of, filled_in
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state
from wmnplan.ui.session.sweep_job import start_sweep

_FORMS = "A range such as 5-10, a list such as 5, 8, 12, or every fourth as in 8-32/4. Empty: suggested."


def range_fields(mesh: Mesh, ranges: Ranges) -> None:
    """To be placed in a horizontal container."""
    _numbers("gateways", ranges, f"The numbers of gateways to try. {_FORMS}")
    _numbers("slots", ranges, f"The numbers of slots in the frame to try. {_FORMS}")
    st.pills(
        "Gateways chosen by",
        list(METHOD_NAMES),
        format_func=METHOD_NAMES.__getitem__,
        selection_mode="multi",
        help="The solver chooses gateways together with the routes, which is best. The three rules choose "
        "them first: by fewest hops (CPMP′), most demand nearby (MTW), or the busiest routers (BRP).",
        **_chosen("gateway_methods", ranges),
    )
    st.pills(
        "Routing",
        ["tree", "flexible"],
        format_func=str.capitalize,
        selection_mode="multi",
        help="In a tree, a router passes all traffic to one neighbour. Flexible paths may part.",
        **_chosen("routings", ranges),
    )
    if isinstance(mesh.radio, PhysicalRadio):
        _modulations(mesh.radio, ranges)
    st.number_input(
        "Seconds a case",
        min_value=0.1,
        step=5.0,
        format="%g",
        width=130,
        help="A case ends then with its best plan, or sooner on a proof. Raise it and compare again to give "
        "the unproven cases more time.",
        **bound("case_seconds", float(state.project().comparison.time_limit), lambda s: _set(time_limit=s)),
    )


def start(mesh: Mesh, base: Settings) -> None:
    """Read the ranges anew, since a field that was still being edited changes with this very click."""
    comparison = state.project().comparison
    base = replace(base, time_limit=comparison.time_limit)
    ranges = filled_in(comparison.ranges, mesh, base)
    # The page names the fault when it is drawn next.
    with suppress(InputError):
        start_sweep(cases_of(mesh, base, ranges))
        # Suggested ranges follow the open plan, and would move when a cell is opened.
        _set(ranges=ranges)


def target_field() -> None:
    st.number_input(
        "Service level to reach (%)",
        min_value=0.1,
        step=10.0,
        format="%g",
        help="100% gives every router its whole demand.",
        **bound(
            "target_level",
            max(0.1, round(100.0 * state.project().comparison.target_level, 9)),
            lambda percent: _set(target_level=percent / 100),
        ),
    )


def price_fields() -> None:
    prices = state.project().comparison.prices
    for name, label, text in (
        ("router", "Price of a router", "In any currency. Relays and gateways are routers too."),
        ("gateway", "Added price of a gateway", "Its wired connection, on top of its router's price."),
    ):

        def change(price: float, name: str = name) -> None:
            _set(prices=replace(state.project().comparison.prices, **{name: price}))

        widget = bound(f"{name}_price", float(getattr(prices, name)), change)
        st.number_input(label, min_value=0.0, step=100.0, format="%.10g", help=text, **widget)


def _modulations(radio: PhysicalRadio, ranges: Ranges) -> None:
    names = "; ".join(
        each.modulation.replace(",", ":").removeprefix("MCS ") for each in with_each_modulation(radio)
    )
    text = (
        "The modulations to try on these sites, such as 0-4. A slower one reaches further and lets more "
        f"links share a slot. Empty: the radio's own. {names}."
    )
    _numbers("modulations", ranges, text, label="MCS", placeholder=str(radio.mcs))


def _numbers(name: str, ranges: Ranges, text: str, *, label: str = "", placeholder: str = "") -> None:
    def change(entry: str) -> None:
        _set_ranges(**{name: parse_numbers(entry, name) if entry.strip() else ()})

    widget = bound(f"compare_{name}", range_text(getattr(ranges, name)), change)
    st.text_input(label or name.capitalize(), help=text, placeholder=placeholder, width=105, **widget)


def _chosen(name: str, ranges: Ranges) -> dict[str, Any]:
    def change(values: list[str]) -> None:
        if values:
            _set_ranges(**{name: tuple(values)})

    return bound(f"compare_{name}", list(getattr(ranges, name)), change)


def _set_ranges(**changes: Any) -> None:
    _set(ranges=replace(state.project().comparison.ranges, **changes))


def _set(**changes: Any) -> None:
    state.update(comparison=replace(state.project().comparison, **changes))
