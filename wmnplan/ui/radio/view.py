"""The Radio page's results: the range, the map of links, and the choice of a link to profile."""

from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import streamlit as st

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted
from wmnplan.district.district import District
from wmnplan.output.maps.basemap import Extent, Layer
from wmnplan.output.maps.links import (
    LinkStates,
    chosen_layer,
    links_layer,
    links_to_survey,
    rows_of_key,
    sites_layer,
)
from wmnplan.output.maps.sites import cut_off_lines, sites_frame
from wmnplan.output.maps.terrain import terrain_layers
from wmnplan.output.palette import NO_DATA
from wmnplan.radio.paths import SURVEY_M
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.reach import reach_of
from wmnplan.sites.placement import ground_of
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.link_profile import show_link
from wmnplan.ui.components.map_view import Click, show_map
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.radio.known_links_form import known_link_fields
from wmnplan.ui.session import state
from wmnplan.ui.sites import advice as sites_advice
from wmnplan.ui.sites import layout_state

_CHOSEN = "radio_chosen"


@dataclass(frozen=True)
class _Picture:
    frame: Extent
    layers: list[Layer]
    legend: str = ""
    telling: tuple[int, ...] = ()


_pictures: WeakKeyDictionary[Sites, _Picture] = WeakKeyDictionary()


def actions(district: District, radio: PhysicalRadio, sites: Sites | None) -> None:
    """How the mesh fares under this radio, and what would help it."""
    layout = state.project().layout
    spacing_m = layout.suited_spacing_m(reach_of(radio).spacing_m)
    with st.container(horizontal=True, vertical_alignment="center"):
        if sites is not None:
            _verdict(sites)
            sites_advice.remedies(district, layout, sites)
        if layout.grid and layout.spacing_m != spacing_m:
            st.button(
                f"Use a spacing of {length_text(spacing_m)}",
                help=f"The spacing is {length_text(layout.spacing_m)} now. The suggested one keeps diagonal "
                "neighbours in range, which leaves the mesh ways around an obstacle. With an access range, "
                "it also leaves no home out of reach.",
                on_click=lambda: layout_state.change(spacing_m=spacing_m),
            )
        st.space("stretch")
        st.button("Undo", icon=":material/undo:", on_click=state.undo, disabled=not state.can_undo())
    layout_state.show_problem()


def _verdict(sites: Sites) -> None:
    routers, pieces = counted(len(sites.routers), "router"), sites_advice.piece_count(sites)
    if pieces > 1:
        st.badge(f"{routers} in {pieces:,} pieces", icon=":material/warning:", color="orange")
    elif sites.warnings:
        st.badge(f"{routers}, connected, with warnings below", icon=":material/warning:", color="orange")
    else:
        st.badge(f"{routers}, all connected", icon=":material/check:", color="green")


def link_map(district: District, sites: Sites, height: int | None = None) -> None:
    picture = _picture(district, sites)
    layers = [*picture.layers, chosen_layer(sites, _chosen(sites, picture))]
    with st.container():
        if picture.legend:
            st.caption(picture.legend)
    show_map(picture.frame, layers, key="radio_map", height=height, on_click=partial(_click, sites))


def link_details(district: District, sites: Sites) -> None:
    profile, known = st.tabs(["Link profile", "Known links"])
    with profile:
        _profile(district, sites)
    with known:
        known_link_fields(sites)


def _profile(district: District, sites: Sites) -> None:
    ids, rows = sites.routers["id"].tolist(), _chosen(sites, _picture(district, sites))
    names = [ids[row] for row in rows]
    for end, (column, label) in enumerate(zip(st.columns(2, gap="xsmall"), ("From", "To"), strict=True)):
        column.selectbox(
            f"{label} site",
            ids,
            index=None,
            format_func=f"{label} site {{}}".format,
            placeholder="Click a site",
            label_visibility="collapsed",
            **bound(f"radio_end_{end}", names[end] if end < len(names) else None, partial(_pick, names, end)),
        )
    if len(names) == 2:
        show_link(sites, names[0], names[1], editable=True)
    elif len(ids) < 2:
        st.info("A link needs two sites, and there is only one. Use a smaller spacing, or add a site.")
    else:
        st.info("Click a second site for the profile between the two.")


def _picture(district: District, sites: Sites) -> _Picture:
    if sites not in _pictures:
        _pictures[sites] = _draw(district, sites)
    return _pictures[sites]


def _draw(district: District, sites: Sites) -> _Picture:
    frame, radio = sites_frame(district, state.project().layout), sites.radio
    shapes, ground = district.areas.geometry.to_numpy(), terrain_layers(sites, legend=False)
    # Over terrain, borders help to find one's way, but points would hide the hills.
    if not ground or ground_of(district).has_polygons:
        ground.append(Layer().areas(shapes, [NO_DATA] * len(shapes), opacity=0 if ground else 0.45))
    if not isinstance(radio, PhysicalRadio) or len(sites.routers) < 2:
        return _Picture(frame, [*ground, sites_layer(sites)])
    states = LinkStates.of(sites, radio)
    to_survey = links_to_survey(sites, radio, states)
    layers = [
        *ground,
        Layer().lines(cut_off_lines(sites, 18)),
        links_layer(sites, states, to_survey),
        sites_layer(sites),
    ]
    return _Picture(frame, layers, _legend(sites, states, len(to_survey)), states.telling_pair())


def _legend(sites: Sites, states: LinkStates, to_survey: int) -> str:
    """It stands above the map, which is too narrow to have a corner to spare."""
    kinds = (states.works, states.works & states.unknown, states.works & states.known, states.blocked)
    works, unknown, known, blocked, forbidden = (
        int(pairs.sum()) // 2 for pairs in (*kinds, states.forbidden)
    )
    obstacle = "the ground" if sites.buildings is None else "buildings or the ground"
    counts = [
        (unknown, ":gray[**━━**] {:,} of them over unknown ground"),
        (known, ":green[**━━**] {:,} of them known to work"),
        (blocked, f":orange[**- - -**] {{:,}} blocked by {obstacle}"),
        (
            to_survey,
            f":violet[**- - -**] {{:,}} to survey, which work with up to {SURVEY_M} m more at each end",
        ),
        (forbidden, ":gray[**- - -**] {:,} forbidden"),
        (sites_advice.piece_count(sites) > 1, ":orange[●] cut off"),
    ]
    parts = [f":blue[**━━**] {counted(works, 'working link')}", *(text.format(n) for n, text in counts if n)]
    sentences = ["; ".join(parts) + "."]
    if ((states.works | states.blocked) & ~(states.drawn | states.drawn.T)).any():
        sentences.append(f"Only the shortest are drawn{' or marked to survey' * bool(blocked)}.")
    if sites.terrain is not None:
        sentences.append("Darker ground is higher, from {:,.0f} to {:,.0f} m.".format(*sites.terrain.span_m))
    if sites.buildings is not None:
        unmeasured = ", and pink ones have no height" * bool(np.isnan(sites.buildings.roofs_m).any())
        sentences.append(f"Darker buildings are taller{unmeasured}.")
    return " ".join([*sentences, "Click a link, or any two sites."])


def _chosen(sites: Sites, picture: _Picture) -> list[int]:
    """The rows of the sites that the planner chose, or of a link worth a first look."""
    ids, names = sites.routers["id"].tolist(), st.session_state.get(_CHOSEN, [])
    return [ids.index(name) for name in names] if names and set(names) <= set(ids) else list(picture.telling)


def _click(sites: Sites, click: Click) -> None:
    ids = sites.routers["id"].tolist()
    names = [ids[row] for row in rows_of_key(click.key) if row < len(ids)]
    waiting = st.session_state.get(_CHOSEN, [])
    if len(names) == len(waiting) == 1 and names != waiting:
        names = waiting + names
    if names:
        st.session_state[_CHOSEN] = names


def _pick(names: list[str], end: int, name: str | None) -> None:
    picked = [*names[:end], name, *names[end + 1 :]]
    st.session_state[_CHOSEN] = list(dict.fromkeys(filter(None, picked)))
