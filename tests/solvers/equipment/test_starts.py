from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solvers.equipment.networks import random_problem, scattered
from wmnplan import PhysicalRadio, Settings
from wmnplan.common.jit import random_state
from wmnplan.radio.networks import network_of_table
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.channel_plan import with_planned_channels
from wmnplan.solvers.equipment.starts import Start

TWO_CHANNELS = PhysicalRadio(mast_m=200, channels=2, radios=2, clock="none")


def every_start(problem, random):
    kinds = (starts.spread_out, starts.balanced, starts.least_airtime, starts.one_cell_each)
    found = [kind(problem, random) for kind in kinds]
    return [*found, starts.scattered(problem, random), starts.nudged(problem, found[0], random)]


def assert_is_a_forest(problem, start):
    gateways, children = sorted(start.gateways), np.flatnonzero(start.parent >= 0)
    assert len(gateways) == problem.gateways and problem.allowed[gateways].all()
    assert problem.required[gateways].sum() == problem.required.sum()
    assert problem.usable[children, start.parent[children]].all()
    assert start.channel.max() < problem.network.equipment.channels


@settings(max_examples=30)
@given(st.randoms(use_true_random=True))
def test_every_start_obeys_the_planners_choices(random):
    problem = random_problem(random)
    for start in every_start(problem, np.random.default_rng(random.randrange(1000))):
        assert_is_a_forest(problem, start)


@pytest.mark.parametrize("gateways", [3, 4, 9])
@pytest.mark.parametrize("demand", [[1] * 9, [5, 5, 5, 0, 0, 0, 0, 0, 0], [0] * 8 + [1e-6]])
def test_every_island_gets_a_gateway_whatever_its_demand(gateways, demand):
    places = [(40_000 * island + 100 * step, 0) for island in range(3) for step in range(3)]
    network = network_of_table(list("abcdefghi"), places, demand, replace(TWO_CHANNELS, channels=1))
    problem = pose(network, Settings(gateways=gateways))
    for start in every_start(problem, np.random.default_rng(0)):
        assert_is_a_forest(problem, start)
        assert {gateway // 3 for gateway in start.gateways} == {0, 1, 2}


def test_balanced_gateways_go_where_the_demand_is_and_spread_ones_also_to_the_outskirts():
    town = [(100 * x, 100 * y) for x in range(6) for y in range(4)]
    network = network_of_table(
        list(map(str, range(26))), [*town, (2000, 0), (2100, 0)], [1] * 26, TWO_CHANNELS
    )
    problem, random = pose(network, Settings(gateways=2)), np.random.default_rng(0)
    assert max(starts.spread_out(problem, random).gateways) >= 24
    assert max(starts.balanced(problem, random).gateways) < 24


@pytest.mark.parametrize(("channels", "radios", "gateways"), [(1, 1, 4), (3, 2, 2), (4, 2, 3), (2, 1, 5)])
def test_with_one_cell_each_no_two_trees_share_a_channel(channels, radios, gateways):
    radio = replace(TWO_CHANNELS, channels=channels, radios=radios)
    start = starts.one_cell_each(
        pose(scattered(30, radio), Settings(gateways=gateways)), np.random.default_rng(0)
    )
    top = [child for child, parent in enumerate(start.parent) if parent in start.gateways]
    cells = {(start.parent[child], start.channel[child]) for child in top}
    assert sorted(channel for _, channel in cells) == list(range(channels))


def planned(places, parent, channel):
    network = network_of_table(list(map(str, range(len(places)))), places, [1] * len(places), TWO_CHANNELS)
    problem, start = (
        pose(network, Settings(gateways=parent.count(-1))),
        Start(np.array(parent), np.array(channel)),
    )
    return with_planned_channels(problem, start, np.ones(len(parent)), random_state(0)).channel


def test_neighbouring_cells_get_different_channels():
    places = [(x, y) for x in (0, 500, 3000, 3500) for y in (0, 100)]
    first, second, third, fourth = planned(places, [-1, 0, -1, 2, -1, 4, -1, 6], [0] * 8)[1::2]
    assert first != second and third != fourth


def test_cells_that_meet_at_a_router_stay_apart_however_much_a_third_disturbs_both():
    places = [(0, 0), (0, 900), (0, -900), (10, 0), (10, 880), (10, -880)]
    channel = planned(places, [-1, 0, 0, -1, 3, 3], [0, 0, 1, 0, 0, 0])
    assert channel[1] != channel[2] and channel[4] == channel[5]
