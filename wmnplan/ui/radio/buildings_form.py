"""The Radio page's buildings: the upload, the choice of their columns, and moving sites to roofs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import streamlit as st

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.output.escaping import plain
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.sightlines import ROOF_MAST_M, TALL_ROOF_MAST_M
from wmnplan.tables import Upload
from wmnplan.terrain.buildings import STOREY_M, Buildings
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.radio import obstacles
from wmnplan.ui.session import state

if TYPE_CHECKING:
    from wmnplan.district.layer import Layer

_FILES = "building_files"
_UNITS = {"m": "Metres", "ft": "Feet", "storeys": f"Storeys of {STOREY_M:g} m"}


@dataclass(frozen=True)
class _Files:
    """The last upload and the planner's answers about it. `layer` spares reading the files again."""

    uploads: tuple[Upload, ...]
    layer: "Layer | None" = None
    columns: tuple[str, ...] = ()
    buildings_layer: str | None = None
    building_height: str | None = None
    building_top: str | None = None
    building_unit: str | None = None
    buildings_crs: str | None = None
    default_height_m: float | None = None
    problem: InputError | None = None


def building_fields() -> None:
    obstacles.uploader(
        "Building footprints",
        "buildings",
        lambda uploads: _read(_Files(uploads)),
        help="Polygons in any format that the District page reads, with a height or a number of storeys. "
        "Your city's open data or OpenStreetMap usually has them.",
    )
    files: _Files | None = state.memory().get(_FILES)
    buildings: Buildings | None = obstacles.in_use_or_aside("buildings")
    with st.container():
        if files and files.problem:
            show_error(files.problem)
        if buildings is None:
            st.caption("Buildings block links, and a site on one stands on its roof.")
        else:
            st.caption(plain(" ".join([buildings.summary(), *buildings.notes])))
            _offer_roof_masts()
    with st.container():
        if files:
            _questions(files)
        elif buildings is not None:
            st.caption("To choose other columns, upload the file again.")
    with st.container():
        in_use = state.project().layout.buildings
        if in_use is not None and in_use.without_height.any():
            _default_height(in_use, files)
        if buildings is not None:
            obstacles.use_switch("buildings", buildings, help="Switch them off to see what they change.")
        if in_use is not None and isinstance(state.project().radio, PhysicalRadio):
            obstacles.climb_fields("buildings", "Move sites to the highest roofs")


def _offer_roof_masts() -> None:
    project = state.project()
    radio = project.radio
    if project.layout.buildings and isinstance(radio, PhysicalRadio) and radio.mast_m >= TALL_ROOF_MAST_M:
        st.button(
            f"Use roof masts of {ROOF_MAST_M:g} m",
            help=f"A mast counts from the roof, and the radio's is {radio.mast_m:g} m high.",
            on_click=lambda: state.update(radio=replace(radio, mast_m=ROOF_MAST_M)),
        )


def _questions(files: _Files) -> None:
    def ask(option: str, label: str, choices: tuple[str, ...], placeholder: str, help: str) -> None:
        st.selectbox(
            label,
            choices,
            index=None,
            format_func=(lambda unit: _UNITS[unit]) if option == "building_unit" else str,
            placeholder=placeholder,
            help=help,
            **bound(option, getattr(files, option), lambda answer: _answer(files, option, answer)),
        )

    asked = files.problem if isinstance(files.problem, Ambiguous) else None
    layers = files.layer.siblings if files.layer else asked.choices if asked else ()
    if len(layers) > 1:
        ask("buildings_layer", "Layer", layers, "Choose one", "The layer that holds the footprints.")
    if files.columns:
        ask(
            "building_top",
            "Column with the highest point",
            files.columns,
            "None: the main roof",
            "Such as a stair head or a water tower, measured from the ground. Installers put the antenna "
            "there, and many more links are then clear.",
        )
        main_roof = "The main roof's height above the ground, or the number of storeys."
        ask("building_height", "Column with the height", files.columns, "Found by its heading", main_roof)
        feet = "Many files from the United States are in feet and do not say so."
        ask("building_unit", "Unit of the height", tuple(_UNITS), "As the heading says", feet)
    if asked and asked.option == "building_height":
        _height_field(files.default_height_m, lambda metres: _answer(files, "default_height_m", metres))
    if files.layer and (files.buildings_crs or (files.problem and (not asked or "crs" in asked.option))):
        st.text_input(
            "Coordinate system of the buildings",
            placeholder="As the file says",
            help="A code such as EPSG:2263, where the file names no CRS or a wrong one.",
            **bound(
                "buildings_crs",
                files.buildings_crs or "",
                lambda crs: _answer(files, "buildings_crs", crs.strip() or None),
            ),
        )


def _default_height(buildings: Buildings, files: _Files | None) -> None:
    def give(metres: float | None) -> None:
        obstacles.change_layout(buildings=replace(buildings, default_height_m=metres))
        if files:
            state.memory()[_FILES] = replace(files, default_height_m=metres)

    st.caption(plain(buildings.without_height_note()))
    _height_field(buildings.default_height_m, give, key="building_default")
    rows = "\n".join(["row", *map(str, buildings.rows[buildings.without_height].tolist()), ""])
    st.download_button("List all their rows", rows, "buildings_without_height.csv", type="tertiary")


def _height_field(
    metres: float | None, give: Callable[[float | None], None], key: str = "building_default_for_all"
) -> None:
    st.number_input(
        "Default height (m)",
        value=None,
        step=STOREY_M,
        format="%g",
        placeholder="Such as 10",
        help="For the buildings that have no height of their own.",
        **bound(key, metres, give),
    )


def _answer(files: _Files, option: str, answer: Any) -> None:
    if option == "buildings_layer":
        files = _Files(files.uploads)
    _read(replace(files, **{option: answer}))


def _read(files: _Files) -> None:
    """A failure leaves the project as it was."""
    with state.slow_change("Reading the buildings"):
        # geopandas is slow to import.
        from wmnplan.terrain.building_files import buildings_of, footprint_layer
        from wmnplan.terrain.building_heights import number_columns

        project = state.project()
        try:
            layer = files.layer or footprint_layer(files.uploads, files.buildings_layer)
            files = replace(files, layer=layer, columns=tuple(number_columns(layer.table)))
            buildings = buildings_of(
                layer,
                project.district,
                np.reshape([(site.lon, site.lat) for site in project.layout.own_sites], (-1, 2)),
                building_height=files.building_height,
                building_top=files.building_top,
                building_unit=files.building_unit,
                default_height_m=files.default_height_m,
                buildings_crs=files.buildings_crs,
            )
        except InputError as error:
            state.memory()[_FILES] = replace(files, problem=error)
            return
        state.memory()[_FILES] = replace(files, problem=None)
        said = obstacles.put_to_use(buildings=buildings)
    if said:
        st.toast(said)
