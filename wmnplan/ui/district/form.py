"""The District page's uploaders, and the controls that say how to read the files."""

import streamlit as st

from wmnplan.common.wording import listed
from wmnplan.district.layer import Layer
from wmnplan.district.raster_units import RASTER_UNITS
from wmnplan.district.sources import FORMATS
from wmnplan.output.escaping import plain
from wmnplan.tables import Upload
from wmnplan.tables.encodings import ENCODINGS, encoding_label
from wmnplan.tables.numbers import DECIMAL_MARKS
from wmnplan.tables.population import population_choices
from wmnplan.tables.sheets import TABLE_SUFFIXES
from wmnplan.tables.table import Table
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.district import description, draft_state
from wmnplan.ui.district.answers import ask, show_question
from wmnplan.ui.district.draft import ReadingDraft, as_one
from wmnplan.ui.district.draft_state import answer, answer_all, choice

# Questions that a control of the page settles.
_HAVE_CONTROLS = ("crs", "population", "name", "key", "table_key", "match")


def outlines_uploader(draft: ReadingDraft) -> None:
    key = _uploader_key("district_files")
    st.file_uploader(
        "Outlines of your district",
        accept_multiple_files=True,
        key=key,
        on_change=lambda: draft_state.change(lambda old: old.with_files(_taken("district_files", key))),
        help=f"Give {FORMATS}.",
    )
    if draft.files:
        st.caption(plain(listed((file.name for file in draft.files), 5)))
    else:
        st.caption("Shapefile, GeoJSON, GeoPackage, KML, a table of points, a population raster, and more.")


def _uploader_key(name: str) -> str:
    return f"{name}_{st.session_state.get(name, 0)}"


def _taken(name: str, key: str) -> list[Upload]:
    """The uploader's files. It is then emptied, so that the next upload stands by itself."""
    st.session_state[name] = st.session_state.get(name, 0) + 1
    files = st.session_state[key] or []
    return [Upload(file.name, file.getvalue()) for file in (files if isinstance(files, list) else [files])]


def problem(draft: ReadingDraft) -> None:
    if draft.question is not None:
        show_question(draft.question)
        if not draft.asks(*_HAVE_CONTROLS):
            ask(draft.question, draft.answers, answer_all)
    elif draft.problem is not None:
        show_error(draft.problem)
        _header_by_number(draft)


def _header_by_number(draft: ReadingDraft) -> None:
    """A table that cannot be opened has no preview, though another header may be all that it needs."""
    if draft.layer is not None and draft.table_file is not None and draft.table is None:
        option = "table_header_row"
    elif draft.described_areas is None and any(
        file.name.lower().endswith(TABLE_SUFFIXES) for file in draft.files
    ):
        option = "header_row"
    else:
        return
    st.number_input(
        "Row of the header, or 0 for none",
        min_value=0,
        value=None,
        placeholder="Found from the table",
        **bound(f"district_{option}", draft.answers.get(option), lambda row: answer(option, row)),
    )


def columns(draft: ReadingDraft, layer: Layer) -> None:
    reading, counts = draft.reading, draft.whole_table or draft.described_areas or layer.table
    offered = draft.question.choices if draft.question and draft.asks("population") else ()
    given = draft.answers.get("population")
    current = reading.population if reading else "+".join(counts.description.columns("population")) or None
    left, right = st.columns(2)
    with left:
        if not layer.raster:
            choice("Population column", "population", [*offered, *population_choices(counts)], current)
        elif offered or given:
            choice("Raster or band", "population", offered, given)
        if layer.raster and not draft.asks("raster_unit"):
            looks = {"format_func": RASTER_UNITS.__getitem__, "placeholder": "Found from the raster"}
            choice(
                "A pixel holds", "raster_unit", list(RASTER_UNITS), draft.answers.get("raster_unit"), **looks
            )
    with right:
        if layer.table.columns:
            choice("Name column", "name", list(layer.table.columns), _name_column(draft))


def _name_column(draft: ReadingDraft) -> str | None:
    if draft.reading:
        return draft.reading.name
    return draft.described_areas.description.column("name") if draft.described_areas else None


def population_table(draft: ReadingDraft) -> None:
    lacks_people = (
        draft.layer is not None and draft.reading is None and (draft.asks("population") or not draft.question)
    )
    with st.expander(
        "Population from a separate table", expanded=lacks_people or draft.table_file is not None
    ):
        if draft.table_file is None:
            key = _uploader_key("district_table")
            st.file_uploader(
                "Population table",
                accept_multiple_files=True,
                key=key,
                on_change=lambda: draft_state.change(
                    lambda old: old.with_table(as_one(_taken("district_table", key)))
                ),
                help="A table as it was published, whose rows are matched to the areas by code or name; or a "
                "population raster.",
            )
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(draft.table_file.name))
            st.button(
                "Remove the table", on_click=draft_state.change, args=(lambda old: old.with_table(None),)
            )
            if draft.files and draft.problem is not None and draft.table is not None:
                st.button(
                    "Read it as points instead",
                    on_click=draft_state.change,
                    args=(ReadingDraft.table_as_points,),
                )
        if draft.layer is not None and draft.whole_table is not None:
            _join_columns(draft, draft.layer, draft.whole_table)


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
    with st.expander("Use only a part of the file", expanded=bool(draft.answers.get("where"))):
        _kept_rows(draft, layer, "part")


def _kept_rows(draft: ReadingDraft, layer: Layer, key: str) -> None:
    """The table's columns are offered too, for a table with a row for each year."""
    found = draft.reading.descriptions.values() if draft.reading else ()
    kept = {column: values for each in found for column, values in each.where.items()}
    tables = [table for table in (layer.table, draft.whole_table) if table is not None]
    description.filters(tables, kept, "where", draft.answers, answer_all, key)


def described_table(draft: ReadingDraft) -> None:
    """The preview and description of the table that holds the population, or of the outlines' own."""
    join = draft.reading.join if draft.reading else None
    areas, counts = draft.described_areas, join.table if join else draft.whole_table
    if areas is not None and counts is not None and areas.columns:
        names = [f"Population: {counts.name}", f"Outlines: {areas.name}"]
        shown = st.radio("File", names, format_func=plain, horizontal=True, label_visibility="collapsed")
        counts = counts if shown == names[0] else None
    if counts is not None:
        used = [row for match in join.matches[:100] for row in match.rows] if join else []
        rows = list(dict.fromkeys([*sorted(used), *range(min(100, len(counts)))]))
        description.editor(counts, draft.answers, answer_all, has_people=True, rows=rows)
    elif areas is not None and (areas.whole or areas).columns:
        has_people = draft.table is None and not (draft.layer and draft.layer.raster)
        description.editor(areas, draft.answers, answer_all, has_people=has_people)
    if draft.layer is not None:
        _kept_rows(draft, draft.layer, "described")


def earlier_reading(draft: ReadingDraft) -> None:
    """The choices of a district whose files the project does not hold."""
    if draft.earlier is not None and draft.earlier.answers and not draft.files:
        said = (sentence for each in draft.earlier.descriptions.values() for sentence in each.sentences())
        again = (
            f"To change this, upload {listed(draft.earlier.names, 5)} again; your choices will be applied."
        )
        st.caption(plain(" ".join([*said, again])))


def text_and_layer(draft: ReadingDraft, layer: Layer) -> None:
    guessed = layer.table.encoding is not None and not layer.table.encoding.startswith("utf")
    with st.expander("Layer, text and numbers", expanded=guessed):
        if layer.table.encoding is not None:
            choice(
                "Text encoding", "encoding", list(ENCODINGS), layer.table.encoding, format_func=encoding_label
            )
            if (name := _name_column(draft)) in layer.table.columns:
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
