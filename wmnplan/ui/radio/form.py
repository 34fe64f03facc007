"""The Radio page's presets and fields. Each shows the project's value and writes a change back to it."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from wmnplan.common.lengths import length_text
from wmnplan.model.grid_radio import GridRadio
from wmnplan.output.escaping import plain
from wmnplan.radio.physical import LIMITS, PhysicalRadio, Radio, require_between, with_each_modulation
from wmnplan.radio.presets import PRESETS, nearest_preset
from wmnplan.radio.reach import reach_of
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state

_TITLES = {"grid": "Grid radio (no units)"} | {name: preset.title for name, preset in PRESETS.items()}
# Each field's label and help, in the order shown, two to a row.
_FIELDS = {
    "frequency_mhz": ("Frequency (MHz)", "Lower frequencies reach further, but need more room above ground."),
    "channel_mhz": ("Channel (MHz)", "A wider channel carries more, and picks up more noise."),
    "power_dbm": ("Power (dBm)", "The most that the transmitter gives. 20 dBm is 100 mW, and 30 dBm is 1 W."),
    "antenna_dbi": ("Antenna (dBi)", "The gain of the omnidirectional antenna, less its cable's loss."),
    "eirp_cap_dbm": (
        "EIRP cap (dBm)",
        "The legal limit on power plus antenna gain. Leave it empty for none.",
    ),
    "mast_m": ("Mast (m)", "The antenna's height above ground, at every site without a height of its own."),
    "fade_margin_db": (
        "Fade margin (dB)",
        "Every link keeps this much in reserve, for bad weather and error.",
    ),
    "noise_figure_db": (
        "Noise figure (dB)",
        "The noise that the receiver adds. Raise it for a crowded band.",
    ),
    "path_loss_exponent": (
        "Loss exponent",
        "How fast a signal fades with distance. 2 is free space, which suits masts above the roofs; "
        "2.5 to 4 stands for buildings and trees in the way.",
    ),
    "reference_m": (
        "Free space to (m)",
        "Up to this distance the loss is that of free space, whatever the exponent.",
    ),
    "overhead": ("Overhead (%)", "The part of the rate that headers, guard times and resending take."),
    "gateway_capacity": ("Gateway (Mbit/s)", "The most that one gateway passes to the wired network."),
}


def preset_choice(radio: Radio) -> None:
    name = nearest_preset(radio) if isinstance(radio, PhysicalRadio) else "grid"
    st.selectbox(
        "Radio",
        list(_TITLES),
        format_func=_TITLES.__getitem__,
        help="Every router carries this radio. A preset is a starting point: change any of its figures.",
        **bound("radio_preset", name, _use_preset),
    )


def preset_offers() -> None:
    """What to choose in place of the grid radio."""
    for name, preset in PRESETS.items():
        radio = preset.radio
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**{plain(preset.title)}**  \nReaches {length_text(reach_of(radio).range_m)}, at "
                f"{radio.link_capacity:.3g} Mbit/s",
                width="stretch",
            )
            st.button("Use", key=f"radio_use_{name}", on_click=_use_preset, args=(name,))


def fields(radio: PhysicalRadio) -> None:
    modulations = [
        f"{each.modulation} ({each.required_sinr_db:g} dB)" for each in with_each_modulation(radio)
    ]
    st.selectbox(
        "Modulation",
        modulations,
        help="It sets both the SINR that a link needs and what a link carries. A slower one often wins, "
        "since more links can share a slot: the Compare page tries them all.",
        **bound("radio_mcs", modulations[radio.mcs], lambda text: _set("mcs", modulations.index(text))),
    )
    names = list(_FIELDS)
    for pair in zip(names[::2], names[1::2], strict=True):
        for column, name in zip(st.columns(2, gap="xsmall"), pair, strict=True):
            with column:
                _number(radio, name)
    name = nearest_preset(radio)
    st.caption(
        plain(f"Planning defaults, to be checked against your radio and your rules. {PRESETS[name].source}")
    )
    if radio != PRESETS[name].radio:
        st.button(
            "Back to the preset", type="tertiary", icon=":material/undo:", on_click=_use_preset, args=(name,)
        )


def _number(radio: PhysicalRadio, name: str) -> None:
    (label, text), value = _FIELDS[name], getattr(radio, name)
    shown = None if value is None else round(100.0 * value, 9) if name == "overhead" else float(value)
    widget = bound(f"radio_{name}", shown, partial(_enter, name))
    step = 0.1 if name == "path_loss_exponent" else 1.0
    if name == "eirp_cap_dbm":
        # Only a field that starts empty can be emptied.
        st.number_input(label, value=None, placeholder="none", step=step, format="%g", help=text, **widget)
    else:
        st.number_input(label, step=step, format="%g", help=text, **widget)


def _enter(name: str, value: float | None) -> None:
    if name == "overhead":
        require_between("overhead in percent", value, 0, 100 * LIMITS[name][2])
        value = (value or 0) / 100
    _set(name, value)


def _set(name: str, value: Any) -> None:
    state.update(radio=replace(state.project().radio, **{name: value}))


def _use_preset(name: str) -> None:
    state.update(radio=PRESETS[name].radio if name in PRESETS else GridRadio())
