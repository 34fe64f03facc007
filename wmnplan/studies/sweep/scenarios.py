"""A project's scenarios: results kept for comparison, one for each question on each set of sites."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from wmnplan.model.equipment import Clock
from wmnplan.model.settings import GatewayMethod, Routing
from wmnplan.project.project import Mesh, Project, Result
from wmnplan.radio.physical import PhysicalRadio, Radio
from wmnplan.studies.sweep.cases import MOST_CASES, Case, Failed
from wmnplan.studies.sweep.radios import clock_of, downlink_of, fixed_mcs, kit_of, kits_of


class Variant(NamedTuple):
    """All that a sweep varies besides the gateways, the slots and the clock.

    `kit` is from `kit_of`, and `mcs` is -1 unless the radio has one modulation for all links.
    """

    kit: Radio
    channels: int
    mcs: int
    gateway_method: GatewayMethod
    routing: Routing


class Cell(NamedTuple):
    """A case's place in the comparison. With no clock, `slots` is 0."""

    variant: Variant
    gateways: int
    slots: int
    fixed_gateways: tuple[str, ...]
    clock: Clock
    downlink: float


def cell_of(asked: Case | Result) -> Cell:
    settings, radio = asked.settings, asked.mesh.radio
    plan = asked.plan if isinstance(asked, Result) else None
    channels, clock = radio.channels if isinstance(radio, PhysicalRadio) else 1, clock_of(radio, settings)
    return Cell(
        Variant(kit_of(radio), channels, fixed_mcs(radio), settings.gateway_method, settings.routing),
        settings.gateways or (len(plan.gateways) if plan else 0),
        0 if clock == "none" else settings.slots or (len(plan.slots) if plan else 0),
        tuple(sorted(settings.fixed_gateways)),
        clock,
        downlink_of(radio, settings),
    )


@lru_cache(maxsize=256)
def same_sites(one: Mesh, other: Mesh) -> bool:
    """Whether the two differ in their radios and prices at most."""
    layout = one.layout.priced_as(other.layout) if one.layout and other.layout else one.layout
    if (one.bare, one.district, layout) != (other.bare, other.district, other.layout):
        return False
    return one.sites is None or other.sites is None or one.sites.routers.equals(other.sites.routers)


def is_compared(asked: Case | Result, project: Project, mesh: Mesh, fixed: tuple[str, ...]) -> bool:
    """Whether a case has this mesh's sites, these fixed gateways, and the project's kits and traffic."""
    cell = cell_of(asked)
    return (
        (cell.variant.gateway_method != "optimal" or set(cell.fixed_gateways) == set(fixed))
        and cell.downlink == downlink_of(mesh.radio, project.settings)
        and cell.variant.kit in kits_of(mesh.radio, project.comparison.ranges.kits)
        and same_sites(mesh, asked.mesh)
    )


def split_scenarios(
    project: Project, mesh: Mesh, fixed: tuple[str, ...]
) -> tuple[list[Result], list[Result]]:
    """The scenarios that are compared now, and the other ones for the same place."""
    here: list[Result] = []
    others: list[Result] = []
    for result in project.scenarios:
        if (result.mesh.district, result.mesh.bare) == (mesh.district, mesh.bare):
            (here if is_compared(result, project, mesh, fixed) else others).append(result)
    return here, others


def find_scenario(project: Project, asked: Case | Result) -> Result | None:
    cell = cell_of(asked)
    return next((r for r in project.scenarios if cell_of(r) == cell and same_sites(asked.mesh, r.mesh)), None)


def with_scenarios(project: Project, results: Iterable[Result]) -> Project:
    """The project with these results in place of any for the same cells. Past the limit, the oldest go."""
    new = [result for result in results if not isinstance(result, Failed)]
    meshes = defaultdict(list)
    for result in new:
        meshes[cell_of(result)].append(result.mesh)
    kept = [r for r in project.scenarios if not any(same_sites(m, r.mesh) for m in meshes[cell_of(r)])]
    return replace(project, scenarios=(*kept, *new)[-MOST_CASES:])


def with_scenario_opened(project: Project, result: Result) -> Project:
    """The project with this result as its plan, and with the inputs and settings that it was made for."""
    mesh = result.mesh
    if mesh.sites is not None and mesh.sites.radio != mesh.radio:
        # Profiles and margins are drawn for the sites' own radio.
        mesh = replace(mesh, sites=replace(mesh.sites, radio=mesh.radio))
    opened = Result(mesh, replace(result.settings, time_limit=project.settings.time_limit), result.plan)
    current = project.current_result
    return project if current and current.plan is result.plan else project.back_to(opened).with_result(opened)
