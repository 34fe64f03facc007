"""A table's description beside a preview of its rows. Every part of the description can be changed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain
from wmnplan.tables import Upload
from wmnplan.tables.description import ALL, IGNORE, NEGATIVE, POSITION_ROLES, ROLES, given_description
from wmnplan.tables.folding import one_line, text_of
from wmnplan.tables.sheets import read_sheets, table_file
from wmnplan.tables.table import Table
from wmnplan.tables.units import MEGABITS, METRES
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.district.answers import REPEATS, ROLE_LABELS, SCALES, Answers, Change

_PREVIEW_ROWS = 100
_PREVIEW_COLUMNS = 300
_PREVIEW_PIXELS = 250
_MOST_VALUES = 5000
_FIELD_PIXELS = 205
_UNITS = {"demand": MEGABITS, "height": METRES}
_LAYOUTS = {"rows": "A row", "columns": "A column"}
# Roles that have a keyword of their own, by the prefix of their file.
_KEYWORDS = {
    "": {"name": "name", "population": "population", "key": "key"},
    "table_": {"population": "population", "key": "table_key"},
    "sites_": {},
}


def sheet_of(files: Sequence[Upload], prefix: str, answers: Answers) -> Table | None:
    """The table that the files are, for a preview while it cannot be read as a layer."""
    with suppress(InputError):
        given = given_description(prefix, answers)
        tables = read_sheets(
            table_file(files), encoding=answers.get(f"{prefix}encoding"), header_row=given.header_row
        )
        table = next((each for each in tables if each.sheet == answers.get(f"{prefix}layer")), tables[0])
        with suppress(InputError):
            return table.as_given(given)
        return table.described(prefix=prefix)
    return None


def editor(
    table: Table, answers: Answers, change: Change, *, has_people: bool = False, rows: Sequence[int] = ()
) -> None:
    """`table` has the description so far. `rows` are those to preview, if not its first."""
    _preview(table, rows or range(len(table)))
    with st.container(horizontal=True):
        _roles(table, answers, change)
    with st.container(horizontal=True):
        if table.top:
            _header_row(table, change)
        if table.description.prefix == "table_":
            _choice("Each area has", "table_layout", _LAYOUTS, table.description.layout, change)
        if has_people:
            _people(table, change)
        if has_people or table.description.prefix == "sites_":
            _marks(table, change)


def _preview(table: Table, rows: Sequence[int]) -> None:
    """The columns with a role come first, under a heading that names it."""
    whole, roles, rows = table.whole or table, table.description.roles, rows[:_PREVIEW_ROWS]
    numbers = [table.row_numbers[row] for row in rows]
    places = {number: row for row, number in enumerate(whole.row_numbers)} if whole is not table else {}
    columns = sorted(whole.columns, key=lambda column: roles.get(column, IGNORE) == IGNORE)[:_PREVIEW_COLUMNS]

    def cells(column: str) -> list[str]:
        own = column in table.columns
        found = (
            table.columns[column][r] if own else whole.columns[column][places[n]]
            for r, n in zip(rows, numbers, strict=True)
        )
        return [one_line(text_of(cell)[:80]) for cell in found]

    # Fixed keys keep a heading from being read as a setting of the grid.
    frame = pd.DataFrame(
        {str(at): cells(column) for at, column in enumerate(columns)}, index=pd.Index(numbers, name="Row")
    )
    labels = {
        str(at): (f"{ROLE_LABELS[roles[column]]}: " if column in roles else "") + one_line(column)
        for at, column in enumerate(columns)
    }
    used = [str(at) for at, column in enumerate(columns) if roles.get(column, IGNORE) != IGNORE]
    # A grid keeps the widths that it was first drawn with, so other headings get a new one.
    key = f"{table.description.prefix}preview_{hash(tuple(labels.values()))}"

    def clicked() -> None:
        for at in st.session_state[key].selection.columns:
            st.session_state[f"{table.description.prefix}described_column"] = columns[int(at)]

    st.dataframe(
        frame.style.set_properties(subset=used, **{"background-color": "rgba(28, 131, 225, 0.12)"}),  # type: ignore[arg-type]
        column_config=labels,
        height=_PREVIEW_PIXELS if len(frame) > 6 else "content",
        key=key,
        on_select=clicked,
        selection_mode="single-column",
    )


def _roles(table: Table, answers: Answers, change: Change) -> None:
    described, whole = table.description, table.whole or table
    prefix, key = described.prefix, f"{described.prefix}described_column"
    if st.session_state.get(key) not in whole.columns:
        st.session_state[key] = next(iter(whole.columns))
    column = st.selectbox(
        "Column to change", list(whole.columns), key=key, width=_FIELD_PIXELS, help="Or click its heading."
    )
    role = described.roles.get(column)
    # Only a sheet has its position in columns.
    roles = [each for each in ROLES[prefix] if table.top or each not in POSITION_ROLES]

    def give(new: str | None, unit: str | None = None) -> None:
        change(_with_role(answers, prefix, column, new, unit))

    st.selectbox(
        "Its role",
        roles,
        index=None,
        format_func=ROLE_LABELS.__getitem__,
        placeholder="Not used",
        width=_FIELD_PIXELS,
        **bound(f"{prefix}described_role", role, give),
    )
    if role in _UNITS:
        units, unit = _UNITS[role].choices, described.units.get(column)
        shown = bound(
            f"{prefix}described_unit", unit if unit in units else units[0], lambda new: give(role, new)
        )
        st.selectbox("Unit", units, width=_FIELD_PIXELS, **shown)
    elif role in ("role", "required") and column in table.columns:
        words = [word for word in described.units.get(column, "").split("+") if word]
        st.multiselect(
            "Values that mean " + ("a gateway" if role == "role" else "built"),
            list(dict.fromkeys([*words, *filter(None, table.texts(column))]))[:_MOST_VALUES],
            placeholder="The usual words",
            width=_FIELD_PIXELS,
            **bound(f"{prefix}described_words", words, lambda new: give(role, "+".join(new))),
        )


def _with_role(
    answers: Answers, prefix: str, column: str, role: str | None, unit: str | None
) -> dict[str, Any]:
    """The answers that move this role to the column. None leaves the column to the reader."""
    keywords = _KEYWORDS[prefix]
    changes: dict[str, Any] = {
        keyword: None
        for keyword in keywords.values()
        if answers.get(keyword) in (column, [column]) and role != "key"
    }
    given = answers.get(f"{prefix}column", {})
    kept = {
        c: its
        for c, its in given.items()
        if c != column and (role == IGNORE or its.partition(":")[0] != role)
    }
    if role in keywords:
        changes[keywords[role]] = column
    elif role is not None:
        kept[column] = f"{role}:{unit}" if unit else role
    return changes | ({f"{prefix}column": kept or None} if kept != given else {})


def _choice(
    label: str, option: str, labels: Mapping[Any, str], current: object, change: Change, **looks: Any
) -> None:
    # The browser sends back a label, so a list with other labels must be another widget.
    key = f"described_{option}_{hash(tuple(labels.values()))}"
    st.selectbox(
        label,
        list(labels),
        index=None,
        format_func=labels.__getitem__,
        width=_FIELD_PIXELS,
        **looks,
        **bound(key, current, lambda value: change({option: value})),
    )


def _header_row(table: Table, change: Change) -> None:
    rows = {number: f"Row {number}: {one_line(text)[:60]}" for number, text in table.top} | {0: "No header"}
    _choice("Header", f"{table.description.prefix}header_row", rows, table.description.header_row, change)


def _people(table: Table, change: Change) -> None:
    described = table.description
    scale = described.scale
    scales = SCALES | ({scale: f"{scale:g}s"} if scale and scale not in SCALES else {})
    _choice("Counts are in", "scale", scales, scale, change, placeholder="Found from the table")
    _choice(
        "Several rows for one area",
        "repeats",
        REPEATS,
        described.repeats,
        change,
        placeholder="Found from the table",
    )
    columns = described.columns("population")
    st.multiselect(
        "Population columns, added up",
        [column for column in table.columns if column in columns or table.is_numeric(column)],
        width=2 * _FIELD_PIXELS + 16,
        **bound("described_population", columns, lambda new: change({"population": new or None})),
    )


def _marks(table: Table, change: Change) -> None:
    option = "sites_no_data" if table.description.prefix == "sites_" else "no_data"
    marks = list(table.description.no_data)
    st.multiselect(
        "Marks for no data",
        list(dict.fromkeys([*marks, "0", *([NEGATIVE] if option == "no_data" else [])])),
        accept_new_options=True,
        placeholder="Type a value",
        width=_FIELD_PIXELS,
        **bound(f"described_{option}", marks, lambda new: change({option: new or None})),
    )


def filters(
    tables: Sequence[Table],
    found: Mapping[str, Sequence[str]],
    option: str,
    answers: Answers,
    change: Change,
    key: str = "kept",
) -> None:
    """The rows kept. `tables` have all their rows, and `found` holds the values that the reader has kept."""
    given = answers.get(option, {})
    where = {**given, **found}
    holders = {column: table for table in reversed(tables) for column in table.columns}
    more = st.selectbox(
        "Filter by", list(holders), index=None, key=f"{key}_{option}", placeholder="Choose a column"
    )

    def keep(column: str, values: list[str]) -> None:
        # Choosing "all", or another value beside it, replaces what was there.
        values = values[-1:] if ALL in values else values
        change({option: {name: kept for name, kept in (given | {column: values}).items() if kept} or None})

    for column in dict.fromkeys([*where, *([more] if more else [])]):
        present = (
            sorted(set(holders[column].texts(column)) - {""})[:_MOST_VALUES] if column in holders else []
        )
        values = list(where.get(column, []))
        st.multiselect(
            plain(f"Keep where {column} is"),
            list(dict.fromkeys([*present, *values, ALL])),
            format_func=lambda value: "Any value, added up" if value == ALL else value,
            accept_new_options=len(present) == _MOST_VALUES,
            **bound(f"{key}_{option}_{column}", values, lambda new, column=column: keep(column, new)),  # type: ignore[misc]
        )
