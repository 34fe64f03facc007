import random
from threading import Event

import pytest

from tests.kit_projects import table_in_metres
from tests.meshes import grid_mesh, solved
from wmnplan import Settings, verify
from wmnplan.studies.full_demand import reach_full_demand
from wmnplan.studies.sweep.answers import fewest_gateways

SEARCH = Settings(engine="search", time_limit=20)


def reach(mesh, settings=SEARCH, **options):
    return fewest_gateways(reach_full_demand(mesh, settings, **options), 1.0)


@pytest.mark.parametrize("seed", range(3))
def test_no_frame_meets_demand_with_one_gateway_fewer(seed):
    draw = random.Random(seed)
    mesh = grid_mesh({f"{x}{y}": (x, y, draw.uniform(5, 70)) for x in range(3) for y in range(2)})
    found = reach(mesh).result
    assert verify(mesh.network, found.plan, found.settings) >= 1
    if fewer := len(found.plan.gateways) - 1:
        levels = [solved(mesh, gateways=fewer, slots=slots).plan.service_level for slots in range(1, 13)]
        assert max(levels) < 1


def test_a_longer_frame_is_tried_before_another_gateway():
    # The three links need 94% of the hub's time, which eight slots cannot divide.
    mesh = grid_mesh({"hub": (1, 1, 0), "w": (0, 1, 31), "e": (2, 1, 31), "n": (1, 2, 31)})
    assert solved(mesh, gateways=1, slots=8).plan.service_level < 1
    assert len(reach(mesh).result.plan.gateways) == 1


def test_fixed_gateways_stay():
    mesh = grid_mesh({"a": (0, 0, 1), "b": (1, 0, 1), "c": (2, 0, 150)})
    assert reach(mesh, Settings(engine="search", fixed_gateways=("a",))).result.plan.gateways == ("a", "c")


def test_a_demand_that_no_gateway_can_pass_is_proven_out_of_reach():
    fewest = reach(grid_mesh({"a": (0, 0, 50), "b": (1, 0, 1)}, gateway_capacity=20))
    assert (fewest.result, fewest.fewer) == (None, "impossible")


def test_with_no_clock_there_are_no_slots_to_choose():
    mesh = table_in_metres({"a": (0, 0, 400), "b": (500, 0, 400), "c": (500, 400, 5)}).build_mesh()
    plan = reach(mesh).result.plan
    assert (plan.gateways, plan.slots) == (("a", "b"), ())


def test_stop_ends_the_search_after_the_case_in_hand():
    stop = Event()
    mesh = grid_mesh({str(x): (x, 0, 90) for x in range(8)})
    assert len(reach_full_demand(mesh, SEARCH, on_progress=lambda *_: stop.set(), stop=stop)) == 1


def test_a_plan_that_meets_demand_stands_if_the_search_is_stopped_at_once():
    stop, present = Event(), solved(grid_mesh({str(x): (x, 0, 10) for x in range(4)}), gateways=3, slots=4)
    assert len(reach(present.mesh, present=present).result.plan.gateways) == 1
    stop.set()
    assert reach(present.mesh, present=present, stop=stop).result is present
