"""What the Sites page says about a placement: totals and tables."""

import numpy as np
import streamlit as st

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, figure
from wmnplan.district.district import District
from wmnplan.output.escaping import plain
from wmnplan.output.maps.sites import parts_of
from wmnplan.sites.layout import Layout
from wmnplan.sites.sites import Sites
from wmnplan.ui.sites.layout_state import change

_NUMBER = st.column_config.NumberColumn
COORDINATES = {"lon": _NUMBER("Longitude", format="%.5f"), "lat": _NUMBER("Latitude", format="%.5f")}


def totals(district: District, sites: Sites) -> None:
    routers, parts = sites.routers, parts_of(district, sites)
    relays, people = int((routers["kind"] == "relay").sum()), routers["population"].sum()
    lines = [
        f"**{counted(len(routers), 'router')}**"
        + f", {relays:,} as relay{'s' * (relays > 1)}" * bool(relays),
        *[f"**{people:,.0f} people**"] * bool(people),
        f"**{figure(routers['demand'].sum())} Mbit/s** of demand",
    ]
    if people:
        mean_m = float(np.average(parts["distance_m"], weights=parts["population"]))
        lines.append(f"**{length_text(mean_m)}** to a router on average")
    st.markdown(" · ".join(lines))


def area_table(district: District, sites: Sites, router: str | None = None) -> None:
    """Who is served by which router, or by this one."""
    parts = parts_of(district, sites)
    parts = parts if router is None else parts[parts["router"] == router].sort_values("population")[::-1]
    table = parts[["router", "population", "distance_m"]].copy()
    table.insert(0, "name", district.areas["name"].to_numpy()[parts["area"].to_numpy()])
    columns = {
        "name": "Area",
        "router": None if router else "Site",
        "population": _NUMBER("People", format="%,.0f"),
        "distance_m": _NUMBER("Distance (m)", format="%,.0f"),
    }
    if len(table):
        st.dataframe(table, hide_index=True, column_config=columns)


def dropped_table(sites: Sites) -> None:
    counts = sites.dropped["reason"].value_counts()
    st.caption(
        plain(" · ".join(f"{why}: {count:,}" for why, count in counts.items()) or "No site was dropped.")
    )
    if len(counts):
        st.dataframe(sites.dropped, hide_index=True, column_config={**COORDINATES, "reason": "Reason"})


def edit_list(layout: Layout) -> None:
    if not layout.edits:
        st.caption("You have made no edits. Click a site on the map, or change the table of sites.")
        return
    st.button("Discard all edits", icon=":material/close:", on_click=lambda: change(edits=()))
    st.markdown("\n".join(f"{number}. {plain(made)}" for number, made in enumerate(layout.edits, start=1)))
