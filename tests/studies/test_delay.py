"""Delays and buffers against a slot-by-slot simulation in exact fractions, which shares no code with them."""

import random
from collections import Counter, defaultdict, deque
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cases import CASES
from wmnplan import InputError, Network, Plan, Transmission, solve, verify
from wmnplan.model.equipment import Equipment, Rate
from wmnplan.model.plan import LinkSetting
from wmnplan.model.traffic import service_level
from wmnplan.studies.delay import waits, with_lower_delay


def made(demands, routes, slots, gateway_capacity=1000):
    """A plan from strings: a router is a letter, a route "cba", and a slot ["ba", "dc"]."""
    ids = tuple(demands)
    network = Network(
        ids=ids,
        demand=list(demands.values()),
        gain=np.ones((len(ids), len(ids))),
        gateway_capacity=gateway_capacity,
    )
    plan = Plan(
        status="feasible",
        gateways=tuple(sorted({route[-1] for route in routes})),
        routes={route[0]: tuple(route) for route in routes},
        slots=tuple(tuple(Transmission(a, b, 1.0) for a, b in slot) for slot in slots),
    )
    return network, replace(plan, service_level=service_level(network, plan))


@st.composite
def plans(draw, flexible, most_extra_slots=4):
    rng = random.Random(draw(st.integers(0, 2**32)))
    ids = "abcdefg"[: rng.randint(2, 7)]
    gateways = ids[: rng.randint(1, min(2, len(ids) - 1))]
    routes = {gateway: gateway for gateway in gateways}
    for router in ids[len(gateways) :]:
        if flexible:
            between = [other for other in ids[len(gateways) :] if other != router]
            hops = rng.sample(between, rng.randint(0, min(3, len(between))))
            routes[router] = router + "".join(hops) + rng.choice(gateways)
        else:
            routes[router] = router + rng.choice(list(routes.values()))
    links = sorted({a + b for route in routes.values() for a, b in pairwise(route)})
    slots = []
    for first in [*links, *rng.choices(links, k=rng.randint(0, most_extra_slots))]:
        slot = [first]
        for other in rng.sample(links, len(links)):
            if set(other).isdisjoint("".join(slot)) and rng.random() < 0.4:
                slot.append(other)
        slots.append(slot)
    rng.shuffle(slots)
    demands = {router: rng.choice([0, 1, 2, 3, 7, 10]) for router in ids} | {ids[-1]: rng.randint(1, 9)}
    return made(demands, routes.values(), slots, gateway_capacity=rng.choice([1000, 1000, 60, 20]))


def simulate(network, plan, share=1, throttle=lambda: 1):
    """Each router's longest delay in slots and fullest buffer, when it sends `share` of what the plan allows.

    A link serves a first-in, first-out queue for each onward path. In a tree that is one queue.
    """
    demand = dict(zip(network.ids, map(Fraction, network.demand.tolist()), strict=True))
    capacity, wire = Fraction(network.link_capacity), Fraction(network.gateway_capacity)
    on_way, on_link = Counter(), Counter()
    for router, path in plan.routes.items():
        for hop in range(len(path)):
            on_way[path[hop:]] += demand[router]
            on_link[path[hop : hop + 2]] += demand[router]
    turns = Counter((sent.sender, sent.receiver) for slot in plan.slots for sent in slot)
    frame = len(plan.slots)
    level = share * min(
        (capacity * turns[link] / frame if len(link) == 2 else wire) / load
        for link, load in on_link.items()
        if load
    )
    queues, delay, buffer = defaultdict(deque), {}, dict.fromkeys(network.ids, 0)

    def take(way, room):
        while queues[way] and room:
            origin, born, amount = queues[way].popleft()
            if amount > room:
                queues[way].appendleft((origin, born, amount - room))
            yield origin, born, min(amount, room)
            room -= min(amount, room)

    for now in range(frame * (2 * max(map(len, plan.routes.values())) + 3)):
        active = {(sent.sender, sent.receiver) for sent in plan.slots[now % frame]}
        for way in [way for way, load in on_way.items() if load and way[:2] in active]:
            queues[way[1:]].extend(take(way, capacity * on_way[way] / on_link[way[:2]]))
        for router, path in plan.routes.items():
            if amount := level * demand[router] * throttle():
                queues[path].append((router, now, amount))
        for gateway in plan.gateways:
            for origin, born, _ in take((gateway,), wire):
                delay[origin] = max(delay.get(origin, 0), now - born + 1 if now > born else 0)
        held = Counter()
        for way, queue in queues.items():
            held[way[0]] += sum(amount for *_, amount in queue)
        buffer = {router: max(most, held[router]) for router, most in buffer.items()}
    return [delay.get(router, np.nan) for router in network.ids], [float(buffer[r]) for r in network.ids]


def test_a_link_sends_at_its_own_rate():
    network, plan = made({"g": 0, "a": 1, "b": 3}, ["g", "ag", "bag"], [["ba"], ["ag"], ["ag"]])
    kit = Equipment(faster_rates=(Rate(1.0, network.link_capacity),))
    slow = replace(network, link_capacity=network.link_capacity / 10, equipment=kit)
    fast = replace(plan, links=tuple(LinkSetting(*link, mcs=1) for link in ("ba", "ag")))
    assert waits(slow, fast, 1.0).buffer_kb == pytest.approx(waits(network, plan, 1.0).buffer_kb)


def test_a_router_that_receives_on_two_channels_at_once_gets_no_false_figure():
    network, plan = made({"g": 0, "a": 1, "b": 3}, ["g", "ag", "bg"], [["ag", "bg"]])
    with pytest.raises(InputError, match="several channels"):
        waits(network, plan, 1.0)


def assert_as_simulated(network, plan, share=1):
    delay, buffer = simulate(network, plan, share)
    # With slots of 8 ms, one Mbit/s for one slot is one kB.
    found = waits(network, plan, 8.0, float(share) * plan.service_level)
    np.testing.assert_array_equal(found.delay_ms / 8, delay)
    np.testing.assert_allclose(found.buffer_kb, buffer, atol=1e-7)


def test_a_chain_worked_by_hand():
    # b > a is full: 100 Mbit/s in one slot of three, for 2 Mbit/s of demand. Each router sends 50/3 a slot.
    network, plan = made({"a": 0, "b": 1, "c": 1}, ["a", "ba", "cba"], [["cb"], ["ba"], []])
    found = waits(network, plan, slot_ms=2.0)
    # What c makes during its own slot leaves three slots later and reaches a in the next: five in all.
    np.testing.assert_array_equal(found.delay_ms, [np.nan, 8.0, 10.0])
    np.testing.assert_allclose(found.buffer_kb, [0, 100 * 2 / 8, 50 * 2 / 8])


@settings(max_examples=40)
@given(plans(flexible=False), st.sampled_from([1, 1, Fraction(3, 5)]))
def test_trees_wait_exactly_as_long_as_simulated(case, share):
    assert_as_simulated(*case, share)


@settings(max_examples=25)
@given(plans(flexible=True), st.sampled_from([1, 1, Fraction(3, 5)]))
def test_flexible_paths_wait_exactly_as_long_as_simulated(case, share):
    assert_as_simulated(*case, share)


def test_paths_that_chase_each_other_round_a_ring():
    routes = ["g", "abcg", "bcag", "cabg"]
    slots = [["ab", "cg"], ["bc", "ag"], ["ca", "bg"], ["ab"], ["bc"], ["ca"]]
    assert_as_simulated(*made({"g": 0, "a": 1, "b": 1, "c": 1}, routes, slots))


@settings(max_examples=25)
@given(st.booleans().flatmap(plans), st.randoms(use_true_random=True))
def test_no_traffic_within_the_rates_does_worse(case, rng):
    delay, buffer = simulate(*case, throttle=lambda: rng.choice([0, Fraction(1, 2), 1, 1, 1]))
    found = waits(*case, 8.0)
    assert not (np.array(delay) > found.delay_ms / 8).any()
    assert (np.array(buffer) <= found.buffer_kb + 1e-7).all()


@pytest.mark.parametrize("name", ["KAD_2_8", "SAR_1_7", "site01_flexible"])
def test_solved_plans_wait_as_simulated_before_and_after_ordering(name):
    network = CASES[name].network()
    plan = solve(network, CASES[name].settings(time_limit=3))
    ordered = with_lower_delay(network, plan)
    assert verify(network, ordered) == pytest.approx(plan.service_level)
    assert Counter(ordered.slots) == Counter(plan.slots)
    assert np.nanmax(waits(network, ordered, 1).delay_ms) <= np.nanmax(waits(network, plan, 1).delay_ms)
    assert_as_simulated(network, plan)
    assert_as_simulated(network, ordered)


def test_ordering_lets_traffic_cross_a_chain_in_one_frame():
    routes = ["a", "ba", "cba", "dcba", "edcba"]
    network, plan = made(
        dict(zip("abcde", [0, 0, 0, 0, 1], strict=True)), routes, [["ba"], ["cb"], ["dc"], ["ed"]]
    )
    assert np.nanmax(waits(network, plan, 1).delay_ms) == 5 + 3 * 3
    ordered = with_lower_delay(network, plan)
    assert np.nanmax(waits(network, ordered, 1).delay_ms) == 5 + 3
    assert with_lower_delay(network, ordered) is ordered


@settings(max_examples=12)
@given(plans(flexible=False, most_extra_slots=2).filter(lambda case: len(case[1].slots) <= 6))
def test_ordering_finds_the_least_delay_of_a_short_frame(case):
    network, plan = case
    first, *rest = plan.slots
    orders = (replace(plan, slots=(first, *order)) for order in permutations(rest))
    least = min(np.nanmax(waits(network, order, 1).delay_ms) for order in orders)
    assert np.nanmax(waits(network, with_lower_delay(network, plan), 1).delay_ms) == least


def test_nothing_waits_where_every_router_is_a_gateway():
    network, plan = made({"a": 1, "b": 2}, ["a", "b"], [[]])
    found = waits(network, plan, 1)
    assert found.delay_ms.tolist() == found.buffer_kb.tolist() == [0, 0]
    assert with_lower_delay(network, plan) is plan
