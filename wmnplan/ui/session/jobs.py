"""Long work on a background thread, with progress and Stop."""

# Imported here so that its exit hook, which waits for every pool's threads, runs after ours.
import concurrent.futures.thread  # noqa: F401
import logging
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import streamlit as st

from wmnplan.common.errors import InputError

Report = TypeVar("Report")
REFRESH_SECONDS = 0.4
SECONDS_TO_END = 5.0

_jobs: "weakref.WeakSet[Job[Any]]" = weakref.WeakSet()


class Job(Generic[Report]):
    """Runs `work(job)` at once. The work appends to `reports`, ends soon after `stop` is set, and stores
    what it found itself, since no page may be open when it ends. It must not call Streamlit.
    """

    def __init__(self, work: Callable[["Job[Report]"], None]) -> None:
        self.stop = threading.Event()
        self.reports: list[Report] = []
        self.error = ""
        self._started = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        _jobs.add(self)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _run(self, work: Callable[["Job[Report]"], None]) -> None:
        try:
            work(self)
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A background job failed")
            self.error = f"This failed through a fault in wmnplan ({error!r}). Your work is unchanged."


def follow(job: Job[Report], draw: Callable[[Job[Report]], None], *, key: str) -> None:
    """Show a Stop button and redraw `draw(job)` while the job runs; when it ends, redraw the page."""

    def live() -> None:
        stop_button(job, key=key)
        draw(job)

    watch(job, live)


def watch(job: Job[Report], draw: Callable[[], None]) -> None:
    """As `follow`, for a page that has its Stop button elsewhere."""

    @st.fragment(run_every=REFRESH_SECONDS)
    def live() -> None:
        if not job.running:
            st.rerun()
        draw()

    live()


def stop_button(job: Job[Report], *, key: str) -> None:
    def stop() -> None:
        job.stop.set()
        job.wait(1.0)

    st.button("Stop", key=key, on_click=stop, icon=":material/stop:")


def _end_all() -> None:
    """Let every job store what it has and end its child processes."""
    jobs = list(_jobs)
    for job in jobs:
        job.stop.set()
    for job in jobs:
        job.wait(SECONDS_TO_END)


# `atexit` would be too late: Python first waits for the solver's threads, which wait for Stop.
threading._register_atexit(_end_all)  # type: ignore[attr-defined]
