"""The bounds for crowded air are sound on random questions, and far tighter than counting."""

import itertools
import math
import time
from dataclasses import replace
from threading import Event

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

from tests.solvers.brute_force import optimum, question
from tests.solvers.equipment import brute_force as equipment
from wmnplan import Network, Settings, solve
from wmnplan.radio.networks import network_of_table
from wmnplan.radio.presets import PRESETS
from wmnplan.radio.radio_file import radio_from_settings
from wmnplan.solvers.airtime.median import Median
from wmnplan.solvers.airtime.pricing import bound_by_prices
from wmnplan.solvers.airtime.resources import Resources
from wmnplan.solvers.bounds import counting_bound
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.links import DirectionTable, slot_powers
from wmnplan.solvers.milp import crowded_air
from wmnplan.solvers.milp.mip_task import MipTask

RATES = [[3, 6.5], [9, 19.5], [17, 39], [25, 65]]
DISH = {"power_dbm": 20, "antenna_dbi": 14, "beamwidth_deg": 40, "front_to_back_db": 8}
BEAM = {"antenna_dbi": 12, "beamwidth_deg": 100, "front_to_back_db": 6}
KITS = [{}, {"radios": 2}, {"client": DISH}, {**BEAM, "radios": 3}, {**BEAM, "steered": True}]


def task(problem, level=0.0, solver="highs"):
    """Its bound is far above counting, so that the methods must find their own."""
    return MipTask(problem, solver, time.monotonic() + 120, level, 10 * counting_bound(problem))


def bounds_of(method, *arguments):
    reported = []
    method(reported.append, *arguments)
    return reported


def with_equipment(seed, routers, metres):
    random = np.random.default_rng(seed)
    kit = {"mast_m": 60, "rates": RATES, "channels": int(random.choice([1, 1, 2])), **KITS[seed % len(KITS)]}
    positions, demand = random.uniform(0, metres, (routers, 2)), random.integers(1, 9, routers)
    network = network_of_table(list(map(str, range(routers))), positions, demand, radio_from_settings(kit))
    downlink, clock = float(random.choice([0, 0.8, 1])), ("shared", "none")[seed // len(KITS) % 2]
    return network, Settings(gateways=int(random.integers(1, 3)), slots=6, downlink=downlink, clock=clock)


@pytest.mark.parametrize("routing", ["tree", "flexible"])
def test_no_priced_bound_is_below_the_optimum_of_the_basic_model(routing):
    ratios = []
    for seed in range(30):
        if best := optimum(seed, routing):
            problem = pose(*question(seed, routing))
            ratios += [bound / best for bound in bounds_of(bound_by_prices, task(problem))]
    assert 1 <= min(ratios) < 1.05


@pytest.mark.parametrize("clock", ["shared", "none"])
@hypothesis.settings(max_examples=10)
@hypothesis.given(data=st.data())
def test_no_priced_bound_is_below_the_optimum_of_a_brute_force_with_equipment(clock, data):
    case = data.draw(equipment.tiny_cases(clock))
    if best := equipment.optimum(case):
        problem = pose(case.network(), case.settings())
        assert min(bounds_of(bound_by_prices, task(problem)), default=math.inf) >= best


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_prices_bound_scattered_routers_closely_but_not_below_their_proven_optimum(solver):
    ratios = []
    for seed in range(10):
        network, settings = with_equipment(seed, 4, 2500)
        plan = solve(network, replace(settings, engine="search", time_limit=120))
        if plan.status == "optimal":
            found = bounds_of(bound_by_prices, task(pose(network, settings), solver=solver))
            ratios.append(min(found) / plan.service_level)
    assert 1 <= min(ratios) < 1.3


@pytest.mark.parametrize("seed", range(10))
def test_transmissions_that_can_be_on_the_air_together_overfill_no_resource(seed):
    network, settings = with_equipment(seed, 16, 9000)
    network = replace(network, equipment=replace(network.equipment, channels=1))
    problem, random = (
        pose(network, replace(settings, downlink=0.5, clock="shared")),
        np.random.default_rng(seed),
    )
    resources, fullest = Resources(problem), 0.0
    uplink = np.arange(len(resources.link)) < len(problem.arcs)
    table = DirectionTable(network, resources.senders, resources.receivers, uplink)
    thresholds, options = np.array(network.rates)[:, 0], np.argwhere(resources.works)
    for _ in range(8):
        active = np.zeros((0, 2), dtype=np.int64)
        # Mostly the slowest rate, at which the most links fit.
        for option in random.permutation(options[options[:, 0] <= random.integers(3)])[:150]:
            rates, rows = np.vstack([active, option]).T
            is_apart = len({*table.senders[rows], *table.receivers[rows]}) == 2 * len(rows)
            if is_apart and slot_powers(table.matrix(rows), thresholds[rates]) is not None:
                active = np.column_stack([rates, rows])
        rates, rows = active.T
        use, prices = (
            resources.use(rows, rates, 1 / resources.time[rates, rows]),
            random.random(len(resources)),
        )
        assert resources.cost(prices * (prices > 0.9))[rates, rows].sum() == pytest.approx(
            use @ (prices * (prices > 0.9))
        )
        fullest = max(fullest, use.max())
    assert fullest <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_median_is_bounded_from_below(seed):
    random = np.random.default_rng(seed)
    network = Network(
        ids=tuple("abcdefgh"),
        demand=np.ones(8),
        gain=np.full((8, 8), 9.0),
        required_gateways="a"[: seed % 2],
        forbidden_gateways="b",
    )
    problem, cost = pose(network, Settings(gateways=3, slots=8)), random.exponential(size=(8, 8))
    sets = [s for s in itertools.combinations(range(8), 3) if 1 not in s and (0 in s or not seed % 2)]
    least = min(cost[:, chosen].min(axis=1).sum() for chosen in sets)
    assert 0.8 * least <= Median(problem, list(sets[0])).solve(cost, 200) <= least * (1 + 1e-9)


def test_neither_the_lp_nor_its_milp_refutes_an_optimum():
    proofs = 0
    for seed in range(30):
        if best := optimum(seed, "tree"):
            problem = pose(*question(seed, "tree"))
            assert min(bounds_of(crowded_air.bisect, task(problem, best / 2)), default=math.inf) >= best, seed
            assert bounds_of(crowded_air.refute, task(problem), best * (1 - 1e-6)) == [], seed
            proofs += len(bounds_of(crowded_air.refute, task(problem), best * 1.001))
    assert proofs > 10


@pytest.mark.parametrize("traffic", [{}, {"downlink": 0.8}], ids=str)
def test_the_default_engine_bounds_a_crowded_district_far_below_counting(traffic):
    positions = [(1200 * x, 1200 * y) for x in range(7) for y in range(4)]
    demand = np.random.default_rng(0).uniform(1, 9, len(positions))
    network = network_of_table(list(map(str, range(28))), positions, demand, PRESETS["5ghz"].radio)
    settings, stop = Settings(gateways=10, slots=48, time_limit=120, **traffic), Event()
    counting = counting_bound(pose(network, settings))
    plan = solve(
        network, settings, on_progress=lambda step: step.upper_bound < counting / 5 and stop.set(), stop=stop
    )
    assert plan.bound_by == "python-mip"
    assert plan.upper_bound < counting / 5
