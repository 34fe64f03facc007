"""What a plan carries and delivers: loads, slot counts, SINR and the service level."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import Plan, Transmission


def link_loads(network: Network, plan: Plan) -> dict[Link, float]:
    """The demand, in Mbit/s, that crosses each link of the routes."""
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
    """In how many slots each link is active."""
    return Counter((link.sender, link.receiver) for slot in plan.slots for link in slot)


def link_levels(network: Network, plan: Plan) -> dict[Link, float]:
    """The service level that each loaded link allows."""
    counts, per_slot = slot_counts(plan), network.link_capacity / len(plan.slots)
    return {link: per_slot * counts[link] / load for link, load in link_loads(network, plan).items() if load}


def gateway_levels(network: Network, plan: Plan) -> dict[str, float]:
    """The service level that each loaded gateway allows."""
    loads = gateway_loads(network, plan)
    return {gateway: network.gateway_capacity / load for gateway, load in loads.items() if load}


def service_level(network: Network, plan: Plan) -> float:
    """The multiple of its demand that every router gets."""
    return min([*link_levels(network, plan).values(), *gateway_levels(network, plan).values()])


def heard_in_slot(network: Network, slot: Sequence[Transmission]) -> Floats:
    """`heard[a, b]`: the signal of the slot's sender a at its receiver b, as a multiple of the noise."""
    senders = [network.index(link.sender) for link in slot]
    receivers = [network.index(link.receiver) for link in slot]
    powers = np.array([link.power for link in slot], dtype=np.float64)
    heard: Floats = powers[:, None] * network.gain[np.ix_(senders, receivers)]
    return heard


def slot_sinr(network: Network, slot: Sequence[Transmission]) -> Floats:
    """The SINR of each link of a slot, as a ratio."""
    heard = heard_in_slot(network, slot)
    signal = heard.diagonal().copy()
    np.fill_diagonal(heard, 0.0)
    sinr: Floats = signal / (1 + heard.sum(axis=0))
    return sinr
