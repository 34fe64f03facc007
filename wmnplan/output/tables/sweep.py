"""A sweep's results as a table, and the short names of its cases."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import pandas as pd

from wmnplan.common.wording import counted, listed, percent
from wmnplan.model.plan import Plan
from wmnplan.output.wording.plan import meets_demand
from wmnplan.output.wording.radio import kit_text
from wmnplan.project.comparison import Prices
from wmnplan.project.project import Result
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.solvers.workers import usable_cores
from wmnplan.studies.sweep.answers import cost_of, unbeaten
from wmnplan.studies.sweep.cases import Case, Failed
from wmnplan.studies.sweep.folder import plan_file
from wmnplan.studies.sweep.radios import is_thesis_model
from wmnplan.studies.sweep.scenarios import Cell, Variant, cell_of
from wmnplan.studies.sweep.thesis import Published

Named = TypeVar("Named")

HEADINGS = {
    "gateways": "Gateways",
    "slots": "Slots",
    "gateway_method": "Gateways chosen by",
    "routing": "Routing",
    "mcs": "MCS",
    "kit": "Kit",
    "channels": "Channels",
    "clock": "Clock",
    "downlink": "Downlink share",
    "verdict": "Verdict",
    "status": "Proof",
    "level_percent": "Service level (%)",
    "bound_percent": "Upper bound (%)",
    "gateway_ids": "Gateways at",
    "cost": "Cost",
    "unbeaten": "Best for its cost",
    "seconds": "Time (s)",
    "reason": "Reason",
}
METHOD_NAMES = {
    "optimal": "Solver",
    "cpmp": "Fewest hops (CPMP′)",
    "mtw": "Most demand (MTW)",
    "brp": "Busiest routers (BRP)",
}
STATUS_WORDS = {
    "optimal": "proven best",
    "feasible": "not proven best",
    "infeasible": "proven impossible",
    "unknown": "none found in time",
    "bound": "a bound only",
    "failed": "failed",
}


def in_order(results: Iterable[Result]) -> list[Result]:
    return sorted(results, key=lambda result: (variant_rank(cell_of(result).variant), cell_of(result)[1:]))


def variant_rank(variant: Variant) -> tuple[Any, ...]:
    method = list(METHOD_NAMES).index(variant.gateway_method)
    return _kit_rank(variant.kit), variant.channels, variant.mcs, method, variant.routing != "tree"


@lru_cache(maxsize=64)
def _kit_rank(kit: Radio) -> tuple[Any, ...]:
    """The simplest equipment first."""
    if not isinstance(kit, PhysicalRadio):
        return (False, 0, 0.0, repr(kit))
    return (kit.client is not None, kit.radios, kit.channel_mhz, repr(kit))


def verdict_words(result: Result) -> str:
    if not result.plan.found:
        return "no plan"
    return "meets demand" if meets_demand(result.plan) else "does not meet demand"


def frame_text(cell: Cell) -> str:
    return counted(cell.slots, "slot") if cell.clock == "shared" else "no clock"


def status_of(result: Result) -> str:
    return "failed" if isinstance(result, Failed) else result.plan.status


def status_words(result: Result) -> str:
    within = (
        " for these gateways"
        if result.plan.fixed_gateways and "proven" in STATUS_WORDS[status_of(result)]
        else ""
    )
    return STATUS_WORDS[status_of(result)] + within


def bound_text(plan: Plan) -> str:
    """Rounded up, so that it stays a bound; a proven level reads the same in both places."""
    if plan.status == "infeasible" or not 0 < plan.upper_bound < math.inf:
        return ""
    return percent(plan.upper_bound, up=plan.status != "optimal")


def level_text(result: Result) -> str:
    """A case's outcome in the space of a cell."""
    plan = result.plan
    return {
        "optimal": percent(plan.service_level),
        "feasible": f"≥ {percent(plan.service_level)}",
        "bound": f"≤ {bound_text(plan)}",
        "infeasible": "impossible",
        "unknown": "none found",
        "failed": "failed",
    }[status_of(result)]


def variant_names(variants: Iterable[Variant]) -> dict[Variant, str]:
    """In order, each named by what sets it apart from the others or from the defaults."""
    ordered = sorted(set(variants), key=variant_rank)
    kits = kit_names(variant.kit for variant in ordered)
    methods, routings = {each.gateway_method for each in ordered}, {each.routing for each in ordered}
    # A kit's name stands for its own channels and rates, unless the sweep varies them.
    channels_vary = len({(each.kit, each.channels) for each in ordered}) > len(kits)
    modulations_vary = len({(each.kit, each.mcs) for each in ordered}) > len(kits)
    return {
        variant: ", ".join(
            [kits[variant.kit]] * (len(kits) > 1)
            + [counted(variant.channels, "channel")] * channels_vary
            + [f"MCS {variant.mcs}" if variant.mcs >= 0 else "any rate"] * modulations_vary
            + [METHOD_NAMES[variant.gateway_method]] * (methods != {"optimal"})
            + [variant.routing] * (routings != {"tree"})
        )
        for variant in ordered
    }


def kit_names(kits: Iterable[Radio]) -> dict[Radio, str]:
    """Each named by its antennas, and by its width and band where those differ. Like names get numbers."""
    ordered = sorted(set(kits), key=_kit_rank)
    physical = [kit for kit in ordered if isinstance(kit, PhysicalRadio)]
    widths, bands = (
        len({getattr(kit, name) for kit in physical}) for name in ("channel_mhz", "frequency_mhz")
    )
    names: dict[Radio, str] = dict.fromkeys(ordered, "grid radio")
    for kit in physical:
        names[kit] = kit_text(kit) + f", {kit.channel_mhz:g} MHz" * (widths > 1)
    alike = Counter(names.values())
    for kit in physical:
        names[kit] += f" at {kit.frequency_mhz / 1000:.2g} GHz" * (bands > 1 and alike[names[kit]] > 1)
    return numbered(names)


def numbered(names: Mapping[Named, str]) -> dict[Named, str]:
    """The names, with a number after each one that repeats an earlier one."""
    seen: Counter[str] = Counter()
    distinct = {}
    for thing, name in names.items():
        seen[name] += 1
        distinct[thing] = name + f", no. {seen[name]}" * (seen[name] > 1)
    return distinct


def case_names(results: Sequence[Result], among: Iterable[Case] = ()) -> dict[Result, str]:
    """Such as "2 gateways, 8 slots, MCS 3": enough to tell them apart, also from those `among`."""
    asked: list[Case | Result] = [*results, *among]
    variants = variant_names(cell_of(each).variant for each in asked)
    shares = {cell_of(each).downlink for each in asked}
    names = {}
    for result in results:
        cell = cell_of(result)
        fixed = f"fixed at {listed(cell.fixed_gateways, most=3)}" if cell.fixed_gateways else ""
        parts = (
            counted(cell.gateways, "gateway"),
            frame_text(cell),
            variants[cell.variant],
            f"{cell.downlink:.0%} downlink" * (len(shares) > 1),
            fixed,
        )
        names[result] = ", ".join(filter(None, parts))
    return names


def sweep_table(
    results: Sequence[Result], prices: Prices | None = None, *, files: bool = False
) -> pd.DataFrame:
    """One row a result, in the given order. A level or bound that a case does not have is left empty."""
    front = set(unbeaten(results, prices)) if prices else set()
    cells = {result: cell_of(result) for result in results}
    kits = kit_names(cell.variant.kit for cell in cells.values())
    physical = any(isinstance(kit, PhysicalRadio) for kit in kits)
    equipped = len(kits) > 1 or not all(is_thesis_model(r.network, r.settings) for r in results)
    rows = []
    for result in results:
        plan, cell = result.plan, cells[result]
        kit = {"kit": kits[cell.variant.kit], "channels": cell.variant.channels}
        bounded = plan.status != "infeasible" and 0 < plan.upper_bound < math.inf
        rows.append(
            {
                "gateways": cell.gateways,
                "slots": cell.slots or None,
                "gateway_method": cell.variant.gateway_method,
                "routing": cell.variant.routing,
                **({"mcs": cell.variant.mcs if cell.variant.mcs >= 0 else None} if physical else {}),
                **(kit | {"clock": cell.clock, "downlink": cell.downlink} if equipped else {}),
                "status": status_of(result),
                "service_level": plan.service_level if plan.found else math.nan,
                "upper_bound": plan.upper_bound if bounded else math.nan,
                "gateway_ids": ", ".join(plan.gateways),
                **({"cost": cost_of(result, prices), "unbeaten": result in front} if prices else {}),
                "seconds": round(plan.seconds, 3),
                "reason": plan.reason,
                **({"plan_file": "" if isinstance(result, Failed) else plan_file(result)} if files else {}),
            }
        )
    table = pd.DataFrame(rows)
    return table.astype({name: "Int64" for name in ("slots", "mcs") if name in table and table[name].hasnans})


def thesis_table(results: Mapping[Published, Result]) -> pd.DataFrame:
    table = sweep_table(list(results.values())).drop(columns=["routing", "reason"])
    table.insert(0, "case", [row.name for row in results])
    return table.assign(
        thesis_service_level=[row.service_level for row in results],
        thesis_upper_bound=[row.upper_bound or math.nan for row in results],
        thesis_seconds=[row.seconds for row in results],
        verdict=[row.verdict(result.plan) for row, result in results.items()],
    )


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """The rows for JSON, which has null where the table is empty."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def reading_table(results: Sequence[Result], prices: Prices | None = None) -> pd.DataFrame:
    """`sweep_table` for people: levels in per cent, and outcomes in words."""
    table = sweep_table(results, prices)
    table[["service_level", "upper_bound"]] *= 100
    table["status"] = list(map(status_words, results))
    table.insert(list(table).index("status"), "verdict", list(map(verdict_words, results)))
    table["gateway_method"] = table["gateway_method"].map(METHOD_NAMES)
    table = table.drop(
        columns=[name for name in ("slots", "mcs") if name in table and table[name].isna().all()]
    )
    return table.rename(columns={"service_level": "level_percent", "upper_bound": "bound_percent"})


def workload(cases: int, left: int, time_limit: float, cores: int | None = None) -> str:
    if not left:
        return f"{counted(cases, 'case')}, none left to solve." if cases else ""
    solved = f", {cases - left:,} solved already" if left < cases else ""
    return f"{counted(cases, 'case')}{solved}; {longest_wait(left, time_limit, cores)}."


def longest_wait(cases: int, time_limit: float, cores: int | None = None) -> str:
    """How long this many solves take if none ends early with a proof."""
    seconds = math.ceil(cases / (cores or usable_cores())) * time_limit
    length, unit = (
        (seconds, "s")
        if seconds < 120
        else (seconds / 60, "min")
        if seconds < 7200
        else (seconds / 3600, "h")
    )
    return f"about {math.ceil(length):,} {unit} at most"
