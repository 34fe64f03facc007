from dataclasses import replace

import pytest

from tests.solvers.layouts import line
from wmnplan import InputError, InvalidPlan, Plan, Settings, Transmission, verify

NETWORK = line(10, 10, 10, 10, 10)
A, B, D, E = (Transmission(sender, receiver, 0.8) for sender, receiver in ("ab", "bc", "dc", "ed"))
PLAN = Plan(
    status="feasible",
    service_level=1.25,
    upper_bound=2.5,
    gateways=("c",),
    routes={
        router: tuple(path) for router, path in zip("abcde", ["abc", "bc", "c", "dc", "edc"], strict=True)
    },
    slots=((A,), (B,), (D,), (E,)),
)


def routed(**paths):
    return {"routes": {**PLAN.routes, **{router: tuple(path) for router, path in paths.items()}}}


def test_a_valid_plan_gives_its_level():
    # b > c carries 20 Mbit/s in one slot of four, which is 25 Mbit/s.
    assert verify(NETWORK, PLAN, Settings(gateways=1, slots=4)) == 1.25


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"status": "unknown"}, "no plan"),
        ({"gateways": ("c", "c")}, "listed twice"),
        ({"gateways": ("c", "z")}, "not routers"),
        ({"fixed_gateways": ("a",)}, "required gateways a"),
        ({"routes": {"c": ("c",)}}, "exactly one route"),
        (routed(z="zc"), "exactly one route"),
        (routed(a="ab"), "does not lead"),
        (routed(a="bc"), "does not lead"),
        (routed(a="ababc"), "loops"),
        (routed(a="azc"), "not a router"),
        (routed(a="abdc"), "leaves the tree"),
        ({"slots": ()}, "no slots"),
        ({"slots": ((A,), (B,), (D,), ())}, "e > d has no slot"),
        ({"slots": ((A, B), (), (D,), (E,))}, "in two links"),
        ({"slots": ((A,), (B,), (D,), (E, Transmission("b", "a", 1)))}, "on no route"),
        ({"slots": ((replace(A, power=1.01),), (B,), (D,), (E,))}, "full power"),
        ({"slots": ((replace(A, power=float("nan")),), (B,), (D,), (E,))}, "full power"),
        ({"slots": ((replace(A, power=0.79),), (B,), (D,), (E,))}, "below the threshold"),
        ({"slots": ((A, E), (B,), (D,), ())}, "below the threshold"),
        ({"service_level": 1.3}, "claims"),
        ({"upper_bound": 1.2}, "below the service level"),
        ({"status": "optimal"}, "leaves a gap"),
    ],
)
def test_each_broken_rule_is_named(changes, words):
    with pytest.raises(InvalidPlan, match=words):
        verify(NETWORK, replace(PLAN, **changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"required_gateways": {"a"}}, "required gateways a"),
        ({"forbidden_gateways": {"c"}}, "forbidden at c"),
        ({"forbidden_links": {("b", "a")}}, "a > b is forbidden"),
        ({"gateway_capacity": 50}, "delivers 1.0"),
    ],
)
def test_the_planners_choices_and_the_gateways_capacity_are_checked(changes, words):
    with pytest.raises(InvalidPlan, match=words):
        verify(replace(NETWORK, **changes), PLAN)


@pytest.mark.parametrize(
    ("asked", "words"),
    [({"gateways": 2}, "not 2"), ({"slots": 5}, "not 5"), ({"fixed_gateways": ("a",)}, "fixed gateways a")],
)
def test_a_plan_for_another_question_is_rejected(asked, words):
    with pytest.raises(InvalidPlan, match=words):
        verify(NETWORK, PLAN, Settings(**asked))


def test_an_idle_relays_link_needs_a_slot_too():
    with pytest.raises(InvalidPlan, match="a > b has no slot"):
        verify(line(0, 10, 10, 10, 10), replace(PLAN, slots=((), (B,), (D,), (E,))))


def test_a_plan_survives_its_json_form():
    assert Plan.from_dict(PLAN.to_dict()) == PLAN


@pytest.mark.parametrize("changes", [{"format": 2}, {"status": "fine"}, {"routes": []}, {"slots": [[{}]]}])
def test_a_damaged_plan_gets_a_message(changes):
    with pytest.raises(InputError, match="plan"):
        Plan.from_dict({**PLAN.to_dict(), **changes})


def test_the_summary_rounds_toward_the_safe_side():
    words = replace(PLAN, service_level=1.649, upper_bound=1.701).summary()
    assert "at least 164%" in words
    assert "more than 171%" in words
