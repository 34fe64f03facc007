"""What a plan may claim about its bound, and what happens to a bound that cannot be trusted."""

import logging
from dataclasses import replace

from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.solvers.bounds import counting_bound, gateway_capacity_bound
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.problem import PROOF_GAP, Problem

log = logging.getLogger("wmnplan")

REFUTED = (
    "A verified plan is above a bound from %s, so those bounds were dropped. This is a fault in wmnplan."
)
WITHDRAWN = "An earlier version saved a bound from CBC, which can be false. Solve again for a proof."


def refutes(level: float, bound: float) -> bool:
    """Whether a verified plan of this level shows the bound to be false, beyond the solvers' tolerances."""
    return bound < level * (1 - PROOF_GAP)


def warn_refuted(bound_by: str) -> None:
    log.warning(REFUTED, bound_by)


def fallback_bound(problem: Problem, level: float) -> float:
    """The bound to give with a plan of this level when no solver's bound stands."""
    bound = counting_bound(problem)
    return gateway_capacity_bound(problem) if refutes(level, bound) else bound


def with_bound(plan: Plan, bound: float, bound_by: str) -> Plan:
    """A plan that was found, with this bound. It is optimal if the two meet."""
    level = plan.service_level
    if refutes(level, bound):
        raise ValueError(f"the bound {bound} from {bound_by} is below the plan's level {level}")
    if bound <= level * (1 + PROOF_GAP):
        return replace(plan, status="optimal", upper_bound=level, bound_by=bound_by)
    return replace(plan, status="feasible", upper_bound=bound, bound_by=bound_by)


def with_fallback_bound(network: Network, settings: Settings, plan: Plan) -> Plan:
    """The result with its routes and slots, but with only what counting proves."""
    count = settings.gateways or len(plan.gateways) or None
    asked = replace(settings, gateways=count, slots=settings.slots or len(plan.slots) or None)
    if plan.fixed_gateways:
        asked = replace(asked, gateway_method="optimal", fixed_gateways=plan.fixed_gateways)
    bound = fallback_bound(pose(network, asked), plan.service_level)
    if plan.found:
        return with_bound(plan, bound, "counting")
    plan = replace(plan, upper_bound=bound, bound_by="counting")
    return replace(plan, status="unknown") if plan.status == "infeasible" else plan


def without_old_cbc_bound(network: Network, settings: Settings, plan: Plan) -> Plan:
    """For a result saved in format 1, whose version believed the false bounds of a stopped CBC."""
    if settings.solver != "cbc" or plan.bound_by != "python-mip":
        return plan
    plan = with_fallback_bound(network, settings, plan)
    return plan if plan.found else replace(plan, reason=WITHDRAWN, concerned=())
