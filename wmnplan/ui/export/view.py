"""The Export page's download buttons and its preview of the maps."""

import mimetypes
from functools import partial
from pathlib import PurePosixPath

import streamlit as st

from wmnplan.output.exports.catalogue import Exports
from wmnplan.output.exports.folder import SLOTS_FOLDER
from wmnplan.project.project import Project

# For each kind of use, the files that serve it: name, label and help. A result may lack some.
_GROUPS = {
    "To read and print": [
        ("report.html", "Report", "Verdict, map, coverage, cost and sites. Print it from a browser."),
        ("map.html", "Interactive map", "One HTML file that works offline."),
    ],
    "For the crew": [
        (
            "install.csv",
            "Install sheet",
            "Each radio's mast, azimuth, tilt, channel, power and expected signal.",
        ),
        ("bill.csv", "Bill of materials", "The sites, gateways and radios in use, with their prices."),
    ],
    "For QGIS and Google Earth": [
        (
            "plan.gpkg",
            "GeoPackage",
            "Routers, links and service areas in one file. The best choice for QGIS.",
        ),
        ("shapefiles.zip", "Shapefiles", "The same layers, zipped. Long column names are shortened."),
        ("plan.kml", "KML", "For Google Earth, coloured by tree."),
    ],
    "For spreadsheets": [
        ("plan.xlsx", "Excel workbook", "A summary, and a sheet for each table."),
    ],
    "For wmnplan and scripts": [
        ("plan.json", "plan.json", "Gateways, routes, channels, rates, slots and powers."),
        ("sites.csv", "sites.csv", "The routers, as the command `wmnplan solve` reads them."),
        ("design.json", "design.json", "The design's cost, coverage, bound, curve and phases."),
        ("netjson.json", "NetJSON", "The topology as a NetworkGraph, for mesh monitoring tools."),
        ("plan-radio.toml", "Radio file", "The radio of this plan, as the flag `--radio` reads it."),
        ("project.wmnplan", "Project", "Opens on the Project page, without solving again."),
    ],
}
# Formats with a file for each layer or table, and the group that they stand in.
_MENUS = {"For QGIS and Google Earth": ("GeoJSON", ".geojson"), "For spreadsheets": ("CSV", ".csv")}
_WITH_A_BUTTON = {name for files in _GROUPS.values() for name, _, _ in files}
_ICON = ":material/download:"
PREVIEW_HEIGHT = 520


def exports_of(project: Project) -> Exports:
    """Kept while the project stays the same, so that stepping through the slots draws the backdrop once."""
    kept: Exports | None = st.session_state.get("exports")
    if kept is None or kept.project is not project:
        kept = st.session_state["exports"] = Exports(project)
    return kept


def show_downloads(exports: Exports) -> None:
    st.download_button(
        "Download everything (zip)",
        exports.archive,
        "wmnplan-export.zip",
        "application/zip",
        type="primary",
        icon=_ICON,
        on_click="ignore",
        help=f"All {len(exports.names):,} files. A large plan takes some seconds to pack.",
    )
    for title, files in _GROUPS.items():
        if not any(name in exports.names for name, _, _ in files):
            continue
        st.markdown(f"**{title}**")
        with st.container(horizontal=True):
            for name, label, about in files:
                _download(exports, name, label, about)
            if title in _MENUS:
                _menu(exports, *_MENUS[title])


def show_pictures(exports: Exports) -> None:
    """The map of the plan or of one slot, as it is exported."""
    slots = len(exports.result.plan.slots)
    with st.container(horizontal=True, vertical_alignment="center"):
        slot = _chosen_slot(slots) if slots else 0
        names = {kind: exports.slot_name(slot, kind) if slot else f"map.{kind}" for kind in ("png", "svg")}
        _download(exports, names["png"], "PNG", "This map, for slides and documents.")
        _download(exports, names["svg"], "SVG", "This map, sharp at any size and editable.")
        if slots:
            every_slot = partial(exports.archive, SLOTS_FOLDER)
            about = "The map of every slot as PNG and SVG, zipped."
            st.download_button(
                "All slots", every_slot, "slots.zip", icon=_ICON, on_click="ignore", help=about
            )
    st.html(f"<style>.st-key-preview img {{ max-height: {PREVIEW_HEIGHT}px; object-fit: contain; }}</style>")
    with st.container(key="preview"):
        st.image(exports.content(names["svg"]).decode(), width="stretch")


def _chosen_slot(slots: int) -> int:
    """0 stands for the whole plan."""
    return st.selectbox(
        "Map",
        range(slots + 1),
        format_func=lambda slot: f"Slot {slot} of {slots}" if slot else "The whole plan",
        label_visibility="collapsed",
    )


def _menu(exports: Exports, label: str, suffix: str) -> None:
    names = [name for name in exports.names if name.endswith(suffix) and name not in _WITH_A_BUTTON]
    if names:
        with st.popover(label), st.container(horizontal=True, width=300):
            for name in names:
                _download(exports, name, name.removesuffix(suffix).replace("_", " ").capitalize())


def _download(exports: Exports, name: str, label: str, about: str | None = None) -> None:
    if name in exports.names:
        st.download_button(
            label,
            partial(exports.content, name),
            PurePosixPath(name).name,
            mimetypes.guess_type(name)[0] or "application/octet-stream",
            key=f"export_{name}",
            help=about,
            icon=_ICON,
            on_click="ignore",
        )
