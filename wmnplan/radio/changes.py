"""Change a radio's settings, and read a setting's value from what a person typed."""

import json
import re
from dataclasses import asdict, replace
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.radio.physical import PhysicalRadio

CLIENT = "client."
_WHOLE = ("mcs", "channels", "radios")
_OPTIONAL = (
    "eirp_cap_dbm",
    "eirp_cap_dbm_per_mhz",
    "beamwidth_deg",
    "front_to_back_db",
    "rates",
    "channel_names",
    "client",
)


def changed_radio(radio: PhysicalRadio, changes: dict[str, Any]) -> PhysicalRadio:
    """The radio with these settings; the client radio's are named as in "client.price".

    Listed rates follow a change of the channel's width, as those of a standard do.
    """
    own = {name: value for name, value in changes.items() if not name.startswith(CLIENT)}
    if client := {name.removeprefix(CLIENT): changes[name] for name in changes if name not in own}:
        own["client"] = (asdict(radio.client) if radio.client else {}) | client
    after = replace(radio, **own)
    if after.rates is None:
        return after
    if own.keys() & {"mcs", "standard"}:
        raise InputError(
            "This radio lists its own rates, so mcs and standard have no effect. Add rates=none to use the "
            "standard's table, which is for one stream."
        )
    if "rates" in own or after.channel_mhz == radio.channel_mhz:
        return after
    scale = after.channel_mhz / radio.channel_mhz
    return replace(after, rates=tuple((sinr_db, mbps * scale) for sinr_db, mbps in after.rates))


def parse_setting(name: str, text: str) -> Any:
    """A setting's value, from the text that a person typed for it."""
    plain_name, word = name.removeprefix(CLIENT), text.lower()
    if plain_name in ("standard", "clock") or (name, word) == ("mcs", "auto"):
        return word
    if plain_name in _OPTIONAL and word == "none":
        return None
    if name == "steered":
        return {"true": True, "yes": True, "false": False, "no": False}.get(word, text)
    if name == "channel_names":
        return tuple(re.findall(r"[^\s,;/\[\]\"']+", text))
    if name in ("rates", "client"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text  # The radio refuses it, and says what it takes.
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"The radio's {name} {text!r} can be read in two ways. Write it without a comma.")
    try:
        return int(text) if name in _WHOLE else float(text.replace(",", "."))
    except ValueError:
        kind = "a whole number" if name in _WHOLE else "a number"
        raise InputError(f"The radio's {name} must be {kind} with no unit, not {text!r}.") from None
