"""How the plan behaves in service: its delays, and what each failure costs."""

import streamlit as st

from wmnplan.output.escaping import plain
from wmnplan.output.wording.plan import verdict
from wmnplan.ui.components import results
from wmnplan.ui.components.widgets import heading
from wmnplan.ui.study.delay import show_delays
from wmnplan.ui.study.failures import show_failures

with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    heading("Study", "What breaks when a router fails, and how long traffic waits.")
    summary = st.empty()
result = results.require_plan()
summary.caption(plain(verdict(result.plan, result.mesh.radio)))

failures, delays = st.tabs(["Failures", "Delay and buffers"], key="study_view", on_change="rerun")
if failures.open:
    with failures:
        show_failures(result)
else:
    with delays:
        show_delays(result)
