from dataclasses import replace

import numpy as np
import pytest

from tests.cases import CASES
from tests.solvers.layouts import crowd, grid, line
from wmnplan import InputError, Network, Settings, solve, verify
from wmnplan.model.interference import receptions
from wmnplan.model.network import without_routers
from wmnplan.model.traffic import link_loads, slot_counts
from wmnplan.solvers.problem import least_powers


@pytest.mark.parametrize("name", ["KAD_2_8", "USK_3_9", "MAL_2_8", "CAN_2_7", "cpmp_CAN_3_9"])
def test_a_proven_plan_depends_on_the_seed_alone(name):
    network, settings = CASES[name].network(), CASES[name].settings(seed=7, time_limit=120)
    first, *others = (replace(solve(network, settings, cores=cores), seconds=0) for cores in (1, 2, 4))
    assert first.status == "optimal"
    assert others == [first, first]


@pytest.mark.parametrize("name", ["KAD_3_10", "USK_2_9"])
def test_powers_are_the_least_and_no_slot_has_room_for_a_loaded_link(name):
    network = CASES[name].network()
    plan = solve(network, CASES[name].settings())
    loaded = [tuple(map(network.index, link)) for link, load in link_loads(network, plan).items() if load]
    assert all(each.sinr == pytest.approx(network.sinr_threshold) for each in receptions(network, plan))
    for slot in plan.slots:
        active = [(network.index(link.sender), network.index(link.receiver)) for link in slot]
        assert all(least_powers(network, [*active, link]) is None for link in loaded)


def test_spare_slots_go_to_the_busiest_link():
    # The gateway's capacity sets the level, and one slot each would do.
    plan = solve(line(3, 0, 1, gateway_capacity=1), Settings(slots=8, fixed_gateways=("b",)))
    assert slot_counts(plan) == {("a", "b"): 6, ("c", "b"): 2}


def test_the_plan_says_who_found_it_and_who_proved_it():
    plan = solve(CASES["KAD_2_8"].network(), CASES["KAD_2_8"].settings())
    assert plan.found_by in ("exact search", "annealing")
    assert plan.bound_by == "exact search"


def test_a_quick_proof_starts_no_process(workers, monkeypatch):
    monkeypatch.setattr("wmnplan.solvers.engines.MIP_DELAY", 60.0)
    assert solve(line(1, 2, 3), Settings(gateways=1, slots=4)).status == "optimal"
    assert workers == []


def test_an_island_without_a_gateway_is_named():
    network = Network.from_positions("abcd", [(0, 0), (1, 0), (2, 0), (9, 0)], [1, 1, 1, 1])
    plan = solve(network, Settings(gateways=1, slots=8))
    assert (plan.status, plan.concerned) == ("infeasible", ("d",))
    assert "at least 2 gateways" in plan.summary()


def test_proven_impossible_and_not_found_are_different_answers():
    small = solve(grid(3, 3), Settings(gateways=1, slots=3))
    large = solve(grid(20, 20), Settings(gateways=9, slots=6, time_limit=0.5, engine="search"))
    assert (small.status, large.status) == ("infeasible", "unknown")
    assert small.summary().startswith("Proven impossible")
    assert large.summary().startswith("None found in time")
    assert all("more slots" in plan.reason and plan.concerned for plan in (small, large))


def test_when_every_router_is_a_gateway_only_their_capacity_counts():
    plan = solve(line(1, 4), Settings(gateways=2, slots=1))
    assert (plan.status, plan.service_level) == ("optimal", 250)


@pytest.mark.parametrize(
    ("network", "settings"),
    [
        (grid(4, 3), Settings(gateways=1, slots=256)),
        (crowd(70), Settings(gateways=5)),
        (grid(10, 10), Settings(gateways=5, slots=16, routing="flexible")),
        (grid(10, 10), Settings(gateways=5, slots=16, engine="mip")),
    ],
    ids=["256 slots", "dense and past 64 bits", "flexible", "mip"],
)
def test_sizes_without_a_quick_proof_get_a_plan_and_an_honest_bound(network, settings):
    plan = solve(network, replace(settings, time_limit=1.5))
    assert 0 < verify(network, plan, settings) <= plan.upper_bound < np.inf


def test_the_annealer_improves_on_construction():
    seen = []
    plan = solve(grid(10, 10), Settings(gateways=5, slots=16, time_limit=3), on_progress=seen.append)
    levels = [step.service_level for step in seen if step.service_level]
    assert (plan.found_by, plan.status) == ("annealing", "feasible")
    assert levels == sorted(levels)
    assert [step.upper_bound for step in seen] == sorted((step.upper_bound for step in seen), reverse=True)


def test_solving_again_starts_from_the_last_plan():
    network, settings = grid(9, 9), Settings(gateways=4, slots=20, time_limit=1)
    last = solve(network, settings)
    hasty = replace(settings, engine="mip", time_limit=0.2)
    assert solve(network, hasty, start=last).service_level >= last.service_level
    leaf = next(r for r in network.ids if not any(r in path[1:] for path in last.routes.values()))
    mended = solve(without_routers(network, [leaf]), hasty, start=last)
    assert mended.service_level >= last.service_level * (1 - 1e-9)


def test_a_last_plan_that_breaks_the_new_choices_is_not_returned():
    network, settings = grid(3, 3), Settings(gateways=1, slots=8)
    last = solve(network, settings)
    link = next(path for path in last.routes.values() if len(path) == 2)
    edited = replace(network, forbidden_gateways=frozenset(last.gateways), forbidden_links=frozenset([link]))
    assert solve(edited, settings, start=last).service_level == solve(edited, settings).service_level


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"gateways": 4}, "4 gateways are more than the network's 3 routers"),
        ({"slots": 0}, "not 0"),
        ({"slots": 257}, "1 to 256, not 257"),
        ({"time_limit": float("nan")}, "not nan"),
        ({"fixed_gateways": ("z",)}, "no router 'z'"),
        ({"gateways": 1, "fixed_gateways": ("a", "b")}, "Choose at least 2"),
        ({"fixed_gateways": ("a",), "gateway_method": "brp"}, "Drop one"),
        ({"relax": "x"}, "engine thesis"),
        ({"engine": "fast"}, "not 'fast'"),
    ],
)
def test_a_bad_question_names_the_value(asked, words):
    with pytest.raises(InputError, match=words):
        solve(line(1, 2, 3), Settings(**asked))
