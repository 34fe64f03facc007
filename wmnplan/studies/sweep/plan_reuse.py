"""Let an unproven case take over another case's plan, where that answers its question too and is better.

Searches that end on the clock differ by luck. Without this, a sweep would show flexible routing below trees,
the solver below a gateway rule, or three gateways below two.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle, islice, pairwise

from wmnplan.model.plan import Plan
from wmnplan.model.traffic import link_loads
from wmnplan.model.verify import verify
from wmnplan.project.project import Result
from wmnplan.solvers.claims import REFUTED, refutes, warn_refuted, with_bound, with_fallback_bound
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.incumbent import checked_plan
from wmnplan.solvers.problem import LEVEL_STEP, Problem, Solution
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
        if (lender.clock, lender.downlink) != (cell.clock, cell.downlink):
            continue
        # The frame is played as often as it fits, and only its whole rounds are sure to count.
        if cell.slots and lender.service_level * (1 - cell.slots % len(lender.slots) / cell.slots) <= level:
            continue
        problem = pose(
            result.network, replace(result.settings, gateways=cell.gateways, slots=cell.slots or None)
        )
        plan = checked_plan(problem, _widened(problem, lender, gateways))
        if plan and plan.service_level > level:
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
        links=best.links,
        found_by=FOUND_BY,
        reason=own.reason if own.found else "",
        concerned=(),
    )
    if not refutes(level, own.upper_bound):
        return with_bound(plan, own.upper_bound, own.bound_by)
    warn_refuted(own.bound_by)
    return with_fallback_bound(result.network, result.settings, replace(plan, reason=REFUTED % own.bound_by))


def _widened(problem: Problem, plan: Plan, gateways: set[str]) -> Solution:
    """The plan in the problem's frame, with these gateways and as many more as it asks for.

    The busiest senders become the extra gateways. With no clock leaves come first, since a gateway in the
    middle of a cell splits it into two that interfere.
    """
    network, index = problem.network, problem.network.index
    loads = link_loads(network, plan)
    parents = {parent for _, parent in loads} if problem.clock == "none" else set()
    ranked = [child for child, _ in sorted(loads, key=lambda link: (link[0] in parents, -loads[link]))]
    spare = [r for r in dict.fromkeys(ranked) if r not in gateways and r not in network.forbidden_gateways]
    chosen = gateways.union(spare[: problem.gateways - len(gateways)])
    new = chosen.difference(plan.gateways)
    paths = [
        tuple(map(index, path[: next((at + 1 for at, hop in enumerate(path) if hop in new), len(path))]))
        for path in map(plan.routes.__getitem__, network.ids)
    ]
    used = {arc for path in paths for arc in pairwise(path)}
    used |= {(parent, child) for child, parent in used if problem.downlink}
    sent = [[(index(each.sender), index(each.receiver)) for each in slot] for slot in plan.slots]
    frame = [tuple(arc for arc in slot if arc in used) for slot in sent]
    links = {
        (index(each.sender), index(each.receiver)): (each.channel - 1, each.mcs) for each in plan.links or ()
    }
    return Solution(
        tuple(sorted(map(index, chosen))),
        tuple(paths),
        tuple(islice(cycle(frame), problem.slots)),
        {} if problem.is_basic else {arc: setting for arc, setting in links.items() if arc in used},
    )
