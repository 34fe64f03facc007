"""The plan on a map, with its slots, details and tables."""

from functools import partial

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.output.exports.data import result_json
from wmnplan.output.maps.plan import (
    highlight_layer,
    mesh_frame,
    plan_layer,
    result_page,
    selection_layer,
    selection_of,
)
from wmnplan.output.maps.terrain import terrain_layers
from wmnplan.output.tables.changes import changes
from wmnplan.ui.components import results
from wmnplan.ui.components.map_view import Click, show_map
from wmnplan.ui.plan import view as plan_view
from wmnplan.ui.plan.limits import show_limits
from wmnplan.ui.session import state

HEIGHT = 520
DETAILS, SLOTS, CHANGES = "Details", "Links by slot", "What changed"


def select(click: Click) -> None:
    st.session_state["selection"] = selection_of(click.key) or None
    if click.key:
        st.session_state["panel"] = DETAILS


result = results.require_plan()
before = state.project().plan_before
choices = plan_view.selectable(result)
if st.session_state.get("selection") not in choices:
    st.session_state["selection"] = None
selection = st.session_state["selection"]
layers = [*terrain_layers(result.mesh.sites), plan_layer(result)]

with st.container():
    with st.container(horizontal=True, vertical_alignment="center"):
        results.show_verdict(result)
        download = partial(st.download_button, on_click="ignore", icon=":material/download:")
        download("Plan (JSON)", partial(result_json, result), "plan.json", "application/json")
        download("Map (HTML)", partial(result_page, result), "map.html", "text/html")
    if results.answers_other_settings(result):
        st.warning(
            "Out of date: the settings on the Solve page have changed since this plan was made.",
            icon=results.OUT_OF_DATE,
        )
picture, panels = st.columns([3, 2])

with panels:
    details, slots, *changed = st.tabs(
        [DETAILS, SLOTS, *[CHANGES] * bool(before)], key="panel", on_change="rerun"
    )
    panel = partial(st.container, height=HEIGHT - 55, border=False)
    with details, panel():
        chooser = st.container(horizontal=True)
        chooser.selectbox(
            "Router or link",
            choices,
            index=None,
            format_func=plan_view.selection_name,
            placeholder="Click a router or a link, or choose one",
            label_visibility="collapsed",
            key="selection",
        )
        if selection and result.mesh.sites is not None:
            with chooser:
                plan_view.edit_button(selection)
        if selection:
            plan_view.show_details(result, selection)
        else:
            show_limits(result)
            results.show_credits(result)
    if slots.open:
        with slots, panel():
            plan_view.show_slot_chart(result)
    if before and changed[0].open:
        news = changes(before, result)
        layers.append(highlight_layer(result, news.routers, news.links))
        with changed[0], panel():
            st.markdown("\n".join(f"- {plain(sentence)}" for sentence in news.sentences))
            st.caption("Since the plan before this one. New routers, gateways and links glow on the map.")
    elif selection:
        layers.append(selection_layer(result, selection))

with picture:
    show_map(mesh_frame(result.mesh), layers, key="plan_map", height=HEIGHT, on_click=select)

plan_view.show_tables(result)
