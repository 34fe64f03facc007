"""The Sites page's uploads: the planner's own sites, and land to exclude."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath

import shapely
import streamlit as st

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import counted
from wmnplan.district.district import District
from wmnplan.district.origin import Origin
from wmnplan.district.own_sites import OwnSites, SitesElsewhere, open_sites, read_own_sites
from wmnplan.district.reading import read_exclusion
from wmnplan.output.escaping import plain
from wmnplan.sites.layout import Layout, sites_of_table
from wmnplan.sites.site_list import sites_elsewhere
from wmnplan.tables import Upload
from wmnplan.tables.table import Table
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.district import description
from wmnplan.ui.district import view as district_view
from wmnplan.ui.district.answers import Answers, as_mappings, ask, show_question
from wmnplan.ui.session import state
from wmnplan.ui.sites.layout_state import attempt, change

_OWN, _LAND = "sites_own", "sites_exclusion"
_OWN_READ, _LAND_REPORT = "sites_own_read", "sites_land_report"
_USES = {False: "In place of the grid", True: "Added to the grid"}

Reader = Callable[[Layout, list[Upload], Answers], Layout]


@dataclass(frozen=True)
class _Files:
    """Uploads with the planner's answers. A `problem` keeps them out of the layout for now."""

    files: list[Upload]
    answers: Answers
    problem: InputError | None = None

    @cached_property
    def table(self) -> Table | None:
        """The sites' table with all its rows."""
        with suppress(InputError):
            return open_sites(self.files, self.answers).table
        return description.sheet_of(self.files, "sites_", self.answers)


def own_sites(district: District, layout: Layout) -> None:
    def read(layout: Layout, files: list[Upload], answers: Answers) -> Layout:
        try:
            own = read_own_sites(files, district=district, **answers)
        except SitesElsewhere:
            # Its questions, such as the one for a demand, come before the offer to plan the sites alone.
            sites_elsewhere(files, "", district, **answers)
            raise
        state.memory()[_OWN_READ] = (own.origin, own, _Files(files, answers))
        grid = layout.grid and bool(layout.own_sites)
        return replace(layout, own_sites=sites_of_table(own.table), sites_origin=own.origin, grid=grid)

    help_text = (
        "A CSV or XLSX table with longitude and latitude, or a point layer. Optional columns: id, role "
        "(gateway, may or never), demand in Mbit/s, height in metres, built (yes or no) and prices."
    )
    waiting = _uploader(_OWN, "Your own sites", help_text, read)
    if waiting is not None:
        if isinstance(waiting.problem, SitesElsewhere):
            _offer_sites_alone(waiting, district)
        _described(waiting, waiting.table, read)
        return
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
    if layout.sites_origin and (again := _read_again(layout.sites_origin, district)):
        district_view.report(again[0].report)
        _described(again[1], again[0].source, read)


def _read_again(origin: Origin, district: District) -> tuple[OwnSites, _Files] | None:
    """The reading of the layout's sites; after a reload, from the file that the project keeps."""
    if state.memory().get(_OWN_READ, (None,))[0] is not origin:
        state.memory()[_OWN_READ] = (origin, None, None)
        with suppress(InputError):
            files = _Files(list(origin.files), as_mappings(origin.answers))
            own = read_own_sites(files.files, district=district, **files.answers)
            state.memory()[_OWN_READ] = (origin, own, files)
    _, own, files = state.memory()[_OWN_READ]
    return own and (own, files)


def _described(files: _Files, table: Table | None, read: Reader) -> None:
    if table is None or not (table.whole or table).columns:
        return

    def changed(changes: Answers) -> None:
        outdated = ("sites_column", "sites_where") if "sites_header_row" in changes else ()
        answers = {option: value for option, value in files.answers.items() if option not in outdated}
        _take(_OWN, files.files, {k: v for k, v in (answers | dict(changes)).items() if v is not None}, read)

    with st.expander("How the file was read", key="sites_described", on_change="rerun") as section:
        if section.open:
            description.editor(table, files.answers, changed)
            description.filters(
                [files.table or table], table.description.where, "sites_where", files.answers, changed
            )
            demand = files.answers.get("sites_demand")
            st.number_input(
                "Demand of each site that has none in the file, in Mbit/s",
                min_value=0.0,
                value=None,
                placeholder="That of the people nearest to it",
                **bound(
                    "sites_one_demand", demand and float(demand), lambda new: changed({"sites_demand": new})
                ),
            )


def _offer_sites_alone(waiting: _Files, district: District) -> None:
    """Sites that lie far from the district are more often another job than a wrong CRS."""

    def take() -> None:
        title = PurePath(waiting.files[0].name).stem
        with state.slow_change("Reading"):
            if alone := sites_elsewhere(waiting.files, title, district, **waiting.answers):
                state.memory().pop(_waiting_key(_OWN), None)
                state.update(district=alone[0], layout=alone[1])

    st.button("Plan these sites without a district", type="primary", on_click=take)


def exclusion(district: District, layout: Layout) -> None:
    def read(layout: Layout, files: list[Upload], answers: Answers) -> Layout:
        more = read_exclusion(files, district=district, **answers)
        land = shapely.union_all([layout.exclusion, more.land])
        state.memory()[_LAND_REPORT] = (land, more.report)
        return replace(layout, exclusion=land)

    _uploader(
        _LAND,
        "Land to exclude" if layout.exclusion is None else "More land to exclude",
        "Polygons as a shapefile, GeoJSON, GeoPackage, KML or KMZ.",
        read,
    )
    st.caption("Water, forest or military land. No site of the grid stands there, not even a relay.")
    if layout.exclusion is not None:
        st.button("Exclude nothing", icon=":material/close:", on_click=lambda: change(exclusion=None))
        land, report = state.memory().get(_LAND_REPORT, (None, None))
        if land == layout.exclusion:
            district_view.report(report)


def _waiting_key(name: str) -> str:
    return f"{name}_waiting"


def _take(name: str, files: list[Upload], answers: Answers, read: Reader) -> None:
    """Files with a question wait for its answer. So do sites that other roles for their columns may mend."""

    def step(layout: Layout) -> Layout:
        try:
            changed = read(layout, files, answers)
        except InputError as error:
            waiting = _Files(files, answers, error.with_traceback(None))
            if not isinstance(error, Ambiguous) and (name != _OWN or waiting.table is None):
                raise
            state.memory()[_waiting_key(name)] = waiting
            return layout
        state.memory().pop(_waiting_key(name), None)
        return changed

    attempt(step)


def _uploader(name: str, label: str, help_text: str, read: Reader) -> _Files | None:
    """An uploader that empties itself once its files are read, and asks what they leave open."""
    key = f"{name}_{st.session_state.get(name, 0)}"

    def uploaded() -> None:
        st.session_state[name] = st.session_state.get(name, 0) + 1
        state.memory().pop(_waiting_key(name), None)
        if files := st.session_state[key]:
            _take(name, [Upload(file.name, file.getvalue()) for file in files], {}, read)

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=uploaded, help=help_text)
    waiting: _Files | None = state.memory().get(_waiting_key(name))
    with st.container():
        if waiting is not None:
            _explain(name, waiting, read)
    return waiting


def _explain(name: str, waiting: _Files, read: Reader) -> None:
    problem = waiting.problem
    if isinstance(problem, SitesElsewhere):
        st.info(
            plain(f"{problem} To serve the people there, upload their district first."),
            icon=":material/info:",
        )
    elif isinstance(problem, Ambiguous):
        show_question(problem)
    elif problem is not None:
        show_error(f"{problem} Nothing was changed.")
    # A system that the planner named may be the wrong one.
    if isinstance(problem, Ambiguous) and (
        "sites_crs" in waiting.answers or not isinstance(problem, SitesElsewhere)
    ):
        ask(
            problem, waiting.answers, lambda new: _take(name, waiting.files, {**waiting.answers, **new}, read)
        )
    st.button(
        "Discard this file", key=f"{name}_discard", on_click=state.memory().pop, args=(_waiting_key(name),)
    )
