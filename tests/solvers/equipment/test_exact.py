import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.equipment_cases import SMALL
from tests.solvers.equipment.brute_force import optimum, tiny_cases
from wmnplan import solve
from wmnplan.solvers.bounds import counting_bound, plain_impossibility
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.equipment.exact import ExactSearch
from wmnplan.solvers.incumbent import Incumbent


@pytest.mark.parametrize("clock", ["shared", "none"])
@settings(max_examples=40)
@given(data=st.data())
def test_the_solver_proves_the_optimum_of_a_brute_force_and_no_bound_is_below_it(clock, data):
    case = data.draw(tiny_cases(clock))
    best, network = optimum(case), case.network()
    plan = solve(network, case.settings(engine="search"))
    assert plan.status == ("optimal" if best else "infeasible")
    assert plan.service_level == pytest.approx(best, rel=3e-5)
    problem = pose(network, case.settings())
    if best:
        assert plain_impossibility(problem) is None
        assert counting_bound(problem) >= best * (1 - 1e-9)


@pytest.mark.parametrize("name", SMALL)
def test_reference_cases_are_proven_at_their_values(name):
    case = SMALL[name]
    plan = solve(case.network(), case.settings(time_limit=120, engine="search"))
    assert plan.status == case.kind
    assert plan.service_level == pytest.approx(case.level, rel=1e-5)
    assert (plan.downlink, plan.clock) == (case.question["downlink"], case.question["clock"])


def test_a_plan_that_verify_rejects_leaves_the_search_without_a_proof(monkeypatch):
    case = SMALL["power_noclock"]
    incumbent = Incumbent(pose(case.network(), case.settings()), math.inf)
    monkeypatch.setattr("wmnplan.solvers.incumbent.checked_plan", lambda problem, solution: None)
    list(ExactSearch(incumbent).steps())
    assert incumbent.bound == math.inf
