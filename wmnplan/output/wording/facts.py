"""What a result says, what it was made from and what it assumes, as (label, text) pairs."""

import math
from collections.abc import Iterable

from wmnplan.common.lengths import length_text
from wmnplan.common.wording import counted, figure, listed
from wmnplan.model.network import link_name
from wmnplan.output.wording.plan import credits
from wmnplan.output.wording.radio import LEFT_OUT, radio_lines
from wmnplan.project.project import Mesh, Result
from wmnplan.radio.physical import PhysicalRadio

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
    "optimal": "Chosen together with the routes and slots",
    "cpmp": "Chosen first, for the fewest hops (CPMP′)",
    "mtw": "Chosen first, for the most demand nearby (MTW)",
    "brp": "Chosen first, at the busiest routers (BRP)",
}
_ROUTINGS = {
    "tree": "Trees: each router sends all its traffic to one parent",
    "flexible": "Flexible: each router's traffic follows one path, and paths may part",
}


def result_facts(result: Result) -> Facts:
    plan, network = result.plan, result.network
    has_bound = plan.status != "infeasible" and 0 < plan.upper_bound < math.inf
    only = f" This holds only with gateways at {_listed(plan.fixed_gateways)}." * bool(plan.fixed_gateways)
    level = math.floor(1e4 * plan.service_level + 1e-7) / 100
    bound = math.ceil(1e4 * plan.upper_bound - 1e-7) / 100 if has_bound else 0
    delivered = figure(plan.service_level * network.demand.sum())
    return _present(
        (
            "Service level",
            plan.found and f"{level:,.2f}% of each demand, {delivered} Mbit/s in all",
        ),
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
        ("Asked for", gateways and slots and f"{counted(gateways, 'gateway')} and {counted(slots, 'slot')}"),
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
    facts = [
        (
            "Traffic",
            "It flows from each router to a gateway at a steady rate. All get the same share of demand.",
        ),
        (
            "Slots",
            "A router sends or receives on one link at a time. A link that is active in k of T slots carries "
            "k / T of its capacity. The interference of all senders in a slot adds up.",
        ),
        ("Slot length", f"{slot_ms:g} ms. It sets delays and buffer needs, and not the service level."),
        ("Gateway capacity", f"{radio.gateway_capacity:,g} Mbit/s"),
    ]
    if isinstance(radio, PhysicalRadio):
        facts += [*radio_lines(radio, mesh.sites.terrain if mesh.sites else None), ("Left out", LEFT_OUT)]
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
    warnings = mesh.sites.warnings if mesh.sites else ()
    return facts + [("Sites", note) for note in notes] + [("Warning", warning) for warning in warnings]


def _place_facts(mesh: Mesh) -> Facts:
    district, layout = mesh.district, mesh.layout
    if district is None or layout is None:
        return [("Network", f"{mesh.title}, with positions in grid spacings and no place on Earth")]
    sites = [
        f"A square grid at {length_text(layout.spacing_m)}" * layout.grid,
        f"{counted(len(layout.own_sites), 'site')} of the planner's own" * bool(layout.own_sites),
        "no grid site on excluded land" * (layout.grid and layout.exclusion is not None),
        f"moved to the highest ground within {length_text(layout.high_ground_m)}"
        * bool(layout.high_ground_m),
    ]
    sharing = "is split among its nearest routers" if layout.split_by_area else "goes to its nearest router"
    return _present(
        (
            "District",
            f"{district.title}: {counted(len(district.areas), 'area')}, {district.population:,.0f} people",
        ),
        *district.report.lines(),
        ("Sites", "; ".join(filter(None, sites))),
        ("People", f"Each area {sharing}. Every {layout.people_per_mbps:,g} people ask for 1 Mbit/s."),
        *(("Edit", str(edit)) for edit in layout.edits),
    )


def _listed(names: Iterable[str]) -> str:
    return listed(names, most=MOST_LISTED)


def _present(*facts: tuple[str, object]) -> Facts:
    return [(label, str(text)) for label, text in facts if text]
