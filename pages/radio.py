"""Choose the routers' radio and the terrain, and see which links they allow."""

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.output.escaping import plain
from wmnplan.output.wording.radio import LEFT_OUT
from wmnplan.radio.cautions import radio_warnings
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.ui.components.messages import show_error, show_warnings
from wmnplan.ui.components.widgets import heading, page_button
from wmnplan.ui.radio import buildings_form, kit, terrain_form
from wmnplan.ui.radio import form as radio_form
from wmnplan.ui.radio import view as radio_view
from wmnplan.ui.session import state

project = state.project()
radio, district = project.radio, project.district
in_metres = project.bare is not None and project.bare.table.in_metres
controls, view = st.columns([5, 14], gap="medium")

with controls:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        heading("Radio", "Choose the equipment at each router, and the hills and buildings in the way.")
        page_button("Next: solve", "solve")
    if district is None and not in_metres:
        st.info("A real radio needs real distances. Choose a district on the District page.")
        st.stop()
    kit.preset_choice(radio)
    settings, terrain, buildings, file = st.tabs(["Settings", "Terrain", "Buildings", "File"])
    with settings:
        if isinstance(radio, PhysicalRadio):
            radio_form.fields(radio)
            kit.source(radio)
        else:
            st.caption("The grid radio's four settings are on the Solve page.")
    with terrain:
        if in_metres:
            st.caption("A table of routers has no place on Earth, so its ground is level.")
        else:
            terrain_form.terrain_fields()
    with buildings:
        if in_metres:
            st.caption("A table of routers has no place on Earth, so it has no buildings.")
        else:
            buildings_form.building_fields()
    with file:
        kit.file_fields(radio)

with view:
    if district is None or in_metres:
        if isinstance(radio, PhysicalRadio):
            kit.overview(radio)
            show_warnings(radio_warnings(radio))
        st.stop()
    sites = None
    with st.container():
        if project.bare is not None:
            st.info(
                plain(f"{project.bare.title} always has the grid radio. This page is for {district.title}.")
            )
        if isinstance(radio, PhysicalRadio):
            kit.overview(radio)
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
        radio_view.link_map(district, sites)
        if isinstance(radio, PhysicalRadio):
            show_warnings([*radio_warnings(radio), *sites.warnings])
            st.caption(LEFT_OUT)
    with details:
        if isinstance(radio, PhysicalRadio):
            radio_view.link_details(district, sites)
        else:
            st.markdown(
                "The **grid radio** is the thesis's idealised one: a router reaches its four neighbours, "
                "whether they stand 100 m or 10 km away. For a plan that a crew can build, choose a kit."
            )
            kit.preset_offers()
