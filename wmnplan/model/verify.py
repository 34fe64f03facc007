"""Check a plan against every rule of the model. No plan is shown before it has passed."""

import math
from collections import Counter
from collections.abc import Iterable

from wmnplan.common.errors import InvalidPlan
from wmnplan.common.wording import listed
from wmnplan.model.directions import Direction, directions, radios_in_use, shares_in_use
from wmnplan.model.interference import receptions
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import LinkSetting, Plan, Transmission
from wmnplan.model.settings import Settings
from wmnplan.model.traffic import service_level, slot_counts

TOLERANCE = 1e-7


def verify(network: Network, plan: Plan, settings: Settings | None = None) -> float:
    """Return the service level that the plan delivers, or raise InvalidPlan naming the broken rule.

    With `settings`, the plan must also have their numbers of gateways and slots, their fixed gateways,
    their routing, their downlink share and their clock.
    """
    if not plan.found:
        raise InvalidPlan(f"There is no plan to verify: the status is {plan.status}.")
    if settings is not None:
        _check_question(network, plan, settings)
    _check_gateways(network, plan)
    _check_routes(network, plan)
    is_basic = network.equipment.is_basic and plan.clock == "shared" and plan.downlink == 0
    if (settings or plan).routing == "tree" or not is_basic:
        _check_trees(plan)
    _check_link_settings(network, plan, needed=not is_basic)
    in_use = directions(network, plan)
    _check_links(network, in_use)
    if plan.clock == "shared":
        _check_slots(plan, in_use)
    elif plan.slots:
        raise InvalidPlan("A plan with no clock cannot have slots.")
    if not is_basic:
        _check_radios(network, plan)
    _check_powers(plan, in_use, in_dbm=not is_basic)
    _check_sinr(network, plan, in_use)
    level = service_level(network, plan, in_use)
    _check_claims(plan, level)
    return level


def _check_question(network: Network, plan: Plan, settings: Settings) -> None:
    if plan.downlink != settings.downlink_for(network):
        raise InvalidPlan(
            f"The plan's downlink share is {plan.downlink}, not {settings.downlink_for(network)}."
        )
    if plan.clock != settings.clock_for(network):
        raise InvalidPlan(f"The plan's clock is {plan.clock}, not {settings.clock_for(network)}.")
    if settings.gateways not in (None, len(plan.gateways)):
        raise InvalidPlan(f"The plan has {len(plan.gateways)} gateways, not {settings.gateways}.")
    if plan.clock == "shared" and settings.slots not in (None, len(plan.slots)):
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


def _check_link_settings(network: Network, plan: Plan, *, needed: bool) -> None:
    if not 0 <= plan.downlink <= 1:
        raise InvalidPlan(f"The downlink share {plan.downlink} is not between 0 and 1.")
    listed_keys = [(each.sender, each.receiver) for each in plan.links or ()]
    if needed and sorted(listed_keys) != sorted(shares_in_use(plan)):
        raise InvalidPlan("The plan's links must list each direction in use once, and no other.")
    for each in plan.links or ():
        if each.channel not in range(1, network.equipment.channels + 1):
            raise InvalidPlan(f"{_name(each)}: the radio has no channel {each.channel}.")
        if each.mcs not in range(len(network.rates)):
            raise InvalidPlan(f"{_name(each)}: the radio has no rate {each.mcs}.")


def _check_links(network: Network, in_use: dict[Link, Direction]) -> None:
    for (sender, receiver), each in in_use.items():
        if not network.forbidden_links.isdisjoint([(sender, receiver), (receiver, sender)]):
            raise InvalidPlan(f"The link {sender} > {receiver} is forbidden.")
        if in_use.get((receiver, sender), each).channel != each.channel:
            raise InvalidPlan(f"The two directions of the link {sender} > {receiver} are on two channels.")


def _check_slots(plan: Plan, in_use: dict[Link, Direction]) -> None:
    if not plan.slots:
        raise InvalidPlan("The plan has no slots.")
    counts = slot_counts(plan)
    for sender, receiver in in_use:
        if not counts[sender, receiver]:
            raise InvalidPlan(f"The link {sender} > {receiver} has no slot.")
    for number, slot in enumerate(plan.slots, 1):
        keys = [(sent.sender, sent.receiver) for sent in slot]
        ends = [(end, in_use[key].channel if key in in_use else 1) for key in keys for end in key]
        if len(set(ends)) != len(ends):
            raise InvalidPlan(f"Slot {number}: a router is in two links on one channel.")
        for sent, key in zip(slot, keys, strict=True):
            if key not in in_use:
                raise InvalidPlan(f"{_name(sent, number)}: it is on no route.")


def _check_radios(network: Network, plan: Plan) -> None:
    radios = radios_in_use(network, plan)
    for (router, kind, sector), channels in Counter((r.router, r.kind, r.sector) for r in radios).items():
        if sector is not None and channels > 1:
            raise InvalidPlan(f"Sector {sector} of router {router} is on {channels} channels.")
        if kind != "client" and channels > network.equipment.radios:
            raise InvalidPlan(f"Router {router} uses {channels} channels, more than it has hub radios.")
    for (router, channel), count in Counter((r.router, r.channel) for r in radios).items():
        if count > 1 and plan.clock == "none":
            raise InvalidPlan(f"With no clock, two radios of router {router} share channel {channel}.")


def _check_powers(plan: Plan, in_use: dict[Link, Direction], *, in_dbm: bool) -> None:
    powered: Iterable[tuple[int, Iterable[Transmission | LinkSetting]]] = (
        enumerate(plan.slots, 1) if plan.clock == "shared" else [(0, plan.links or ())]
    )
    for number, group in powered:
        for sent in group:
            if sent.power is None or not 0 < sent.power <= 1 + TOLERANCE:
                raise InvalidPlan(
                    f"{_name(sent, number)}: power {sent.power} is not above 0 and at most full power."
                )
            if in_dbm and sent.power_dbm is not None:
                full = in_use[sent.sender, sent.receiver].sending.antenna.full_power_dbm
                if full is None or not abs(full + 10 * math.log10(sent.power) - sent.power_dbm) < 1e-3:
                    raise InvalidPlan(
                        f"{_name(sent, number)}: {sent.power_dbm} dBm is not {sent.power} of full power."
                    )


def _check_sinr(network: Network, plan: Plan, in_use: dict[Link, Direction]) -> None:
    for heard in receptions(network, plan, in_use):
        threshold = in_use[heard.key].rate.threshold
        if not heard.sinr >= threshold * (1 - TOLERANCE):
            name = _name(LinkSetting(*heard.key), heard.slot or 0)
            raise InvalidPlan(f"{name}: SINR {heard.sinr:.6g} is below the threshold {threshold:g}.")


def _name(sent: Transmission | LinkSetting, slot: int = 0) -> str:
    return f"{f'Slot {slot}, link' if slot else 'Link'} {sent.sender} > {sent.receiver}"


def _check_claims(plan: Plan, level: float) -> None:
    if not math.isclose(level, plan.service_level, rel_tol=1e-6):
        raise InvalidPlan(f"The plan claims service level {plan.service_level} but delivers {level}.")
    if not plan.upper_bound >= level * (1 - 1e-6):
        raise InvalidPlan(f"The upper bound {plan.upper_bound} is below the service level {level}.")
    if plan.status == "optimal" and plan.upper_bound > level * (1 + 1e-4):
        raise InvalidPlan(f"The plan is called optimal, but its upper bound {plan.upper_bound} leaves a gap.")
