from dataclasses import replace
from threading import Event

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cases import CASES
from tests.meshes import grid_mesh, thesis_mesh
from wmnplan import Plan, Settings
from wmnplan.output.wording.sweep import gateway_gains
from wmnplan.project.comparison import Prices, Ranges
from wmnplan.project.examples import example_district
from wmnplan.project.project import Project, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.studies.sweep.answers import cost_of, fewest_gateways, unbeaten
from wmnplan.studies.sweep.cases import cases_of
from wmnplan.studies.sweep.running import solve_cases

KAD = thesis_mesh()


def swept(mesh=KAD, base=None, **ranges):
    return list(solve_cases(cases_of(mesh, base or Settings(), Ranges(**ranges)), Event()))


@pytest.fixture(scope="module")
def results():
    return swept(gateways=(1, 2, 3), slots=range(5, 11))


def test_fewer_is_impossible_for_the_swept_slots(results):
    fewest = fewest_gateways(results, 0.9)
    assert (fewest.result.settings.gateways, fewest.result.settings.slots) == (2, 10)
    assert fewest.fewer == "impossible_for_slots"
    assert "With 1 gateway it is proven impossible for 5 to 10 slots" in fewest.text


def test_counting_proves_it_for_any_slot_count(results):
    fewest = fewest_gateways(results, 1.7)
    assert (fewest.fewer, fewest.result.settings.gateways) == ("impossible", 2)
    assert "whatever the slot count" in fewest.text


def test_the_best_slot_count_is_not_the_largest(results):
    # One gateway gives 85% with 8 slots, and less with 9 or 10.
    fewest = fewest_gateways(results, 0.85)
    assert (fewest.result.settings.gateways, fewest.result.settings.slots) == (1, 8)


def test_one_open_case_leaves_fewer_not_found(results):
    def opened(result):
        unproven = replace(result.plan, status="feasible", upper_bound=0.95)
        return replace(result, plan=unproven) if result.settings == Settings(gateways=1, slots=9) else result

    fewest = fewest_gateways(list(map(opened, results)), 0.9)
    assert fewest.fewer == "not_found"
    assert "with 9 slots" in fewest.text


def test_gateway_counts_outside_the_sweep_are_not_called_impossible(results):
    assert fewest_gateways([r for r in results if r.settings.gateways > 1], 0.9).fewer == "not_tried"


def test_a_gateway_rule_proves_nothing_about_other_gateways():
    fewest = fewest_gateways(swept(gateways=(1, 2), slots=(8,), gateway_methods=("brp",)), 0.9)
    assert (fewest.fewer, fewest.result.settings.gateways) == ("not_found", 2)


def test_a_level_that_nothing_reaches(results):
    fewest = fewest_gateways(results, 2.7)
    assert (fewest.result, fewest.fewer) == (None, "impossible_for_slots")
    assert fewest.text.startswith(
        "No plan here reaches 270%. With 3 gateways or fewer it is proven impossible"
    )


def test_fixed_gateways_cannot_be_fewer():
    results = swept(base=Settings(fixed_gateways=["1", "9"]), gateways=(1, 2), slots=(8,))
    assert "cannot be fewer while 1, 9 must be gateways" in fewest_gateways(results, 0.1).text


@given(data=st.data(), level=st.floats(0.3, 3))
def test_no_claim_of_impossibility_is_false_on_any_part_of_a_sweep(results, data, level):
    part = data.draw(st.lists(st.sampled_from(results), min_size=1, unique=True))
    fewest = fewest_gateways(part, level)
    most = fewest.result.settings.gateways - 1 if fewest.result else max(r.settings.gateways for r in part)
    slots = {"impossible": range(5, 11), "impossible_for_slots": {r.settings.slots for r in part}}
    for count in slots.get(fewest.fewer, ()):
        assert all(CASES[f"KAD_{g}_{count}"].level < level * (1 + 1e-5) for g in range(1, most + 1))


@settings(max_examples=15)
@given(st.lists(st.sampled_from([0, 1, 4, 9]), min_size=5, max_size=5), st.integers(2, 5), st.booleans())
def test_one_more_freely_chosen_gateway_never_lowers_the_level(demands, slots, tight):
    routers = {str(i): (i % 3, i // 3, demand) for i, demand in enumerate([3, *demands])}
    mesh = grid_mesh(routers, gateway_capacity=40 if tight else 1000)
    results = sorted(swept(mesh, gateways=range(1, 7), slots=(slots,)), key=lambda r: r.settings.gateways)
    levels = [round(result.plan.service_level, 7) for result in results]
    assert levels == sorted(levels) and levels[-1] > 0


@given(
    st.lists(st.tuples(st.booleans(), st.integers(1, 3), st.integers(0, 4))),
    st.integers(0, 3),
    st.integers(0, 3),
)
def test_the_front_is_what_nothing_beats_on_both(rows, router, gateway):
    small, prices = grid_mesh({"a": (0, 0, 1)}), Prices(router=router, gateway=gateway)
    results = [
        Result(
            KAD if large else small,
            Settings(gateways=gateways, slots=5),
            Plan(status="feasible" if level else "unknown", service_level=level),
        )
        for large, gateways, level in rows
    ]
    scores = {r: (-cost_of(r, prices), r.plan.service_level) for r in results if r.plan.found}
    expected = {
        result
        for result, own in scores.items()
        if not any(other != own and other[0] >= own[0] and other[1] >= own[1] for other in scores.values())
    }
    assert set(unbeaten(results, prices)) == expected


def test_what_one_more_gateway_buys_is_judged_at_one_slot_count(results):
    for gateways, line in enumerate(gateway_gains(results), 1):
        before, after, slots = max(
            (CASES[f"KAD_{gateways}_{t}"].level, CASES[f"KAD_{gateways + 1}_{t}"].level, t)
            for t in range(5, 11)
        )
        assert f"({slots} slots)" in line and line.endswith(f"{after / before - 1:.0%} more.")
    assert gateways == 2 and gateway_gains(results[:1]) == []


def test_gains_are_for_the_slots_of_the_open_plan_and_never_across_slot_counts(results):
    by_case = {(result.settings.gateways, result.settings.slots): result for result in results}
    assert all("(6 slots)" in line for line in gateway_gains(results, like=by_case[2, 6]))
    assert gateway_gains([by_case[1, 10], by_case[2, 5]]) == []


def test_an_impossibility_names_the_modulations_that_it_holds_for():
    mesh = Project(district=example_district(), radio=PhysicalRadio(mcs=0)).build_mesh()
    open_case = Result(mesh, Settings(gateways=1, slots=8), Plan(status="unknown", upper_bound=0.2))
    assert "At MCS 0, with 1 gateway it is proven impossible" in fewest_gateways([open_case], 1.0).text
