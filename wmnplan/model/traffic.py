"""What a plan carries and delivers: loads, capacities and the service level."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from wmnplan.model.directions import Direction, cells, directions
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import Plan


class AirtimeLimit(NamedTuple):
    """Directions that share `available`, a fraction of the time: one with its slots, or with no clock a cell.

    Each Mbit/s that crosses a link, named (child, parent), takes `time_per_mbps[link]` of it.
    """

    directions: tuple[Link, ...]
    available: float
    time_per_mbps: dict[Link, float]

    def airtime(self, loads: dict[Link, float]) -> float:
        return sum(loads[link] * time for link, time in self.time_per_mbps.items())


def link_loads(network: Network, plan: Plan) -> dict[Link, float]:
    """The demand, in Mbit/s and both directions together, that crosses each (child, parent) link."""
    loads: dict[Link, float] = {}
    for router, path in plan.routes.items():
        demand = float(network.demand[network.index(router)])
        for link in pairwise(path):
            loads[link] = loads.get(link, 0.0) + demand
    return loads


def gateway_loads(network: Network, plan: Plan) -> dict[str, float]:
    """The demand, in Mbit/s, that leaves through each gateway."""
    loads = dict.fromkeys(plan.gateways, 0.0)
    for router, path in plan.routes.items():
        loads[path[-1]] += float(network.demand[network.index(router)])
    return loads


def slot_counts(plan: Plan) -> Counter[Link]:
    """In how many slots each (sender, receiver) is active."""
    return Counter((link.sender, link.receiver) for slot in plan.slots for link in slot)


def airtime_limits(plan: Plan, in_use: dict[Link, Direction]) -> list[AirtimeLimit]:
    """Everything on the air that limits the traffic. Gateways have their capacity besides."""
    counts, limits = slot_counts(plan), []
    for group in cells(in_use) if plan.clock == "none" else ([key] for key in in_use):
        times: dict[Link, float] = {}
        for key in group:
            each = in_use[key]
            times[each.link] = times.get(each.link, 0.0) + each.share / each.rate.capacity
        available = 1.0 if plan.clock == "none" else counts[group[0]] / len(plan.slots)
        limits.append(AirtimeLimit(tuple(group), available, times))
    return limits


def link_levels(
    network: Network, plan: Plan, in_use: dict[Link, Direction] | None = None
) -> dict[Link, float]:
    """The service level that each loaded (child, parent) link allows, by its slots or its cell."""
    loads = link_loads(network, plan)
    levels: dict[Link, float] = {}
    for limit in airtime_limits(plan, directions(network, plan) if in_use is None else in_use):
        if airtime := limit.airtime(loads):
            for link in filter(loads.__getitem__, limit.time_per_mbps):
                levels[link] = min(levels.get(link, math.inf), limit.available / airtime)
    return levels


def gateway_levels(network: Network, plan: Plan) -> dict[str, float]:
    """The service level that each loaded gateway allows."""
    loads = gateway_loads(network, plan)
    return {gateway: network.gateway_capacity / load for gateway, load in loads.items() if load}


def service_level(network: Network, plan: Plan, in_use: dict[Link, Direction] | None = None) -> float:
    """The multiple of its demand that every router gets."""
    return min([*link_levels(network, plan, in_use).values(), *gateway_levels(network, plan).values()])
