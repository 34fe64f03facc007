"""Choose the routers' radio and the terrain, and see which links they allow."""

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain
from wmnplan.output.wording.radio import LEFT_OUT
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import heading, page_button
from wmnplan.ui.radio import form as radio_form
from wmnplan.ui.radio import terrain_form
from wmnplan.ui.radio import view as radio_view
from wmnplan.ui.session import state
from wmnplan.ui.sites import advice as sites_advice

MAP_HEIGHT = 450

project = state.project()
radio, district = project.radio, project.district
controls, view = st.columns([5, 14], gap="medium")

with controls:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        heading("Radio", "Plan with a real radio over real hills, or skip this page and keep the grid radio.")
        page_button("Next: solve", "solve")
    if district is None:
        st.info("A real radio needs a place on the earth. Choose a district on the District page.")
        st.stop()
    radio_form.preset_choice(radio)
    settings, terrain = st.tabs(["Settings", "Terrain"])
    with settings:
        if isinstance(radio, PhysicalRadio):
            radio_form.fields(radio)
        else:
            st.caption("The grid radio's four settings are on the Solve page.")
    with terrain:
        terrain_form.terrain_fields()

with view:
    sites = None
    with st.container():
        if project.bare is not None:
            st.info(
                plain(f"{project.bare.title} always has the grid radio. This page is for {district.title}.")
            )
        if isinstance(radio, PhysicalRadio):
            radio_view.reach(radio)
        try:
            with st.spinner("Tracing the links"):
                sites = state.sites()
        except InputError as error:
            show_error(error)
    with st.container():
        if isinstance(radio, PhysicalRadio):
            radio_view.actions(district, radio, sites)
    if sites is None:
        st.stop()
    picture, details = st.columns([6, 5])
    with picture:
        radio_view.link_map(district, sites, MAP_HEIGHT)
        if isinstance(radio, PhysicalRadio):
            sites_advice.warnings(sites.warnings)
            st.caption(LEFT_OUT)
    with details:
        if isinstance(radio, PhysicalRadio):
            radio_view.link_details(district, sites)
        else:
            st.markdown(
                "The **grid radio** has no units: a router reaches its four grid neighbours, whether they "
                "stand 100 m or 10 km away. A real radio tells whether a link works over its real distance, "
                "and with terrain, over the hills in between."
            )
            radio_form.preset_offers()
