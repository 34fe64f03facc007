"""Let an unproven case take over another case's plan, where that answers its question too and is better.

Searches that end on the clock differ by luck. Without this, a sweep would show flexible routing below trees,
the solver below a gateway rule, or three gateways below two.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from wmnplan.model.network import Link, Network
from wmnplan.model.plan import Plan, Transmission
from wmnplan.model.traffic import link_loads, service_level
from wmnplan.model.verify import verify
from wmnplan.project.project import Result
from wmnplan.solvers.claims import REFUTED, refutes, warn_refuted, with_bound, with_fallback_bound
from wmnplan.solvers.problem import LEVEL_STEP, least_powers
from wmnplan.studies.sweep.cases import Failed, is_proven
from wmnplan.studies.sweep.scenarios import cell_of

FOUND_BY = "the search of another case"


def borrowed(results: Sequence[Result], others: Iterable[Result | None] = ()) -> dict[Result, Result]:
    """Each result that another's plan improves, with what takes its place.

    A proven result changes only if a plan refutes its proof. The plans of `others`, such as the one that is
    open in the app, can be reused too.
    """
    plans = [result for result in (*results, *others) if result and result.plan.found]
    lenders = sorted(plans, key=lambda result: -result.plan.service_level)
    better = {}
    for result in filter(_can_borrow, results):
        plan = _best_loan(result, (r.plan for r in lenders if r.mesh.fingerprint == result.mesh.fingerprint))
        if plan is not None:
            verify(result.network, plan, result.settings)
            better[result] = replace(result, plan=plan)
    return better


def _can_borrow(result: Result) -> bool:
    return not isinstance(result, Failed) and not result.settings.is_relaxed


def _best_loan(result: Result, lenders: Iterable[Plan]) -> Plan | None:
    """`lenders` come best first."""
    own, cell = result.plan, cell_of(result)
    best, level = None, own.service_level * (1 + LEVEL_STEP)
    for lender in lenders:
        if lender.service_level <= level:
            break
        gateways = {*lender.gateways, *own.fixed_gateways}
        if len(gateways) > cell.gateways or lender.routing not in ("tree", cell.variant.routing):
            continue
        # The frame is played as often as it fits, and only its whole rounds are sure to count.
        if lender.service_level * (1 - cell.slots % len(lender.slots) / cell.slots) <= level:
            continue
        plan = _widened(result.network, lender, gateways, cell.gateways, cell.slots)
        if plan.service_level > level:
            best, level = plan, plan.service_level
    if best is None or (is_proven(own) and not refutes(level, own.upper_bound)):
        return None
    plan = replace(
        own,
        status="feasible",
        service_level=level,
        gateways=best.gateways,
        routes=best.routes,
        slots=best.slots,
        found_by=FOUND_BY,
        reason=own.reason if own.found else "",
        concerned=(),
    )
    if not refutes(level, own.upper_bound):
        return with_bound(plan, own.upper_bound, own.bound_by)
    warn_refuted(own.bound_by)
    return with_fallback_bound(result.network, result.settings, replace(plan, reason=REFUTED % own.bound_by))


def _widened(network: Network, plan: Plan, gateways: set[str], count: int, slots: int) -> Plan:
    """The plan with these gateways, and more at the busiest senders up to `count`, in a frame of `slots`."""
    loads = link_loads(network, plan)
    busiest = [sender for sender, _ in sorted(loads, key=lambda link: -loads[link])]
    spare = [r for r in dict.fromkeys(busiest) if r not in gateways and r not in network.forbidden_gateways]
    chosen = gateways.union(spare[: count - len(gateways)])
    new = chosen.difference(plan.gateways)
    routes = {
        router: path[: next((at + 1 for at, hop in enumerate(path) if hop in new), len(path))]
        for router, path in plan.routes.items()
    }
    links = {link for path in routes.values() for link in pairwise(path)}
    frame = [_only(network, slot, links) for slot in plan.slots]
    wider = replace(
        plan,
        gateways=tuple(sorted(chosen, key=network.index)),
        routes=routes,
        slots=tuple(frame * math.ceil(slots / len(frame)))[:slots],
    )
    return replace(wider, service_level=service_level(network, wider))


def _only(network: Network, slot: tuple[Transmission, ...], links: set[Link]) -> tuple[Transmission, ...]:
    """The slot without the links that are no longer used. The others then need less power."""
    kept = tuple(sent for sent in slot if (sent.sender, sent.receiver) in links)
    if len(kept) in (0, len(slot)):
        return kept
    powers = least_powers(network, [(network.index(s.sender), network.index(s.receiver)) for s in kept])
    if powers is None:
        return kept
    return tuple(replace(sent, power=min(1.0, float(p))) for sent, p in zip(kept, powers, strict=True))
