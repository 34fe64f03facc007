import itertools
import math
import threading
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solvers.equipment.brute_force import optimum, tiny_cases
from tests.solvers.equipment.networks import DISH, random_problem, scattered
from wmnplan import InputError, Network, PhysicalRadio, Settings, solve, verify
from wmnplan.model.network import without_routers
from wmnplan.solvers.bounds import plain_impossibility
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.equipment import annealer as annealer_module
from wmnplan.solvers.equipment.annealer import Annealer
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import rules_of
from wmnplan.solvers.equipment.recipes import PLAIN, recipes_for
from wmnplan.solvers.equipment.spare import hand_out_spare
from wmnplan.solvers.incumbent import Incumbent, checked_plan
from wmnplan.solvers.links import DirectionTable
from wmnplan.solvers.milp.export import write_model


@pytest.fixture(autouse=True)
def batches_by_count(monkeypatch):
    """Stages of a fixed number of moves, so that the machine's speed has no part in the result."""

    def batches(self, seconds):
        self._moves = 150
        yield from (step / 150 for step in range(150))

    monkeypatch.setattr(annealer_module.Annealer, "_batches", batches)


def shaped(problem, seed=0, recipe=PLAIN):
    start = recipe.start(problem, np.random.default_rng(seed))
    annealer = Annealer(problem, rules_of(problem), air_of(problem), start, seed)
    list(annealer.in_clear_air(1.0, recipe))
    return annealer


def annealed(problem, seed=0, recipe=PLAIN):
    """Every improvement that one run passes through."""
    annealer = shaped(problem, seed, recipe)
    run = annealer.with_interference(1.0, recipe.skipped)
    return list({id(best): best for _ in run if (best := annealer.best)}.values())


@pytest.mark.parametrize("clock", ["shared", "none"])
@settings(max_examples=15)
@given(data=st.data())
def test_the_annealer_alone_nears_the_optimum_of_tiny_cases_and_never_passes_it(clock, data):
    case = data.draw(tiny_cases(clock))
    problem, best = pose(case.network(), case.settings()), optimum(case)
    if plain_impossibility(problem) is None:
        level = max((each.level for seed in range(3) for each in annealed(problem, seed)), default=0.0)
        assert 0.9 * best <= level <= best * (1 + 1e-6)


@settings(max_examples=40)
@given(st.randoms(use_true_random=True))
def test_every_plan_that_the_kernels_keep_passes_verify_at_their_level(random):
    problem = random_problem(random)
    recipe = random.choice(recipes_for(problem))
    kept = annealed(problem, recipe=recipe) if plain_impossibility(problem) is None else []
    for snapshot in kept[:2] + kept[-2:]:
        plan = checked_plan(problem, snapshot.solution(problem))
        assert plan.service_level == pytest.approx(snapshot.level, rel=1e-6)


def bits(words):
    return set(np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little")).tolist())


@settings(max_examples=15)
@given(st.randoms(use_true_random=True))
def test_the_slot_table_agrees_with_itself_and_with_the_forest_after_many_moves(random):
    problem = random_problem(random, "shared")
    annealer, channels = shaped(problem), problem.network.equipment.channels
    list(itertools.islice(annealer.with_interference(1.0), random.randrange(1, 150)))
    table, forest = annealer.table, annealer.current
    busy, members = defaultdict(list), defaultdict(set)
    for direction, own in enumerate(table.directions):
        child, slots = direction // 2, bits(table.slots_of[direction])
        assert own["held"] == len(slots) <= own["needed"] and slots <= set(range(problem.slots))
        assert (direction in bits(table.short[0])) == (own["held"] < own["needed"])
        for slot in slots:
            members[forest.channel[child] * problem.slots + slot].add(direction)
            for router in (child, forest.parent[child]):
                busy[router * channels + forest.channel[child]].append(slot)
    assert all(sorted(busy[row]) == sorted(bits(slots)) for row, slots in enumerate(table.busy))
    assert [members[row] for row in range(len(table.size))] == list(map(bits, table.members))
    assert [len(members[row]) for row in range(len(table.size))] == table.size.tolist()


@settings(max_examples=15)
@given(st.randoms(use_true_random=True))
def test_the_kernels_overstate_interference_by_a_hair_and_never_understate_it(random):
    problem = random_problem(random)
    annealer = shaped(problem)
    next(annealer.with_interference(1.0))
    air, parent = annealer.air, annealer.current.parent
    ends = np.flatnonzero(np.repeat(parent >= 0, 2))
    senders, receivers = air.router[ends], air.router[ends ^ 1]
    exact = DirectionTable(problem.network, senders, receivers, ends % 2 == 0).matrix()
    ours = air.sent[ends][:, receivers] * air.received[ends ^ 1][:, senders].T
    assert (exact <= ours).all() and (ours <= exact * (1 + 1e-4)).all()
    assert air.signal[ends] == pytest.approx(exact.diagonal(), rel=1e-12)


def test_where_all_links_conflict_the_channels_are_filled_evenly():
    radio = PhysicalRadio(mast_m=60, channels=2, radios=2, downlink=0.8)
    problem = pose(scattered(25, radio), Settings(gateways=3, slots=200))
    recipe = next(each for each in recipes_for(problem) if each.shares_channels and not each.is_crowded)
    airtime = shaped(problem, recipe=recipe).forest.channel_airtime
    assert airtime.min() > 0.95 * airtime.max()


@pytest.mark.parametrize("clock", ["shared", "none"])
def test_what_is_spare_is_handed_out_and_the_level_holds(clock):
    problem = pose(scattered(20, DISH), Settings(gateways=2, slots=40, clock=clock))
    solution = annealed(problem)[0].solution(problem)
    fuller = hand_out_spare(problem, solution, math.inf)

    def given_out(each):
        return sum(map(len, each.slots)) + sum(rate for _, rate in each.links.values())

    assert given_out(fuller) > given_out(solution)
    assert checked_plan(problem, fuller).service_level >= checked_plan(problem, solution).service_level


def first_plan(network, asked, **more):
    stop = threading.Event()
    return solve(network, asked, stop=stop, on_progress=lambda now: now.plan and stop.set(), **more)


def test_a_last_plan_is_kept_where_it_holds_and_mended_where_it_does_not():
    network, asked = scattered(25, DISH), Settings(gateways=2, clock="none", engine="search", time_limit=120)
    problem = pose(network, asked)
    incumbent = Incumbent(problem, math.inf)
    incumbent.offer(annealed(problem)[-1].solution(problem), "test")
    last = incumbent.best.plan
    assert first_plan(network, asked, start=last).service_level >= last.service_level
    smaller = without_routers(network, [last.gateways[0]])
    assert verify(smaller, first_plan(smaller, asked, start=last), asked) > 0


def test_the_grid_radio_can_have_downlink_and_no_clock():
    line = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [10, 0, 10])
    plan = solve(line, Settings(gateways=1, downlink=0.5, clock="none"))
    # Ten Mbit/s cross two links of one cell, wherever the gateway is.
    assert (plan.status, plan.service_level, plan.slots) == ("optimal", pytest.approx(5), ())


@pytest.mark.parametrize("asked", [{"routing": "flexible"}, {"engine": "thesis"}, {"engine": "mip"}])
def test_the_thesis_models_refuse_equipment(asked):
    with pytest.raises(InputError, match="works only with one omnidirectional radio"):
        solve(scattered(5, DISH), Settings(**asked))


def test_the_thesis_model_is_not_written_without_the_equipment(tmp_path):
    with pytest.raises(InputError, match="can be written only for one omnidirectional radio"):
        write_model(scattered(5, DISH), Settings(), tmp_path / "model.lp")


def test_more_slots_than_the_limit_suggest_no_clock():
    with pytest.raises(InputError, match="no shared clock"):
        Settings(slots=300)
