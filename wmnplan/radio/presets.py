"""Radios to start from, and radios written as text."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.radio.physical import PhysicalRadio


@dataclass(frozen=True)
class Preset:
    """Planning defaults, not a product's figures. `source` says where they come from."""

    title: str
    radio: PhysicalRadio
    source: str


_ASSUMED = "Noise figure, fade margin, mast and overhead are assumptions."
DEFAULT_PRESET = "5ghz"
PRESETS = {
    "5ghz": Preset(
        "5 GHz outdoor omni",
        PhysicalRadio(),
        "27 dBm and 7.5 dBi, as in MikroTik's OmniTIK 5 ac, under the European cap of 30 dBm EIRP "
        "for 5470 to 5725 MHz with power control (ETSI EN 301 893). "
        f"Modulations of IEEE 802.11ac, one stream. {_ASSUMED}",
    ),
    "2.4ghz": Preset(
        "2.4 GHz outdoor omni",
        PhysicalRadio(frequency_mhz=2437.0, power_dbm=20.0, antenna_dbi=6.0, eirp_cap_dbm=20.0),
        "Channel 6 and an assumed 6 dBi antenna, under the European cap of 20 dBm EIRP (ETSI EN 300 328). "
        f"Modulations of IEEE 802.11ac, whose MCS 0 to 7 are those of 802.11n. {_ASSUMED}",
    ),
    "802.16": Preset(
        "802.16 (WiMAX) at 3.5 GHz",
        PhysicalRadio(
            frequency_mhz=3500.0,
            channel_mhz=10.0,
            power_dbm=23.0,
            antenna_dbi=8.0,
            eirp_cap_dbm=None,
            noise_figure_db=7.0,
            mast_m=20.0,
            standard="802.16",
        ),
        "Modulations of IEEE 802.16-2004, OFDM. The band is licensed: enter your licence's cap. "
        f"Power and antenna are assumed. {_ASSUMED}",
    ),
}
SETTINGS = tuple(field.name for field in fields(PhysicalRadio))


def parse_radio(text: str) -> PhysicalRadio:
    """A radio from a preset's name, changes to it, or both: '5ghz,mcs=4,mast_m=25'."""
    # A comma before a digit is a decimal comma.
    parts = [part.strip() for part in re.split(r",(?!\d)", text.lower()) if part.strip()]
    name = (
        parts.pop(0).replace(" ", "").replace(",", ".") if parts and "=" not in parts[0] else DEFAULT_PRESET
    )
    if name not in PRESETS:
        raise InputError(f"There is no radio {name!r}. Choose one of grid, {', '.join(PRESETS)}.")
    return replace(PRESETS[name].radio, **dict(map(_setting, parts)))


def nearest_preset(radio: PhysicalRadio) -> str:
    """The name of the preset that a radio was most likely edited from."""

    def distance(name: str) -> tuple[bool, float]:
        preset = PRESETS[name].radio
        return preset.standard != radio.standard, abs(preset.frequency_mhz - radio.frequency_mhz)

    return min(PRESETS, key=distance)


def _setting(part: str) -> tuple[str, Any]:
    name, _, value = (piece.strip() for piece in part.partition("="))
    name = name.replace("-", "_")
    if name not in SETTINGS:
        raise InputError(f"The radio has no setting {name!r}. Its settings are {', '.join(SETTINGS)}.")
    if name == "standard":
        return name, value
    if name == "eirp_cap_dbm" and value == "none":
        return name, None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", value):
        raise InputError(f"The radio's {name} {value!r} can be read in two ways. Write it without a comma.")
    try:
        return name, int(value) if name == "mcs" else float(value.replace(",", "."))
    except ValueError:
        kind = "a whole number" if name == "mcs" else "a number"
        raise InputError(f"The radio's {name} must be {kind} with no unit, not {value!r}.") from None
