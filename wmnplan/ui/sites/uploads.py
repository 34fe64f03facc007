"""The Sites page's uploads: the planner's own sites, and land to exclude."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import shapely
import streamlit as st

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import counted
from wmnplan.district.district import District
from wmnplan.district.reading import read_exclusion, read_own_sites
from wmnplan.output.escaping import plain
from wmnplan.sites.layout import Layout, sites_of_table
from wmnplan.sites.site_list import has_demands, sites_elsewhere
from wmnplan.tables import Upload
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.district import view as district_view
from wmnplan.ui.session import state
from wmnplan.ui.sites.layout_state import attempt, change

_SITES_REPORT, _LAND_REPORT = "sites_own_report", "sites_land_report"
_OWN_WAITING = "sites_own_waiting"
_USES = {False: "In place of the grid", True: "Added to the grid"}
_QUESTIONS = {"crs": "Coordinate system, such as EPSG:32635", "layer": "Layer", "encoding": "Text encoding"}

Reader = Callable[[Layout, list[Upload], dict[str, Any]], Layout]


@dataclass(frozen=True)
class _Waiting:
    """Files that cannot be read until the planner answers a question."""

    files: list[Upload]
    question: Ambiguous
    answers: dict[str, Any] = field(default_factory=dict)


def own_sites(district: District, layout: Layout) -> None:
    def read(layout: Layout, files: list[Upload], answers: dict[str, Any]) -> Layout:
        own = read_own_sites(files, district=district, **answers)
        sites = sites_of_table(own.table)
        changed = replace(layout, own_sites=sites, grid=layout.grid and bool(layout.own_sites))
        state.memory()[_SITES_REPORT] = (changed.own_sites, own.report)
        return changed

    _uploader(
        "sites_own",
        "Your own sites",
        "A CSV or XLSX table with longitude and latitude, or a point layer. Optional columns: id, role "
        "(gateway, may or never), demand in Mbit/s, and height in metres.",
        read,
    )
    _offer_sites_alone(district)
    if not layout.own_sites:
        st.caption("Roofs, masts or poles that you can use, in place of the grid or added to it.")
        return
    st.radio(
        f"Use the {counted(len(layout.own_sites), 'site')}",
        list(_USES),
        format_func=_USES.__getitem__,
        horizontal=True,
        help="Added to the grid, they take the people nearest to them, and relays join them to the mesh.",
        **bound("sites_keep_grid", layout.grid, lambda grid: change(grid=grid)),
    )
    st.button("Remove your sites", icon=":material/close:", on_click=lambda: change(own_sites=(), grid=True))
    _report(_SITES_REPORT, layout.own_sites)


def _offer_sites_alone(district: District) -> None:
    """Sites that lie far from the district are more often another job than a wrong CRS."""
    waiting: _Waiting | None = state.memory().get(_OWN_WAITING)
    if waiting is None:
        return
    alone = sites_elsewhere(waiting.files, PurePath(waiting.files[0].name).stem, district, **waiting.answers)
    if alone is None:
        return

    def take() -> None:
        state.memory().pop(_OWN_WAITING, None)
        state.memory()[_SITES_REPORT] = (alone[1].own_sites, alone[0].report)
        state.update(district=alone[0], layout=alone[1])

    if has_demands(alone[1]):
        st.button("Plan these sites without a district", type="primary", on_click=take)
    else:
        st.caption("To plan these sites without a district, give them a column “demand”, in Mbit/s.")


def exclusion(district: District, layout: Layout) -> None:
    def read(layout: Layout, files: list[Upload], answers: dict[str, Any]) -> Layout:
        more = read_exclusion(files, district=district, **answers)
        land = shapely.union_all([layout.exclusion, more.land])
        state.memory()[_LAND_REPORT] = (land, more.report)
        return replace(layout, exclusion=land)

    _uploader(
        "sites_exclusion",
        "Land to exclude" if layout.exclusion is None else "More land to exclude",
        "Polygons as a shapefile, GeoJSON, GeoPackage, KML or KMZ.",
        read,
    )
    st.caption("Water, forest or military land. No site of the grid stands there, not even a relay.")
    if layout.exclusion is not None:
        st.button("Exclude nothing", icon=":material/close:", on_click=lambda: change(exclusion=None))
        _report(_LAND_REPORT, layout.exclusion)


def _report(key: str, in_use: object) -> None:
    """The report of the last upload, while that is what the layout holds."""
    read, report = state.memory().get(key, (None, None))
    if read == in_use:
        district_view.report(report)


def _uploader(name: str, label: str, help_text: str, read: Reader) -> None:
    """An uploader that empties itself once its files are read, and asks what they leave open."""
    key, waiting_key = f"{name}_{st.session_state.get(name, 0)}", f"{name}_waiting"

    def take(files: list[Upload], answers: dict[str, Any]) -> None:
        def step(layout: Layout) -> Layout:
            try:
                changed = read(layout, files, answers)
            except Ambiguous as question:
                state.memory()[waiting_key] = _Waiting(files, question, answers)
                return layout
            state.memory().pop(waiting_key, None)
            return changed

        attempt(step)

    def uploaded() -> None:
        st.session_state[name] = st.session_state.get(name, 0) + 1
        state.memory().pop(waiting_key, None)
        if files := st.session_state[key]:
            take([Upload(file.name, file.getvalue()) for file in files], {})

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=uploaded, help=help_text)
    if waiting := state.memory().get(waiting_key):
        _ask(waiting, take)
        st.button(
            "Discard this file", key=f"{name}_discard", on_click=state.memory().pop, args=(waiting_key,)
        )


def _ask(waiting: _Waiting, take: Callable[[list[Upload], dict[str, Any]], None]) -> None:
    option, choices = waiting.question.option, waiting.question.choices
    label = _QUESTIONS.get(option.rpartition("_")[2], "Your answer")
    st.warning(plain(waiting.question), icon=":material/help:")

    def answer(text: str | None) -> None:
        if text:
            take(waiting.files, waiting.answers | {option: text})

    if choices and not option.endswith("crs"):
        st.selectbox(label, choices, index=None, **bound(f"answer_{option}", None, answer))
    else:
        st.text_input(label, **bound(f"answer_{option}", "", answer))
