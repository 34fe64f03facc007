"""The District page's uploaders, and the controls that say how to read the files."""

from collections.abc import Sequence

import streamlit as st

from wmnplan.common.wording import listed
from wmnplan.district.layer import Layer
from wmnplan.output.escaping import plain
from wmnplan.tables import Upload
from wmnplan.tables.encodings import ENCODINGS, encoding_label
from wmnplan.tables.keys import conditions
from wmnplan.tables.numbers import DECIMAL_MARKS
from wmnplan.tables.population import find_name, population_choices
from wmnplan.tables.table import Table
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.district import draft_state
from wmnplan.ui.district.draft import ReadingDraft
from wmnplan.ui.district.draft_state import answer, choice

_MOST_VALUES = 5000
# Questions whose control would otherwise sit in a closed section, or not be there at all.
_ASKED_IN_PLACE = {
    "layer": "Layer",
    "encoding": "Text encoding",
    "decimal": "Decimal mark",
    "table_sheet": "Sheet",
    "table_encoding": "Text encoding of the table",
}


def outlines_uploader(draft: ReadingDraft) -> None:
    key = _uploader_key("district_files")
    st.file_uploader(
        "Outlines of your district",
        accept_multiple_files=True,
        key=key,
        on_change=lambda: draft_state.change(lambda old: old.with_files(_taken("district_files", key))),
        help="A shapefile (zipped, or all its parts), GeoJSON, GeoPackage, KML or KMZ; or a CSV or XLSX "
        "table of points with populations.",
    )
    if draft.files:
        st.caption(plain(listed((file.name for file in draft.files), 5)))
    else:
        st.caption("Shapefile, GeoJSON, GeoPackage, KML, KMZ, or a table of points.")


def _uploader_key(name: str) -> str:
    return f"{name}_{st.session_state.get(name, 0)}"


def _taken(name: str, key: str) -> list[Upload]:
    """The uploader's files. It is then emptied, so that the next upload stands by itself."""
    st.session_state[name] = st.session_state.get(name, 0) + 1
    files = st.session_state[key] or []
    return [Upload(file.name, file.getvalue()) for file in (files if isinstance(files, list) else [files])]


def problem(draft: ReadingDraft) -> None:
    question = draft.question
    if question is not None:
        st.warning(plain(question), icon=":material/help:")
        if question.option in _ASKED_IN_PLACE:
            choice(_ASKED_IN_PLACE[question.option], question.option, question.choices, None)
        elif question.option == "where":
            _breakdown(draft, question.choices)
    elif draft.problem is not None:
        show_error(draft.problem)


def _breakdown(draft: ReadingDraft, choices: Sequence[str]) -> None:
    def keep(text: str) -> None:
        answer("where", draft.answers.get("where", {}) | conditions(text))

    st.selectbox("Rows to keep", choices, index=None, **bound("district_breakdown", None, keep))


def columns(draft: ReadingDraft, layer: Layer) -> None:
    reading = draft.reading
    counts = draft.table if draft.table is not None else layer.table
    left, right = st.columns(2)
    with left:
        current = reading.population if reading else draft.answers.get("population")
        choice("Population column", "population", population_choices(counts), current)
    with right:
        choice("Name column", "name", list(layer.table.columns), _name_column(draft, layer))


def _name_column(draft: ReadingDraft, layer: Layer) -> str | None:
    return draft.reading.name if draft.reading else draft.answers.get("name") or find_name(layer.table, None)


def population_table(draft: ReadingDraft) -> None:
    lacks_people = draft.layer is not None and draft.reading is None and not draft.asks("crs")
    with st.expander(
        "Population from a separate table", expanded=lacks_people or draft.table_file is not None
    ):
        if draft.table_file is None:
            key = _uploader_key("district_table")
            st.file_uploader(
                "Population table",
                key=key,
                on_change=lambda: draft_state.change(
                    lambda old: old.with_table(*_taken("district_table", key))
                ),
                help="CSV or XLSX, as it was published. Rows are matched to areas by code or name.",
            )
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(draft.table_file.name))
            st.button(
                "Remove the table", on_click=draft_state.change, args=(lambda old: old.with_table(None),)
            )
        if draft.layer is not None and draft.table is not None:
            _join_columns(draft, draft.layer, draft.table)


def _join_columns(draft: ReadingDraft, layer: Layer, table: Table) -> None:
    join = draft.reading.join if draft.reading else None
    left, right = st.columns(2)
    with left:
        choice(
            "Join the areas' column",
            "key",
            list(layer.table.columns),
            join.key if join else draft.answers.get("key"),
        )
    with right:
        current = join.table_key if join else draft.answers.get("table_key")
        choice("to the table's column", "table_key", list(table.columns), current)
    if table.sheet is None and not draft.asks("table_encoding"):
        choice(
            "Text encoding of the table",
            "table_encoding",
            list(ENCODINGS),
            table.encoding,
            format_func=encoding_label,
        )
    if "table_sheet" in draft.answers:
        st.button("Choose another sheet", on_click=answer, args=("table_sheet", None))


def filters(draft: ReadingDraft, layer: Layer) -> None:
    """The table's columns are offered too, for a table with a row for each year."""
    where: dict[str, list[str]] = draft.answers.get("where", {})
    tables = {
        name: table for table in (draft.table, layer.table) if table is not None for name in table.columns
    }
    with st.expander("Use only a part of the file", expanded=bool(where)):
        more = st.selectbox(
            "Filter by", list(tables), index=None, key="district_filter", placeholder="Choose a column"
        )
        for column in dict.fromkeys([*where, *([more] if more else [])]):
            key = f"district_where_{column}"
            st.session_state[key] = where.get(column, [])
            present = (
                sorted(set(tables[column].texts(column)) - {""})[:_MOST_VALUES] if column in tables else []
            )
            st.multiselect(
                plain(f"Keep where {column} is"),
                list(dict.fromkeys([*present, *where.get(column, [])])),
                key=key,
                on_change=_filter,
                args=(where, column, key),
                accept_new_options=len(present) == _MOST_VALUES,
            )


def _filter(where: dict[str, list[str]], column: str, key: str) -> None:
    wanted = {name: values for name, values in (where | {column: st.session_state[key]}).items() if values}
    answer("where", wanted or None)


def text_and_layer(draft: ReadingDraft, layer: Layer) -> None:
    guessed = layer.table.encoding is not None and not layer.table.encoding.startswith("utf")
    with st.expander("Layer, text and numbers", expanded=guessed):
        if layer.table.encoding is not None:
            choice(
                "Text encoding", "encoding", list(ENCODINGS), layer.table.encoding, format_func=encoding_label
            )
            if (name := _name_column(draft, layer)) in layer.table.columns:
                names = sorted(dict.fromkeys(layer.table.texts(name)), key=str.isascii)
                st.caption(plain("Names read as: " + ", ".join(names[:5])))
        if len(layer.siblings) > 1:
            choice("Layer", "layer", layer.siblings, layer.label)
        if not draft.asks("decimal"):
            choice(
                "Decimal mark",
                "decimal",
                list(DECIMAL_MARKS),
                draft.answers.get("decimal"),
                placeholder="Found from the column",
                help="For populations written as text. With a decimal comma, 12.345 is twelve thousand.",
            )
