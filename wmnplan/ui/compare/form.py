"""The Compare page's fields. Each shows the project's value and writes a change straight back to it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.model.settings import Settings
from wmnplan.output.tables.sweep import METHOD_NAMES, kit_names
from wmnplan.project.comparison import Ranges, parse_numbers, range_text
from wmnplan.project.project import Mesh
from wmnplan.radio.physical import PhysicalRadio, Radio, with_each_modulation
from wmnplan.radio.presets import KITS, PRESETS
from wmnplan.studies.sweep.cases import cases_of, filled_in
from wmnplan.studies.sweep.radios import (
    clocks_of,
    is_thesis_model,
    kits_of,
    modulation_count,
    require_applicable,
    with_own_kit,
)
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state
from wmnplan.ui.session.sweep_job import start_sweep

_FORMS = "A range such as 5-10, a list such as 5, 8, 12, or every fourth as in 8-32/4. Empty: suggested."


_CLOCKS = {"none": "None", "shared": "Shared"}


def range_fields(mesh: Mesh, base: Settings, ranges: Ranges) -> None:
    """To be placed in a horizontal container. A field is shown only where it applies."""
    radios = kits_of(mesh.radio, ranges.kits).values()
    clocks = {clock for radio in radios for clock in clocks_of(radio, base, ranges)}
    _numbers("gateways", ranges, f"The numbers of gateways to try. {_FORMS}")
    if "shared" in clocks:
        _numbers("slots", ranges, f"The numbers of slots in the frame to try. {_FORMS}")
    if isinstance(mesh.radio, PhysicalRadio):
        _kits(mesh.radio, ranges)
        text = "How many of its channels each kit may use, such as 2-8/2. Empty: its own number."
        _numbers("channels", ranges, text, placeholder=str(mesh.radio.channels))
        if modulation_count(mesh.radio):
            _modulations(mesh.radio, ranges)
    if isinstance(mesh.radio, PhysicalRadio) or ranges.clocks:
        st.pills(
            "Clock",
            list(_CLOCKS),
            format_func=_CLOCKS.__getitem__,
            selection_mode="multi",
            help="Equipment on sale has no shared clock. With one, all routers follow a slot table.",
            **_chosen("clocks", replace(ranges, clocks=tuple(sorted(clocks)))),
        )
    others = len({*ranges.gateway_methods, *ranges.routings} - {"optimal", "tree"})
    with st.popover("Methods" + f" (+{others})" * bool(others), key="compare_methods"):
        _methods(mesh, base, ranges)
    st.number_input(
        "Seconds per case",
        min_value=0.1,
        step=5.0,
        format="%g",
        width=130,
        help="A case ends then with its best plan, or sooner on a proof. Raise it and compare again to give "
        "the unproven cases more time.",
        **bound("case_seconds", float(state.project().comparison.time_limit), lambda s: _set(time_limit=s)),
    )


def start(mesh: Mesh, base: Settings) -> None:
    """Start the sweep. The ranges are read again, since this click may also have ended an edit."""
    comparison = state.project().comparison
    base = replace(base, time_limit=comparison.time_limit)
    ranges = filled_in(comparison.ranges, mesh, base)
    # The page shows this error itself when it is drawn again.
    with suppress(InputError):
        start_sweep(cases_of(mesh, base, ranges))
        # Suggested ranges follow the open plan, and would move when a cell is opened.
        _set(ranges=with_own_kit(ranges, mesh.radio))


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


def _methods(mesh: Mesh, base: Settings, ranges: Ranges) -> None:
    st.pills(
        "Gateways chosen by",
        list(METHOD_NAMES),
        format_func=METHOD_NAMES.__getitem__,
        selection_mode="multi",
        help="The solver chooses gateways together with the routes, which is best. The thesis's three quick "
        "rules choose them first: where traffic needs the fewest hops, where the most demand is nearby, or "
        "at the routers that the most traffic passes.",
        **_chosen("gateway_methods", ranges),
    )
    if is_thesis_model(mesh.network, base) or "flexible" in ranges.routings:
        st.pills(
            "Routing",
            ["tree", "flexible"],
            format_func=str.capitalize,
            selection_mode="multi",
            help="In a tree, a router passes all traffic to one neighbour. With flexible routing, it may "
            "pass different routers' traffic to different neighbours.",
            **_chosen("routings", ranges),
        )


def _kits(radio: PhysicalRadio, ranges: Ranges) -> None:
    # All choices are put into this radio's surroundings, so that a chosen preset equals its entry.
    _, *chosen = kits_of(radio, ranges.kits)
    titles: dict[Radio, str] = {}
    for preset in (KITS | PRESETS).values():
        titles[list(kits_of(radio, (preset.radio,)))[-1]] = preset.title
    titles |= {kit: f"Your own: {name}" for kit, name in kit_names(set(chosen) - set(titles)).items()}
    _, *offered = kits_of(
        radio, (*(preset.radio for preset in (KITS | PRESETS).values()), *ranges.kits)
    ).items()
    radios = {titles[kit]: each for kit, each in offered}
    st.multiselect(
        "Other kits",
        list(radios),
        placeholder="Only your radio",
        width=300,
        help="Try these beside your radio, on the same sites. They take its masts, path loss, gateway "
        "capacity and downlink share. A kit with a shorter range may not join the sites.",
        **bound(
            "compare_kits",
            [titles[kit] for kit in chosen],
            lambda names: _set_ranges(kits=tuple(radios[name] for name in names)),
        ),
    )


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
        numbers: dict[str, Any] = {name: parse_numbers(entry, name) if entry.strip() else ()}
        require_applicable(replace(ranges, **numbers), state.project().radio_in_use)
        _set_ranges(**numbers)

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
