"""What a result says, what it was made from and what it assumes, as (label, text) pairs."""

import math
from collections.abc import Iterable

import pandas as pd

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, figure, listed, percent
from wmnplan.model.network import link_name
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.plan import coverage_in, in_metres
from wmnplan.output.wording.plan import credits, radio_remark, verdict
from wmnplan.output.wording.radio import LEFT_OUT, radio_lines
from wmnplan.project.design import Design
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.households import demand_text
from wmnplan.sites.prices import money
from wmnplan.sites.sightlines import surroundings_facts
from wmnplan.studies.delay_scope import why_no_delay
from wmnplan.studies.design.bill import cost_of, has_site_prices
from wmnplan.studies.limits import FULL_DEMAND

Facts = list[tuple[str, str]]

MOST_LISTED = 40
_PROOFS = {
    "optimal": "Proven best: no plan for the same question has a higher service level.",
    "feasible": "Not proven best: a better plan may exist, up to the upper bound.",
    "infeasible": "Proven impossible: no plan exists for this question.",
    "unknown": "Nothing is proven: no plan was found in time, but one may exist.",
    "bound": "Only an upper bound is proven. It comes from a relaxed model, which gives no plan.",
}
_GATEWAY_METHODS = {
    "optimal": "Chosen together with the routes",
    "cpmp": "Chosen first, for the fewest hops (CPMP′)",
    "mtw": "Chosen first, for the most demand nearby (MTW)",
    "brp": "Chosen first, at the busiest routers (BRP)",
}
_CLOCKS = {
    "shared": (
        "Slots",
        "All routers follow one frame of slots. On each channel, a router sends or receives on one link at a "
        "time. A link that is active in k of T slots carries k / T of its capacity. The interference of all "
        "senders on a channel adds up.",
    ),
    "none": (
        "Cells",
        "There is no shared clock. Connected links on one channel form a cell, and take turns. Every other "
        "cell on that channel is taken to interfere all the time, through its loudest sender.",
    ),
}
_ROUTINGS = {
    "tree": "Trees: all of a router's traffic passes its one parent",
    "flexible": "Flexible: each router's traffic follows one path, and paths may part",
}


def coverage_text(result: Result) -> str:
    coverage = coverage_in(result.mesh)
    return coverage.summary() if coverage else ""


def demand_basis(result: Result) -> str:
    """How people were turned into demand. The verdict is only as good as this assumption."""
    layout = result.mesh.layout
    return (
        demand_text(layout.people_per_mbps, layout.households) if layout and coverage_in(result.mesh) else ""
    )


def cost_text(result: Result) -> str:
    """Empty without prices."""
    return money(cost) if (cost := cost_of(result)) else ""


def price_note(bill: pd.DataFrame) -> str:
    """What the bill's total rests on, and what it leaves out."""
    if not bill["total"].any():
        return "No prices were entered, so it has counts only."
    unpriced = dict.fromkeys(item for item in bill["item"][bill["price"] == 0] if "already built" not in item)
    return (
        f"The total has no price for these: {'; '.join(unpriced)}. " * bool(unpriced)
        + "All prices are added as one currency. Those of the built-in kits are in US dollars."
    )


def design_text(design: Design, result: Result) -> str:
    """What the design was asked for, and how this result stands to the answer."""
    budget, cover = design.goal.budget, design.goal.cover
    aim = (
        f"cover the most people for a budget of {money(budget or 0)}"
        if cover is None
        else f"cover {100 * cover:g}% of the people at the least cost"
    )
    asked = f"The sites were chosen among {counted(design.candidates, 'candidate')}. The aim was to {aim}."
    if design.best is not None and design.best.result is result:
        return f"{asked} {design.proof()}".strip()
    return f"{asked} This plan is an alternative to the answer, which was this: {design.summary()}"


def remarks(result: Result) -> str:
    """What goes with the verdict on a map or in a data file: the idealised radio, coverage and cost."""
    cost = cost_text(result)
    parts = (
        radio_remark(result.plan, result.mesh.radio),
        coverage_text(result),
        cost and (f"The cost is {cost}." if has_site_prices(result) else f"The radios alone cost {cost}."),
    )
    return " ".join(filter(None, parts))


def overview(result: Result) -> str:
    return f"{verdict(result.plan)} {remarks(result)}".strip()


def demand_met(result: Result) -> str:
    """What the routers of a plan really get."""
    routers = tables_of(result).routers
    asking, short = routers[routers["demand_mbps"] > 0], routers[routers["fair_percent"] < 100 * FULL_DEMAND]
    demand, fair = routers["demand_mbps"].sum(), routers["fair_mbps"].sum()
    if short.empty:
        return f"Every router gets its whole demand, {figure(demand)} Mbit/s in all."
    people = short["population"].sum() if "population" in short else 0
    return (
        f"The plan delivers {figure(fair)} of the {figure(demand)} Mbit/s asked for "
        f"({percent(fair / demand)}). Demand is not met at {len(short):,} of {counted(len(asking), 'router')}"
        + f", serving {people:,.0f} people" * (round(people) > 1)
        + f". The worst-served gets {percent(result.plan.service_level)} of its demand."
    )


def result_facts(result: Result) -> Facts:
    plan = result.plan
    has_bound = plan.status != "infeasible" and 0 < plan.upper_bound < math.inf
    only = f" This holds only with gateways at {_listed(plan.fixed_gateways)}." * bool(plan.fixed_gateways)
    level = math.floor(1e4 * plan.service_level + 1e-7) / 100
    bound = math.ceil(1e4 * plan.upper_bound - 1e-7) / 100 if has_bound else 0
    return _present(
        ("Service level", plan.found and f"{level:,.2f}%: the share of its demand that all can get at once"),
        ("Demand met", plan.found and demand_met(result)),
        ("Coverage", coverage_text(result)),
        ("Cost" if has_site_prices(result) else "Cost of radios", cost_text(result)),
        ("Upper bound", has_bound and f"{level if plan.status == 'optimal' else bound:,.2f}% of each demand"),
        ("Proof status", _PROOFS[plan.status] + only * (plan.status != "unknown")),
        ("Gateways", _listed(plan.gateways)),
        ("Routers concerned", _listed(plan.concerned)),
        ("Solver", credits(plan) + " Checked against every rule of the model." * plan.found),
    )


def input_facts(result: Result) -> Facts:
    network, settings, plan = result.network, result.settings, result.plan
    relays = int((network.demand == 0).sum())
    gateways, slots = settings.gateways or len(plan.gateways), settings.slots or len(plan.slots)
    frame = "no shared clock" if settings.clock_for(network) == "none" else slots and counted(slots, "slot")
    fixed = f"Fixed at {_listed(settings.fixed_gateways)}" if settings.fixed_gateways else ""
    switches = [
        f", with {' and '.join(settings.relax)} relaxed" * bool(settings.relax),
        ", without its valid inequalities" * (not settings.valid_inequalities),
        ", without its bounds" * (not settings.thesis_bounds),
    ]
    engine = settings.engine + "".join(switches)
    return _place_facts(result.mesh) + _present(
        (
            "Routers",
            f"{len(network):,}" + f", including {counted(relays, 'relay')} with no demand" * bool(relays),
        ),
        ("Demand", f"{figure(network.demand.sum())} Mbit/s in all"),
        ("Asked for", gateways and frame and f"{counted(gateways, 'gateway')} and {frame}"),
        ("Gateway choice", fixed or _GATEWAY_METHODS[settings.gateway_method]),
        ("Required gateways", _listed(sorted(network.required_gateways))),
        ("Never a gateway", _listed(sorted(network.forbidden_gateways))),
        ("Forbidden links", _listed(map(link_name, sorted(network.forbidden_links))).replace("→", "↔")),
        ("Routing", _ROUTINGS[settings.routing]),
        (
            "Engine",
            f"{engine}; time limit {settings.time_limit:g} s; seed {settings.seed}",
        ),
    )


def assumption_facts(result: Result, slot_ms: float) -> Facts:
    mesh, radio = result.mesh, result.mesh.radio
    facts = _traffic_facts(result, slot_ms)
    if isinstance(radio, PhysicalRadio):
        facts += [*radio_lines(radio, mesh.sites.terrain if mesh.sites else None)]
        facts += [*surroundings_facts(mesh.sites, radio), ("Left out", LEFT_OUT)]
    else:
        facts += [
            ("Link capacity", f"{radio.link_capacity:,g} Mbit/s"),
            (
                "Grid radio",
                "Signal over noise is the distance in grid spacings to the power of "
                f"−{radio.path_loss_exponent:g}. A link needs an SINR of {radio.sinr_threshold:g}, so it "
                f"reaches {radio.reach:.3g} spacings. "
                "This radio ignores metres, terrain and buildings: check the links against a real one.",
            ),
        ]
    notes = mesh.sites.notes if mesh.sites else mesh.bare.table.notes if mesh.bare else ()
    return facts + [("Sites", note) for note in notes]


def _traffic_facts(result: Result, slot_ms: float) -> Facts:
    network, plan = result.network, result.plan
    # A result without a plan may not say what it was asked.
    downlink = plan.downlink if plan.found else result.settings.downlink_for(network)
    clock = plan.clock if plan.found else result.settings.clock_for(network)
    flow = (
        f"{100 * downlink:g}% of each demand flows from the gateway to the router, and the rest back"
        if downlink
        else "It flows from each router to a gateway"
    )
    return _present(
        (
            "Traffic",
            f"{flow}, at a steady rate. Where capacity is short, routers share it in proportion to demand.",
        ),
        _CLOCKS[clock],
        (
            "Slot length",
            plan.slots
            and not why_no_delay(plan)
            and f"{slot_ms:g} ms. It sets delays and buffer needs, and not the service level.",
        ),
        ("Gateway capacity", f"{network.gateway_capacity:,g} Mbit/s"),
    )


def _place_facts(mesh: Mesh) -> Facts:
    district, layout = mesh.district, mesh.layout
    if district is None or layout is None:
        unit = "metres" if in_metres(mesh) else "grid spacings"
        return [("Network", f"{mesh.title}, with positions in {unit} and no place on Earth")]
    sites = [
        f"A square grid at {length_text(layout.spacing_m)}" * layout.grid,
        f"{counted(len(layout.own_sites), 'site')} of the planner's own" * bool(layout.own_sites),
        "no grid site on excluded land" * (layout.grid and layout.exclusion is not None),
        f"moved to the highest ground within {length_text(layout.high_ground_m)}"
        * bool(layout.high_ground_m),
    ]
    sharing = "is split among its nearest routers" if layout.splits_areas else "goes to its nearest router"
    return _present(
        (
            "District",
            f"{district.title}: {counted(len(district.areas), 'area')}"
            + f", {district.population:,.0f} people" * (district.population > 0),
        ),
        *district.report.lines(),
        ("Sites", "; ".join(filter(None, sites))),
        ("People", f"Each area {sharing}. {demand_text(layout.people_per_mbps, layout.households)}"),
        ("Access range", layout.access_range_m and length_text(layout.access_range_m)),
        *(("Edit", str(edit)) for edit in layout.edits),
    )


def _listed(names: Iterable[str]) -> str:
    return listed(names, most=MOST_LISTED)


def _present(*facts: tuple[str, object]) -> Facts:
    return [(label, str(text)) for label, text in facts if text]
