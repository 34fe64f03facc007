"""What each router really gets from a plan's capacities: weighted max-min fairness, up to its demand.

The service level is the share of the worst-served router. Routers that do not share its bottleneck get more.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from wmnplan.common.arrays import Floats
from wmnplan.model.directions import directions
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import Plan
from wmnplan.model.traffic import airtime_limits

# Resources that fill at shares this close to each other fill together.
_TOGETHER = 1 + 1e-9


def fair_rates(network: Network, plan: Plan) -> Floats:
    """Each router's rate in Mbit/s, in the network's order.

    All rates rise in proportion to demand (progressive filling). A router stops rising when it has its whole
    demand, or when a link, cell or gateway on its path is full. The plan itself stays as it is.
    """
    usage, demand = _usage(network, plan), network.demand
    share, rising = np.zeros(len(network)), demand > 0
    while rising.any():
        growth, left = usage @ (demand * rising), 1 - usage @ (demand * share)
        full_at = np.divide(left, growth, out=np.full(len(left), np.inf), where=growth > 0)
        reached = float(full_at.min())
        if reached * _TOGETHER >= 1:
            share[rising] = 1
            break
        held = rising & ((full_at <= reached * _TOGETHER) @ usage > 0)
        share[held], rising = reached, rising & ~held
    return demand * share


def _usage(network: Network, plan: Plan) -> csr_array:
    """`usage[resource, router]`: the fraction of the resource that 1 Mbit/s of the router's traffic takes."""
    limits = airtime_limits(plan, directions(network, plan))
    takes: dict[Link, list[tuple[int, float]]] = defaultdict(list)
    for row, limit in enumerate(limits):
        for link, time in limit.time_per_mbps.items():
            takes[link].append((row, time / limit.available))
    wires = {gateway: row for row, gateway in enumerate(plan.gateways, len(limits))}
    entries = []
    for column, router in enumerate(network.ids):
        path = plan.routes[router]
        entries.append((wires[path[-1]], column, 1 / network.gateway_capacity))
        entries += [(row, column, amount) for link in pairwise(path) for row, amount in takes[link]]
    rows, columns, amounts = zip(*entries, strict=True)
    # Entries for the same place add up, as they must for a path with several links in one cell.
    return csr_array((amounts, (rows, columns)), shape=(len(limits) + len(wires), len(network)))
