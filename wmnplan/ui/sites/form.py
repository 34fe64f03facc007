"""The Sites page's settings: the grid, the access range and the grid radio's range."""

from dataclasses import replace
from functools import partial

import streamlit as st

from wmnplan.common.lengths import exact_length_text, length_text, parse_length
from wmnplan.district.district import District
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.sites.connectivity import range_of
from wmnplan.sites.layout import Layout
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.sites.demand_form import access_range
from wmnplan.ui.sites.layout_state import attempt, change


def settings(district: District, layout: Layout, radio: Radio, sites: Sites | None) -> None:
    left, right = st.columns(2)
    left.text_input(
        "Grid spacing",
        help="The distance between neighbouring sites, with a unit: 500 m, 1.5 km or 1 mi.",
        disabled=not layout.grid,
        **bound("sites_spacing", exact_length_text(layout.spacing_m), _set_spacing),
    )
    with right:
        access_range(layout)
    # A raster says where in each area its people live.
    if district.homes is None:
        _split(layout)
    if layout.grid:
        _offset(layout, (sites.offset if sites else None) or layout.offset or (0.0, 0.0))
    if isinstance(radio, PhysicalRadio):
        _radio_range(radio, layout)
    else:
        _range(layout, sites)


def _split(layout: Layout) -> None:
    st.toggle(
        "Split areas among routers",
        help="Off, each area goes whole to the router nearest its middle. On, its people are spread evenly "
        "over it, and each part goes to its nearest router. That suits areas much larger than the spacing. "
        "With an access range, areas are always split.",
        disabled=layout.access_range_m is not None,
        **bound("sites_split", layout.splits_areas, lambda on: change(split_by_area=on)),
    )


def _set_spacing(text: str) -> None:
    attempt(lambda layout: replace(layout, spacing_m=parse_length(text, "spacing")))


def _offset(layout: Layout, offset: tuple[float, float]) -> None:
    st.toggle(
        "Search for the best offset",
        help="Shifts the grid for few routers and short distances to people. Switch it off to shift the grid "
        "yourself. An edit switches it off, so that the edited sites stay where they are.",
        **bound("sites_search", layout.offset is None, lambda on: change(offset=None if on else offset)),
    )
    if layout.offset is None:
        return

    def shift(axis: int, percent: float) -> None:
        change(offset=tuple(percent / 100 % 1 if other == axis else offset[other] for other in range(2)))

    for axis, (column, way) in enumerate(zip(st.columns(2), ("east", "north"), strict=True)):
        column.number_input(
            f"Shift {way} (% of spacing)",
            step=12.5,
            format="%g",
            help="Moves the whole grid. At 100% it is where it was at 0%.",
            **bound(f"sites_{way}", 100 * offset[axis], partial(shift, axis)),
        )


def _range(layout: Layout, sites: Sites | None) -> None:
    default = "just over one grid step" if layout.grid else "enough to connect your sites"
    in_use = f"{length_text(range_of(sites))}, {default}" if sites and layout.range_m is None else default
    st.text_input(
        "Range of the radio",
        placeholder=in_use,
        help="The grid radio's longest link, such as 2 km. Give it for sites that are off the grid. Left "
        f"empty, it is {default}. For a radio with real units, use the Radio page.",
        **bound("sites_range", exact_length_text(layout.range_m) if layout.range_m else "", _set_range),
    )


def _set_range(text: str) -> None:
    attempt(lambda layout: replace(layout, range_m=parse_length(text, "range") if text.strip() else None))


def _radio_range(radio: PhysicalRadio, layout: Layout) -> None:
    from wmnplan.radio.reach import reach_of  # numba is slow to import

    reach = reach_of(radio)
    st.caption(f"Over level ground, your radio reaches {length_text(reach.range_m)}.")
    spacing_m = layout.suited_spacing_m(reach.spacing_m)
    if layout.grid and spacing_m != layout.spacing_m:
        st.button(
            f"Use the suggested spacing of {length_text(spacing_m)}",
            on_click=lambda: change(spacing_m=spacing_m),
        )
