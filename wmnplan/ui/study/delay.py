"""The Study page's tab on delay and buffers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from wmnplan.common.wording import counted, figure, percent
from wmnplan.model.verify import verify
from wmnplan.output.maps.plan import mesh_frame
from wmnplan.output.maps.studies import delay_layer, routes_layer
from wmnplan.output.tables.studies import HEADINGS, delay_table
from wmnplan.project.project import Project, Result
from wmnplan.studies.delay_scope import why_no_delay
from wmnplan.ui.components.data_table import show_grid
from wmnplan.ui.components.map_view import show_map
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state

SHORTEST_SLOT_MS = 0.001


def show_delays(result: Result) -> None:
    if reason := why_no_delay(result.plan):
        st.info(reason, icon=":material/info:")
        return
    panel, picture = st.columns([2, 3], gap="medium")
    with panel:
        level = _fields(result)
        with st.spinner("Following the queues"):
            table = delay_table(result, state.project().slot_ms, level)
        _show_figures(result, table)
        _offer_reordering(result, level)
        show_grid(table.sort_values("delay_ms", ascending=False, kind="stable"), HEADINGS, most_rows=7)
    with picture:
        st.caption(
            "The delay from a router to the wired network, while no router sends faster than its share. "
            "Queues are first in, first out; lost frames and processing time are left out."
        )
        layers = [routes_layer(result), delay_layer(result, table)]
        show_map(mesh_frame(result.mesh), layers, key="delay_map")


def _fields(result: Result) -> float | None:
    """Returns the multiple of the demand that is sent, or None for all that the plan carries."""
    length, traffic = st.columns([2, 3])
    length.number_input(
        "Slot length (ms)",
        min_value=SHORTEST_SLOT_MS,
        step=0.5,
        format="%g",
        help="How long one slot lasts. Delays and buffers grow in proportion to it.",
        **bound(
            "slot_ms", max(SHORTEST_SLOT_MS, state.project().slot_ms), lambda ms: state.update(slot_ms=ms)
        ),
    )
    most = result.plan.service_level
    loads = {f"All the plan carries ({percent(most)})": None, "The demand (100%)": 1.0}
    chosen = traffic.selectbox(
        "Traffic",
        list(loads)[: 1 + (most > 1)],
        help="How much every router sends. Queues are longest when the plan carries all that it can.",
    )
    return loads[chosen]


def _show_figures(result: Result, table: pd.DataFrame) -> None:
    longest, mean, buffer = st.columns(3, gap="xsmall")
    slots, delays = len(result.plan.slots), table["delay_ms"]
    frame = f"A frame of {counted(slots, 'slot')} lasts {figure(slots * state.project().slot_ms)} ms."
    longest.metric(
        "Longest delay", f"{figure(delays.max())} ms", help=f"The worst case of any router. {frame}"
    )
    weighted = np.average(delays.fillna(0), weights=result.network.demand)
    mean.metric(
        "Mean delay", f"{figure(weighted)} ms", help="Of the routers' worst cases, weighted by demand."
    )
    buffer.metric(
        "Largest buffer", f"{figure(table['buffer_kb'].max())} kB", help="The most that one router holds."
    )


def _offer_reordering(result: Result, level: float | None) -> None:
    row = st.container(horizontal=True, vertical_alignment="center")
    row.button(
        "Order the slots for lower delay",
        type="primary",
        icon=":material/swap_horiz:",
        on_click=_reorder,
        args=(result, level),
    )
    row.caption("The service level stays.")


def _reorder(result: Result, level: float | None) -> None:
    from wmnplan.studies.delay import with_lower_delay  # numba is slow to import

    plan = with_lower_delay(result.network, result.plan, level)
    if plan is result.plan:
        st.toast("No better order was found.", icon=":material/check:")
        return
    verify(result.network, plan)
    ordered = replace(result, plan=plan)

    def put(project: Project) -> Project:
        """The failure study stays, since it does not depend on the order."""
        return replace(project, result=ordered) if project.result is result else project

    state.workspace().apply(put)
    before, after = (
        delay_table(r, state.project().slot_ms, level)["delay_ms"].max() for r in (result, ordered)
    )
    gain = (
        f"fell from {figure(before)} to {figure(after)} ms" if after < before else "stays, and the mean fell"
    )
    st.toast(
        f"The slots have a new order. The longest delay {gain}.", icon=":material/check:", duration="long"
    )
