"""One-click next steps that a result calls for: meet demand, use real equipment, drop idle relays."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from wmnplan.common.wording import counted
from wmnplan.district.district import District
from wmnplan.model.settings import Settings
from wmnplan.output.escaping import plain
from wmnplan.output.wording.plan import meets_demand, radio_remark
from wmnplan.output.wording.warnings import relay_purposes
from wmnplan.project.project import Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.presets import DEFAULT_KIT, KITS, Preset
from wmnplan.sites.record_edits import removal, with_edits
from wmnplan.studies.relays import idle_relays
from wmnplan.ui.components.messages import errors_shown
from wmnplan.ui.session import state
from wmnplan.ui.session.solve_job import Reaching, latest_job, running_job, start_solving

_REACH = (
    "Keeps the sites and the radio, and looks for the fewest gateways that meet all demand, with any number "
    "of slots."
)


def offer_improvements(result: Result) -> None:
    """Buttons for a horizontal container beside the verdict."""
    if running_job(state.workspace()):
        return
    if result.plan.found and not meets_demand(result.plan):
        st.button(
            "Reach 100%",
            type="primary",
            icon=":material/trending_up:",
            on_click=_reach,
            help=_REACH,
        )
    if radio_remark(result.plan, result.mesh.radio) and result.mesh.district is not None:
        kit = _usual_kit(result.mesh.district)
        st.button(
            "Use real equipment",
            icon=":material/cell_tower:",
            on_click=_change_and_solve,
            args=(partial(_equip, kit.radio),),
            help=plain(f"Solves again with this kit: {kit.title}. The Radio page has others."),
        )


def offer_savings(result: Result) -> None:
    """Ways to build less: without idle relays, and with no more gateways than the demand needs."""
    job = latest_job(state.workspace())
    if job is not None and job.running:
        return
    searched = isinstance(job, Reaching) and job.best is result
    with st.container(horizontal=True):
        _offer_dropping_relays(result)
        if meets_demand(result.plan) and len(result.plan.gateways) > 1 and not searched:
            st.button(
                "Find the fewest gateways", icon=":material/trending_down:", on_click=_reach, help=_REACH
            )


def _offer_dropping_relays(result: Result) -> None:
    sites = result.mesh.sites
    if sites is None or not (idle := idle_relays(result.network, result.plan)):
        return

    def drop() -> None:
        project = state.project()
        layout = with_edits(project.layout, sites, (removal(sites, relay) for relay in idle))
        fixed = tuple(router for router in result.settings.fixed_gateways if router not in idle)
        state.update(layout=layout, settings=replace(result.settings, fixed_gateways=fixed))

    st.button(
        f"Drop {counted(len(idle), 'idle relay')}",
        icon=":material/remove_circle_outline:",
        on_click=_change_and_solve,
        args=(drop,),
        help=plain(
            f"{relay_purposes(result)} Solves again without them; Undo on the Sites page brings them back."
        ),
    )


def _usual_kit(district: District) -> Preset:
    """With the channels and power limits of the US in North America, and elsewhere Europe's stricter ones."""
    west, south, _, _ = district.areas.total_bounds
    return KITS[DEFAULT_KIT.replace("-eu-", "-us-") if west < -50 and south > 14 else DEFAULT_KIT]


def _equip(radio: PhysicalRadio) -> None:
    """The sites stay unless the grid is too wide for the radio. Settings made for the old radio go."""
    from wmnplan.radio.reach import reach_of  # numba is slow to import

    project, reach = state.project(), reach_of(radio)
    layout = project.layout
    if layout.grid and layout.spacing_m > reach.range_m:
        layout = replace(layout, spacing_m=reach.spacing_m)
    state.update(radio=radio, layout=layout, settings=Settings(time_limit=project.settings.time_limit))


def _reach() -> None:
    with errors_shown():
        start_solving(state.workspace(), Reaching)


def _change_and_solve(change: Callable[[], None]) -> None:
    with errors_shown(), state.slow_change("Placing the sites"):
        change()
        start_solving(state.workspace())
