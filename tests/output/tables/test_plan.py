"""The tables of a plan that is small enough to work out by hand."""

import math

import pytest

from wmnplan import Plan, Settings, Transmission, verify
from wmnplan.output.tables.cached import tables_of
from wmnplan.output.tables.columns import cell_text
from wmnplan.project.project import BareNetwork, Project, Result
from wmnplan.tables import NetworkTable


@pytest.fixture(scope="module")
def result():
    """a > b > c and e > d along a line, with the gateways c and d, and e an idle relay."""
    places = ((0, 0), (1, 0), (2, 0), (10, 0), (11, 0))
    table = NetworkTable(ids=tuple("abcde"), positions=places, demands=(10, 30, 5, 1, 0))
    mesh = Project(bare=BareNetwork("Line", table)).build_mesh()
    ab, bc, ed = Transmission("a", "b", 0.9), Transmission("b", "c", 1.0), Transmission("e", "d", 1.0)
    plan = Plan(
        status="feasible",
        service_level=1.25,
        upper_bound=2.0,
        gateways=("c", "d"),
        routes={path[0]: tuple(path) for path in ("abc", "bc", "c", "d", "ed")},
        slots=((ab, ed), (bc,), (), (bc,)),
    )
    verify(mesh.network, plan)
    return Result(mesh, Settings(), plan)


def test_routers(result):
    table = tables_of(result).routers
    assert list(table["role"]) == ["router", "router", "gateway", "gateway", "relay"]
    assert list(table["hops"]) == [2, 1, 0, 0, 1]
    assert list(table["delivered_mbps"]) == [12.5, 37.5, 6.25, 1.25, 0]
    assert list(table["fair_mbps"]) == [10, 30, 5, 1, 0]
    assert list(table["idle"]) == [False, False, False, False, True]


def test_links_stand_tree_by_tree_with_the_busiest_first(result):
    table = tables_of(result).links
    assert table[
        ["from", "gateway", "load_mbps", "capacity_mbps", "slots", "bottleneck"]
    ].to_numpy().tolist() == [
        ["b", "c", 40, 50, "2, 4", True],
        ["a", "c", 10, 25, "1", False],
        ["e", "d", 0, 25, "1", False],
    ]
    assert list(table["allows_percent"]) == pytest.approx([125, 250, math.nan], nan_ok=True)


def test_the_schedule_has_the_sinr_and_the_strongest_interferer(result):
    table = tables_of(result).schedule
    assert list(table["slot"]) == [1, 1, 2, 4]
    assert list(table["interferer"]) == ["e", "a", "", ""]
    assert list(table["sinr"]) == pytest.approx([0.9 / 1.001, 1 / 1.0009, 1, 1])


@pytest.mark.parametrize(
    ("column", "value", "text"),
    [
        ("population", 12345.6, "12,346"),
        ("people_cut_off", 1000.0, "1,000"),
        ("load_mbps", 0.0004, "0.0004"),
        ("load_mbps", 12.345678, "12.35"),
        ("margin_db", -0.01, "0.0"),
        ("lon", 29.0607080, "29.06071"),
        ("allows_percent", math.nan, ""),
        ("bottleneck", True, "yes"),
    ],
)
def test_a_value_has_the_decimals_of_its_unit(column, value, text):
    assert cell_text(column, value) == text
