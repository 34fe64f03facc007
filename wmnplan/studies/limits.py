"""What holds a plan's service level down, and which changes are likely to lift it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.wording import counted, figure, listed, percent
from wmnplan.model.directions import Direction, directions
from wmnplan.model.interference import receptions
from wmnplan.model.network import Link, Network, link_name
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.model.traffic import (
    AirtimeLimit,
    airtime_limits,
    gateway_levels,
    gateway_loads,
    link_loads,
    service_level,
    slot_counts,
)

# Levels this close to the plan's count as holding it down.
TIGHT = 1 + 1e-6
# A longer frame adds delay, so it must gain this much to be worth naming, or to beat a shorter one.
WORTHWHILE = 1.03
MOST_ADDED_SLOTS = 32
# A level that misses 100% only by a solver's rounding still counts as meeting demand.
FULL_DEMAND = 1 - 1e-9


@dataclass(frozen=True)
class Remedy:
    """Another question to ask, named for the planner, and a plan to start from."""

    name: str
    settings: Settings
    start: Plan


def meets_demand(plan: Plan) -> bool:
    return plan.found and plan.service_level >= FULL_DEMAND


def explain(network: Network, plan: Plan, channel_name: Callable[[int], str] = str) -> list[str]:
    """What limits the service level, as sentences, the main cause first."""
    level, loads, in_use = plan.service_level, link_loads(network, plan), directions(network, plan)
    gateways = [gateway for gateway, most in gateway_levels(network, plan).items() if most <= level * TIGHT]
    full = [
        each for each in airtime_limits(plan, in_use) if each.airtime(loads) * level * TIGHT >= each.available
    ]
    if gateways:
        sentences = _wired_limit(network, plan, gateways)
    elif plan.clock == "none":
        sentences = _cell_limit(network, plan, in_use, full, channel_name)
    else:
        sentences = _slot_limit(network, plan, in_use, [each.directions[0] for each in full])
    longer = longer_frame(network, plan)
    if longer.service_level > level * WORTHWHILE:
        sentences.append(
            f"A longer frame divides the time more finely: with {len(longer.slots)} slots, the same routes "
            f"give {percent(longer.service_level)}."
        )
    if _may_move_gateways(network, plan):
        sentences.append("The gateways were chosen before the routes; other ones may give more.")
    if plan.status != "optimal":
        most = percent(plan.upper_bound, up=True)
        sentences.append(f"The plan is not proven best: a longer search may give more, but not over {most}.")
    return sentences


def remedies(network: Network, plan: Plan, settings: Settings) -> list[Remedy]:
    """One more gateway, another slot count and freely chosen gateways, as far as each can help."""
    gateways, slots = len(plan.gateways), len(plan.slots)
    asked, found = replace(settings, gateways=gateways, slots=slots or None), []
    if gateways < len(network) - len(network.forbidden_gateways):
        found.append(Remedy(counted(gateways + 1, "gateway"), replace(asked, gateways=gateways + 1), plan))
    wired = min(gateway_levels(network, plan).values()) <= plan.service_level * TIGHT
    if 0 < slots < MAX_SLOTS and not wired:
        longer = longer_frame(network, plan)
        found.append(
            Remedy(counted(len(longer.slots), "slot"), replace(asked, slots=len(longer.slots)), longer)
        )
    if _may_move_gateways(network, plan):
        free = replace(asked, gateway_method="optimal", fixed_gateways=())
        found.append(Remedy("gateways chosen freely", free, replace(plan, fixed_gateways=())))
    return found


def _may_move_gateways(network: Network, plan: Plan) -> bool:
    return not network.required_gateways.issuperset(plan.fixed_gateways)


def _wired_limit(network: Network, plan: Plan, gateways: list[str]) -> list[str]:
    gateway = gateways[0]
    load = gateway_loads(network, plan)[gateway]
    sentences = [
        f"The wired connection of gateway {gateway} is full: {figure(load)} Mbit/s of demand share its "
        f"{figure(network.gateway_capacity)} Mbit/s."
    ]
    if gateways[1:]:
        sentences.append(f"Also full: the connection of {listed(gateways[1:])}.")
    if load <= network.demand.max() * TIGHT:
        return [
            *sentences,
            "That demand is one router's, so only a faster connection or more sites can help.",
        ]
    return [*sentences, "More slots cannot help there; a faster connection or another gateway can."]


def _cell_limit(
    network: Network,
    plan: Plan,
    in_use: dict[Link, Direction],
    cells: list[AirtimeLimit],
    channel_name: Callable[[int], str],
) -> list[str]:
    def name(cell: AirtimeLimit) -> str:
        hub = min((parent for _, parent in cell.time_per_mbps), key=lambda router: len(plan.routes[router]))
        return f"{_role(plan, hub)} {hub} on channel {channel_name(in_use[cell.directions[0]].channel)}"

    def airtime(key: Link) -> float:
        return loads[in_use[key].link] * in_use[key].share / in_use[key].rate.capacity

    loads, (cell, *others) = link_loads(network, plan), cells
    links, busiest = len(cell.time_per_mbps), max(cell.directions, key=airtime)
    most = percent(airtime(busiest), up=True)
    needs = f"Its {links} links take turns, and need" if links > 1 else "Its one link needs"
    sentences = [
        f"The cell of {name(cell)} is the bottleneck. {needs} {percent(cell.airtime(loads), up=True)} of the "
        "time to carry the demand.",
        *[f"{_direction_name(in_use, busiest)} needs the most: {most}."] * (links > 1),
        *_why_no_faster(network, plan, in_use, busiest),
    ]
    return sentences + [f"Also full: the cell of {listed(map(name, others), most=3)}."] * bool(others)


def _why_no_faster(network: Network, plan: Plan, in_use: dict[Link, Direction], key: Link) -> list[str]:
    """Nothing, where the radio has only one rate."""
    if len(network.rates) == 1:
        return []
    runs = f"{_direction_name(in_use, key)} runs at {figure(in_use[key].rate.capacity)} Mbit/s after overhead"
    if in_use[key].rate == network.rates[-1]:
        return [f"{runs}, the radio's fastest rate. Another gateway or a wider channel can help."]
    heard = min((each for each in receptions(network, plan, in_use) if each.key == key), key=lambda h: h.sinr)
    needed, at_full_power = network.rates[in_use[key].mcs + 1].threshold, heard.signal / heard.power
    if at_full_power < needed:
        return [f"{runs}. Its signal is too weak for a faster rate; a shorter link can help."]
    if heard.interferer and at_full_power / (1 + heard.interference) < needed:
        return [
            f"{runs}. Interference keeps it from a faster rate, most of all from "
            f"{link_name(heard.interferer)}. More channels can help."
        ]
    return [f"{runs}. A faster rate would take more power, which adds interference for other links."]


def _slot_limit(network: Network, plan: Plan, in_use: dict[Link, Direction], full: list[Link]) -> list[str]:
    loads, counts, slots = link_loads(network, plan), slot_counts(plan), len(plan.slots)
    load = {key: loads[in_use[key].link] * in_use[key].share for key in full}
    key, *others = sorted(full, key=lambda each: -load[each])
    capacity = in_use[key].rate.capacity * counts[key] / slots
    sentences = [
        f"Link {link_name(key)} is the bottleneck. In its {counts[key]} of {counted(slots, 'slot')} it can "
        f"carry {figure(capacity)} Mbit/s, which is {percent(capacity / load[key])} of the "
        f"{figure(load[key])} Mbit/s routed over it.",
        _why_no_more_slots(network, plan, in_use, key),
        *_why_no_faster(network, plan, in_use, key),
    ]
    return sentences + [f"Also full: {listed(map(link_name, others), most=4)}."] * bool(others)


def _why_no_more_slots(network: Network, plan: Plan, in_use: dict[Link, Direction], link: Link) -> str:
    if slot_counts(plan)[link] == len(plan.slots):
        return "It is active in every slot, so only a faster radio or less traffic on it can help."
    # Links on other channels neither hold its routers nor disturb it.
    rivals = {key for key, each in in_use.items() if each.channel == in_use[link].channel}
    slots = [[key for sent in slot if (key := (sent.sender, sent.receiver)) in rivals] for slot in plan.slots]
    for router in reversed(link):
        if all(any(router in key for key in slot) for slot in slots):
            sharing = counted(len({in_use[key].link for key in rivals if router in key}), "link")
            how = "its one radio serves" if network.equipment.is_basic else "on this channel it serves"
            return (
                f"{_role(plan, router).capitalize()} {router} has no slot to spare: {how} {sharing} in turn."
            )
    open_slots = [slot for slot in slots if not any(set(key) & set(link) for key in slot)]
    if not open_slots:
        return f"In every other slot, router {link[0]} or router {link[1]} is busy with another link."
    if not all(open_slots):
        return "The frame has an empty slot, but not enough of them for every full link."
    clashes = {_worst_clash(network, link, slot) for slot in open_slots}
    return (
        f"Both its ends are free in {counted(len(open_slots), 'other slot')}, but there it would interfere "
        f"with other links, such as {listed(map(link_name, sorted(clashes)), most=3)}."
    )


def _direction_name(in_use: dict[Link, Direction], key: Link) -> str:
    return f"The {'up' if in_use[key].is_uplink else 'down'}link {link_name(key)}"


def _role(plan: Plan, router: str) -> str:
    return "gateway" if router in plan.gateways else "router"


def _worst_clash(network: Network, link: Link, others: list[Link]) -> Link:
    """The link that interferes most with this one, and this one with it, each against its own signal."""

    def gain(sender: str, receiver: str) -> float:
        return float(network.gain[network.index(sender), network.index(receiver)])

    return max(others, key=lambda other: gain(other[0], link[1]) * gain(link[0], other[1]) / gain(*other))


def longer_frame(network: Network, plan: Plan) -> Plan:
    """The same routes in the best longer frame made by repeating some of the plan's slots.

    A repeated slot is as valid as the first, so the result is a plan and not an estimate.
    """
    slots, routed = len(plan.slots), link_loads(network, plan)
    if not 0 < slots < MAX_SLOTS or not any(routed.values()):
        return plan
    # Each direction's load, as the share of the time that it needs.
    limits = airtime_limits(plan, directions(network, plan))
    loads = {limit.directions[0]: airtime for limit in limits if (airtime := limit.airtime(routed))}
    column = {link: number for number, link in enumerate(loads)}
    gives = np.zeros((slots, len(loads)))
    for number, slot in enumerate(plan.slots):
        for link in loads.keys() & {(sent.sender, sent.receiver) for sent in slot}:
            gives[number, column[link]] = 1 / loads[link]
    ceiling = min(gateway_levels(network, plan).values())
    given, added, levels = gives.sum(axis=0), [], []
    for length in range(slots + 1, min(MAX_SLOTS, slots + min(slots, MOST_ADDED_SLOTS)) + 1):
        # Repeat the slot that leaves the worst-off link best off, then the second worst, and so on.
        added.append(int(np.lexsort(np.sort(given + gives, axis=1)[:, :slots].T[::-1])[-1]))
        given += gives[added[-1]]
        levels.append(min(ceiling, given.min() / length))
    enough = next(count for count, level in enumerate(levels, 1) if level * WORTHWHILE >= max(levels))
    longer = replace(plan, slots=(*plan.slots, *(plan.slots[number] for number in added[:enough])))
    return replace(
        longer, status="feasible", service_level=service_level(network, longer), upper_bound=np.inf
    )
