import json
from threading import Event

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path

from tests.meshes import grid_mesh, solved, thesis_mesh
from tests.output.exports.samples import sample
from wmnplan import InputError, Network, Plan, Settings, solve
from wmnplan.model.network import without_routers
from wmnplan.output.tables.studies import failure_summary, failure_table
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project
from wmnplan.studies import failures
from wmnplan.studies.failures import Replan, cut_off_by, replans_from_dict, replans_to_dict, study_failures

# A ring of four with a tail:   a b
#                               c d e f
KITE = {"a": (0, 1, 4), "b": (1, 1, 3), "c": (0, 0, 2), "d": (1, 0, 0), "e": (2, 0, 5), "f": (3, 0, 1)}


def study(result, stop=None, **options):
    found = []
    options = {"time_limit": 10.0, "on_replan": found.append, **options}
    study_failures(result.network, result.plan, stop=stop or Event(), **options)
    return {replan.router: replan for replan in found}


@pytest.fixture(scope="module")
def kite():
    return solved(grid_mesh(KITE), fixed_gateways=["a"], slots=6)


def test_a_ring_survives_and_a_tail_does_not(kite):
    cut_off = cut_off_by(kite.network, kite.plan)
    assert cut_off == {"a": list("bcdef"), "b": [], "c": [], "d": ["e", "f"], "e": ["f"], "f": []}


@given(st.integers(0, 2**32), st.integers(2, 9), st.integers(1, 2))
@settings(max_examples=60)
def test_who_is_cut_off_agrees_with_a_search_of_the_whole_graph(seed, routers, gateways):
    gain = 1.0 * (np.random.default_rng(seed).random((routers, routers)) < 0.45)
    network = Network(ids=tuple(map(str, range(routers))), demand=np.ones(routers), gain=gain)
    hops, before = shortest_path(gain.T.copy(), indices=range(gateways), return_predecessors=True)
    assume(np.isfinite(hops.min(axis=0)).all())
    routes = {}
    for router, gateway in enumerate(hops.argmin(axis=0)):
        path = [router]
        while path[-1] != gateway:
            path.append(before[gateway, path[-1]])
        routes[str(router)] = tuple(map(str, path))
    plan = Plan(status="feasible", gateways=network.ids[:gateways], routes=routes)
    for gone, cut_off in cut_off_by(network, plan).items():
        rest = gain.copy()
        rest[int(gone)] = rest[:, int(gone)] = 0
        reached = np.isfinite(shortest_path(rest)[:, [g for g in range(gateways) if g != int(gone)]]).any(
            axis=1
        )
        assert cut_off == [str(router) for router in np.flatnonzero(~reached) if router != int(gone)]


@pytest.mark.parametrize("kind", ["metres", "metres_clock"])
def test_a_kit_is_planned_again_with_its_clock_and_downlink(kind, monkeypatch):
    result, plans = sample(kind).result, {}

    def keeping(network, *arguments, **options):
        (gone,) = set(result.network.ids) - set(network.ids)
        plans[gone] = solve(network, *arguments, **options)
        return plans[gone]

    monkeypatch.setattr(failures, "solve", keeping)
    done = [Replan(router=router, outcome="dark") for router in "bcefghi"]
    replans = study(result, time_limit=0.5, done=done)
    for router, gateways in (("a", {"i"}), ("d", {"a", "i"})):
        new = plans[router]
        assert (set(new.gateways), new.clock, new.downlink) == (gateways, result.plan.clock, 0.8)
        assert replans[router].service_level == new.service_level > 0
        assert replans[router].slots == len(new.slots)
    assert "turn dishes" in failure_summary(result, replans_to_dict(replans.values()))


def test_only_a_proof_says_that_there_is_no_new_plan(kite):
    replans = [Replan(router="b", outcome="infeasible"), Replan(router="c", outcome="unknown")]
    summary = failure_summary(kite, replans_to_dict(replans))
    assert "no new plan for the loss of b. No new plan was found in time for the loss of c;" in summary


def test_each_new_level_is_the_optimum_for_the_gateways_that_remain():
    result = solved(thesis_mesh(), gateways=2, slots=8)
    cut_off, replans = cut_off_by(result.network, result.plan), study(result)
    assert replans.keys() == set(result.network.ids)
    for router, replan in replans.items():
        rest = without_routers(result.network, [router, *cut_off[router]])
        kept = [gateway for gateway in result.plan.gateways if gateway != router]
        best = solve(rest, Settings(fixed_gateways=kept, slots=8))
        assert (replan.outcome, replan.slots) == ("optimal", 8)
        assert replan.service_level == pytest.approx(best.service_level)


def test_the_ranking_puts_outages_first_and_then_the_lowest_level(kite):
    data = json.loads(json.dumps(replans_to_dict(study(kite).values())))
    table = failure_table(kite, data)
    assert table["id"][:3].tolist() == ["a", "d", "e"]
    assert table["single_point"].tolist() == [True] * 3 + [False] * 3
    assert table["demand_cut_off_mbps"][:3].tolist() == [15, 6, 6]
    assert table["outcome"][0] == "nobody left to serve"
    assert table["level_percent"][3:].is_monotonic_increasing
    assert failure_summary(kite, data).startswith(
        "3 single points of failure: routers a, d, e. Losing gateway a cuts off 15 Mbit/s of demand."
    )


def test_losing_the_only_gateway_cuts_off_everybody():
    result = solved(Project(district=example_district()).build_mesh(), gateways=1, slots=8)
    worst = failure_table(result, None).iloc[0]
    assert (worst["id"], worst["people_cut_off"]) == (result.plan.gateways[0], 462_189)


def test_a_detour_that_needs_a_longer_frame_gets_one():
    line = grid_mesh({name: (x, 0, 1) for x, name in enumerate("abcd")})
    replan = study(solved(line, fixed_gateways=["a", "d"], slots=1))["a"]
    assert (replan.outcome, replan.slots) == ("optimal", 2)
    assert replan.service_level == pytest.approx(25)


def test_a_stopped_study_goes_on_where_it_was(kite):
    first = dict(list(study(kite).items())[:2])
    assert "covers 2 of 6 routers so far" in failure_summary(kite, replans_to_dict(first.values()))
    assert study(kite, done=first.values()).keys() == set(KITE) - first.keys()
    stop = Event()
    stop.set()
    assert study(kite, stop) == {}


def test_an_unproven_level_is_tried_again_only_with_more_time():
    replan = Replan(router="a", outcome="feasible", service_level=1.0, slots=4, time_limit=2.0)
    assert replan.settled(2.0) and not replan.settled(5.0)


def test_one_case_that_breaks_the_solver_does_not_end_the_study(kite, monkeypatch):
    def brittle(network, *args, **options):
        if "b" not in network.ids:
            raise MemoryError
        return solve(network, *args, **options)

    monkeypatch.setattr(failures, "solve", brittle)
    replans = study(kite)
    assert [router for router, replan in replans.items() if not replan.settled(10)] == ["b"]
    assert len(replans) == len(KITE)


@pytest.mark.parametrize(
    "row",
    [
        {"router": "nobody", "outcome": "dark"},
        {"router": ["a"], "outcome": "dark"},
        {"router": "a", "outcome": "splendid"},
        {"router": "a", "outcome": "optimal", "service_level": "high"},
        {"router": "a", "outcome": "optimal", "service_level": float("nan")},
        {"router": "a"},
        7,
    ],
)
def test_a_damaged_study_is_refused_in_words(kite, row):
    with pytest.raises(InputError, match="saved failure study is damaged"):
        replans_from_dict({"replans": [row]}, kite.network)


def test_failures_that_leave_the_demand_unmet_are_named(kite):
    levels = {"b": 0.99, "c": 1.0}
    replans = [
        Replan(router=r, outcome="optimal", service_level=level, slots=6) for r, level in levels.items()
    ]
    assert "fall short of the demand without b." in failure_summary(kite, replans_to_dict(replans))
