"""The plan: its verdict and figures, its map, and its details and tables."""

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.output.maps.plan import (
    colour_choice,
    highlight_layer,
    mesh_frame,
    result_layers,
    selection_layer,
)
from wmnplan.output.tables.changes import changes
from wmnplan.output.wording.plan import meets_demand
from wmnplan.output.wording.warnings import result_warnings
from wmnplan.ui.components import offers, results
from wmnplan.ui.components.map_view import show_map
from wmnplan.ui.components.messages import show_warnings
from wmnplan.ui.components.widgets import page_button
from wmnplan.ui.plan import view as plan_view
from wmnplan.ui.plan.limits import show_limits
from wmnplan.ui.session import state

result = results.require_plan()
before = state.project().plan_before
selection = plan_view.selection_in(result)
colouring = plan_view.colouring_of(result)
layers = [*result_layers(result.mesh, result, colouring), colour_choice(result, colouring)]

with st.container():
    with st.container(key="verdict", horizontal=True, vertical_alignment="center"):
        results.show_verdict(result)
        offers.offer_improvements(result)
        if meets_demand(result.plan):
            page_button("Next: export", "export")
    results.show_standing(result)
picture, panels = st.columns([5, 3])

with panels:
    airtime_name = "Links by slot" if result.plan.clock == "shared" else "Cells"
    details, airtime, *changed = st.tabs(
        [plan_view.DETAILS, airtime_name, *["What changed"] * bool(before)], key="panel", on_change="rerun"
    )
    with details:
        plan_view.selection_field(result)
        if selection:
            plan_view.show_details(result, selection)
        else:
            show_warnings(result_warnings(result))
            offers.offer_savings(result)
            show_limits(result)
            results.show_credits(result)
    if airtime.open:
        with airtime:
            plan_view.show_airtime(result)
    if before and changed[0].open:
        news = changes(before, result)
        layers.append(highlight_layer(result, news.routers, news.links))
        with changed[0]:
            st.markdown("\n".join(f"- {plain(sentence)}" for sentence in news.sentences))
            st.caption("Since the plan before this one. New routers, gateways and links glow on the map.")
    elif selection:
        layers.append(selection_layer(result, selection))

with picture:
    results.show_figures(result)
    show_map(mesh_frame(result.mesh), layers, key="plan_map", on_click=plan_view.follow_click)

plan_view.show_downloads(result)
plan_view.show_tables(result)
