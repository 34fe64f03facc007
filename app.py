"""Navigation."""

import streamlit as st

from wmnplan.ui.session import shell

PAGES = {
    "district": ("District", "map"),
    "sites": ("Sites", "grid_on"),
    "radio": ("Radio", "settings_input_antenna"),
    "solve": ("Solve", "play_circle"),
    "plan": ("Plan", "hub"),
    "compare": ("Compare", "compare_arrows"),
    "study": ("Study", "troubleshoot"),
    "export": ("Export", "download"),
    "project": ("Project", "save"),
}

st.set_page_config(page_title="wmnplan", page_icon=shell.ICON, layout="wide")
pages = [
    st.Page(f"pages/{name}.py", title=title, icon=f":material/{icon}:")
    for name, (title, icon) in PAGES.items()
]
page = st.navigation(pages, position="top")
shell.prepare()
page.run()
