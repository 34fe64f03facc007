"""A district's totals, map, report and table of areas."""

from weakref import WeakKeyDictionary

import streamlit as st

from wmnplan.district.district import District, ReadReport
from wmnplan.output.escaping import plain
from wmnplan.output.maps.basemap import Extent, Layer
from wmnplan.output.maps.district import district_frame, population_layer
from wmnplan.ui.components.map_view import show_map

# A large district takes a second or more to pack for the map, and the page is drawn after every click.
_drawn: WeakKeyDictionary[District, tuple[Extent, Layer]] = WeakKeyDictionary()


def totals(district: District) -> None:
    areas = district.areas
    with st.container(horizontal=True, gap="large", width="content"):
        st.metric("People", f"{district.population:,.0f}", width="content")
        st.metric(
            "Points" if areas.geometry.iloc[0].geom_type == "Point" else "Areas",
            f"{len(areas):,}",
            width="content",
        )
        if unknown := int(areas["population"].isna().sum()):
            st.metric("Without population", f"{unknown:,}", width="content")


def population_map(district: District) -> None:
    if district not in _drawn:
        _drawn[district] = (district_frame(district), population_layer(district))
    frame, layer = _drawn[district]
    show_map(frame, [layer], key="district_map")


def report(said: ReadReport) -> None:
    if lines := said.lines():
        with st.container(border=True):
            st.caption("\n\n".join(f"**{heading}:** {plain(sentence)}" for heading, sentence in lines))


def area_table(district: District) -> None:
    """Areas without population come first."""
    areas = district.areas[["name", "population"]]
    st.dataframe(
        areas.sort_values("population", ascending=False, na_position="first"),
        hide_index=True,
        column_config={
            "name": "Name",
            "population": st.column_config.NumberColumn("People", format="%,.0f"),
        },
    )
