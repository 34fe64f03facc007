from dataclasses import replace
from functools import cache
from itertools import product
from threading import Event

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.meshes import thesis_mesh
from wmnplan import Plan, Settings, solve, verify
from wmnplan.project.comparison import Ranges
from wmnplan.project.project import BareNetwork, Mesh, Result
from wmnplan.radio.presets import DEFAULT_KIT, PRESETS
from wmnplan.studies.sweep.cases import Failed, cases_of
from wmnplan.studies.sweep.plan_reuse import FOUND_BY, borrowed
from wmnplan.studies.sweep.running import solve_cases
from wmnplan.tables import NetworkTable

KAD = thesis_mesh()


@cache
def proven():
    ranges = Ranges(gateways=(1, 2, 3), slots=(3, 5, 7, 10), gateway_methods=("optimal", "brp"))
    results = solve_cases(cases_of(KAD, Settings(), ranges), Event())
    return {(r.settings.gateway_method, r.settings.gateways, r.settings.slots): r for r in results}


def out_of_time(result, **settings):
    """The case as it stands when its search has found nothing."""
    asked = replace(result.settings, **settings)
    fields = {"fixed_gateways": result.plan.fixed_gateways, "routing": asked.routing}
    return Result(KAD, asked, Plan(status="unknown", upper_bound=9.0, reason="Allow more time.", **fields))


def loan(lender, open_case):
    better = borrowed([lender, open_case])
    assert lender not in better
    return better[open_case].plan if better else None


@pytest.mark.parametrize(
    "wider", [{"routing": "flexible"}, {"gateways": 3}, {"slots": 10}, {"gateway_method": "optimal"}], ids=str
)
def test_a_wider_question_is_never_left_worse_off(wider):
    lender = proven()["brp" if "gateway_method" in wider else "optimal", 2, 5]
    plan = loan(lender, out_of_time(proven()["optimal", 2, 5], **wider))
    assert plan.service_level >= lender.plan.service_level
    assert (plan.status, plan.upper_bound, plan.found_by, plan.reason) == ("feasible", 9.0, FOUND_BY, "")


@pytest.mark.parametrize("narrower", [{"gateways": 1}, {"slots": 4}], ids=str)
def test_a_narrower_question_gets_nothing(narrower):
    lender = proven()["optimal", 2, 5]
    assert loan(lender, out_of_time(lender, **narrower)) is None


def test_nothing_is_lent_to_another_network_a_tree_or_a_failed_case():
    lender = proven()["optimal", 2, 5]
    case = out_of_time(lender)
    assert loan(lender, replace(case, mesh=thesis_mesh(link_capacity=50))) is None
    assert loan(replace(lender, plan=replace(lender.plan, routing="flexible")), case) is None
    assert loan(lender, Failed(KAD, case.settings, case.plan)) is None


def test_a_loan_that_meets_the_bound_is_proven():
    lender = proven()["optimal", 2, 5]
    case = out_of_time(lender, routing="flexible")
    case = replace(case, plan=replace(case.plan, upper_bound=lender.plan.service_level))
    assert loan(lender, case).status == "optimal"


@pytest.mark.parametrize("status", ["unknown", "infeasible", "optimal"])
def test_a_loan_above_a_false_bound_drops_it_and_proves_nothing(status, caplog):
    lender, worse = proven()["optimal", 2, 5], proven()["brp", 2, 5].plan
    claim = worse if status == "optimal" else Plan(status=status, upper_bound=0.01 * (status == "unknown"))
    plan = loan(lender, replace(lender, plan=replace(claim, fixed_gateways=(), bound_by="python-mip")))
    assert (plan.status, plan.bound_by) == ("feasible", "counting")
    assert plan.upper_bound > plan.service_level == lender.plan.service_level
    assert "above a bound from python-mip" in caplog.text


@pytest.mark.parametrize("clock", ["shared", "none"])
def test_a_plan_with_equipment_is_reused_for_more_gateways_but_not_for_other_traffic(clock):
    sites = NetworkTable(
        ids=tuple("abcd"),
        positions=((0, 0), (900, 0), (0, 900), (900, 900)),
        demands=(4, 3, 2, 1),
        in_metres=True,
    )
    mesh = Mesh(radio=PRESETS[DEFAULT_KIT].radio, bare=BareNetwork("square", sites))
    settings = Settings(gateways=1, slots=8, clock=clock, downlink=0.8, engine="search", time_limit=120)
    lender = Result(mesh, settings, solve(mesh.network, settings))
    nothing = Plan(status="unknown", upper_bound=1e4, clock=clock, downlink=0.8)
    wider = Result(mesh, replace(settings, gateways=2), nothing)
    assert verify(mesh.network, loan(lender, wider), wider.settings) >= lender.plan.service_level
    assert loan(lender, replace(wider, settings=replace(wider.settings, downlink=0.5))) is None


@given(st.sets(st.sampled_from(list(product(("optimal", "brp"), (1, 2, 3), (3, 5, 7, 10))))))
def test_every_loan_is_a_valid_answer_and_never_above_the_optimum(opened):
    results = {cell: out_of_time(r) if cell in opened else r for cell, r in proven().items()}
    better = borrowed(list(results.values()))
    for cell, result in results.items():
        if result in better:
            plan, best = better[result].plan, proven()[cell].plan
            assert cell in opened and set(best.fixed_gateways) <= set(plan.gateways)
            assert verify(KAD.network, plan, result.settings) <= best.service_level * (1 + 1e-9)
