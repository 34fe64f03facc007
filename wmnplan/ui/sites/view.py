"""What the Sites page says about a placement: totals and tables."""

import streamlit as st

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, figure
from wmnplan.district.district import District
from wmnplan.output.escaping import plain
from wmnplan.sites.coverage import coverage_of, share_text, uncovered_areas
from wmnplan.sites.layout import Layout
from wmnplan.sites.service_areas import served_parts
from wmnplan.sites.sites import Sites
from wmnplan.ui.sites.layout_state import change

_NUMBER = st.column_config.NumberColumn
COORDINATES = {"lon": _NUMBER("Longitude", format="%.5f"), "lat": _NUMBER("Latitude", format="%.5f")}


def totals(district: District, sites: Sites) -> None:
    routers, coverage = sites.routers, coverage_of(district, sites)
    relays, people = int((routers["kind"] == "relay").sum()), f"**{coverage.covered:,.0f} people**"
    if sites.access_range_m is not None:
        people += f" covered ({share_text(coverage.share)}), {coverage.uncovered:,.0f} uncovered"
    lines = [
        f"**{counted(len(routers), 'router')}**"
        + f", {relays:,} as relay{'s' * (relays > 1)}" * bool(relays),
        *[people] * bool(coverage.people),
        f"**{figure(routers['demand'].sum())} Mbit/s** of demand",
    ]
    if coverage.covered:
        farthest = f", up to {length_text(coverage.farthest_m)}" * (sites.access_range_m is None)
        lines.append(f"**{length_text(coverage.mean_m)}** to a router on average{farthest}")
    st.markdown(" · ".join(lines))


def area_table(district: District, sites: Sites, router: str | None = None) -> None:
    """Who is served by which router, or by this one."""
    parts = served_parts(district, sites)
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


def uncovered_table(district: District, sites: Sites) -> None:
    st.caption(plain(coverage_of(district, sites).summary()))
    if len(table := uncovered_areas(district, sites)):
        numbers = {"population": "People", "covered": "Covered", "uncovered": "Uncovered"}
        columns = {name: _NUMBER(label, format="%,.0f") for name, label in numbers.items()}
        st.dataframe(table, hide_index=True, column_config={"area": None, "name": "Area", **columns})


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
