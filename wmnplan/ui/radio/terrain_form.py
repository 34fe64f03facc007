"""The Radio page's terrain: the upload, its questions, and moving sites to high ground."""

from dataclasses import dataclass, replace

import streamlit as st

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.lengths import length_text, rounded_down
from wmnplan.output.escaping import plain
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.presets import DEFAULT_PRESET, PRESETS
from wmnplan.sites.layout import MOST_CLIMB
from wmnplan.tables import Upload
from wmnplan.terrain.terrain import Terrain
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.session import state

_FILES, _ASIDE, _UPLOADS = "terrain_files", "terrain_aside", "terrain_uploads"
_UNITS = {None: "As the file says, or metres", "m": "Metres", "ft": "Feet"}
# The distance offered at first, as a part of the spacing.
_USUAL_CLIMB = 0.25


@dataclass(frozen=True)
class _Files:
    """The last upload and the planner's answers about it, kept so that it can be read again."""

    uploads: tuple[Upload, ...]
    crs: str | None = None
    unit: str | None = None
    problem: InputError | None = None


def terrain_fields() -> None:
    key = f"{_UPLOADS}_{st.session_state.get(_UPLOADS, 0)}"
    st.file_uploader(
        "Elevation",
        accept_multiple_files=True,
        key=key,
        on_change=_take,
        args=(key,),
        help="GeoTIFF or SRTM .hgt, in any CRS: one tile or several at once, zipped or not. Only the part "
        "around the district is kept. Pixels of 30 m or less suit most links.",
    )
    files: _Files | None = state.memory().get(_FILES)
    in_use = state.project().layout.terrain
    district, aside = st.session_state.get(_ASIDE, (None, None))
    terrain: Terrain | None = in_use or (aside if district is state.project().district else None)
    with st.container():
        if files and files.problem:
            show_error(files.problem)
        if terrain is None:
            st.caption("GeoTIFF or SRTM .hgt. Without it, the ground is taken as level.")
        else:
            st.caption(plain(" ".join([terrain.summary(), *terrain.notes])))
            st.toggle(
                "Use the terrain",
                help="Switch it off to see what the hills change.",
                **bound("terrain_on", in_use is not None, lambda on: _switch(terrain, on)),
            )
        if in_use is not None and isinstance(state.project().radio, PhysicalRadio):
            _high_ground()
    if files:
        with st.expander("Wrong place or wrong heights?", expanded=isinstance(files.problem, Ambiguous)):
            _questions(files)


def _questions(files: _Files) -> None:
    st.text_input(
        "Coordinate system",
        placeholder="As the file says",
        help="A code such as EPSG:32635, where the file names no CRS or a wrong one.",
        **bound("terrain_crs", files.crs or "", lambda crs: _read(replace(files, crs=crs.strip() or None))),
    )
    units = {words: unit for unit, words in _UNITS.items()}
    st.selectbox(
        "Unit of the heights",
        list(units),
        help="Some elevation models, mostly of the United States, are in feet and do not say so.",
        **bound("terrain_unit", _UNITS[files.unit], lambda words: _read(replace(files, unit=units[words]))),
    )
    st.button("Read again around this district", type="tertiary", on_click=_read, args=(files,))


def _high_ground() -> None:
    layout = state.project().layout
    usual = rounded_down(_USUAL_CLIMB * layout.spacing_m)
    st.toggle(
        "Move sites to high ground",
        help="Each site moves to the highest ground near it that is inside the district and not excluded. "
        "Your own gateways, and your own sites with a height, stay.",
        **bound("terrain_climb", layout.high_ground_m > 0, lambda on: _climb(usual * on)),
    )
    if layout.high_ground_m:
        most = length_text(MOST_CLIMB * layout.spacing_m)
        st.number_input(
            "Within (m)",
            step=50.0,
            format="%g",
            help=f"A site of the grid moves {most} at most, so that no two reach the same hilltop.",
            **bound("terrain_climb_m", float(layout.high_ground_m), _climb),
        )


def _climb(metres: float) -> None:
    state.update(layout=replace(state.project().layout, high_ground_m=metres))


def _switch(terrain: Terrain, on: bool) -> None:
    st.session_state[_ASIDE] = (state.project().district, terrain)
    state.update(layout=replace(state.project().layout, terrain=terrain if on else None))


def _take(key: str) -> None:
    uploads = tuple(Upload(file.name, file.getvalue()) for file in st.session_state[key] or ())
    if uploads:
        # A new key empties the uploader, so that the next files replace these.
        st.session_state[_UPLOADS] = st.session_state.get(_UPLOADS, 0) + 1
        _read(_Files(uploads))


def _read(files: _Files) -> None:
    """A failure leaves the project as it was."""
    with state.slow_change("Reading the terrain"):
        from wmnplan.terrain.reading import places_of, read_terrain  # rasterio is slow to import

        project = state.project()
        assert project.district is not None
        try:
            around = places_of(project.district, [(site.lon, site.lat) for site in project.layout.own_sites])
            terrain = read_terrain(files.uploads, around, terrain_crs=files.crs, terrain_unit=files.unit)
        except InputError as error:
            state.memory()[_FILES] = replace(files, problem=error)
            return
        state.memory()[_FILES] = replace(files, problem=None)
        radio = project.radio if isinstance(project.radio, PhysicalRadio) else PRESETS[DEFAULT_PRESET].radio
        state.update(layout=replace(project.layout, terrain=terrain), radio=radio)
    if radio is not project.radio:
        st.toast(f"Terrain needs a real radio, so the {PRESETS[DEFAULT_PRESET].title} is now in use.")
