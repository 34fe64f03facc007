"""The capacities are worked out here from the plan alone, without the model's helpers."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wmnplan import Network, Plan, Transmission
from wmnplan.model.equipment import Equipment, Rate
from wmnplan.model.plan import LinkSetting
from wmnplan.model.traffic import service_level
from wmnplan.studies.fair_rates import fair_rates

RATES = (10.0, 25.0, 60.0)


def random_plan(seed, clock, downlink):
    """Any forest with any channels, rates and slots. Fair rates do not depend on the SINRs."""
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 14))
    ids, gateways = tuple(map(str, range(size))), int(random.integers(1, 3))
    demand = random.choice([0, 0.5, 3, 8, 20], size) + (np.arange(size) == size - 1)
    network = Network(
        ids=ids,
        demand=demand,
        gain=np.ones((size, size)),
        link_capacity=RATES[0],
        gateway_capacity=float(random.choice([5, 30, 1000])),
        equipment=Equipment(faster_rates=tuple(Rate(1.0, rate) for rate in RATES[1:]), channels=3, radios=3),
    )
    routes, links, slots = {g: (g,) for g in ids[:gateways]}, [], [[] for _ in range(6)]
    for child in range(gateways, size):
        pair, channel = (ids[child], ids[random.integers(child)]), int(random.integers(1, 4))
        routes[pair[0]] = (pair[0], *routes[pair[1]])
        for ends in [pair] * (downlink < 1) + [pair[::-1]] * (downlink > 0):
            links.append(LinkSetting(*ends, channel, int(random.integers(3))))
            for slot in random.choice(6, random.integers(1, 4), replace=False):
                slots[slot].append(Transmission(*ends, 1.0))
    frame = tuple(map(tuple, slots)) if clock == "shared" else ()
    chosen = {"slots": frame, "links": tuple(links), "downlink": downlink, "clock": clock}
    return network, Plan(status="feasible", gateways=ids[:gateways], routes=routes, **chosen)


def fullness_per_mbps(network, plan):
    """A row for each gateway and for each direction or cell, and a column for each router."""
    paths = [plan.routes[router] for router in network.ids]
    rows = [np.array([path[-1] == g for path in paths]) / network.gateway_capacity for g in plan.gateways]
    cells = []
    for link in plan.links:
        ends = (link.sender, link.receiver)
        up, down = (np.array([way in pairwise(path) for path in paths]) for way in (ends, ends[::-1]))
        time = (up * (1 - plan.downlink) + down * plan.downlink) / RATES[link.mcs]
        if plan.clock == "shared":
            rows.append(time * len(plan.slots) / sum(Transmission(*ends, 1.0) in slot for slot in plan.slots))
            continue
        radios = {(end, link.channel) for end in ends}
        joined = [cell for cell in cells if cell[0] & radios]
        cells = [cell for cell in cells if not cell[0] & radios]
        cells.append((radios.union(*(cell[0] for cell in joined)), time + sum(cell[1] for cell in joined)))
    return np.array(rows + [time for _, time in cells])


@given(st.integers(0, 2**32), st.sampled_from(["shared", "none"]), st.sampled_from([0.0, 0.3, 0.8, 1.0]))
@settings(max_examples=200, derandomize=True)
def test_nothing_is_overfilled_and_a_router_can_gain_only_from_one_that_is_no_better_off(
    seed, clock, downlink
):
    network, plan = random_plan(seed, clock, downlink)
    rates, takes, asking = fair_rates(network, plan), fullness_per_mbps(network, plan), network.demand > 0
    fullness = takes @ rates
    assert (fullness <= 1 + 1e-8).all() and (rates >= 0).all() and (rates <= network.demand).all()
    share = np.divide(rates, network.demand, out=np.zeros(len(rates)), where=asking)
    assert share[asking].min() == pytest.approx(min(1, service_level(network, plan)))
    for router in np.flatnonzero(asking & (share < 1)):
        full_on_its_path = takes[(takes[:, router] > 0) & (fullness >= 1 - 1e-8)]
        assert any(share[row > 0].max() <= share[router] * (1 + 1e-8) for row in full_on_its_path)


def test_a_wired_gateway_gets_its_demand_however_badly_others_are_served():
    network = Network.from_positions("gabc", [(0, 0), (1, 0), (2, 0), (-1, 0)], [10, 100, 400, 20])
    slots = tuple((Transmission(*link, 1.0),) for link in ("ag", "ba", "cg", "ag"))
    routes = {path[0]: tuple(path) for path in ("g", "ag", "bag", "cg")}
    plan = Plan(status="feasible", gateways=("g",), routes=routes, slots=slots)
    # b is held by its own link, at 25 Mbit/s. That leaves a the other half of the 50 Mbit/s to the gateway.
    assert list(fair_rates(network, plan)) == pytest.approx([10, 25, 25, 20])
