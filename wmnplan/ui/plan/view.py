"""The Plan page's panels: a router's or link's details, the use of airtime, and the tables."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from wmnplan.common.wording import counted, figure, listed
from wmnplan.model.network import link_name
from wmnplan.output.charts.plan import cell_chart, slot_chart
from wmnplan.output.escaping import plain
from wmnplan.output.exports.data import result_json
from wmnplan.output.maps.colouring import colourings, first_colouring
from wmnplan.output.maps.plan import COLOUR_BY, Selection, result_page, selection_of
from wmnplan.output.tables.cached import PlanTables, tables_of
from wmnplan.output.tables.columns import HEADINGS, decimals
from wmnplan.output.tables.plan import next_hops
from wmnplan.output.tables.studies import delay_lines
from wmnplan.output.wording.plan import link_lines, radio_figures, router_lines
from wmnplan.project.project import Result
from wmnplan.sites.coverage import uncovered_areas
from wmnplan.ui.components.data_table import ROW_PIXELS
from wmnplan.ui.components.link_profile import show_link
from wmnplan.ui.components.map_view import Click
from wmnplan.ui.session import state
from wmnplan.ui.sites import edit_map

DETAILS = "Details"
# A longer chart of slots is shown a tree at a time, and one of cells is cut short.
MOST_ROWS_IN_CHART = 60


def follow_click(click: Click) -> None:
    if click.key.startswith(COLOUR_BY):
        state.memory()["colouring"] = click.key.removeprefix(COLOUR_BY)
        return
    st.session_state["selection"] = selection_of(click.key) or None
    if click.key:
        st.session_state["panel"] = DETAILS


def colouring_of(result: Result) -> str:
    chosen = state.memory().get("colouring")
    return str(chosen) if chosen in colourings(result) else first_colouring(result)


def selection_in(result: Result) -> Selection | None:
    """The selected router or link, which is dropped if this plan does not have it."""
    if st.session_state.get("selection") not in _selectable(result):
        st.session_state["selection"] = None
    selection: Selection | None = st.session_state["selection"]
    return selection


def selection_field(result: Result) -> None:
    with st.container(horizontal=True):
        selection = st.selectbox(
            "Router or link",
            _selectable(result),
            index=None,
            format_func=selection_name,
            placeholder="Click a router or a link, or choose one",
            label_visibility="collapsed",
            key="selection",
        )
        if selection and result.mesh.sites is not None:
            _edit_button(selection)


def _selectable(result: Result) -> list[Selection]:
    links = tables_of(result).links
    return [(router,) for router in result.network.ids] + list(zip(links["from"], links["to"], strict=True))


def selection_name(selection: Selection) -> str:
    return f"Router {selection[0]}" if len(selection) == 1 else f"Link {' → '.join(selection)}"


def show_table(table: pd.DataFrame, *, most_rows: int = 10) -> None:
    """A table of `wmnplan.output.tables`, with its headings in words."""
    columns = {
        name: st.column_config.NumberColumn(
            heading, format="%.3g" if name == "power_fraction" else f"%,.{decimals(name)}f"
        )
        if table[name].dtype.kind == "f"
        else heading
        for name in table.columns
        for heading in [HEADINGS.get(name, name)]
    }
    height: Any = "content" if len(table) <= most_rows else ROW_PIXELS * (most_rows + 1)
    st.dataframe(table, column_config=columns, hide_index=True, height=height, placeholder="")


def show_downloads(result: Result) -> None:
    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    with st.container(horizontal=True, horizontal_alignment="right"):
        download("Plan (JSON)", partial(result_json, result), "plan.json", "application/json")
        download("Map (HTML)", partial(result_page, result), "map.html", "text/html")


@st.fragment
def show_tables(result: Result) -> None:
    found, mesh = tables_of(result), result.mesh
    shown = {"Routers": found.routers, "Links": found.links}
    if result.plan.downlink:
        shown["Directions"] = found.directions
    shown |= {"Schedule": found.schedule} if result.plan.clock == "shared" else {"Cells": found.cells}
    if len(found.areas):
        shown["Areas"] = found.areas.drop(columns="area")
    if mesh.district and mesh.sites and len(uncovered := uncovered_areas(mesh.district, mesh.sites)):
        shown["Uncovered"] = uncovered.drop(columns="area")
    tabs = st.tabs(list(shown), key="plan_table", on_change="rerun")
    for tab, table in zip(tabs, shown.values(), strict=True):
        if tab.open:
            with tab:
                show_table(table)


def show_airtime(result: Result) -> None:
    """The slots of each link or, with no clock, the airtime of each cell."""
    links, gateway = tables_of(result).links, None
    if links.empty:
        st.caption("Every router is a gateway, so there are no links.")
        return
    if result.plan.clock == "none":
        cut = f" These are the busiest {MOST_ROWS_IN_CHART}." * (
            len(tables_of(result).cells) > MOST_ROWS_IN_CHART
        )
        st.caption(
            "A cell is a group of links that take turns on one channel. Above 100% of the time, it cannot "
            f"carry all its demand.{cut}"
        )
        st.vega_lite_chart(cell_chart(result, MOST_ROWS_IN_CHART), width="stretch")
        return
    if len(links) > MOST_ROWS_IN_CHART and links["gateway"].nunique() > 1:
        trees = links.sort_values("bottleneck", ascending=False, kind="stable")["gateway"].unique()
        gateway = st.selectbox(
            "Tree", trees, format_func="The links to gateway {}".format, label_visibility="collapsed"
        )
    st.vega_lite_chart(slot_chart(result, gateway), width="stretch")


def _edit_button(selection: Selection) -> None:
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
    # With downlink a link has two directions. Without, the opposite one is another link of flexible routes.
    ends = {selection, selection[::-1]} if result.plan.downlink else {selection}
    if not result.network.equipment.is_basic or result.plan.clock == "none":
        _show_directions(_rows_of(found.directions, ends))
    if len(sent := _rows_of(schedule, ends)):
        shown = ["power_dbm", "sinr_db", "margin_db"] if "power_dbm" in sent else ["power_fraction", "sinr"]
        show_table(sent[["slot", *["from"] * bool(result.plan.downlink), *shown, "interferer"]], most_rows=6)
    show_link(result.mesh.sites, selection[0], selection[1])


def _rows_of(table: pd.DataFrame, ends: set[Selection]) -> pd.DataFrame:
    return table[[key in ends for key in zip(table["from"], table["to"], strict=True)]]


def _show_directions(ways: pd.DataFrame) -> None:
    """The radio figures of a link, with a column for each direction."""
    columns = {
        plain(f"{way['direction'].capitalize()}, {link_name((way['from'], way['to']))}"): {
            f":gray[{label}]": plain(value)
            for label, value in (
                radio_figures(way) | {"Airtime": f"{figure(way['airtime_percent'])}%"}
            ).items()
        }
        for way in ways.to_dict("records")
    }
    st.table(pd.DataFrame(columns), border="horizontal")


def _show_router(result: Result, found: PlanTables, router: str) -> None:
    lines = router_lines(found.routers.to_dict("records")[result.network.index(router)])
    others = [other for other, path in result.plan.routes.items() if router in path[1:]]
    if others:
        lines.append(f"Carries the traffic of {counted(len(others), 'other router')}: {listed(others)}")
    if len(hops := next_hops(result).get(router, [])) > 1:
        lines.append(f"Paths part here, to {listed(hops)}")
    _show_lines(lines + delay_lines(result, state.project().slot_ms, router))
    served = found.areas[found.areas["router"] == router]
    if len(served):
        show_table(served[["name", "population"]].sort_values("population", ascending=False), most_rows=6)


def _show_lines(lines: list[str]) -> None:
    st.markdown(f"**{plain(lines[0])}**  \n" + plain("\n".join(lines[1:])))
