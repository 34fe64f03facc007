"""The fields of the selected site or link, and a form for a new site."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import figure
from wmnplan.district.district import District
from wmnplan.output.escaping import plain
from wmnplan.output.maps.sites import KIND_TEXT
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites import record_edits
from wmnplan.sites.connectivity import forbidden_pairs, link_length_m, links_in_range
from wmnplan.sites.edits import ROLE_TEXT
from wmnplan.sites.layout import Layout
from wmnplan.sites.prices import money
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.link_profile import show_link
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.sites import view as sites_view
from wmnplan.ui.sites.edit_map import add_site, picked, select
from wmnplan.ui.sites.layout_state import edit

ROLE_HELP = "A gateway needs a wired connection. Require one where you have it; forbid one where you cannot."
DEMAND_HELP = "Left empty, it follows the people whom the site serves."
HEIGHT_HELP = "Of the antenna above the ground. Left empty, it is the radio's mast height."
BUILT_HELP = "Every design keeps such a site, and it costs nothing."
PRICE_HELP = "Left empty, it is the price that you gave for all sites."
_LINK_HELP = "No traffic crosses a forbidden link, in either direction. Its two ends still interfere."
_DEGREES: dict[str, Any] = {
    "format": "%.5f",
    "step": 0.0005,
    "value": None,
    "help": "In decimal degrees (WGS 84). West and south are negative.",
}


def show(district: District, layout: Layout, sites: Sites) -> None:
    pick = picked(sites)
    router = pick[1] if pick[:1] == ("site",) else None
    st.selectbox(
        "Site",
        sites.routers["id"].tolist(),
        index=None,
        format_func=lambda site: f"Site {site}",
        placeholder="Click a site or a link on the map, or choose a site",
        label_visibility="collapsed",
        **bound("edit_site", router, lambda site: select(("site", site) if site else ())),
    )
    if router is not None:
        _site(district, layout, sites, router)
    elif pick[:1] == ("link",):
        _link(sites, pick[1], pick[2])
    elif pick:
        _dropped(sites, int(pick[1]))
    else:
        _new_site()


def _site(district: District, layout: Layout, sites: Sites, router: str) -> None:
    row = record_edits.row_of(sites, router)

    def field(name: str, value: object) -> dict[str, Any]:
        def apply(entered: object) -> None:
            edit(lambda sites, layout: record_edits.changes(sites, router, {name: entered}))

        return bound(f"edit_{name}", None if pd.isna(value) else value, apply)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{KIND_TEXT[row['kind']]}.** {plain(row['reason'])}.", width="stretch")
        if row["population"]:
            with st.popover("Areas"):
                sites_view.area_table(district, sites, router)
        st.button(
            "Remove",
            icon=":material/delete:",
            on_click=lambda: edit(lambda sites, layout: [record_edits.removal(sites, router)]),
        )
    left, right = st.columns(2)
    left.number_input("Longitude", **_DEGREES, **field("lon", row["lon"]))
    right.number_input("Latitude", **_DEGREES, **field("lat", row["lat"]))
    left.selectbox(
        "Gateway",
        list(ROLE_TEXT),
        format_func=lambda role: ROLE_TEXT[role].capitalize(),
        help=ROLE_HELP,
        **field("role", row["role"]),
    )
    right.number_input(
        "Demand (Mbit/s)",
        value=None,
        step=1.0,
        format="%g",
        placeholder=f"{figure(row['population'] / layout.people_per_mbps)}, from its people",
        help=DEMAND_HELP,
        **field("demand", row["demand"] if record_edits.has_own_demand(row, layout) else None),
    )
    with left:
        _forbidden_links(sites, router)
    if isinstance(sites.radio, PhysicalRadio):
        right.number_input(
            "Height (m)",
            value=None,
            step=1.0,
            format="%g",
            placeholder=f"{sites.radio.mast_m:g}, the radio's mast",
            help=HEIGHT_HELP,
            **field("height_m", row["height_m"]),
        )
    prices = {"router_price": "Own price", "gateway_price": "Own gateway price"}
    for column, (name, label) in zip(st.columns(2), prices.items(), strict=True):
        column.number_input(
            label,
            value=None,
            step=100.0,
            format="%.12g",
            placeholder=f"{money(getattr(layout, name))}, as for all",
            help=PRICE_HELP,
            **field(name, row[name]),
        )
    st.toggle("Already built", help=BUILT_HELP, **field("required", bool(row["required"])))


def _forbidden_links(sites: Sites, router: str) -> None:
    ids = sites.routers["id"].to_numpy()
    row = int(np.flatnonzero(ids == router)[0])
    forbidden = forbidden_pairs(sites)[row]
    before = ids[forbidden].tolist()

    def apply(chosen: list[str]) -> None:
        changed = sorted(set(chosen) ^ set(before))
        edit(
            lambda sites, _: [
                record_edits.link_edit(sites, router, to, forbid=to in chosen) for to in changed
            ]
        )

    st.multiselect(
        "Forbid links to",
        ids[links_in_range(sites)[row] | forbidden].tolist(),
        placeholder="None",
        help=_LINK_HELP,
        **bound("edit_links", before, apply),
    )


def _link(sites: Sites, one: str, other: str) -> None:
    forbidden = record_edits.is_forbidden(sites, one, other)
    with st.container(horizontal=True, vertical_alignment="center"):
        name = plain(f"{'Forbidden link' if forbidden else 'Link'} {one} – {other}")
        st.markdown(f"**{name}**, {length_text(link_length_m(sites, one, other))}", width="stretch")
        st.button(
            "Allow the link" if forbidden else "Forbid the link",
            icon=":material/link:" if forbidden else ":material/link_off:",
            on_click=lambda: edit(
                lambda sites, _: [record_edits.link_edit(sites, one, other, forbid=not forbidden)]
            ),
        )
    st.caption(_LINK_HELP)
    show_link(sites, one, other, editable=True)


def _dropped(sites: Sites, row: int) -> None:
    st.markdown(f"**Dropped site.** {plain(sites.dropped['reason'].iloc[row])}.")
    position = record_edits.dropped_position(sites, row)
    st.button("Add a site here", icon=":material/add_location:", on_click=add_site, args=(position,))


def _new_site() -> None:
    def add() -> None:
        add_site({name: st.session_state[f"new_site_{name}"] for name in ("id", "lon", "lat")})

    with st.form("new_site", border=False):
        left, right = st.columns(2, vertical_alignment="bottom")
        left.number_input("Longitude of a new site", **_DEGREES, key="new_site_lon")
        right.number_input("Latitude of a new site", **_DEGREES, key="new_site_lat")
        left, right = st.columns(2, vertical_alignment="bottom")
        left.text_input(
            "Its id", placeholder="Optional", help="Left empty: N1, N2 and so on.", key="new_site_id"
        )
        right.form_submit_button("Add the site", icon=":material/add_location:", on_click=add)
