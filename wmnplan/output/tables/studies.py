"""Delays and the failure study as tables and sentences."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from wmnplan.common.wording import counted, figure, listed, percent
from wmnplan.project.project import Result
from wmnplan.studies.delay_scope import why_no_delay
from wmnplan.studies.failures import Replan, cut_off_by, replans_from_dict
from wmnplan.studies.limits import FULL_DEMAND, meets_demand

HEADINGS = {
    "id": "Router",
    "role": "Role",
    "hops": "Hops",
    "delay_ms": "Worst-case delay (ms)",
    "buffer_kb": "Buffer need (kB)",
    "people_cut_off": "People cut off",
    "demand_cut_off_mbps": "Demand cut off (Mbit/s)",
    "also_cut_off": "Also cuts off",
    "single_point": "Single point of failure",
    "level_percent": "New service level (%)",
    "outcome": "New plan",
}
_OUTCOMES = {
    "optimal": "proven best",
    "feasible": "best found",
    "infeasible": "proven impossible",
    "unknown": "none found in time",
    "dark": "nobody left to serve",
    "failed": "the solver failed",
}
NOT_STUDIED = "not studied yet"


@lru_cache(maxsize=8)
def delay_table(result: Result, slot_ms: float, level: float | None = None) -> pd.DataFrame:
    """One row a router, in the network's order. A relay has no traffic of its own, and so no delay."""
    from wmnplan.studies.delay import waits  # numba is slow to import

    network, plan = result.network, result.plan
    found = waits(network, plan, slot_ms, level)
    hops = [len(plan.routes[router]) - 1 for router in network.ids]
    return pd.DataFrame(
        {"id": network.ids, "hops": hops, "delay_ms": found.delay_ms, "buffer_kb": found.buffer_kb}
    )


def delay_lines(result: Result, slot_ms: float, router: str) -> list[str]:
    if why_no_delay(result.plan):
        return []
    row = delay_table(result, slot_ms).to_dict("records")[result.network.index(router)]
    delay = f"Waits at most {figure(row['delay_ms'])} ms" if row["delay_ms"] > 0 else ""
    buffer = f"{figure(row['buffer_kb'])} kB of buffer" if row["buffer_kb"] > 0 else ""
    text = f"{delay} and needs {buffer}" if delay and buffer else delay or (buffer and f"Needs {buffer}")
    return [f"{text}, with slots of {slot_ms:g} ms"] if text else []


@lru_cache(maxsize=4)
def cut_off_of(result: Result) -> dict[str, list[str]]:
    return cut_off_by(result.network, result.plan)


def failure_table(result: Result, failures: Mapping[str, Any] | None) -> pd.DataFrame:
    """One row a router, the worst loss first: by what is cut off beyond it, then by the level that is left.

    What is cut off includes the router's own people. It is known before any plan is made again.
    """
    network, plan, sites = result.network, result.plan, result.mesh.sites
    replans = {replan.router: replan for replan in replans_from_dict(failures, network)}
    others = [[network.index(other) for other in cut_off_of(result)[router]] for router in network.ids]
    beyond = np.array([network.demand[rows].sum() for rows in others])
    people = {}
    if sites is not None:
        served = sites.routers["population"].to_numpy()
        counts = served + [served[rows].sum() for rows in others]
        # Sites can have a demand of their own and no population. Who lives behind it is then unknown.
        people = {"people_cut_off": np.where((counts == 0) & (network.demand + beyond > 0), np.nan, counts)}
    studied = [replans.get(router) for router in network.ids]
    table = pd.DataFrame(
        {
            "id": network.ids,
            "role": np.select(
                [np.isin(network.ids, plan.gateways), network.demand == 0], ["gateway", "relay"], "router"
            ),
            **people,
            "demand_cut_off_mbps": network.demand + beyond,
            "level_percent": [100 * r.service_level if r and r.service_level else np.nan for r in studied],
            "outcome": [_outcome(replan, len(plan.slots)) for replan in studied],
            "single_point": beyond > 0,
            "also_cut_off": [listed(cut_off_of(result)[router], most=20) for router in network.ids],
        }
    )
    left = [r.service_level if r and r.outcome != "failed" else np.inf for r in studied]
    lost = table["demand_cut_off_mbps"].to_numpy()
    order = np.lexsort((-lost, np.round(left, 9), -np.where(beyond > 0, lost, 0)))
    return table.iloc[order].reset_index(drop=True)


def _outcome(replan: Replan | None, slots: int) -> str:
    if replan is None:
        return NOT_STUDIED
    words = _OUTCOMES[replan.outcome]
    return f"{words}, with {replan.slots} slots" if replan.slots > slots else words


def failure_summary(result: Result, failures: Mapping[str, Any] | None) -> str:
    """The single points of failure, the lowest level left, and how much of the study is done."""
    table = failure_table(result, failures)
    points = table[table["single_point"]].to_dict("records")
    if points:
        worst = points[0]
        count = "1 single point" if len(points) == 1 else f"{len(points):,} single points"
        sentences = [
            f"{count} of failure: router{'s' * (len(points) > 1)} {listed(row['id'] for row in points)}.",
            f"Losing {worst['role']} {worst['id']} cuts off {loss_text(worst)}.",
        ]
    else:
        sentences = ["No single point of failure: if one router fails, the others still reach a gateway."]
    if short := short_of_demand(result, table):
        sentences.append(f"The new plans fall short of the demand without {listed(short)}.")
    if table["level_percent"].min() >= 100 * result.plan.service_level * FULL_DEMAND:
        sentences.append(
            f"No new plan gives the rest less than today's {percent(result.plan.service_level)}."
        )
    elif table["level_percent"].notna().any():
        lowest = table.to_dict("records")[int(table["level_percent"].argmin())]
        proof = "" if lowest["outcome"].startswith("proven") else " (not proven best)"
        sentences.append(
            f"The lowest service level left is {percent(lowest['level_percent'] / 100)}{proof}, without "
            f"{lowest['role']} {lowest['id']}; the plan gives {percent(result.plan.service_level)}."
        )
    if impossible := _with_outcome(table, "infeasible"):
        sentences.append(f"There is no new plan for the loss of {listed(impossible)}.")
    if unknown := _with_outcome(table, "unknown"):
        sentences.append(f"No new plan was found in time for the loss of {listed(unknown)}; allow more time.")
    studied = int((table["outcome"] != NOT_STUDIED).sum())
    if 0 < studied < len(table):
        sentences.append(f"The study covers {studied:,} of {counted(len(table), 'router')} so far.")
    if result.network.equipment.is_directional:
        sentences.append("A way round a failure may need a crew, to turn dishes or add sectors.")
    return " ".join(sentences)


def without_new_plan(table: pd.DataFrame) -> list[str]:
    return _with_outcome(table, "infeasible") + _with_outcome(table, "unknown")


def _with_outcome(table: pd.DataFrame, outcome: str) -> list[str]:
    return table["id"][table["outcome"].str.startswith(_OUTCOMES[outcome])].tolist()


def short_of_demand(result: Result, table: pd.DataFrame) -> list[str]:
    """Where the plan meets the whole demand: the routers after whose loss the new plan found does not."""
    if not meets_demand(result.plan):
        return []
    return table["id"][table["level_percent"] < 100 * FULL_DEMAND].tolist()


def loss_text(row: Mapping[Any, Any]) -> str:
    """What a row of the failure table cuts off: the demand, and the people where they are known."""
    people, demand = row.get("people_cut_off", 0), row["demand_cut_off_mbps"]
    parts = [f"{people:,.0f} people"] if round(people, 0) > 1 else []
    parts += [f"{figure(demand)} Mbit/s of demand"] if demand else []
    return " and ".join(parts) or "no demand"
