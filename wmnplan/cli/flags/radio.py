"""The flags that give the routers a physical radio."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from wmnplan.cli.flags.terrain import add_terrain_arguments, needs_physical_radio, with_surroundings
from wmnplan.cli.terminal import tell
from wmnplan.common.errors import InputError
from wmnplan.common.lengths import length_text
from wmnplan.model.grid_radio import GridRadio
from wmnplan.radio.cautions import radio_warnings
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.radio.presets import DEFAULT_KIT, DEFAULT_PRESET, PRESETS, parse_radio
from wmnplan.radio.radio_file import SETTINGS

if TYPE_CHECKING:
    from wmnplan.district.district import District
    from wmnplan.sites.layout import Layout
    from wmnplan.tables import NetworkTable

RADIO_HELP = (
    f"a preset such as {DEFAULT_KIT} or 5ghz (`wmnplan radio` lists them), or a radio file FILE.toml; then "
    f"any changes, as in 5ghz,mcs=4,mast_m=25. Settings: {', '.join(SETTINGS)}, and client.SETTING"
)
# The grid radio's flags that mean the same to a physical one, and those that its modulation decides.
_SHARED_FLAGS = ("path_loss_exponent", "gateway_capacity")
_GRID_FLAGS = ("sinr_threshold", "link_capacity")


def add_radio_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a physical radio")
    group.add_argument("--radio", metavar="NAME[,SETTING=VALUE...]", help=f"grid (default), or {RADIO_HELP}")
    add_terrain_arguments(parser)


def equip(
    args: argparse.Namespace, district: "District", layout: "Layout", grid_radio: GridRadio
) -> "tuple[Layout, Radio]":
    """The layout with its surroundings, and the radio, which suggests the spacing if none is given."""
    radio = _radio_for_terrain(args, grid_radio)
    layout = with_surroundings(args, district, layout)
    if isinstance(radio, GridRadio):
        return layout, radio

    from wmnplan.radio.reach import reach_of

    reach = reach_of(radio)
    tell(reach.summary())
    if args.spacing is None and layout.grid:
        layout = replace(layout, spacing_m=reach.spacing_m)
        tell(f"Using a spacing of {length_text(layout.spacing_m)} for this radio; --spacing sets another.")
    return layout, radio


def radio_from(text: str | None, args: argparse.Namespace, grid_radio: GridRadio) -> Radio:
    """The radio that a --radio flag names. Its warnings go to standard error."""
    if text is None or text.strip().lower() == "grid":
        return grid_radio
    radio = _with_grid_flags(parse_radio(text), args)
    for warning in radio_warnings(radio):
        tell(f"Warning: {warning}")
    return radio


def check_units(table: "NetworkTable", radio: Radio, name: str) -> None:
    """A table of routers is in metres for a physical radio, and in grid spacings for the grid radio."""
    if isinstance(radio, PhysicalRadio) and not table.in_metres:
        raise InputError(
            f"A physical radio needs positions in metres, but the columns of {name} name no unit. "
            "Call them x_m and y_m if they are metres. For longitudes and latitudes, use `wmnplan plan`."
        )
    if table.in_metres and not isinstance(radio, PhysicalRadio):
        tell("The grid radio takes each metre for a grid spacing. For real distances, add --radio.")


def _radio_for_terrain(args: argparse.Namespace, grid_radio: GridRadio) -> Radio:
    text, obstacles = args.radio, needs_physical_radio(args)
    if text is None and obstacles:
        text = DEFAULT_PRESET
        tell(f"Only a physical radio can use {obstacles}: using --radio {text}, the {PRESETS[text].title}.")
    radio = radio_from(text, args, grid_radio)
    if obstacles and isinstance(radio, GridRadio):
        raise InputError(f"The grid radio has no units, so {obstacles} cannot affect it. Use --radio 5ghz.")
    return radio


def _with_grid_flags(radio: PhysicalRadio, args: argparse.Namespace) -> PhysicalRadio:
    for name in _GRID_FLAGS:
        if getattr(args, name) is not None:
            raise InputError(
                f"{_flag(name)} is for the grid radio. A physical radio takes it from its modulation: "
                "drop the flag and write, say, --radio 5ghz,mcs=4."
            )
    return replace(
        radio, **{name: value for name in _SHARED_FLAGS if (value := getattr(args, name)) is not None}
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
