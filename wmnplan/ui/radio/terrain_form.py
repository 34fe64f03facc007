"""The Radio page's terrain: the upload, its questions, and moving sites to high ground."""

from dataclasses import dataclass, replace

import streamlit as st

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.output.escaping import plain
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.tables import Upload
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.radio import obstacles
from wmnplan.ui.session import state

_FILES = "terrain_files"
_UNITS = {None: "As the file says, or metres", "m": "Metres", "ft": "Feet"}


@dataclass(frozen=True)
class _Files:
    """The last upload and the planner's answers about it, kept so that it can be read again."""

    uploads: tuple[Upload, ...]
    crs: str | None = None
    unit: str | None = None
    ground: str | None = None
    problem: InputError | None = None


def terrain_fields() -> None:
    obstacles.uploader(
        "Elevation",
        "terrain",
        lambda uploads: _read(_Files(uploads)),
        help="GeoTIFF, SRTM .hgt, ASCII grid, BIL, IMG or XYZ, in any CRS: one tile or several at once, "
        "zipped or not. Only the part around the district is kept. Pixels of 30 m or less suit most links.",
    )
    files: _Files | None = state.memory().get(_FILES)
    in_use, terrain = state.project().layout.terrain, obstacles.in_use_or_aside("terrain")
    with st.container():
        if files and isinstance(files.problem, Ambiguous) and files.problem.option == "terrain_file":
            _choose_ground(files, files.problem)
        elif files and files.problem:
            show_error(files.problem)
        if terrain is None:
            st.caption("An elevation raster, such as a GeoTIFF. Without it, the ground is taken as level.")
        else:
            st.caption(plain(" ".join([terrain.summary(), *terrain.notes])))
            obstacles.use_switch("terrain", terrain, help="Switch it off to see what the hills change.")
        if in_use is not None and isinstance(state.project().radio, PhysicalRadio):
            obstacles.climb_fields("terrain", "Move sites to high ground")
    if files:
        asks_crs = isinstance(files.problem, Ambiguous) and files.problem.option == "terrain_crs"
        with st.expander("Wrong place or wrong heights?", expanded=asks_crs):
            _questions(files)


def _choose_ground(files: _Files, question: Ambiguous) -> None:
    st.warning(plain(question), icon=":material/help:")
    st.selectbox(
        "The raster that is the ground",
        question.choices,
        index=None,
        **bound("terrain_file", None, lambda name: _read(replace(files, ground=name))),
    )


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
    if files.ground:
        st.button(
            "Choose another raster", type="tertiary", on_click=_read, args=(replace(files, ground=None),)
        )
    st.button("Read again around this district", type="tertiary", on_click=_read, args=(files,))


def _read(files: _Files) -> None:
    """A failure leaves the project as it was."""
    with state.slow_change("Reading the terrain"):
        from wmnplan.terrain.reading import places_of, read_terrain  # rasterio is slow to import

        project = state.project()
        assert project.district is not None
        try:
            around = places_of(project.district, [(site.lon, site.lat) for site in project.layout.own_sites])
            terrain = read_terrain(
                files.uploads,
                around,
                terrain_crs=files.crs,
                terrain_unit=files.unit,
                terrain_file=files.ground,
            )
        except InputError as error:
            state.memory()[_FILES] = replace(files, problem=error)
            return
        state.memory()[_FILES] = replace(files, problem=None)
        said = obstacles.put_to_use(terrain=terrain)
    if said:
        st.toast(said)
