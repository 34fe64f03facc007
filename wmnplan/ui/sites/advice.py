"""Warnings about a placement, and the buttons that mend a mesh in pieces."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import streamlit as st

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, listed
from wmnplan.district.district import District
from wmnplan.output.escaping import plain
from wmnplan.sites.connectivity import pieces_of, usable_links
from wmnplan.sites.edits import Edit
from wmnplan.sites.layout import Layout
from wmnplan.sites.masts import reconnecting_masts
from wmnplan.sites.placement import place_sites
from wmnplan.sites.reconnect import longer_range_m, reconnecting_relays
from wmnplan.sites.record_edits import with_edits
from wmnplan.sites.sites import Sites
from wmnplan.ui.components.messages import show_warnings
from wmnplan.ui.sites.layout_state import change, edit


class _Remedy(NamedTuple):
    label: str
    help: str
    edits: Sequence[Edit]


def piece_count(sites: Sites) -> int:
    return len(pieces_of(usable_links(sites)))


def advice(district: District, layout: Layout, sites: Sites) -> None:
    """The warnings, the buttons that join a mesh in pieces, and what was assumed."""
    show_warnings(sites.warnings)
    if not layout.is_design and piece_count(sites) > 1:
        with st.container(horizontal=True):
            remedies(district, layout, sites)
    for note in sites.notes:
        st.caption(plain(note))


def remedies(district: District, layout: Layout, sites: Sites) -> None:
    """A button for each way that is found to leave fewer pieces."""
    for remedy in _remedies(district, layout, sites):
        st.button(remedy.label, help=plain(remedy.help), on_click=_take, args=(remedy.edits,))
    if range_m := longer_range_m(sites):
        st.button(
            f"Use a range of {length_text(range_m)}",
            help="The shortest range that connects these routers. Check that your radio reaches so far.",
            on_click=lambda: change(range_m=range_m),
        )


def _take(edits: Sequence[Edit]) -> None:
    edit(lambda sites, layout: edits)


@lru_cache(maxsize=2)
def _remedies(district: District, layout: Layout, sites: Sites) -> list[_Remedy]:
    relays, masts = reconnecting_relays(district, layout, sites), reconnecting_masts(sites)
    raised = listed(f"site {mast.router} to {mast.height_m:g} m" for mast in masts)
    offers = [
        _Remedy(f"Add {counted(len(relays), 'relay')}", "On the grid if possible, and else off it.", relays),
        _Remedy(f"Raise {counted(len(masts), 'mast')}", f"Raises {raised}.", masts),
    ]
    tried = []
    for offer in (offer for offer in offers if offer.edits):
        left = piece_count(place_sites(district, with_edits(layout, sites, offer.edits), radio=sites.radio))
        outcome = " to join them" if left == 1 else f", leaving {left:,} pieces"
        tried.append(offer._replace(label=offer.label + outcome))
    return tried
