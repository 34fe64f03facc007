"""The map of the Sites page, and what a click on it does with each tool."""

from collections.abc import Callable

import streamlit as st

from wmnplan.district.district import District
from wmnplan.output.escaping import plain
from wmnplan.output.maps.coverage import uncovered_layer
from wmnplan.output.maps.sites import (
    Pick,
    bare_layer,
    drag_layer,
    pick_layer,
    pick_of,
    sites_frame,
    sites_layer,
)
from wmnplan.output.maps.terrain import terrain_layers
from wmnplan.sites import record_edits
from wmnplan.sites.layout import Layout
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.map_view import Click, show_map
from wmnplan.ui.session import state
from wmnplan.ui.sites.layout_state import edit

PANEL, EDIT_TAB = "sites_panel", "Edit"
_TOOL, _PICK = "sites_tool", "sites_pick"
_ICONS = {
    "Select": "arrow_selector_tool",
    "Add": "add_location",
    "Move": "open_with",
    "Remove": "wrong_location",
}


def picked(sites: Sites) -> Pick:
    """What the planner has selected, for as long as it exists."""
    pick, shown = st.session_state.get(_PICK, ((), sites))
    return pick if _exists(pick, sites, shown) else ()


def _exists(pick: Pick, sites: Sites, shown: Sites) -> bool:
    """Whether what was picked among `shown` is among `sites`. Another grid reuses ids and rows."""
    if (sites.crs, sites.spacing_m, sites.offset) != (shown.crs, shown.spacing_m, shown.offset):
        return False
    return sites is shown if pick[:1] == ("dropped",) else set(pick[1:]) <= set(sites.routers["id"])


def select(pick: Pick) -> None:
    st.session_state[_PICK] = (pick, state.sites())


def add_site(fields: record_edits.Fields) -> None:
    """Add a site and select it."""
    before = set(state.sites().routers["id"])
    edit(lambda sites, layout: record_edits.additions(sites, layout, [fields]))
    for added in set(state.sites().routers["id"]) - before:
        select(("site", added))


def toolbar(sites: Sites | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        tool = st.segmented_control(
            "Tool",
            list(_ICONS),
            default="Select",
            required=True,
            format_func=lambda tool: f":material/{_ICONS[tool]}: {tool}",
            label_visibility="collapsed",
            disabled=sites is None,
            key=_TOOL,
        )
        st.caption(plain(_hint(str(tool), picked(sites)) if sites else ""), width="stretch")
        st.button("Undo", icon=":material/undo:", on_click=state.undo, disabled=not state.can_undo())
        st.button("Redo", icon=":material/redo:", on_click=state.redo, disabled=not state.can_redo())


def _hint(tool: str, pick: Pick) -> str:
    moving = f"Click where site {pick[1]} goes." if pick[:1] == ("site",) else "Drag a site, or click it."
    hints = {
        "Select": "Click a site or a link.",
        "Add": "Click anywhere, or on a cross.",
        "Move": moving,
        "Remove": "Click a site, or a link to forbid it.",
    }
    return hints[tool]


def show(district: District, layout: Layout, sites: Sites | None) -> None:
    if sites is None:
        layers = [bare_layer(district, layout)]
    else:
        hills = terrain_layers(sites)
        layers = [
            *hills,
            uncovered_layer(district, sites),
            sites_layer(district, layout, sites, faint=bool(hills)),
        ]
        if st.session_state.get(_TOOL) == "Move":
            layers.append(drag_layer())
        if pick := picked(sites):
            layers.append(pick_layer(sites, pick))
    on_click = None if sites is None else lambda click: _clicked(click, sites)
    show_map(sites_frame(district, layout), layers, key="sites_map", on_click=on_click)


def _clicked(click: Click, shown: Sites) -> None:
    """Use the chosen tool. A quick second click may name a site that the first one removed."""
    sites, pick = state.sites(), pick_of(click.key)
    if pick[:1] == ("drag",):
        select(pick_of(pick[1]))
        target = pick_of(pick[2])
        on_the_grid = target[:1] == ("dropped",) and _exists(target, sites, shown)
        _move(sites, target if on_the_grid else (), click)
    elif _exists(pick, sites, shown):
        _TOOLS[st.session_state.get(_TOOL) or "Select"](sites, pick, click)


def _select(sites: Sites, pick: Pick, click: Click) -> None:
    select(pick)
    if pick:
        st.session_state[PANEL] = EDIT_TAB


def _add(sites: Sites, pick: Pick, click: Click) -> None:
    if pick[:1] == ("site",):
        _select(sites, pick, click)
    else:
        add_site(_position(sites, pick, click))


def _move(sites: Sites, pick: Pick, click: Click) -> None:
    moving = picked(sites)
    if pick[:1] == ("site",):
        select(pick)
    elif moving[:1] == ("site",):
        edit(lambda sites, layout: record_edits.changes(sites, moving[1], _position(sites, pick, click)))


def _remove(sites: Sites, pick: Pick, click: Click) -> None:
    if pick[:1] == ("site",):
        edit(lambda sites, layout: [record_edits.removal(sites, pick[1])])
    elif pick[:1] == ("link",) and not record_edits.is_forbidden(sites, *pick[1:]):
        edit(lambda sites, layout: [record_edits.link_edit(sites, pick[1], pick[2], forbid=True)])


def _position(sites: Sites, pick: Pick, click: Click) -> record_edits.Fields:
    """Where the planner clicked; on a dropped site, exactly there, so that it stays on the grid."""
    if pick[:1] == ("dropped",):
        return record_edits.dropped_position(sites, int(pick[1]))
    return {"lon": round(click.lon, 6), "lat": round(click.lat, 6)}


_TOOLS: dict[str, Callable[[Sites, Pick, Click], None]] = {
    "Select": _select,
    "Add": _add,
    "Move": _move,
    "Remove": _remove,
}
