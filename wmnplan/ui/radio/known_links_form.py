"""The Radio page's known links: the upload, and how the model compares with them."""

import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted
from wmnplan.output.escaping import plain
from wmnplan.radio.known_links_file import read_known_links
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.sightlines import known_link_table, model_check
from wmnplan.sites.sites import Sites
from wmnplan.tables import Upload
from wmnplan.tables.notes import Notes
from wmnplan.ui.components.data_table import show_grid
from wmnplan.ui.components.messages import show_error
from wmnplan.ui.radio import obstacles
from wmnplan.ui.session import state

_OUTCOME = "known_links_outcome"
_HEADINGS = {
    "from": "From",
    "to": "To",
    "distance_m": "Length (m)",
    "works": "Works",
    "model_works": "Works in the model",
    "signal_dbm": "Measured (dBm)",
    "model_signal_dbm": "Model (dBm)",
    "error_db": "Model less measured (dB)",
}


def known_link_fields(sites: Sites) -> None:
    with st.container():
        obstacles.uploader(
            "Links that you have tried or measured",
            "known_links",
            _read,
            help="A CSV or XLSX table with the columns from and to (site ids), and optionally works (yes or "
            "no) and signal_dbm (measured at full power).",
        )
        outcome = state.memory().get(_OUTCOME)
        if isinstance(outcome, InputError):
            show_error(outcome)
        if sites.known_links:
            notes = outcome if isinstance(outcome, list) else []
            st.caption(plain(" ".join([f"{counted(len(sites.known_links), 'known link')} in use.", *notes])))
            st.button("Remove the known links", on_click=lambda: obstacles.change_layout(known_links=()))
    with st.container():
        if not sites.known_links:
            st.caption(
                "What you know overrules the model. A link that works is taken as clear, or at its measured "
                "signal, and one that does not is never used. You also see how far off the model is."
            )
        elif isinstance(sites.radio, PhysicalRadio) and len(table := known_link_table(sites, sites.radio)):
            st.markdown(plain(" ".join(model_check(sites, sites.radio))))
            # Where the model is wrong comes first.
            order = (table["works"] == table["model_works"]).argsort(kind="stable")
            shown = table.iloc[order][list(_HEADINGS)].dropna(axis="columns", how="all")
            for column in ("works", "model_works"):
                shown[column] = shown[column].map({True: "yes", False: "no"})
            show_grid(shown, _HEADINGS, most_rows=6)


def _read(uploads: tuple[Upload, ...]) -> None:
    """A failure leaves the project as it was."""
    with state.slow_change("Reading the known links"):
        notes = Notes()
        try:
            links = read_known_links(uploads, notes)
        except InputError as error:
            state.memory()[_OUTCOME] = error
            return
        state.memory()[_OUTCOME] = [*notes.assumed, *notes.repaired, *notes.left_out]
        obstacles.change_layout(known_links=links)
