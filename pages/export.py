"""Download the report, maps, GIS files and tables, one at a time or as one zip."""

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.ui.components import results
from wmnplan.ui.components.messages import errors_shown
from wmnplan.ui.export import view as export_view
from wmnplan.ui.session import state

project = state.project()
# A result without a plan still has its report, its map and its routers to hand on.
result = project.current_result or results.require_plan()
results.show_verdict(result)
results.show_standing(result)
with errors_shown(stop=True):
    exports = export_view.exports_of(project)
downloads, pictures = st.columns([2, 3], gap="medium")
with downloads:
    export_view.show_downloads(exports)
with pictures:
    export_view.show_pictures(exports)
for note in exports.notes():
    downloads.caption(plain(note))
