"""The verdict, warnings and headline figures that go with a result."""

from dataclasses import replace

import pytest

from tests.kit_projects import star
from tests.projects import blocks, example, parting_paths, solved, table_project
from wmnplan import Layout, PhysicalRadio, Plan
from wmnplan.district.district import ReadReport
from wmnplan.output.wording.figures import headline_figures
from wmnplan.output.wording.plan import IDEALISED, verdict
from wmnplan.output.wording.warnings import result_warnings, worst_first
from wmnplan.project.project import Project
from wmnplan.sites.edits import Site


@pytest.mark.parametrize("status", ["optimal", "feasible"])
@pytest.mark.parametrize(
    ("level", "said"),
    [(0.000017, "does not meet"), (0.9999, "does not meet"), (1 - 1e-12, "meets"), (1.89, "meets")],
)
def test_the_verdict_leads_and_follows_the_level_not_the_proof(status, level, said):
    plan = replace(parting_paths().result.plan, status=status, service_level=level)
    assert verdict(plan).startswith(f"This plan {said} demand. With 1 gateway")


def test_only_a_plan_for_the_grid_radio_is_called_idealised():
    result = example().result
    assert IDEALISED in verdict(result.plan, result.mesh.radio)
    assert IDEALISED not in verdict(result.plan, PhysicalRadio())
    assert IDEALISED not in verdict(Plan(status="unknown"), result.mesh.radio)


def test_long_routes_and_idle_relays_are_named():
    chain = table_project("abcdefghijklm", [(x, 0) for x in range(13)], [1] * 11 + [0, 0])
    long, idle = result_warnings(solved(chain, fixed_gateways=("a",), slots=12, time_limit=1).result)
    assert long.startswith("Router k is 10 hops from its gateway, and 1 other router more than 8.")
    assert idle.startswith("The plan has 2 idle relays: l, m.")
    assert result_warnings(parting_paths().result) == [], "a relay that carries traffic is not idle"


def test_warnings_of_earlier_steps_reach_the_result_worst_first():
    district = replace(
        blocks("abcdefghi"),
        report=ReadReport(left_out=("1 title row.", "2 areas with an empty or unusable shape.")),
    )
    sites = [Site(name, 29.001 + 0.002 * number, 41.001) for number, name in enumerate("xyz")]
    project = Project(district=district, layout=Layout(own_sites=sites, grid=False, range_m=200))
    warnings = result_warnings(solved(project, gateways=1, slots=4).result)
    kinds = ["people live up to", "Left out of the district: 2 areas", "Only one neighbour"]
    warnings = [each for each in warnings if "idle" not in each]
    assert [kind in warning for kind, warning in zip(kinds, warnings, strict=True)] == [True] * 3


def test_a_warning_of_an_unknown_kind_is_kept_once_and_before_the_harmless_ones():
    said = [
        "Only one neighbour, so",
        "Something new.",
        "The mesh falls into 2 separate pieces.",
        "Something new.",
    ]
    assert worst_first(said) == [said[2], said[1], said[0]]


def test_demand_met_counts_what_each_router_gets_not_the_worst_level():
    project = table_project("ab", [(0, 0), (1, 0)], [200, 200])
    result = solved(project, gateways=1, slots=2).result
    figures = {each.label: each.value for each in headline_figures(result)}
    assert result.plan.service_level == pytest.approx(0.5)
    assert figures == {"Demand met": "75%", "Sites": "2", "Gateways": "1"}


def test_the_cost_is_that_of_the_radios_in_use():
    radio, figures = star().radio, {each.label: each.value for each in headline_figures(star().result)}
    assert figures["Cost of radios"] == f"{3 * radio.price + 3 * radio.client.price:,.0f}"
