"""The Plan page's panels: a router's or link's details, the slot chart, and the tables."""

from typing import Any

import pandas as pd
import streamlit as st

from wmnplan.common.wording import counted, listed
from wmnplan.output.charts.plan import slot_chart
from wmnplan.output.escaping import plain
from wmnplan.output.maps.plan import Selection
from wmnplan.output.tables import plan as tables
from wmnplan.output.tables.cached import PlanTables, tables_of
from wmnplan.output.tables.studies import delay_lines
from wmnplan.output.wording.plan import link_lines, router_lines
from wmnplan.project.project import Result
from wmnplan.ui.components.link_profile import show_link
from wmnplan.ui.session import state
from wmnplan.ui.sites import edit_map

# A longer chart is shown a tree at a time.
MOST_LINKS_IN_CHART = 60
ROW_PIXELS = 33
_FORMATS = {
    "population": "%,.0f",
    "length_m": "%,.0f",
    "allows_percent": "%.1f",
    "power_dbm": "%.1f",
    "sinr_db": "%.1f",
    "margin_db": "%.1f",
    "lon": "%.5f",
    "lat": "%.5f",
    "power_fraction": "%.3g",
}


def selectable(result: Result) -> list[Selection]:
    links = tables_of(result).links
    return [(router,) for router in result.network.ids] + list(zip(links["from"], links["to"], strict=True))


def selection_name(selection: Selection) -> str:
    return f"Router {selection[0]}" if len(selection) == 1 else f"Link {' → '.join(selection)}"


def show_table(table: pd.DataFrame, *, most_rows: int = 10) -> None:
    """A table of `wmnplan.output.tables`, with its headings in words."""
    columns = {
        name: st.column_config.NumberColumn(heading, format=_FORMATS.get(name, "%.2f"))
        if table[name].dtype.kind == "f"
        else heading
        for name in table.columns
        for heading in [tables.HEADINGS.get(name, name)]
    }
    height: Any = "content" if len(table) <= most_rows else ROW_PIXELS * (most_rows + 1)
    st.dataframe(table, column_config=columns, hide_index=True, height=height, placeholder="")


@st.fragment
def show_tables(result: Result) -> None:
    found = tables_of(result)
    shown = {"Routers": found.routers, "Links": found.links, "Schedule": found.schedule}
    if len(found.areas):
        shown["Areas"] = found.areas.drop(columns="area")
    tabs = st.tabs(list(shown), key="plan_table", on_change="rerun")
    for tab, table in zip(tabs, shown.values(), strict=True):
        if tab.open:
            with tab:
                show_table(table)


def show_slot_chart(result: Result) -> None:
    links, gateway = tables_of(result).links, None
    if links.empty:
        st.caption("Every router is a gateway, so no link needs a slot.")
        return
    if len(links) > MOST_LINKS_IN_CHART and links["gateway"].nunique() > 1:
        trees = links.sort_values("bottleneck", ascending=False, kind="stable")["gateway"].unique()
        gateway = st.selectbox(
            "Tree", trees, format_func="The links to gateway {}".format, label_visibility="collapsed"
        )
    st.vega_lite_chart(slot_chart(result, gateway), width="stretch")


def edit_button(selection: Selection) -> None:
    """Leads to the same router or link on the Sites page."""
    text = "Require or forbid a gateway here, move or remove the site, or change its demand."
    if st.button("Edit", icon=":material/edit:", help=text if len(selection) == 1 else "Forbid this link."):
        edit_map.select(("site" if len(selection) == 1 else "link", *selection))
        st.session_state[edit_map.PANEL] = edit_map.EDIT_TAB
        st.switch_page("pages/sites.py")


def show_details(result: Result, selection: Selection) -> None:
    found = tables_of(result)
    if len(selection) == 1:
        _show_router(result, found, selection[0])
        return
    links, schedule = found.links, found.schedule
    link = links[(links["from"] == selection[0]) & (links["to"] == selection[1])]
    _show_lines(link_lines(link.to_dict("records")[0]))
    sent = schedule[(schedule["from"] == selection[0]) & (schedule["to"] == selection[1])]
    shown = ["power_dbm", "sinr_db", "margin_db"] if "power_dbm" in sent else ["power_fraction", "sinr"]
    show_table(sent[["slot", *shown, "interferer"]], most_rows=6)
    show_link(result.mesh.sites, selection[0], selection[1])


def _show_router(result: Result, found: PlanTables, router: str) -> None:
    lines = router_lines(found.routers.to_dict("records")[result.network.index(router)])
    others = [other for other, path in result.plan.routes.items() if router in path[1:]]
    if others:
        lines.append(f"Carries the traffic of {counted(len(others), 'other router')}: {listed(others)}")
    if len(hops := tables.next_hops(result).get(router, [])) > 1:
        lines.append(f"Paths part here, to {listed(hops)}")
    _show_lines(lines + delay_lines(result, state.project().slot_ms, router))
    served = found.areas[found.areas["router"] == router]
    if len(served):
        show_table(served[["name", "population"]].sort_values("population", ascending=False), most_rows=6)


def _show_lines(lines: list[str]) -> None:
    st.markdown(f"**{plain(lines[0])}**  \n" + plain("\n".join(lines[1:])))
