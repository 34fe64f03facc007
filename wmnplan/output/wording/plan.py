"""A project and its plan's routers, links and proof in plain text, for tooltips, panels and the terminal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, figure, listed, percent
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import link_name
from wmnplan.model.plan import Plan
from wmnplan.studies.limits import FULL_DEMAND
from wmnplan.studies.limits import meets_demand as meets_demand

if TYPE_CHECKING:
    from wmnplan.project.project import Project
    from wmnplan.radio.physical import Radio

Row = Mapping[Any, Any]


IDEALISED = (
    "This result uses the thesis's idealised radio, which ignores real distances, terrain and equipment. "
    "Real radios may deliver far less."
)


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
    if not plan.found:
        return explanation(plan)  # It opens by saying why there is none.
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


def radio_name(radio: "Radio") -> str:
    from wmnplan.output.wording.radio import kit_text  # It needs pandas, which the command line loads late.

    if isinstance(radio, GridRadio):
        return "the thesis's idealised radio"
    return f"{kit_text(radio)} at {radio.frequency_mhz:g} MHz, on {counted(radio.channels, 'channel')}"


def project_facts(project: "Project") -> dict[str, str]:
    """What a project holds, a label and a few words each."""
    district, layout, radio, result = project.district, project.layout, project.radio, project.result
    sites = [
        f"a grid at {length_text(layout.spacing_m)}" if layout.grid else "",
        f"{counted(len(layout.own_sites), 'site')} of your own" if layout.own_sites else "",
        "excluded land" if layout.exclusion is not None else "",
        counted(len(layout.edits), "edit") if layout.edits else "",
    ]
    stale = "Out of date. " if result and not project.current_result else ""
    facts = {
        "District": district and f"{district.title}, {district.population:,.0f} people",
        "Sites": district and _sentence(", ".join(filter(None, sites))),
        "Network": project.bare and f"{project.bare.title}, {counted(len(project.bare.table.ids), 'router')}",
        "Radio": _sentence(radio_name(radio)),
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
        share = router["fair_percent"] / 100
        given = "all" if share >= FULL_DEMAND else f"{figure(router['fair_mbps'])} Mbit/s, {percent(share)}"
        lines.append(f"Asks for {figure(router['demand_mbps'])} Mbit/s and gets {given} of it")
    if router["idle"]:
        lines.append("Idle: no traffic passes through it")
    if router["hops"]:
        lines.append(f"Path: {router['path'].replace(' > ', ' → ')} ({counted(router['hops'], 'hop')})")
    return lines


def link_lines(link: Row) -> list[str]:
    """A row of the link table; the first line is a heading."""
    length = length_text(link["length_m"]) if "length_m" in link else _spacings(link["length_spacings"])
    lines = [
        f"Link {link_name((link['from'], link['to']))}{', a bottleneck' if link['bottleneck'] else ''}",
        f"Length: {length}",
        f"Load: {figure(link['load_mbps'])} Mbit/s of demand",
    ]
    if "slots" in link:
        slots = f"slot{'s' * (link['slot_count'] > 1)} {listed(link['slots'].split(', '), most=16)}"
        lines.append(f"Capacity: {figure(link['capacity_mbps'])} Mbit/s, in {slots}")
    elif link["load_mbps"]:
        lines.append(f"Capacity: {figure(link['capacity_mbps'])} Mbit/s, its share of cell {link['cell']}")
    if "channel" in link:
        lines.append(f"Channel {link['channel']}, at {link['rate_mbps']:g} Mbit/s")
    return lines


def transmission_lines(sent: Row) -> list[str]:
    """A row of the schedule table; the first line is a heading."""
    heading = f"Link {link_name((sent['from'], sent['to']))} in slot {sent['slot']}"
    return [heading, *(f"{label}: {value}" for label, value in radio_figures(sent).items())]


def radio_figures(sent: Row) -> dict[str, str]:
    """What a row of the schedule or of the table of directions says of the radios, by label."""
    interferer = {"Worst interferer": f"router {sent['interferer']}" if sent["interferer"] else "none"}
    if "power_dbm" not in sent:
        return {
            "Power": f"{figure(100 * sent['power_fraction'])}% of full",
            "SINR": figure(sent["sinr"]),
        } | interferer
    return {
        "Channel": sent["channel"],
        "Rate": f"{sent['rate_mbps']:g} Mbit/s",
        "Power": f"{sent['power_dbm']:z.1f} dBm",
        "SINR": f"{sent['sinr_db']:.1f} dB",
        "Margin": f"{sent['margin_db']:z.1f} dB",
    } | interferer


def cell_caption(cell: Row) -> str:
    """A row of the cell table, in a few words."""
    return f"hub {cell['hub']}, channel {cell['channel']}, {cell['airtime_percent']:.0f}% airtime"


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _spacings(length: float) -> str:
    return f"{figure(length)} grid spacing{'s' * (figure(length) != '1')}"
