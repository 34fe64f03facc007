"""The table of sites, in which the planner types coordinates, roles and demands."""

from typing import Any

import streamlit as st

from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.edits import ROLE_TEXT
from wmnplan.sites.record_edits import table_edits
from wmnplan.sites.sites import Sites
from wmnplan.ui.sites.edit_panel import BUILT_HELP, DEMAND_HELP, HEIGHT_HELP, PRICE_HELP, ROLE_HELP
from wmnplan.ui.sites.layout_state import edit, show_problem
from wmnplan.ui.sites.view import COORDINATES

_SHOWN = "sites_table_shown"
_NUMBER = st.column_config.NumberColumn
_COLUMNS: dict[str, Any] = {
    "id": st.column_config.TextColumn("Site", disabled=True),
    **COORDINATES,
    "role": st.column_config.SelectboxColumn(
        "Gateway",
        options=list(ROLE_TEXT),
        format_func=lambda role: ROLE_TEXT[str(role)],
        default="may",
        help=ROLE_HELP,
    ),
    "demand": _NUMBER("Demand (Mbit/s)", format="%.2f", help=DEMAND_HELP),
    "height_m": _NUMBER("Height (m)", format="%.1f", help=HEIGHT_HELP),
    "required": st.column_config.CheckboxColumn("Already built", default=False, help=BUILT_HELP),
    "router_price": _NUMBER("Own price", format="%,.0f", help=PRICE_HELP),
    "gateway_price": _NUMBER("Own gateway price", format="%,.0f", help=PRICE_HELP),
    "population": _NUMBER("People", format="%,.0f", disabled=True),
    "reason": st.column_config.TextColumn("Why it is there", disabled=True),
}


def show(sites: Sites) -> None:
    # Typed changes are known by row number, so other sites must start with a fresh table.
    shown, version = st.session_state.get(_SHOWN, (None, 0))
    if shown is not sites:
        version += 1
        st.session_state[_SHOWN] = (sites, version)
    key = f"sites_table_{version}"

    def apply() -> None:
        typed = st.session_state[key]
        edited = {int(row): fields for row, fields in typed["edited_rows"].items()}
        edit(
            lambda _, layout: table_edits(sites, layout, edited, typed["added_rows"], typed["deleted_rows"]),
            where="table",
        )

    columns = [name for name in _COLUMNS if name != "height_m" or isinstance(sites.radio, PhysicalRadio)]
    with st.form("sites_table", border=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button("Apply the changes", icon=":material/check:", on_click=apply)
            st.caption("Type or paste into the cells, add a row at the end, or tick rows and delete them.")
        show_problem("table")
        st.data_editor(
            sites.routers[columns],
            column_config=_COLUMNS,
            num_rows="dynamic",
            hide_index=True,
            placeholder="",
            key=key,
        )
