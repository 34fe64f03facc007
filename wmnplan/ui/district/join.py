"""Show how a population table was joined, and let the planner settle what is open."""

import pandas as pd
import streamlit as st

from wmnplan.district.areas import Reading
from wmnplan.output.escaping import plain
from wmnplan.tables.description import ALL
from wmnplan.tables.join import NO_ROW, Join
from wmnplan.ui.district.draft import ReadingDraft
from wmnplan.ui.district.draft_state import answer

_AREAS_AT_ONCE = 8
_MOST_LISTED = 2000
_NONE, _ALL = -1, -2
_ANSWERS = {_NONE: NO_ROW, _ALL: ALL}
_LABELS = {_NONE: "No row: leave it without population", _ALL: "All the rows that fit, added up"}


def summary(join: Join) -> str:
    matched = sum(match.row is not None for match in join.matches)
    open_ones = "".join(
        f", {len(areas):,} {status}"
        for status in ("ambiguous", "unmatched")
        if (areas := join.areas_that_are(status))
    )
    return f"{matched:,} of {len(join.matches):,} areas matched{open_ones}."


def fixes(draft: ReadingDraft, reading: Reading, join: Join) -> None:
    """A list of rows for each open area, and for any other that the planner picks."""
    open_areas = join.areas_that_are("ambiguous") + join.areas_that_are("unmatched")
    (st.info if open_areas else st.success)(summary(join))
    unused = join.unused_rows()[:_MOST_LISTED]
    for area in open_areas[:_AREAS_AT_ONCE]:
        _row_choice(draft, reading, join, area, unused)
    other = st.selectbox(
        "Change the row of another area",
        [area for area in range(len(join.matches)) if area not in open_areas[:_AREAS_AT_ONCE]][:_MOST_LISTED],
        index=None,
        format_func=lambda area: f"{reading.names[area]} (#{reading.numbers[area]})",
        placeholder="Choose an area",
    )
    if other is not None:
        _row_choice(draft, reading, join, other, unused)


def _row_choice(draft: ReadingDraft, reading: Reading, join: Join, area: int, unused: list[int]) -> None:
    match, label = join.matches[area], f"#{reading.numbers[area]}"
    key = f"district_match_{label}"
    said = draft.answers.get("match", {}).get(label)
    st.session_state[key] = next((row for row, answer in _ANSWERS.items() if said == answer), match.row)
    can_add = said == ALL or (
        len(match.candidates) > 1 and len({join.row_text(row) for row in match.candidates}) == 1
    )

    def chosen() -> None:
        row = st.session_state[key]
        others = {name: text for name, text in draft.answers.get("match", {}).items() if name != label}
        own = {} if row is None else {label: _ANSWERS.get(row) or join.table.row_numbers[row]}
        answer("match", others | own or None)

    hint = "Choose a row"
    if match.candidates:
        hint = (
            "Several rows fit"
            if match.status == "ambiguous"
            else f"Perhaps {join.describe(match.candidates[0])}"
        )
    st.selectbox(
        plain(f"Row for {reading.label(area)}"),
        list(
            dict.fromkeys(
                [
                    *match.candidates,
                    *([] if match.row is None else [match.row]),
                    *[_ALL] * can_add,
                    _NONE,
                    *unused,
                ]
            )
        ),
        index=None,
        format_func=lambda row: _LABELS.get(row) or join.describe(row),
        placeholder=hint,
        key=key,
        on_change=chosen,
    )


def tables(reading: Reading, join: Join) -> None:
    def cells(groups: list[tuple[int, ...]]) -> dict[str, object]:
        return {
            "Row": pd.array(
                [join.table.row_numbers[rows[0]] if rows else None for rows in groups], dtype="Int64"
            ),
            "In the table": [join.row_text(rows[0]) if rows else "" for rows in groups],
            "People": list(map(join.people_text, groups)),
        }

    areas = {"Area": reading.names, "Status": [match.status for match in join.matches]}
    listing = pd.DataFrame(areas | cells([match.rows for match in join.matches]))
    st.dataframe(
        listing.sort_values("Status", key=lambda status: status == "matched", kind="stable"),
        hide_index=True,
        placeholder="",
    )
    if unused := join.unused_rows():
        with st.expander(f"Rows of the table that no area uses ({len(unused):,})"):
            st.dataframe(pd.DataFrame(cells([(row,) for row in unused])), hide_index=True)
