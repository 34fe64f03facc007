"""The Compare page's tabs. A click on a case opens its plan, or says why it has none."""

from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from wmnplan.common.wording import counted
from wmnplan.output.charts import sweep as sweep_charts
from wmnplan.output.escaping import plain
from wmnplan.output.exports.data import table_csv
from wmnplan.output.exports.workbook import workbook
from wmnplan.output.maps.plan import highlight_layer, mesh_frame, plan_layer
from wmnplan.output.tables.changes import changes
from wmnplan.output.tables.sweep import (
    HEADINGS,
    case_names,
    in_order,
    level_text,
    numbered,
    reading_table,
    status_words,
    sweep_table,
    variant_names,
    verdict_words,
)
from wmnplan.output.wording.plan import headline, meets_demand
from wmnplan.output.wording.sweep import channel_gains, gateway_gains
from wmnplan.project.project import Result
from wmnplan.studies.sweep.answers import channel_steps, cost_of, fewest_gateways, unbeaten
from wmnplan.studies.sweep.cases import Failed
from wmnplan.studies.sweep.scenarios import Cell, cell_of
from wmnplan.ui.compare import form as compare_form
from wmnplan.ui.components.data_table import show_grid
from wmnplan.ui.components.map_view import show_map
from wmnplan.ui.session import state
from wmnplan.ui.session.sweep_job import open_scenario
from wmnplan.ui.sites import demand_form

MAP_HEIGHT = 310
MOST_GAINS_SHOWN = 8
# The table on the page leaves these columns out where all cases agree.
_SETTINGS = ("gateway_method", "routing", "kit", "clock", "downlink")


def show_heat_map(results: Sequence[Result], pending: Iterable[Cell]) -> None:
    chart, answer = st.columns([5, 2], gap="medium")
    with chart:
        _clickable(sweep_charts.heat_map(results, pending), results, "heat_map")
        st.caption(
            "Each cell is the share of its demand that every router gets. ✓ meets demand; the others do not. "
            "**Bold** is proven best; *≥ in a dashed cell* is the best found in time. Click a cell to open "
            "its plan."
        )
    with answer:
        st.markdown("**The fewest gateways**")
        compare_form.target_field()
        names = variant_names(cell_of(result).variant for result in results)
        fewest = fewest_gateways(results, state.project().comparison.target_level, names)
        if fewest.result is None:
            st.warning(plain(fewest.text))
        else:
            box = st.success if meets_demand(fewest.result.plan) else st.warning
            box(f"**{headline(fewest.result.plan)}.** {plain(fewest.text)}")
            st.button("Open this plan", icon=":material/hub:", on_click=_pick, args=(fewest.result,))
        for what, gains in (("gateways", gateway_gains), ("channels", channel_gains)):
            if lines := "\n".join(gains(results, state.project().current_result)[:MOST_GAINS_SHOWN]):
                st.caption(f"**What more {what} buy**  \n{plain(lines)}")


def show_curves(results: Sequence[Result]) -> None:
    cells = list(map(cell_of, results))
    axes: list[sweep_charts.Axis] = ["gateways"]
    if any(cell.slots for cell in cells):
        axes.append("slots")
    if channel_steps(results):
        axes.append("channels")
    for column, against in zip(st.columns(len(axes), gap="medium"), axes, strict=True):
        with column:
            spec = sweep_charts.curves(results, against, state.project().comparison.target_level)
            _clickable(spec, results, f"against_{against}")
    st.caption(
        "Click a point to open its plan. Filled points are proven best, hollow ones are not, and the dashed "
        "line is the level to reach."
        + " More slots can be worse, because each link gets a whole number of them."
        * ("slots" in axes)
    )


def show_table(results: Sequence[Result]) -> None:
    project, ordered = state.project(), in_order(results)
    prices = project.prices if project.layout.has_prices else None
    table = reading_table(ordered, prices)
    table.insert(0, "open", ["Open" if result.plan.found else "Why?" for result in ordered])
    # The reason appears on a click on "Why?". The list of gateways can be long, so it comes last.
    constant = [name for name in _SETTINGS if name in table and table[name].nunique() == 1]
    shown = table[[*table.columns.drop(["reason", "gateway_ids", *constant]), "gateway_ids"]]
    show_grid(shown, HEADINGS, most_rows=11, on_row=lambda row: _pick(ordered[row]))
    with st.container(horizontal=True):
        download = partial(st.download_button, on_click="ignore", icon=":material/download:")
        download("Table (CSV)", lambda: table_csv(sweep_table(ordered, prices)), "sweep.csv", "text/csv")
        download(
            "Table (Excel)", lambda: workbook({"sweep": table.drop(columns="open")}, HEADINGS), "sweep.xlsx"
        )


def show_cost(results: Sequence[Result], others: Sequence[Result]) -> None:
    plans = [result for result in (*others, *results) if result.plan.found]
    prices, target = state.project().prices, state.project().comparison.target_level
    chart, side = st.columns([5, 3], gap="medium")
    with side:
        demand_form.prices(state.project().layout)
    if not plans:
        chart.info("No case has a plan yet.")
        return
    if not state.project().layout.has_prices:
        chart.info("Give the prices of a site and a gateway, to see what each service level costs.")
        return
    with chart:
        _clickable(sweep_charts.cost_chart(plans, prices, target), plans, "cost")
        earlier = " Plans compared earlier, on other sites or with other choices, are included." * bool(
            others
        )
        st.caption(f"Click a point to open its plan. Hollow points are not proven best.{earlier}")
    names, front = case_names(plans), unbeaten(plans, prices)
    table = pd.DataFrame(
        {
            "Best for their cost": [names[result] for result in front],
            "Level": [level_text(result) for result in front],
            "Cost": [f"{cost_of(result, prices):,.0f}" for result in front],
        }
    )
    with side:
        show_grid(table, {}, most_rows=8)


def show_side_by_side(results: Sequence[Result], others: Sequence[Result]) -> None:
    plans = [result for result in (*in_order(results), *in_order(others)) if result.plan.found]
    current = state.project().current_result
    if current is not None and current.plan.found and all(current.plan is not r.plan for r in plans):
        plans.append(current)
    if len(plans) < 2:
        st.info("Two plans are needed. Compare more cases first.")
        return
    labels = {
        result: f"{name}: {level_text(result)}"
        + " (the open plan)" * (current is not None and current.plan is result.plan)
        + " (earlier)" * (result in others)
        for result, name in case_names(plans).items()
    }
    # A selectbox needs a different label for each entry.
    names = numbered(labels)
    first = next((r for r in plans if current and r.plan is current.plan), plans[0])
    second = max((r for r in plans if r is not first), key=lambda result: result.plan.service_level)
    columns = st.columns(2)
    with columns[0]:
        left = _choose("Left", names, first)
    with columns[1]:
        right = _choose("Right", names, second)
    differences = plain(" ".join(changes(left, right).sentences))
    st.markdown(f"**From left to right** (what differs glows on the maps). {differences}")
    for column, side, shown, other in zip(
        st.columns(2), ("left", "right"), (left, right), (right, left), strict=True
    ):
        own = changes(other, shown)
        layers = [plan_layer(shown), highlight_layer(shown, own.routers, own.links)]
        with column:
            show_map(mesh_frame(shown.mesh), layers, key=f"{side}_map", height=MAP_HEIGHT)
            st.caption(plain(_facts(shown)))


def _choose(side: str, names: dict[Result, str], default: Result) -> Result:
    """The choice is stored outside the widget, so that it survives new results and a change of tab."""
    by_id = {id(result): result for result in names}
    kept = st.session_state.get(f"{side} plan")
    with st.container(horizontal=True):
        chosen = st.selectbox(
            f"{side} plan",
            list(by_id),
            index=list(names).index(kept if kept in names else default),
            format_func=lambda number: names[by_id[number]],
            label_visibility="collapsed",
            key=f"{side} choice",
        )
        result = st.session_state[f"{side} plan"] = by_id[chosen]
        st.button("Open", key=f"open {side}", on_click=_pick, args=(result,))
    return result


def _facts(result: Result) -> str:
    hops = max(map(len, result.plan.routes.values())) - 1
    cost = cost_of(result, state.project().prices)
    return (
        f"{verdict_words(result).capitalize()}; {status_words(result)}. "
        f"{counted(len(result.network), 'router')}, paths of at most "
        f"{counted(hops, 'hop')}{f', cost {cost:,.0f}' * state.project().layout.has_prices}."
    )


def _clickable(spec: sweep_charts.Spec, results: Sequence[Result], key: str) -> None:
    def selected() -> None:
        for point in st.session_state[key]["selection"].get(sweep_charts.PICK) or ():
            _pick(results[int(point["case"])])

    st.vega_lite_chart(spec, width="stretch", key=key, on_select=selected)


def _pick(result: Result) -> None:
    st.session_state["picked"] = result


def follow_pick() -> None:
    """Go to the plan that was clicked, or explain a case that has none."""
    result: Result | None = st.session_state.pop("picked", None)
    if result is not None and result.plan.found:
        open_scenario(result)
        st.switch_page("pages/plan.py")
    elif result is not None:
        why = result.plan.reason if isinstance(result, Failed) else result.plan.summary()
        st.toast(plain(f"{case_names([result])[result]}. {why}"), icon=":material/block:", duration="long")
