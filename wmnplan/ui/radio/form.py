"""The Radio page's fields. Each shows the project's value and writes a change back to it."""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import streamlit as st

from wmnplan.common.errors import require_between
from wmnplan.radio.changes import CLIENT, changed_radio, parse_setting
from wmnplan.radio.physical import LIMITS, PhysicalRadio, with_each_modulation
from wmnplan.radio.presets import DEFAULT_KIT, KITS
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state

# Each number's label and help.
_FIELDS = {
    "mast_m": (
        "Mast (m)",
        "The antennas' height above the ground or the roof, where a site has none of its own.",
    ),
    "fade_margin_db": (
        "Fade margin (dB)",
        "Every link keeps this much in reserve, for weather and poor aim.",
    ),
    "channels": ("Channels", "How many the plan may use. Links on different channels do not interfere."),
    "channel_mhz": ("Channel (MHz)", "The rates grow with the width, and so does the noise."),
    "downlink": ("Downlink (%)", "The part of each router's demand that flows toward it from its gateway."),
    "gateway_capacity": ("Gateway (Mbit/s)", "The most that one gateway passes to the wired network."),
    "radios": (
        "Radios",
        "The most hub radios at one router. Sectors are spread evenly, the first facing north.",
    ),
    "price": (
        "Price of each",
        "With its antenna, in any one currency. The presets' prices are in US dollars.",
    ),
    "power_dbm": ("Power (dBm)", "The most that the transmitter gives. 20 dBm is 100 mW, and 30 dBm is 1 W."),
    "antenna_dbi": ("Antenna (dBi)", "The gain on the antenna's axis, less its cable's loss."),
    "beamwidth_deg": (
        "Beamwidth (°)",
        "The horizontal width at -3 dB. Some makers name a sector by a greater width, so check the pattern. "
        "Leave it empty for an omnidirectional antenna.",
    ),
    "front_to_back_db": ("Front/back (dB)", "How much less gain the antenna has to its sides and back."),
    "frequency_mhz": ("Frequency (MHz)", "Lower frequencies reach further, but need more room above ground."),
    "eirp_cap_dbm": (
        "EIRP cap (dBm)",
        "The legal limit on power plus antenna gain. Leave it empty for none.",
    ),
    "eirp_cap_dbm_per_mhz": (
        "Cap (dBm/MHz)",
        "The legal limit on the EIRP in any one MHz. It holds narrow channels back. Europe's is 17.",
    ),
    "overhead": ("Overhead (%)", "The part of the rate that headers, guard times and resending take."),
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
}
_ANTENNA = ("power_dbm", "antenna_dbi", "beamwidth_deg", "front_to_back_db")
_PERCENTAGES = ("overhead", "downlink")
_EMPTY_MEANS = {
    "eirp_cap_dbm": "none",
    "eirp_cap_dbm_per_mhz": "none",
    "beamwidth_deg": "omni",
    "front_to_back_db": "omni",
}
# What the other half of an antenna's pattern starts as, when the planner enters one half.
_FIRST_PATTERN = {"beamwidth_deg": 65.0, "front_to_back_db": 20.0}
_CLOCKS = {"none": "No shared clock", "shared": "Shared time slots"}


def fields(radio: PhysicalRadio) -> None:
    # The page shows what a solve would use, and the settings may overrule the radio.
    settings = state.project().settings
    overruled: dict[str, Any] = {
        n: v for n in ("clock", "downlink") if (v := getattr(settings, n)) is not None
    }
    radio = replace(radio, **overruled)
    if radio.rates is None:
        _modulation(radio)
    _numbers(radio, "mast_m", "fade_margin_db", "channels", "channel_mhz", "downlink", "gateway_capacity")
    st.selectbox(
        "Clock",
        list(_CLOCKS),
        format_func=_CLOCKS.__getitem__,
        help="With no shared clock, each hub shares its time among its clients, as radios on sale do. "
        "With a shared clock, all routers follow one table of time slots, as in the thesis.",
        **bound("radio_clock", radio.clock, lambda clock: _set(clock=clock)),
    )
    with st.expander("Hub radios"):
        _numbers(radio, "radios", "price", *_ANTENNA)
        st.toggle(
            "Steered beam",
            disabled=radio.beamwidth_deg is None,
            help="The antenna turns its beam to the other end for each transmission. It needs a beamwidth.",
            **bound("radio_steered", radio.steered, lambda steered: _set(steered=steered)),
        )
    with st.expander("Client radio"):
        dish = KITS[DEFAULT_KIT].radio.client
        st.toggle(
            "A dish aimed at the parent",
            help="One more radio at each router, used only for its link toward the gateway.",
            **bound("radio_client", radio.client is not None, lambda on: _set(client=dish if on else None)),
        )
        if radio.client is not None:
            _numbers(radio, *(CLIENT + name for name in (*_ANTENNA, "price")))
    with st.expander("Band and power limits"):
        _numbers(radio, "frequency_mhz", "eirp_cap_dbm", "eirp_cap_dbm_per_mhz")
        st.text_input(
            "Channel names",
            placeholder="1, 2, 3",
            help="As the crew will set them, such as 100, 104. Leave out those that are busy in your area.",
            **bound("radio_channel_names", ", ".join(radio.channel_names or ()), _name_channels),
        )
    with st.expander("Rates and losses"):
        _numbers(radio, "overhead", "noise_figure_db", "path_loss_exponent", "reference_m")
        st.text_area(
            "Rates (dB and Mbit/s)",
            placeholder="Those of the modulation",
            height="content",
            help="One rate to a line, slowest first: the SINR that it needs, a space, and its Mbit/s before "
            "overhead. Leave it empty to choose among the standard's modulations.",
            **bound(
                "radio_rates", "\n".join(f"{db:g} {mbps:g}" for db, mbps in radio.rates or ()), _list_rates
            ),
        )


def _modulation(radio: PhysicalRadio) -> None:
    choices: dict[str, Any] = {
        f"{each.modulation} ({each.required_sinr_db:g} dB)": each.mcs for each in with_each_modulation(radio)
    }
    choices["Chosen for each link"] = "auto"
    shown = next(text for text, mcs in choices.items() if mcs == radio.mcs)
    st.selectbox(
        "Modulation",
        list(choices),
        help="It sets both the SINR that a link needs and what a link carries. A slower one often wins, "
        "since more links can be active at once.",
        **bound("radio_mcs", shown, lambda text: _set(mcs=choices[text])),
    )


def _numbers(radio: PhysicalRadio, *names: str) -> None:
    for first in range(0, len(names), 2):
        for column, name in zip(
            st.columns(2, gap="xsmall", wrap=False), names[first : first + 2], strict=False
        ):
            with column:
                _number(radio, name)


def _number(radio: PhysicalRadio, name: str) -> None:
    setting, value = name.removeprefix(CLIENT), attrgetter(name)(radio)
    label, text = _FIELDS[setting]
    options: dict[str, Any] = {"step": 0.1 if name == "path_loss_exponent" else 1.0, "format": "%g"}
    if name in ("channels", "radios"):
        options = {"step": 1}
    elif value is not None:
        value = round(100.0 * value, 9) if name in _PERCENTAGES else float(value)
    if setting in _EMPTY_MEANS:
        # Only a field that starts empty can be emptied.
        options |= {"value": None, "placeholder": _EMPTY_MEANS[setting]}
    st.number_input(
        label, help=text, **options, **bound(f"radio_{name}", value, partial(_enter, radio, name))
    )


def _enter(radio: PhysicalRadio, name: str, value: float | None) -> None:
    setting = name.removeprefix(CLIENT)
    whose, changes = name.removesuffix(setting), dict[str, Any]()
    if name in _PERCENTAGES:
        require_between(f"{name} in percent", value, 0, 100 * LIMITS[name][2])
        value = (value or 0) / 100
    elif setting in _FIRST_PATTERN and value is None:
        changes = {whose + half: None for half in _FIRST_PATTERN} | ({} if whose else {"steered": False})
    elif setting in _FIRST_PATTERN and attrgetter(name)(radio) is None:
        changes = {whose + half: first for half, first in _FIRST_PATTERN.items()}
    _set(**changes | {name: value})


def _name_channels(text: str) -> None:
    names = parse_setting("channel_names", text.strip())
    _set(channel_names=names or None, **({"channels": len(names)} if names else {}))


def _list_rates(text: str) -> None:
    rows = [line.replace(", ", " ").split() for line in text.splitlines() if line.strip()]
    _set(rates=[[parse_setting("rate or SINR", number) for number in row] for row in rows] or None)


def _set(**changes: Any) -> None:
    project = state.project()
    assert isinstance(project.radio, PhysicalRadio)
    # A choice made here replaces one made on the Solve page.
    freed: dict[str, Any] = dict.fromkeys(changes.keys() & {"clock", "downlink"})
    state.update(radio=changed_radio(project.radio, changes), settings=replace(project.settings, **freed))
