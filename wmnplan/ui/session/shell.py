"""What happens before every page."""

from functools import cache
from importlib import import_module
from pathlib import Path

import streamlit as st

from wmnplan import Network, Settings, solve
from wmnplan.solvers.search import compiling
from wmnplan.ui.session import recent, visits
from wmnplan.ui.session.jobs import Job
from wmnplan.ui.session.welcome import show_welcome

ASSETS = Path(__file__).parent / "assets"
ICON = ASSETS / "icon.svg"
SECONDS_FOR_FIRST_PAGE = 3.0


def prepare(*, first_step: bool) -> None:
    st.logo(ICON, size="large")
    st.html(ASSETS / "app.css")
    # Notices come and go inside one container, so that the page below keeps its place and maps their zoom.
    with st.container():
        visits.resume()
    with st.container(key="unseen"):
        visits.keep_in_address()
        recent.exchange_with_browser()
    with st.container():
        recent.offer_latest()
        if first_step:
            show_welcome()
    _warm_up_once()


@cache
def _warm_up_once() -> Job[None]:
    return Job(_warm_up)


def _warm_up(job: Job[None]) -> None:
    """Compile and load what the first solve, click on a router and export would otherwise wait for."""
    compiling.warm_up()
    if job.stop.wait(SECONDS_FOR_FIRST_PAGE) or not compiling.wait_until_compiled(job.stop.is_set):
        return
    from wmnplan.solvers.search.precompile import precompile
    from wmnplan.studies.delay import waits

    precompile("annealing")
    network = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [1, 1, 1])
    plan = solve(network, Settings(gateways=1, slots=4, engine="search"), stop=job.stop)
    if plan.found:
        waits(network, plan, 1.0)
    # None of wmnplan.ui: the map component registers only when a page's own thread imports it.
    for module in ("charts.sweep", "exports.catalogue"):
        if not job.stop.is_set():
            import_module(f"wmnplan.output.{module}")
