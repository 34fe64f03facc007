"""Check a plan against every rule of the model. No plan is shown before it has passed."""

import math

from wmnplan.common.errors import InvalidPlan
from wmnplan.common.wording import listed
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.model.traffic import link_loads, service_level, slot_counts, slot_sinr

TOLERANCE = 1e-7


def verify(network: Network, plan: Plan, settings: Settings | None = None) -> float:
    """Return the service level that the plan delivers, or raise InvalidPlan naming the broken rule.

    With `settings`, the plan must also have their numbers of gateways and slots, their fixed gateways
    and their routing.
    """
    if not plan.found:
        raise InvalidPlan(f"There is no plan to verify: the status is {plan.status}.")
    if settings is not None:
        _check_question(plan, settings)
    _check_gateways(network, plan)
    _check_routes(network, plan)
    if (settings or plan).routing == "tree":
        _check_trees(plan)
    _check_slots(network, plan)
    level = service_level(network, plan)
    _check_claims(plan, level)
    return level


def _check_question(plan: Plan, settings: Settings) -> None:
    if settings.gateways not in (None, len(plan.gateways)):
        raise InvalidPlan(f"The plan has {len(plan.gateways)} gateways, not {settings.gateways}.")
    if settings.slots not in (None, len(plan.slots)):
        raise InvalidPlan(f"The plan has {len(plan.slots)} slots, not {settings.slots}.")
    if missing := set(settings.fixed_gateways) - set(plan.gateways):
        raise InvalidPlan(f"The fixed gateways {listed(sorted(missing))} are not gateways.")


def _check_gateways(network: Network, plan: Plan) -> None:
    gateways = set(plan.gateways)
    if len(gateways) != len(plan.gateways):
        raise InvalidPlan("A gateway is listed twice.")
    if strangers := gateways - set(network.ids):
        raise InvalidPlan(f"The gateways {listed(sorted(strangers))} are not routers.")
    if missing := (network.required_gateways | set(plan.fixed_gateways)) - gateways:
        raise InvalidPlan(f"The required gateways {listed(sorted(missing))} are not gateways.")
    if barred := network.forbidden_gateways & gateways:
        raise InvalidPlan(f"Gateways are forbidden at {listed(sorted(barred))}.")


def _check_routes(network: Network, plan: Plan) -> None:
    routers, gateways = set(network.ids), set(plan.gateways)
    if odd := routers ^ set(plan.routes):
        raise InvalidPlan(f"Every router needs exactly one route; see {listed(sorted(odd))}.")
    for router, path in plan.routes.items():
        if not path or path[0] != router or path[-1] not in gateways:
            raise InvalidPlan(f"The route of {router} does not lead from it to a gateway.")
        if len(set(path)) != len(path):
            raise InvalidPlan(f"The route of {router} loops.")
        if not routers.issuperset(path):
            raise InvalidPlan(f"The route of {router} passes a site that is not a router.")


def _check_trees(plan: Plan) -> None:
    gateways = set(plan.gateways)
    for router, path in plan.routes.items():
        if len(path) > 1 and (router in gateways or tuple(plan.routes[path[1]]) != tuple(path[1:])):
            raise InvalidPlan(f"The route of {router} leaves the tree.")


def _check_slots(network: Network, plan: Plan) -> None:
    routed, counts = link_loads(network, plan), slot_counts(plan)
    if not plan.slots:
        raise InvalidPlan("The plan has no slots.")
    for sender, receiver in routed:
        if not network.forbidden_links.isdisjoint([(sender, receiver), (receiver, sender)]):
            raise InvalidPlan(f"The link {sender} > {receiver} is forbidden.")
        if not counts[sender, receiver]:
            raise InvalidPlan(f"The link {sender} > {receiver} has no slot.")
    for number, slot in enumerate(plan.slots, 1):
        ends = [end for link in slot for end in (link.sender, link.receiver)]
        if len(set(ends)) != len(ends):
            raise InvalidPlan(f"Slot {number}: a router is in two links.")
        for link in slot:
            name = f"Slot {number}, link {link.sender} > {link.receiver}"
            if (link.sender, link.receiver) not in routed:
                raise InvalidPlan(f"{name}: it is on no route.")
            if not 0 < link.power <= 1 + TOLERANCE:
                raise InvalidPlan(f"{name}: power {link.power} is not above 0 and at most full power.")
        for link, sinr in zip(slot, slot_sinr(network, slot), strict=True):
            if not sinr >= network.sinr_threshold * (1 - TOLERANCE):
                raise InvalidPlan(
                    f"Slot {number}, link {link.sender} > {link.receiver}: "
                    f"SINR {sinr:.6g} is below the threshold {network.sinr_threshold:g}."
                )


def _check_claims(plan: Plan, level: float) -> None:
    if not math.isclose(level, plan.service_level, rel_tol=1e-6):
        raise InvalidPlan(f"The plan claims service level {plan.service_level} but delivers {level}.")
    if not plan.upper_bound >= level * (1 - 1e-6):
        raise InvalidPlan(f"The upper bound {plan.upper_bound} is below the service level {level}.")
    if plan.status == "optimal" and plan.upper_bound > level * (1 + 1e-4):
        raise InvalidPlan(f"The plan is called optimal, but its upper bound {plan.upper_bound} leaves a gap.")
