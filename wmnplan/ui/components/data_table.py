"""The tables of the Compare and Study pages."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

ROW_PIXELS = 33
_FORMATS = {
    "people_cut_off": "%,.0f",
    "cost": "%,.0f",
    "level_percent": "%.1f",
    "bound_percent": "%.1f",
    "delay_ms": "%,.6g",
}


def show_grid(
    table: pd.DataFrame,
    headings: Mapping[str, str],
    *,
    most_rows: int,
    on_row: Callable[[int], None] | None = None,
    widths: Mapping[str, int] | None = None,
) -> None:
    """With `on_row`, the texts of the first column are buttons, which report their row.

    `widths` is for texts that arrive later, since a table keeps the widths that it was first drawn with.
    """
    table = _for_reading(table)
    columns: dict[str, Any] = {
        name: st.column_config.NumberColumn(headings.get(name), format=_FORMATS.get(name, "%,.2f"))
        if table[name].dtype.kind == "f"
        else st.column_config.Column(headings.get(name), width=(widths or {}).get(name))
        for name in table.columns
    }
    if on_row is not None:
        key = f"{table.columns[0]}_row"
        columns[table.columns[0]] = st.column_config.ButtonColumn(
            "", type="tertiary", width=52, key=key, on_click=lambda: on_row(st.session_state[key]["row"])
        )
    height: Any = "content" if len(table) <= most_rows else ROW_PIXELS * (most_rows + 1)
    st.dataframe(table, column_config=columns, hide_index=True, height=height, placeholder="")


def _for_reading(table: pd.DataFrame) -> pd.DataFrame:
    """Levels rounded down and open bounds up, as in the sentences. Tick boxes would invite a click."""
    shown = table.assign(
        **{str(name): np.where(table[name], "yes", "") for name in table.select_dtypes(bool)}
    )
    if "level_percent" in table:
        level, bound = table["level_percent"], table["bound_percent"]
        shown["level_percent"] = np.floor(10 * level + 1e-7) / 10
        shown["bound_percent"] = np.where(
            bound == level, shown["level_percent"], np.ceil(10 * bound - 1e-7) / 10
        )
    return shown
