from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.meshes import grid_mesh, solved, thesis_mesh
from wmnplan import InputError, Settings
from wmnplan.project.comparison import Prices, Ranges, parse_numbers, range_text
from wmnplan.studies.sweep.cases import Case, Failed, cases_of, filled_in, question_key, resume


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("3", (3,)),
        ("1-3", (1, 2, 3)),
        (" 1 – 3 ", (1, 2, 3)),
        ("1..3", (1, 2, 3)),
        ("1 to 3", (1, 2, 3)),
        ("3-1", (1, 2, 3)),
        ("12, 5;8 8,", (5, 8, 12)),
        ("8-20/4,5", (5, 8, 12, 16, 20)),
    ],
)
def test_ranges_as_people_type_them(text, numbers):
    assert parse_numbers(text, "slots") == numbers


@pytest.mark.parametrize("text", ["", "few", "1.5", "-3", "3-", "0-4", "1-257", "1-9/0", "٣", "9" * 5000])
def test_a_bad_range_is_named(text):
    with pytest.raises(InputError, match="number of slots"):
        parse_numbers(text, "slots")


@given(st.sets(st.integers(1, 256), min_size=1) | st.integers(1, 99).map(lambda step: range(5, 257, step)))
def test_a_written_range_reads_back(numbers):
    assert parse_numbers(range_text(numbers), "slots") == tuple(sorted(numbers))


@given(st.text("0123456789-–.,;:/ to"))
def test_any_text_gives_numbers_within_the_limits_or_a_message(text):
    try:
        numbers = parse_numbers(text, "slots")
    except InputError as error:
        assert "slots" in str(error)
    else:
        assert 1 <= numbers[0] <= numbers[-1] <= 256


def test_fixed_gateways_apply_only_where_no_rule_picks_them():
    ranges = Ranges(gateways=(2,), slots=(6, 7), gateway_methods=("optimal", "brp"), routings=("tree",))
    cases = cases_of(thesis_mesh(), Settings(fixed_gateways=["3"]), ranges)
    asked = [(c.settings.gateway_method, c.settings.slots, c.settings.fixed_gateways) for c in cases]
    assert asked == [("optimal", 6, ("3",)), ("optimal", 7, ("3",)), ("brp", 6, ()), ("brp", 7, ())]


def test_refusals():
    with pytest.raises(InputError, match="2,000 cases; the limit is 1,000"):
        cases_of(thesis_mesh(), Settings(), Ranges(gateways=range(1, 11), slots=range(1, 201)))
    with pytest.raises(InputError, match="grid radio has no modulations"):
        cases_of(thesis_mesh(), Settings(), Ranges(gateways=(1,), slots=(5,), modulations=(1,)))
    with pytest.raises(InputError, match=r"price of a gateway .* not -1"):
        Prices(gateway=-1)


def test_open_ranges_suit_the_network():
    ranges = filled_in(Ranges(), thesis_mesh(), Settings(gateways=2, slots=8))
    assert (ranges.gateways, ranges.slots) == ((1, 2, 3), (5, 6, 7, 8, 9, 10))
    pair = grid_mesh({"a": (0, 0, 1), "b": (1, 0, 1)})
    ranges = filled_in(Ranges(), pair, Settings(gateways=9, slots=2))
    assert (ranges.gateways, ranges.slots) == ((1, 2), (1, 2, 3, 4))


def test_every_input_but_the_time_limit_makes_another_question():
    routers = {"a": (0, 0, 1), "b": (1, 0, 2)}
    mesh, settings = grid_mesh(routers), Settings(gateways=1, slots=4)
    meshes = [
        grid_mesh(routers | {"b": (1, 0, 2.0000001)}),
        grid_mesh(routers | {"b": (0.9, 0, 2)}),
        grid_mesh({"a": routers["a"], "c": routers["b"]}),
        *(
            grid_mesh(routers, **{name: 0.7})
            for name in ("sinr_threshold", "link_capacity", "gateway_capacity")
        ),
    ]
    changes = {
        "gateways": 2,
        "slots": 5,
        "seed": 1,
        "engine": "mip",
        "routing": "flexible",
        "gateway_method": "brp",
        "fixed_gateways": ["a"],
    }
    cases = [Case(mesh, settings), *(Case(other, settings) for other in meshes)]
    cases += [Case(mesh, replace(settings, **{name: value})) for name, value in changes.items()]
    assert len(set(map(question_key, cases))) == len(cases)
    assert question_key(Case(grid_mesh(routers), replace(settings, time_limit=1))) == question_key(cases[0])


def test_a_proof_stands_and_an_unproven_plan_is_the_start_of_a_longer_search():
    proven = solved(thesis_mesh(), gateways=2, slots=8, time_limit=20)
    unproven = replace(proven, plan=replace(proven.plan, status="feasible"))
    same, longer = (Case(proven.mesh, replace(proven.settings, time_limit=limit)) for limit in (20, 60))
    assert resume([longer], [proven]) == ([proven], [])
    assert resume([same], [unproven]) == ([unproven], [])
    assert [case.start for case in resume([longer], [unproven])[1]] == [unproven.plan]
    assert resume([same], [Failed.of(same, MemoryError())]) == ([], [same])


def test_a_sweep_folder_of_the_first_release_is_found_by_its_key():
    case = Case(thesis_mesh(), Settings(gateways=2, slots=5))
    assert question_key(case) == "7d8808b5bda5dd58a78c0268"
