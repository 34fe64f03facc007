"""Ask which coordinate system a file is in, and show where each answer would put it."""

import streamlit as st

from wmnplan.district.crs import parse_crs, position_words, transformed
from wmnplan.district.crs_candidates import CrsCandidate, candidates
from wmnplan.district.layer import Layer, Shapes
from wmnplan.district.shapes import drawable
from wmnplan.output.escaping import plain
from wmnplan.output.maps.district import outline_preview
from wmnplan.ui.components.map_view import show_map
from wmnplan.ui.district.draft_state import answer

SEARCH = "district_crs_search"


def chooser(layer: Layer) -> CrsCandidate | None:
    """Returns the system that the planner is looking at and has not taken yet."""
    search = st.text_input(
        "EPSG code, country, or latitude and longitude",
        key=SEARCH,
        placeholder="EPSG:32635, or Türkiye, or 40.98, 29.06",
        help="The office that made the file knows its code. Failing that, copy a position in the district "
        "from any web map, and the systems that put the file there are listed.",
    )
    if not search.strip():
        return None
    found = candidates(layer.shapes, search)
    if not found:
        st.caption(
            plain(f"No coordinate system for “{search}” fits these coordinates. Try a code or a position.")
        )
        return None
    candidate: CrsCandidate | None = found[0]
    if len(found) > 1:
        candidate = st.selectbox(
            "Systems that fit", found, index=None, format_func=_label, placeholder="Choose one to preview"
        )
    if candidate is None:
        return None
    st.caption(
        plain(
            f"In {candidate.name}, the district lies around {position_words(candidate.lon, candidate.lat)}."
        )
    )
    st.button("Use this coordinate system", type="primary", on_click=_take, args=(candidate,))
    return candidate


def _label(candidate: CrsCandidate) -> str:
    return f"{position_words(candidate.lon, candidate.lat)}: {candidate.code} {candidate.name}"


def _take(candidate: CrsCandidate) -> None:
    st.session_state[SEARCH] = ""
    answer("crs", candidate.code)


def preview(layer: Layer, candidate: CrsCandidate | None, placed: Shapes | None) -> None:
    """The shapes where `candidate` would put them, else as `placed`, else on a plain background."""
    shapes, crs = drawable(layer.shapes), parse_crs(candidate.code) if candidate else None
    caption = "Preview of the new shapes, which have no populations yet."
    if candidate and crs:
        placed = drawable(transformed(shapes, crs))
        caption = f"Preview in {candidate.name}, around {position_words(candidate.lon, candidate.lat)}."
    if placed is not None and len(placed):
        frame, outlines = outline_preview(placed, placed=True)
    else:
        caption = "Preview of the shapes as the file has them, not yet placed on the earth."
        frame, outlines = outline_preview(shapes, placed=False)
    st.caption(plain(caption))
    show_map(frame, [outlines], key="district_preview")
