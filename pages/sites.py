"""Place the routers over the district, and edit them."""

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain
from wmnplan.sites.layout import Layout
from wmnplan.sites.record_edits import without_design
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import heading, page_button
from wmnplan.ui.session import state
from wmnplan.ui.sites import advice as sites_advice
from wmnplan.ui.sites import demand_form, edit_map, edit_panel, edit_table, layout_state
from wmnplan.ui.sites import form as sites_form
from wmnplan.ui.sites import uploads as site_uploads
from wmnplan.ui.sites import view as sites_view

project = state.project()
district, layout = project.district, project.layout
if district is None:
    st.info("There is no district yet.")
    page_button("Choose a district", "district")
    st.stop()

panel, picture = st.columns([2, 3], gap="medium")
sites, refusal = None, None
try:
    with picture, st.spinner("Placing the sites"):
        sites = state.sites()
except InputError as error:
    refusal = error

with panel:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        heading("Sites", "Where the routers stand, and whom each one serves.")
        with st.container(horizontal=True, width="content"):
            skip = st.button("Skip to Solve", disabled=not sites, help="Keep the radio as it is.")
            onward = st.button(
                "Next: radio",
                type="primary",
                icon=":material/arrow_forward:",
                icon_position="right",
                disabled=not sites,
            )
        if skip or onward:
            state.update(bare=None)
            st.switch_page(f"pages/{'solve' if skip else 'radio'}.py")
    with st.container():
        if refusal is not None:
            show_error(refusal)
            default = Layout(
                terrain=layout.terrain, buildings=layout.buildings, known_links=layout.known_links
            )
            if layout != default:
                st.button("Go back to the default grid", on_click=lambda: state.update(layout=default))
        elif project.bare is not None:
            st.caption(
                plain(f"The Solve page is on {project.bare.title}. A change here returns it to the district.")
            )
        if (candidates := without_design(layout)) != layout:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption("These sites are a design's choice among the candidates.", width="stretch")
                st.button("Use all sites again", on_click=lambda: state.update(layout=candidates))
    layout_state.show_problem()
    grid, demand, editing, own, excluded = st.tabs(
        ["Grid", "Demand, prices", edit_map.EDIT_TAB, "Your sites", "Excluded land"],
        key=edit_map.PANEL,
        on_change="rerun",
    )
    with grid:
        sites_form.settings(district, layout, project.radio, sites)
    with demand:
        demand_form.demand(layout)
        demand_form.prices(layout)
    with editing:
        if sites is not None and editing.open:
            edit_panel.show(district, layout, sites)
    with own:
        site_uploads.own_sites(district, layout)
    with excluded:
        site_uploads.exclusion(district, layout)
    if sites is not None:
        sites_advice.advice(district, layout, sites)

with picture:
    with st.container():
        if sites is not None:
            sites_view.totals(district, sites)
    edit_map.toolbar(sites)
    edit_map.show(district, layout, sites)

table, areas, uncovered, dropped, edits = st.tabs(
    ["Table of sites", "Areas", "Uncovered people", "Dropped sites", "Your edits"],
    key="sites_tables",
    on_change="rerun",
)
if sites is not None:
    with table:
        edit_table.show(sites)
    with areas:
        if areas.open:
            sites_view.area_table(district, sites)
    with uncovered:
        if uncovered.open:
            sites_view.uncovered_table(district, sites)
    with dropped:
        if dropped.open:
            sites_view.dropped_table(sites)
with edits:
    sites_view.edit_list(layout)
