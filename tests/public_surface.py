"""Describe the public surface: what a program written against a release may rely on.

`public_surface.json` is this description of the last release. After a release, write it again with
`python -m tests.public_surface`.
"""

import argparse
import contextlib
import csv
import inspect
import io
import json
import tempfile
from pathlib import Path
from unittest import mock

import streamlit as st
from streamlit.testing.v1 import AppTest

import wmnplan
from wmnplan import cli

ROOT = Path(wmnplan.__file__).parents[1]
RELEASED = Path(__file__).with_suffix(".json")
QUICK = ["--gateways", "2", "--slots", "8", "--engine", "search", "--time-limit", "20"]
PHYSICAL = ["--spacing", "2500m", "--radio", "5ghz,mcs=0,mast_m=40"]


def python_api():
    lines = []
    for name in wmnplan.__all__:
        found = getattr(wmnplan, name)
        if not inspect.isclass(found):
            lines += _parameters(name, found)
            continue
        lines += [
            f"{name} is a {base.__name__}" for base in found.__mro__[1:-1] if base.__module__ == "builtins"
        ]
        if not issubclass(found, Exception):
            lines += _parameters(name, found)
        for member, value in inspect.getmembers(found):
            if not member.startswith("_") and not hasattr(Exception, member):
                lines.append(f"{name}.{member}")
                lines += _parameters(f"{name}.{member}", value) if callable(value) else []
    return lines


def _parameters(name, function):
    """A line for each promise, so that adding an optional parameter only adds lines."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    required = sorted(each.name for each in parameters if each.default is each.empty)
    lines = [f"{name} requires ({', '.join(required)})"]
    for place, each in enumerate(parameters):
        plain = each.default is None or isinstance(each.default, bool | int | float | str | tuple)
        lines.append(f"{name}({each.name}{f'={each.default!r}' * plain})")
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            lines.append(f"{name}({each.name}) at position {place}")
    return lines


def command_line(parser=None, command="wmnplan"):
    lines = []
    for action in (parser or cli._parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                lines += command_line(subparser, f"{command} {name}")
        else:
            for flag in action.option_strings or [action.dest.upper()]:
                lines.append(f"{command} {flag}{' VALUE' * (action.nargs != 0 and flag[0] == '-')}")
                lines += [f"{command} {flag} {choice}" for choice in action.choices or ()]
    return lines


def page_addresses():
    addresses = []

    def note(pages, **_):
        groups = pages.values() if isinstance(pages, dict) else [pages]
        addresses.extend(f"/{page.url_path}" for group in groups for page in group)
        st.stop()

    with mock.patch("streamlit.navigation", note):
        AppTest.from_file(str(ROOT / "app.py"), default_timeout=60).run()
    return addresses


def output():
    """The keys of what the commands print, the files that they write, and those files' columns."""
    prices = ["--target", "10%", "--router-price", "1"]
    runs = {
        "solve": ["solve", str(ROOT / "data/thesis/KAD.csv"), *QUICK],
        "plan --radio": ["plan", *PHYSICAL, *QUICK],
        "sweep --radio": ["sweep", *PHYSICAL, *QUICK, *prices],
        "link": ["link", "--from=29.03,40.98", "--to=29.04,40.98", "--height", "15", "--frequency", "5500"],
    }
    lines = []
    for title, arguments in runs.items():
        with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()) as printed:
            assert cli.main([*arguments, "--json", *["--out", name] * (title != "link")]) == 0, title
            lines += [f"{title} prints {key}" for key in _keys(json.loads(printed.getvalue()))]
            lines += [f"{title} writes {part}" for path in Path(name).iterdir() for part in _parts(path)]
    return lines


def _keys(data, prefix=""):
    if isinstance(data, list):
        return {key for item in data for key in _keys(item, prefix)}
    if not isinstance(data, dict) or prefix == "routes.":
        return set()
    return {
        found for key, value in data.items() for found in (prefix + key, *_keys(value, f"{prefix}{key}."))
    }


def _parts(path):
    inside = ()
    if path.suffix == ".csv":
        inside = next(csv.reader(path.read_text("utf-8-sig").splitlines()))
    elif path.suffix == ".geojson":
        inside = json.loads(path.read_bytes())["features"][0]["properties"]
    return [path.name, *(f"{path.name}: {name}" for name in inside)]


PARTS = {part.__name__: part for part in (python_api, command_line, page_addresses, output)}

if __name__ == "__main__":
    surface = {name: sorted(set(describe())) for name, describe in PARTS.items()}
    RELEASED.write_text(json.dumps(surface, indent=0) + "\n", encoding="utf-8")
