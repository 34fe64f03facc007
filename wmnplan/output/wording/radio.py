"""A physical radio as data and as words, for pages, exports and reports."""

import math
from dataclasses import asdict
from typing import Any

from wmnplan.common.wording import counted, figure
from wmnplan.radio.physical import ClientRadio, PhysicalRadio
from wmnplan.terrain.terrain import Terrain

LEFT_OUT = (
    "The model leaves out rain, vertical antenna patterns, leakage between neighbouring channels, and any "
    "buildings and trees that your files do not show. Ordinary Wi-Fi cannot follow a shared clock."
)


def radio_to_dict(radio: PhysicalRadio) -> dict[str, Any]:
    """The settings and what follows from them, ready for JSON."""
    derived = ("full_power_dbm", "noise_dbm", "required_sinr_db", "link_capacity")
    return asdict(radio) | {name: getattr(radio, name) for name in derived}


def kit_text(radio: PhysicalRadio) -> str:
    """The antennas at one router: "3 sectors and a dish"."""
    hub = "omni" if radio.beamwidth_deg is None else "steered beam" if radio.steered else "sector"
    if radio.client is None:
        return counted(radio.radios, hub)
    client = "an omni client" if radio.client.beamwidth_deg is None else "a dish"
    return f"{counted(radio.radios, hub)} and {client}"


def rates_text(radio: PhysicalRadio) -> str:
    """What a link carries after overhead: "9.75 to 117 Mbit/s"."""
    ends = (figure(radio.usable_rate(place).capacity) for place in (0, len(radio.rate_table) - 1))
    return f"{' to '.join(dict.fromkeys(ends))}\u00a0Mbit/s"


def full_price(radio: PhysicalRadio) -> float:
    """Of a router that uses all its radios."""
    return radio.radios * radio.price + (radio.client.price if radio.client else 0.0)


def radio_lines(radio: PhysicalRadio, terrain: Terrain | None) -> list[tuple[str, str]]:
    """A (label, text) for each thing that a plan assumes about its radio and its ground."""
    from wmnplan.radio.reach import reach_of  # numba is slow to import

    limit, rates = radio.eirp_limit_dbm, radio.rate_table
    cap = f"EIRP cap {limit:.3g} dBm" if math.isfinite(limit) else "no EIRP cap"
    beyond = f", then exponent {radio.path_loss_exponent:g} beyond {radio.reference_m:g} m"
    names = f": {', '.join(radio.channel_names[: radio.channels])}" if radio.channel_names else ""
    sinrs = " to ".join(dict.fromkeys(f"{rate.sinr_db:g}" for rate in (rates[0], rates[-1])))
    table = "The radio's own table" if radio.rates else radio.standard
    modulation = f"{len(rates)} rates, chosen for each link" if len(rates) > 1 else radio.modulation
    client = (
        [("Client radio", f"{_antenna(radio.client)}; {_power(radio, radio.client)}")] if radio.client else []
    )
    return [
        ("Equipment", f"Up to {kit_text(radio)} at each router, on a mast of {radio.mast_m:g} m"),
        ("Frequency", f"{radio.frequency_mhz:g} MHz"),
        ("Channels", f"{counted(radio.channels, 'channel')} of {radio.channel_mhz:g} MHz{names}"),
        ("Full power", f"{_power(radio, radio)}; {cap}"),
        ("Antenna", _antenna(radio) + ", steered toward each peer" * radio.steered),
        *client,
        ("Noise", f"{radio.noise_dbm:.1f} dBm, with a noise figure of {radio.noise_figure_db:g} dB"),
        ("Modulation", f"{table}, {modulation}"),
        ("SINR needed", f"{sinrs} dB, and a fade margin of {radio.fade_margin_db:g} dB"),
        ("Link capacity", f"{rates_text(radio)}, after an overhead of {radio.overhead:.0%}"),
        ("Path loss", "Free space" + beyond * (radio.path_loss_exponent != 2)),
        ("Range", reach_of(radio).summary()),
        ("Terrain", terrain.summary() if terrain else "None: the ground is taken as level."),
    ]


def _power(radio: PhysicalRadio, sender: PhysicalRadio | ClientRadio) -> str:
    return f"{radio.full_power_of(sender):.3g} dBm, of the transmitter's {sender.power_dbm:g} dBm"


def _antenna(radio: PhysicalRadio | ClientRadio) -> str:
    if radio.beamwidth_deg is None:
        return f"{radio.antenna_dbi:g} dBi, omnidirectional"
    pattern = f"{radio.beamwidth_deg:g}° wide, {radio.front_to_back_db:g} dB front to back"
    return f"{radio.antenna_dbi:g} dBi, {pattern}"
