"""What the Design page shows of a design: its verdict, curve, map, bill and build order."""

from typing import Any

import pandas as pd
import streamlit as st

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.district.district import District
from wmnplan.output.charts.design import PICK, curve_chart
from wmnplan.output.escaping import plain
from wmnplan.output.maps.basemap import Layer
from wmnplan.output.maps.coverage import uncovered_layer
from wmnplan.output.maps.plan import result_layers
from wmnplan.output.maps.sites import bare_layer, sites_frame, sites_layer
from wmnplan.output.maps.terrain import terrain_layers
from wmnplan.output.wording.design import cautions, remarks, standing_text
from wmnplan.project.design import Design, Option
from wmnplan.project.project import Project
from wmnplan.sites.coverage import share_text
from wmnplan.sites.layout import Layout
from wmnplan.sites.prices import money
from wmnplan.studies.design.bill import bill_of
from wmnplan.ui.components import results
from wmnplan.ui.components.map_view import show_map
from wmnplan.ui.components.widgets import bound
from wmnplan.ui.design import form
from wmnplan.ui.design.jobs import DESIGN, DesignJob, Phasing, running_job
from wmnplan.ui.session import state

SECONDS_BETWEEN_MAPS = 3.0
_NUMBER = st.column_config.NumberColumn


def shown_option(project: Project, design: Design) -> Option | None:
    """The design that is open as the plan, or else the answer to the goal."""
    opened = (each for each in design.options if each.result is project.result)
    return next(opened, design.best or design.nearest)


def open_option(option: Option) -> None:
    state.workspace().apply(lambda project: project.opened(option.result))


def show_progress(job: DesignJob) -> None:
    standing = (
        f" So far: {standing_text(job.standing)}." if job.standing and not isinstance(job, Phasing) else ""
    )
    st.progress(min(1.0, max(0.0, job.used / job.limit)), text=plain(job.note + standing))


def show_invitation(district: District, layout: Layout) -> None:
    if said := cautions(layout, bool(district.population)):
        st.warning("\n\n".join(map(plain, said)), icon=":material/warning:")
    else:
        st.info("Give a budget or a share of the people, and press **Design**.", icon=":material/info:")


def show_verdict(design: Design, shown: Option | None) -> None:
    if shown is not None and shown is design.best and not design.layout.has_prices:
        st.warning(f"**Without prices:** {plain(shown.summary())}", icon=":material/warning:")
    elif shown is not None and shown is design.best:
        st.success(f"**{plain(shown.summary())}** {plain(design.proof())}", icon=":material/check_circle:")
    elif shown is None or shown is design.nearest:
        box, icon = (st.error, "block") if design.status == "infeasible" else (st.warning, "hourglass_bottom")
        box(plain(design.summary()), icon=f":material/{icon}:")
    else:
        kind = "A phase of the build order" if shown in design.phases[:-1] else "Another point on the curve"
        st.info(f"**{plain(shown.summary())}** {kind}; not proven best.", icon=":material/info:")
    if said := remarks(design):
        st.caption(plain(" ".join(said)))


def show_curve(design: Design, shown: Option | None) -> None:
    """A click on a point, or a choice in the list, opens that design as the plan."""
    options = design.curve
    if len(options) < 2 or not design.layout.has_prices:
        return
    # A chart reports only a changed selection, so each design that is shown gets a fresh one.
    key = f"design_curve_{options.index(shown) if shown in options else -1}"

    def clicked() -> None:
        for point in st.session_state[key]["selection"].get(PICK) or ():
            open_option(options[int(point["design"])])

    def label(number: int) -> str:
        each = options[number]
        share = share_text(each.people_covered / design.district.population)
        return f"{money(each.cost)} for {share} of the people" + " (your goal)" * (each is design.best)

    st.vega_lite_chart(curve_chart(design, options, shown), width="stretch", key=key, on_select=clicked)
    chosen = options.index(shown) if shown in options else None
    st.selectbox(
        "Click a point to open its design, or choose one",
        range(len(options)),
        index=None,
        format_func=label,
        **bound(
            "design_choice", chosen, lambda number: None if number is None else open_option(options[number])
        ),
    )


def show_design_map(
    project: Project, district: District, shown: Option | None, job: DesignJob | None
) -> None:
    """The design or, until there is one, the candidates. While a search runs, its best so far."""

    @st.fragment(run_every=SECONDS_BETWEEN_MAPS if job else None)
    def draw() -> None:
        option = job.standing.best if job and job.standing and not isinstance(job, Phasing) else shown
        layers = (
            result_layers(option.result.mesh, option.result) if option else _candidates(project, district)
        )
        show_map(sites_frame(district, project.layout), layers, key="design_map")

    draw()


def _candidates(project: Project, district: District) -> list[Layer]:
    try:
        sites = state.sites()
    except InputError:
        return [bare_layer(district, project.layout)]
    hills = terrain_layers(sites)
    return [
        *hills,
        uncovered_layer(district, sites),
        sites_layer(district, project.layout, sites, faint=True),
    ]


def show_bill(option: Option) -> None:
    columns: dict[str, Any] = {
        "item": "Item",
        "count": _NUMBER("Count", format="%,d"),
        "price": _NUMBER("Price", format="%,.2f"),
        "total": _NUMBER("Total", format="%,.2f"),
    }
    st.dataframe(bill_of(option.result), hide_index=True, column_config=columns)
    st.markdown(f"**Total: {money(option.cost)}**")


def show_phases(design: Design, shown: Option) -> None:
    def start() -> None:
        workspace = state.workspace()
        if running_job(workspace) is None:
            workspace.jobs[DESIGN] = Phasing(
                workspace, design, shown, form.entered("phases"), form.entered("slots")
            )

    if design.layout.access_range_m is None:
        st.caption("With no access range, every site that has demand must stand from the start.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Phases", 2, 8, width=140, **form.field("phases"))
        st.button("Find a build order", on_click=start, disabled=running_job(state.workspace()) is not None)
    if shown not in design.phases:
        st.caption("Each phase works by itself, and keeps the sites and gateways of the one before.")
        return
    st.table(_phase_table(design).map(plain), hide_index=True, border="horizontal")
    if len(design.phases) == 1:
        st.caption("No smaller part of this design was found that works by itself.")
        return
    with st.container(horizontal=True):
        for number, phase in enumerate(design.phases, 1):
            st.button(f"Open phase {number}", on_click=open_option, args=(phase,), disabled=phase is shown)
    st.caption("Links may change between phases, so some dishes may need aiming again.")


def _phase_table(design: Design) -> pd.DataFrame:
    rows = []
    for number, phase in enumerate(design.phases):
        before = design.phases[number - 1] if number else None
        sites = [each for each in phase.plan.routes if not before or each not in before.plan.routes]
        gateways = [each for each in phase.plan.gateways if not before or each not in before.plan.gateways]
        share = share_text(phase.people_covered / design.district.population)
        rows.append(
            {
                "Phase": str(number + 1),
                "Costs": money(phase.cost - (before.cost if before else 0)),
                "Then covered": f"{phase.people_covered:,.0f} ({share})",
                "New sites": f"{counted(len(sites), 'site')}: {listed(sites, 40)}" if sites else "None",
                "New gateways": listed(gateways, 20) or "None",
            }
        )
    return pd.DataFrame(rows)


def show_stale(project: Project, design: Design) -> None:
    text = "The last design is out of date: the sites, the radio, the demand or the prices have changed."
    st.warning(f"{text} Press **Design** again.", icon=results.OUT_OF_DATE)
    if said := cautions(project.layout, bool(design.district.population)):
        st.caption(plain(" ".join(said)))
    if design.district is project.district and (last := design.best or design.nearest):
        st.button("Back to the last design", icon=":material/undo:", on_click=open_option, args=(last,))
