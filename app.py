"""Navigation: the numbered steps of the main path, then the pages that explore a plan, then the project."""

import streamlit as st

from wmnplan.ui.session import shell

# app.css draws the arrows between the steps and the rules between the groups.
STEPS = ("district", "sites", "radio", "solve", "plan", "export")
TOOLS = {"design": "savings", "compare": "compare_arrows", "study": "troubleshoot", "project": "folder_open"}
ICONS = {name: f"counter_{number}" for number, name in enumerate(STEPS, 1)} | TOOLS

st.set_page_config(page_title="wmnplan", page_icon=shell.ICON, layout="wide")
pages = [
    st.Page(f"pages/{name}.py", title=name.capitalize(), icon=f":material/{icon}:")
    for name, icon in ICONS.items()
]
page = st.navigation(pages, position="top")
# A phone folds the top bar away, so there the steps stand above the page.
with st.container(key="steps", horizontal=True, gap=None, horizontal_alignment="distribute"):
    for step in pages[: len(STEPS)]:
        st.page_link(step, label=f"**{step.title}**" if step is page else step.title)
shell.prepare(first_step=page is pages[0])
page.run()
