"""How the plan behaves in service: its delays, and what each failure costs."""

import streamlit as st

from wmnplan.ui.components import results
from wmnplan.ui.components.widgets import heading
from wmnplan.ui.study.delay import show_delays
from wmnplan.ui.study.failures import show_failures

heading("Study", "What breaks when a router fails, and how long traffic waits.")
result = results.require_plan()
results.show_verdict(result)
results.show_standing(result)

failures, delays = st.tabs(["Failures", "Delay and buffers"], key="study_view", on_change="rerun")
if failures.open:
    with failures:
        show_failures(result)
else:
    with delays:
        show_delays(result)
