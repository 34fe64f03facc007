"""A project and its plan's routers, links and proof in plain text, for tooltips, panels and the terminal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from wmnplan.common.wording import counted, figure, listed
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import link_name
from wmnplan.model.plan import Plan

if TYPE_CHECKING:
    from wmnplan.project.project import Project

Row = Mapping[Any, Any]


IDEALISED = (
    "This result uses the thesis's idealised radio, which ignores real distances, terrain and equipment. "
    "Real radios may deliver far less."
)
# A level that misses 100% only by a solver's rounding still counts as meeting demand.
FULL_DEMAND = 1 - 1e-9


def meets_demand(plan: Plan) -> bool:
    return plan.found and plan.service_level >= FULL_DEMAND


def headline(plan: Plan) -> str:
    """The verdict in a few words, with no full stop. It comes before any figure or proof."""
    if not plan.found:
        return "There is no plan"
    return "This plan meets demand" if meets_demand(plan) else "This plan does not meet demand"


def explanation(plan: Plan) -> str:
    """What follows the headline: the service level, then the proof or bound, then the routers concerned."""
    named = listed(plan.concerned, most=40)
    return plan.summary() + (f" Routers concerned: {named}." if named not in plan.reason else "")


def radio_remark(plan: Plan, radio: object) -> str:
    """What must stand beside a plan for the grid radio. It is empty for any other."""
    return IDEALISED if plan.found and isinstance(radio, GridRadio) else ""


def verdict(plan: Plan, radio: object = None) -> str:
    """The headline and its explanation as one paragraph; with the plan's `radio`, also the radio remark."""
    return f"{headline(plan)}. {explanation(plan)} {radio_remark(plan, radio)}".strip()


def credits(plan: Plan) -> str:
    """Which part of the solver found the plan, and which proved the bound."""
    proved = "Impossibility" if plan.status == "infeasible" else "Bound"
    parts = [
        f"Found by {plan.found_by}." if plan.found_by else "",
        f"{proved} proven by {plan.bound_by}." if plan.bound_by else "",
        f"Took {plan.seconds:.2f} s." if plan.seconds < 10 else f"Took {plan.seconds:.0f} s.",
    ]
    return " ".join(filter(None, parts))


def project_facts(project: "Project") -> dict[str, str]:
    """What a project holds, a label and a few words each."""
    district, layout, radio, result = project.district, project.layout, project.radio, project.result
    sites = [
        f"a grid at {layout.spacing_m:,.0f} m" if layout.grid else "",
        f"{counted(len(layout.own_sites), 'site')} of your own" if layout.own_sites else "",
        "excluded land" if layout.exclusion is not None else "",
        counted(len(layout.edits), "edit") if layout.edits else "",
    ]
    stale = "Out of date. " if result and not project.current_result else ""
    facts = {
        "District": district and f"{district.title}, {district.population:,.0f} people",
        "Sites": district and _sentence(", ".join(filter(None, sites))),
        "Network": project.bare and f"{project.bare.title}, {counted(len(project.bare.table.ids), 'router')}",
        "Radio": "The grid radio"
        if isinstance(radio, GridRadio)
        else f"{radio.standard} at {radio.frequency_mhz:g} MHz, {radio.modulation}",
        "Terrain": layout.terrain and (layout.terrain.title or "Yes"),
        "Plan": stale + verdict(result.plan, result.mesh.radio) if result else "None yet",
        "Scenarios": project.scenarios and f"{len(project.scenarios)} kept for comparison",
        "Studies": project.failures and "A failure study",
    }
    return {label: str(text) for label, text in facts.items() if text}


def router_lines(router: Row) -> list[str]:
    """A row of the router table; the first line is a heading."""
    lines = [f"{router['role'].capitalize()} {router['id']}"]
    if router.get("population"):
        lines.append(f"Serves {router['population']:,.0f} people")
    if router["demand_mbps"]:
        asked, given = figure(router["demand_mbps"]), figure(router["delivered_mbps"])
        lines.append(f"Asks for {asked} Mbit/s and gets {given} Mbit/s")
    if router["hops"]:
        lines.append(f"Path: {router['path'].replace(' > ', ' → ')} ({counted(router['hops'], 'hop')})")
    return lines


def link_lines(link: Row) -> list[str]:
    """A row of the link table; the first line is a heading."""
    length = f"{link['length_m']:,.0f} m" if "length_m" in link else _spacings(link["length_spacings"])
    return [
        f"Link {link_name((link['from'], link['to']))}{', a bottleneck' if link['bottleneck'] else ''}",
        f"Length: {length}",
        f"Load: {figure(link['load_mbps'])} Mbit/s of demand",
        f"Capacity: {figure(link['capacity_mbps'])} Mbit/s, in slot{'s' * (link['slot_count'] > 1)} "
        + link["slots"],
    ]


def transmission_lines(sent: Row) -> list[str]:
    """A row of the schedule table; the first line is a heading."""
    if "power_dbm" in sent:
        power, sinr = f"{sent['power_dbm']:.1f} dBm", f"{sent['sinr_db']:.1f} dB"
        sinr += f", a margin of {sent['margin_db']:.1f} dB"
    else:
        power, sinr = f"{figure(100 * sent['power_fraction'])}% of full", figure(sent["sinr"])
    return [
        f"Link {link_name((sent['from'], sent['to']))} in slot {sent['slot']}",
        f"Power: {power}",
        f"SINR: {sinr}",
        f"Strongest interferer: router {sent['interferer']}" if sent["interferer"] else "No interferer",
    ]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _spacings(length: float) -> str:
    return f"{figure(length)} grid spacing{'s' * (figure(length) != '1')}"
