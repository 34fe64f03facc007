"""`wmnplan radio`: list the presets, or print one as a radio file to edit."""

import argparse

from wmnplan.cli.flags.radio import RADIO_HELP
from wmnplan.cli.flags.solving import Subparsers
from wmnplan.cli.terminal import say, tell
from wmnplan.radio.cautions import radio_warnings
from wmnplan.radio.presets import PRESETS, file_text, parse_radio


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser(
        "radio",
        help="list the radio presets, or print one as a file to edit",
        description="With no argument, list the presets. With one, check it and print it as a radio file: "
        "wmnplan radio sectors-dish-eu-20 > mine.toml",
    )
    parser.add_argument("radio", nargs="?", metavar="RADIO", help=RADIO_HELP)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.radio is None:
        width = max(map(len, PRESETS))
        say("\n".join(f"{name:{width}}  {preset.title}" for name, preset in PRESETS.items()))
        return 0
    radio = parse_radio(args.radio)
    say(file_text(radio).rstrip())
    for warning in radio_warnings(radio):
        tell(f"Warning: {warning}")
    return 0
