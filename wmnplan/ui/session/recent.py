"""The way back to earlier work, for a planner who returns without its address.

Only the browser knows which projects are its own. The server keeps no list that a visitor could see.
"""

import time
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from wmnplan.common.wording import counted
from wmnplan.output.escaping import plain
from wmnplan.ui.session import state, visits

_SCRIPT = (Path(__file__).parent / "assets" / "recent.js").read_text(encoding="utf-8")
_KNOWN = "known_projects"


@dataclass(frozen=True)
class Recent:
    secret: str
    title: str
    used: float

    @property
    def age(self) -> str:
        minutes = int(time.time() - self.used) // 60
        for unit, length in (("day", 24 * 60), ("hour", 60), ("minute", 1)):
            if minutes >= length:
                return f"{counted(minutes // length, unit)} ago"
        return "just now"


def exchange_with_browser() -> None:
    """Have the browser remember this tab's project, and learn once which others it knows."""
    secret = visits.own_secret()
    data = {
        "secret": secret,
        "title": visits.name_of(state.project()),
        "saved": _is_saved(),
        "asking": _KNOWN not in st.session_state,
    }
    memory = st.components.v2.component("wmnplan_recent", js=_SCRIPT)
    known = memory(data=data, key=f"recent_{secret}", on_known_change=lambda: None).get("known")
    if isinstance(known, list):
        st.session_state[_KNOWN] = [entry for entry in known if isinstance(entry, list) and len(entry) == 2]


def projects() -> list[Recent]:
    """This browser's projects that are still kept and not open in a tab, the latest first."""
    found = [
        Recent(str(secret), str(title), used)
        for secret, title in st.session_state.get(_KNOWN, ())
        if (used := visits.autosaves().last_used(str(secret))) and not visits.is_open(str(secret))
    ]
    return sorted(found, key=lambda each: -each.used)


def offer_latest() -> None:
    """Until this tab has work of its own, offer the latest project."""
    if _is_saved() or st.session_state.get("starting_afresh") or not (found := projects()):
        return
    latest = found[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(plain(f"You last worked on {latest.title}, {latest.age}."), icon=":material/history:")
        st.button("Continue it", on_click=visits.return_to, args=(latest.secret,))
        st.button(
            "Not now", type="tertiary", on_click=st.session_state.update, kwargs={"starting_afresh": True}
        )


def _is_saved() -> bool:
    return visits.autosaves().last_used(visits.own_secret()) is not None
