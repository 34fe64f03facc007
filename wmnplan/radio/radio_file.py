"""Radio files: the settings of a physical radio as TOML."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.radio.physical import PhysicalRadio, refuse_unknown_keys
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import Upload
from wmnplan.tables.notes import Notes

SETTINGS = tuple(each.name for each in fields(PhysicalRadio))
MOST_BYTES = 100_000


def read_radio(content: bytes, name: str) -> PhysicalRadio:
    """The radio that a file's content describes. `name` is the file's, for messages."""
    if len(content) > MOST_BYTES:
        raise InputError(f"{name} is too large to be a radio file. Choose a TOML file of radio settings.")
    try:
        settings = tomllib.loads(
            "\n".join(decode(Upload(name, content), Notes(), given=None)[0].splitlines())
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid TOML: {error}. Write one setting to a line, as in power_dbm = 25, with a "
            "point for decimals, no units, and quotes around text."
        ) from None
    if not settings:
        raise InputError(f"{name} holds no settings. Write one to a line, as in power_dbm = 25.")
    try:
        return radio_from_settings(settings)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def radio_from_settings(settings: Mapping[str, Any]) -> PhysicalRadio:
    """TOML has no null, so the text "none" lifts a cap."""
    refuse_unknown_keys(list(settings), SETTINGS, "radio")
    lifted = {
        name: None for name, value in settings.items() if name.startswith("eirp_cap") and value == "none"
    }
    return PhysicalRadio(**{**settings, **lifted})


def radio_toml(radio: PhysicalRadio) -> str:
    """A file that `read_radio` reads as this very radio."""
    settings = asdict(radio)
    client = settings.pop("client")
    if radio.eirp_cap_dbm is None:
        settings["eirp_cap_dbm"] = "none"
    return _lines(settings) + (f"\n[client]\n{_lines(client)}" if client else "")


def _lines(settings: Mapping[str, Any]) -> str:
    # Numbers, texts, truth values and lists of them are written the same in JSON and in TOML.
    return "".join(
        f"{name} = {json.dumps(value, ensure_ascii=False)}\n"
        for name, value in settings.items()
        if value is not None
    )
