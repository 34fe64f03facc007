"""`wmnplan link`: the losses and the budget of one radio link."""

import argparse
import json
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from wmnplan.cli.flags.radio import RADIO_HELP
from wmnplan.cli.flags.terrain import add_terrain_arguments, scene_between
from wmnplan.cli.terminal import say, tell
from wmnplan.common.errors import InputError, require_between
from wmnplan.radio.physical import LIMITS
from wmnplan.radio.presets import DEFAULT_PRESET, parse_radio

if TYPE_CHECKING:
    from wmnplan.radio.profile import LinkProfile

# A path is a straight line over the raster, and Bullington's method is not meant for longer ones.
LONGEST_LINK_M = 500_000.0


def register(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    text = "the losses, Fresnel clearance and budget of one radio link"
    parser = subparsers.add_parser("link", help=text, description=f"Print {text}.")
    add = parser.add_argument
    position = "in degrees; write --%(dest)s=-51.2,-30.1 with the equals sign if it starts with a minus"
    add("--from", required=True, metavar="LON,LAT", help=position)
    add("--to", required=True, metavar="LON,LAT", help=position)
    add(
        "--height",
        type=float,
        metavar="M",
        help="of both masts, on the ground or a roof (default: the radio's)",
    )
    add("--to-height", type=float, metavar="M", help="of the second antenna, if it differs")
    add("--frequency", type=float, metavar="MHZ", help="default: the radio's")
    add("--radio", default=DEFAULT_PRESET, metavar="NAME[,SETTING=VALUE...]", help=RADIO_HELP)
    add_terrain_arguments(parser, for_sites=False)
    add("--json", action="store_true", help="print only JSON on standard output")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from wmnplan.common.lengths import length_text
    from wmnplan.common.projection import distances_m
    from wmnplan.radio.profile import link_profile

    if args.radio.strip().lower() == "grid":
        raise InputError("The grid radio has no units, so it has no link budget. Use --radio 5ghz.")
    given = {"frequency_mhz": args.frequency, "mast_m": args.height}
    radio = replace(parse_radio(args.radio), **{name: v for name, v in given.items() if v is not None})
    if args.to_height is not None:
        require_between("--to-height in metres", args.to_height, *LIMITS["mast_m"][1:])
    ends = np.array([_position(getattr(args, flag), f"--{flag}") for flag in ("from", "to")])
    if (length := float(distances_m(ends, np.array([[0, 1]]))[0])) > LONGEST_LINK_M:
        raise InputError(
            f"The two ends are {length_text(length)} apart, past the limit of {length_text(LONGEST_LINK_M)}. "
            "Check that each is written as longitude,latitude."
        )
    heights = np.array([None, args.to_height], dtype=np.float64)
    profile = link_profile(radio, scene_between(args, ends), ends, heights)
    if not args.terrain:
        tell("With no terrain, the ground is taken as level.")
    for warning in profile.warnings:
        tell(warning)
    say(json.dumps(profile.to_dict(), indent=2, allow_nan=False) if args.json else _report(profile))
    return 0


def _position(text: str, flag: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise InputError(
            f"{flag} needs longitude,latitude, as in {flag}=29.03,40.99, not {text!r}."
        ) from None
    require_between(f"longitude of {flag}", lon, -180, 360)
    require_between(f"latitude of {flag}", lat, -90, 90)
    return lon, lat


def _report(profile: "LinkProfile") -> str:
    figures = [
        f"{name:<32}{'unknown' if value is None else f'{value:.2f}':>10}"
        for name, value in profile.to_dict().items()
        if name != "warnings"
    ]
    budget = [f"{line.item:<32}{line.value:>10.2f} {line.unit}" for line in profile.budget()]
    return "\n".join([profile.summary(), "", *figures, "", *budget])
