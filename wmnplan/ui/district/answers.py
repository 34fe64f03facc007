"""The planner's answers about a file, as the app keeps them, and the control that asks for one."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from wmnplan.common.errors import Ambiguous
from wmnplan.district.raster_units import RASTER_UNITS
from wmnplan.output.escaping import plain
from wmnplan.tables.description import ALL, IGNORE, NEGATIVE, given_description, parse_roles
from wmnplan.tables.encodings import encoding_label
from wmnplan.tables.keys import conditions, pair
from wmnplan.ui.components.widgets import bound

Answers = Mapping[str, Any]
# Takes keywords of a reader with their new values; None takes an answer back.
Change = Callable[[Answers], None]

SCALES = {1: "Persons", 100: "Hundreds", 1000: "Thousands", 10_000: "Ten thousands", 1_000_000: "Millions"}
REPEATS = {"add": "Add them up", "once": "Count them once"}
ROLE_LABELS = {
    "name": "Name",
    "population": "Population",
    "key": "Key of the join",
    "id": "Id",
    "role": "Gateway role",
    "demand": "Demand",
    "height": "Mast height",
    "required": "Already built",
    "router-price": "Router price",
    "gateway-price": "Gateway price",
    "lon": "Longitude",
    "lat": "Latitude",
    "x": "X (east)",
    "y": "Y (north)",
    "lat-lon": "Latitude, longitude",
    "lon-lat": "Longitude, latitude",
    "shape": "Shape as text",
    **{
        f"{axis}-{part}": f"{word} {part}"
        for axis, word in (("lon", "Longitude"), ("lat", "Latitude"))
        for part in ("minutes", "seconds", "hemisphere")
    },
    IGNORE: "Ignored",
}
# By the last word of the question's keyword.
_LABELS = {
    "crs": "Coordinate system, such as EPSG:32635",
    "layer": "Layer",
    "encoding": "Text encoding",
    "decimal": "Decimal mark",
    "sheet": "Sheet",
    "where": "Rows to keep",
    "scale": "The counts are in",
    "data": "It means no figure",
    "repeats": "Rows for one area",
    "column": "How to read the column",
    "unit": "A pixel holds",
    "demand": "Demand of each site, in Mbit/s",
}


def as_mappings(answers: Answers) -> dict[str, Any]:
    """The command line gives COLUMN=VALUE texts where the app keeps mappings."""
    result = dict(answers)
    for option, value in answers.items():
        if option.endswith("where"):
            result[option] = conditions(value)
        elif option.endswith("column"):
            roles, units = parse_roles(value, option.removesuffix("column"))
            result[option] = {c: f"{role}:{units[c]}" if c in units else role for c, role in roles.items()}
        elif option.endswith("header_row"):
            result[option] = given_description("", {"header_row": value}).header_row
        elif option == "match" and isinstance(value, list):
            result[option] = dict(pair(text, "AREA=ROW") for text in value)
    return result


def ask(question: Ambiguous, answers: Answers, change: Change) -> None:
    """The control that settles the question. A repeatable answer joins the earlier ones."""
    option = question.option
    kind = option.rpartition("_")[2]

    def answer(text: str | None) -> None:
        if text and kind in ("where", "column"):
            change({option: answers.get(option, {}) | as_mappings({option: text})[option]})
        elif text:
            change({option: [*answers.get(option, ()), text] if kind == "data" else text})

    label = _LABELS.get(kind, "Your answer")
    if question.choices and kind != "crs":
        worded: dict[str, Any] = {"format_func": lambda choice: _in_words(kind, choice)}
        st.selectbox(label, question.choices, index=None, **worded, **bound(f"answer_{option}", None, answer))
    else:
        st.text_input(label, **bound(f"answer_{option}", "", answer))


def _in_words(kind: str, choice: str) -> str:
    column, _, value = choice.rpartition("=")
    if kind == "column":
        role, _, unit = value.partition(":")
        return f"{column}: {ROLE_LABELS[role].lower()}" + (f" ({unit})" if unit else "")
    if kind == "where" and value == ALL:
        return f"Add up all rows of {column}"
    if kind == "encoding":
        return encoding_label(choice)
    words = {"scale": {str(n): word for n, word in SCALES.items()}, "repeats": REPEATS, "unit": RASTER_UNITS}
    return words.get(kind, {NEGATIVE: "Any number below 0"}).get(choice, choice)


def show_question(question: Ambiguous) -> None:
    st.warning(plain(question), icon=":material/help:")
