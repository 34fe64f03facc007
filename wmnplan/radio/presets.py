"""Radios to start from, and radios written as one line of text."""

import math
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.radio.changes import CLIENT, changed_radio, parse_setting
from wmnplan.radio.physical import PhysicalRadio, refuse_unknown_keys
from wmnplan.radio.radio_file import SETTINGS, radio_toml, read_radio
from wmnplan.tables.files import load

# A comma before a number is a decimal comma or part of a list; any other starts the next setting.
_BETWEEN_SETTINGS = re.compile(r",(?!\s*[\d\[])")
_FILE = re.compile(r"(.*?\.toml(?:\.txt)?)\s*(?:,(.*))?", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Preset:
    """Planning defaults, not a product's figures. `source` says where they come from."""

    title: str
    radio: PhysicalRadio
    source: str
    file: Path | None = None


def _kit(name: str) -> Preset:
    """A kit's file opens with a comment: its title on the first line, then its source."""
    file = Path(__file__).with_name("kits") / f"{name}.toml"
    heading = file.read_text(encoding="utf-8").partition("\n\n")[0]
    title, *source = (line.removeprefix("# ") for line in heading.splitlines())
    return Preset(title, read_radio(file.read_bytes(), file.name), " ".join(source), file)


DEFAULT_KIT = "sectors-dish-eu-20"
_KIT_NAMES = product(("sectors-dish", "omni-dish", "two-omnis"), ("eu", "us"), ("20", "40"))
KITS = {name: _kit(name) for name in map("-".join, _KIT_NAMES)}

_ASSUMED = "Noise figure, fade margin, mast and overhead are assumptions."
# The radio where one is needed and none is named, as with terrain.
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
} | KITS


def parse_radio(text: str) -> PhysicalRadio:
    """A radio from a preset's name or a radio file, changes to it, or both: '5ghz,mcs=4,mast_m=25'."""
    file = _FILE.fullmatch(text.strip())
    parts = [
        part.strip() for part in _BETWEEN_SETTINGS.split((file[2] or "") if file else text) if part.strip()
    ]
    if file:
        upload = load(Path(file[1]).expanduser())
        radio = read_radio(upload.data, upload.name)
    else:
        radio = _preset(parts.pop(0) if parts and "=" not in parts[0] else DEFAULT_PRESET)
    return changed_radio(radio, dict(map(_setting, parts)))


def nearest_preset(radio: PhysicalRadio) -> str:
    """The name of the preset that a radio was most likely edited from."""

    def distance(name: str) -> tuple[float, ...]:
        preset = PRESETS[name].radio
        return (
            (preset.client is None) != (radio.client is None),
            (preset.beamwidth_deg is None) != (radio.beamwidth_deg is None),
            (preset.radios > 1) != (radio.radios > 1),
            preset.standard != radio.standard,
            abs(preset.frequency_mhz - radio.frequency_mhz),
            abs(math.log(preset.channel_mhz / radio.channel_mhz)),
        )

    return min(PRESETS, key=distance)


def file_text(radio: PhysicalRadio) -> str:
    """The radio as a radio file. An unchanged kit comes with its comments."""
    preset = PRESETS[nearest_preset(radio)]
    return preset.file.read_text("utf-8") if preset.file and preset.radio == radio else radio_toml(radio)


def _preset(text: str) -> PhysicalRadio:
    name = text.lower().replace(" ", "").replace(",", ".").replace("_", "-")
    if name not in PRESETS:
        raise InputError(
            f"There is no radio {name!r}. Choose one of grid, {', '.join(PRESETS)}, or give a radio file "
            "whose name ends in .toml."
        )
    return PRESETS[name].radio


def _setting(part: str) -> tuple[str, Any]:
    name, _, text = (piece.strip() for piece in part.partition("="))
    name = name.lower().replace("-", "_")
    if not name.startswith(CLIENT):
        refuse_unknown_keys([name], SETTINGS, "radio")
    return name, parse_setting(name, text)
