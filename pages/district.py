"""Choose the district: the built-in example, or the planner's own files."""

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.ui.components.widgets import heading
from wmnplan.ui.district import crs as district_crs
from wmnplan.ui.district import draft_state
from wmnplan.ui.district import form as district_form
from wmnplan.ui.district import join as district_join
from wmnplan.ui.district import view as district_view
from wmnplan.ui.session import state

VIEWS = MAP, TABLE = ("Map", "How it was read")

in_use = state.project().district
draft = draft_state.draft()
layer, reading = draft.layer, draft.reading
join = reading.join if reading else None
shown = reading.district if reading else in_use
candidate = None
files, view = st.columns([2, 3], gap="medium")

with files:
    heading("District", "The areas to cover, and how many people live in each.")
    district_form.outlines_uploader(draft)
    # The container keeps what follows in place as questions come and go, so that open sections stay open.
    with st.container():
        district_form.problem(draft)
        if layer is not None and draft.asks("crs"):
            candidate = district_crs.chooser(layer)
        elif layer is not None and (layer.table.columns or layer.raster):
            district_form.columns(draft, layer)
        if reading and join:
            district_join.fixes(draft, reading, join)
        if shown is not None and (reading or draft.problem is None):
            district_view.report(shown.report)
        district_form.earlier_reading(draft)
    if draft.files or draft.table_file:
        district_form.population_table(draft)
    if layer is not None and layer.table.columns and not draft.asks("crs"):
        district_form.filters(draft, layer)
        district_form.text_and_layer(draft, layer)
        with st.expander("Wrong place on the map?"):
            candidate = district_crs.chooser(layer)
    if draft.problem is not None:
        st.button("Discard these files", icon=":material/close:", on_click=draft_state.discard)
    elif in_use is not state.new_project().district:
        st.button("Use the built-in example", icon=":material/map:", on_click=draft_state.use_example)

with view:
    previewing = (
        candidate is not None or draft.asks("crs") or (reading is None and draft.outlines is not None)
    )
    previewed = layer if previewing else None
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        heading(previewed.title if previewed else shown.title if shown else "No district yet")
        if st.button(
            "Next: place the sites",
            type="secondary" if draft.problem else "primary",
            icon=":material/arrow_forward:",
            icon_position="right",
            disabled=in_use is None or previewed is not None or shown is not in_use,
        ):
            state.update(bare=None)
            st.switch_page("pages/sites.py")
    with st.container():
        if draft.problem is not None and in_use is not None:
            st.caption(plain(f"The new files are not in use yet. Your work is still on {in_use.title}."))
    has_table = draft.described_areas is not None and bool(draft.described_areas.columns or draft.table)
    # With no shapes to draw, the table is all there is to see.
    chosen = TABLE if has_table and layer is None else MAP
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        if previewed is None and shown is not None and (reading or draft.problem is None):
            district_view.totals(shown)
        if has_table and layer is not None:
            chosen = st.segmented_control(
                "View", VIEWS, default=MAP, required=True, key="district_view", label_visibility="collapsed"
            )
    if chosen == TABLE and candidate is None:
        district_form.described_table(draft)
    elif previewed is not None:
        district_crs.preview(previewed, candidate, None if candidate else draft.outlines)
    elif shown is not None:
        district_view.population_map(shown)
        if reading and join:
            district_join.tables(reading, join)
        else:
            district_view.area_table(shown)
