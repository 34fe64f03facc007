import math

from hypothesis import given
from hypothesis import strategies as st

from tests.meshes import thesis_mesh
from wmnplan import Plan, Settings
from wmnplan.output.charts.sweep import curves, heat_map
from wmnplan.output.maps.studies import round_classes
from wmnplan.output.palette import NO_DATA, SEQUENCE
from wmnplan.output.tables.sweep import bound_text, level_text
from wmnplan.project.project import Result
from wmnplan.studies.sweep.scenarios import cell_of

KAD = thesis_mesh()


def case(status="feasible", level=1.0, bound=2.0, slots=5):
    plan = Plan(status=status, service_level=level, upper_bound=bound)
    return Result(KAD, Settings(gateways=1, slots=slots), plan)


def test_a_level_is_rounded_down_and_a_bound_up():
    unproven = case(level=1.239, bound=1.651)
    assert (level_text(unproven), bound_text(unproven.plan)) == ("≥ 123%", "166%")
    assert level_text(case("bound", 0.0, 1.651)) == "≤ 166%"
    assert bound_text(case("optimal", 1.651, 1.651).plan) == "165%"


def test_a_case_that_is_still_to_come_has_its_cell():
    cells = heat_map([case()], [cell_of(case(slots=6))])["layer"][0]["data"]["values"]
    assert [cell["slots"] for cell in cells] == [5, 6]


def test_a_level_far_out_of_reach_does_not_flatten_the_curves():
    assert [len(curves([case()], "slots", target)["layer"]) for target in (1.5, 10)] == [3, 2]


def test_whole_delays_get_whole_classes():
    colours, legend = round_classes([0, 5, 7, 10, math.nan], SEQUENCE, "relay")
    assert [label for *_, label in legend] == ["0 to 2", "4 to 6", "6 to 8", "8 to 10", "relay"]
    assert colours == [colour for _, colour, _ in legend]


@given(st.lists(st.just(0.0) | st.just(math.nan) | st.floats(1e-3, 1e5)))
def test_every_value_lies_in_the_class_of_its_colour(values):
    colours, legend = round_classes(values, SEQUENCE[1:], "none")
    labels = {colour: label for _, colour, label in legend}
    assert len(labels) == len(legend)
    for value, colour in zip(values, colours, strict=True):
        assert (colour == NO_DATA) == math.isnan(value)
        if colour != NO_DATA:
            start, end = (float(text.replace(",", "")) for text in labels[colour].split(" to "))
            assert start * (1 - 1e-9) <= value <= end * (1 + 1e-9)
