"""What holds a plan's service level down, and which changes are likely to lift it."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from wmnplan.common.wording import counted, figure, listed, percent
from wmnplan.model.network import Link, Network, link_name
from wmnplan.model.plan import Plan
from wmnplan.model.settings import MAX_SLOTS, Settings
from wmnplan.model.traffic import (
    gateway_levels,
    gateway_loads,
    link_levels,
    link_loads,
    service_level,
    slot_counts,
)

# Levels this close to the plan's count as holding it down.
TIGHT = 1 + 1e-6
# A longer frame adds delay, so it must gain this much to be worth naming, or to beat a shorter one.
WORTHWHILE = 1.03
MOST_ADDED_SLOTS = 32


@dataclass(frozen=True)
class Remedy:
    """Another question to ask, named for the planner, and a plan to start from."""

    name: str
    settings: Settings
    start: Plan


def explain(network: Network, plan: Plan) -> list[str]:
    """What limits the service level, as sentences, the main cause first."""
    full = plan.service_level * TIGHT
    gateways = [gateway for gateway, level in gateway_levels(network, plan).items() if level <= full]
    links = [link for link, level in link_levels(network, plan).items() if level <= full]
    sentences = _wired_limit(network, plan, gateways) if gateways else _radio_limit(network, plan, links)
    longer = longer_frame(network, plan)
    if longer.service_level > plan.service_level * WORTHWHILE:
        sentences.append(
            f"Whole slots share the air coarsely: with {len(longer.slots)} slots, the same routes give "
            f"{percent(longer.service_level)}."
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
    asked, found = replace(settings, gateways=gateways, slots=slots), []
    if gateways < len(network) - len(network.forbidden_gateways):
        found.append(Remedy(counted(gateways + 1, "gateway"), replace(asked, gateways=gateways + 1), plan))
    wired = min(gateway_levels(network, plan).values()) <= plan.service_level * TIGHT
    if slots < MAX_SLOTS and not wired:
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


def _radio_limit(network: Network, plan: Plan, links: list[Link]) -> list[str]:
    loads, counts, slots = link_loads(network, plan), slot_counts(plan), len(plan.slots)
    link, *others = sorted(links, key=lambda each: -loads[each])
    capacity = network.link_capacity * counts[link] / slots
    sentences = [
        f"Link {link_name(link)} is full: {figure(loads[link])} Mbit/s of demand cross it, and its "
        f"{counts[link]} of {counted(slots, 'slot')} carry {figure(capacity)} Mbit/s.",
        _why_no_more_slots(network, plan, link),
    ]
    return sentences + [f"Also full: {listed(map(link_name, others), most=4)}."] * bool(others)


def _why_no_more_slots(network: Network, plan: Plan, link: Link) -> str:
    counts, slots = slot_counts(plan), len(plan.slots)
    if counts[link] == slots:
        return "It is active in every slot, so only a faster radio or less traffic on it can help."
    busy: Counter[str] = Counter()
    for ends, count in counts.items():
        busy.update(dict.fromkeys(ends, count))
    for router in reversed(link):
        if busy[router] == slots:
            role = "Gateway" if router in plan.gateways else "Router"
            sharing = sum(router in ends for ends in counts)
            return f"{role} {router} has no slot to spare: its one radio serves {sharing} links in turn."
    open_slots = [
        slot for slot in plan.slots if not any({sent.sender, sent.receiver} & set(link) for sent in slot)
    ]
    if not open_slots:
        return f"In every other slot, router {link[0]} or router {link[1]} is busy with another link."
    clashes = {
        _worst_clash(network, link, [(s.sender, s.receiver) for s in slot]) for slot in open_slots if slot
    }
    if not all(open_slots) or not clashes:
        return "The frame has an empty slot, but not enough of them for every full link."
    return (
        f"Both its ends are free in {counted(len(open_slots), 'other slot')}, but the air is taken there, "
        f"most of all by {listed(map(link_name, sorted(clashes)), most=3)}."
    )


def _worst_clash(network: Network, link: Link, others: list[Link]) -> Link:
    """The link that interferes most with this one, and this one with it, each against its own signal."""

    def gain(sender: str, receiver: str) -> float:
        return float(network.gain[network.index(sender), network.index(receiver)])

    return max(others, key=lambda other: gain(other[0], link[1]) * gain(link[0], other[1]) / gain(*other))


def longer_frame(network: Network, plan: Plan) -> Plan:
    """The same routes in the best longer frame made by repeating some of the plan's slots.

    A repeated slot is as valid as the first, so the result is a plan and not an estimate.
    """
    loads = {link: load for link, load in link_loads(network, plan).items() if load}
    slots = len(plan.slots)
    if not loads or slots == MAX_SLOTS:
        return plan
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
        levels.append(min(ceiling, given.min() * network.link_capacity / length))
    enough = next(count for count, level in enumerate(levels, 1) if level * WORTHWHILE >= max(levels))
    longer = replace(plan, slots=(*plan.slots, *(plan.slots[number] for number in added[:enough])))
    return replace(
        longer, status="feasible", service_level=service_level(network, longer), upper_bound=np.inf
    )
