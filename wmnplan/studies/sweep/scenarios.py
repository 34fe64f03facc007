"""A project's scenarios: results kept for comparison, one for each question on each set of sites."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from wmnplan.model.settings import GatewayMethod, Routing
from wmnplan.project.project import Mesh, Project, Result
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.studies.sweep.cases import MOST_CASES, Case, Failed


class Variant(NamedTuple):
    """All that a sweep varies besides the numbers of gateways and slots. The grid radio's MCS is -1."""

    mcs: int
    gateway_method: GatewayMethod
    routing: Routing


class Cell(NamedTuple):
    """A case's place in the comparison."""

    variant: Variant
    gateways: int
    slots: int
    fixed_gateways: tuple[str, ...]


def cell_of(asked: Case | Result) -> Cell:
    settings, radio = asked.settings, asked.mesh.radio
    plan = asked.plan if isinstance(asked, Result) else None
    return Cell(
        Variant(
            radio.mcs if isinstance(radio, PhysicalRadio) else -1, settings.gateway_method, settings.routing
        ),
        settings.gateways or (len(plan.gateways) if plan else 0),
        settings.slots or (len(plan.slots) if plan else 0),
        tuple(sorted(settings.fixed_gateways)),
    )


@lru_cache(maxsize=32)
def same_sites(one: Mesh, other: Mesh) -> bool:
    """Whether the two differ in the modulation at most."""
    if (one.bare, one.district, one.layout) != (other.bare, other.district, other.layout):
        return False
    if vars(one.radio) | {"mcs": 0} != vars(other.radio) | {"mcs": 0}:
        return False
    return one.sites is None or other.sites is None or one.sites.routers.equals(other.sites.routers)


def split_scenarios(
    project: Project, mesh: Mesh, fixed: tuple[str, ...]
) -> tuple[list[Result], list[Result]]:
    """The scenarios for this mesh and these fixed gateways, and the other ones for the same place."""
    here: list[Result] = []
    others: list[Result] = []
    for result in project.scenarios:
        if (result.mesh.district, result.mesh.bare) == (mesh.district, mesh.bare):
            asked = result.settings
            alike = asked.gateway_method != "optimal" or set(asked.fixed_gateways) == set(fixed)
            (here if alike and same_sites(mesh, result.mesh) else others).append(result)
    return here, others


def find_scenario(project: Project, asked: Case | Result) -> Result | None:
    cell = cell_of(asked)
    return next((r for r in project.scenarios if cell_of(r) == cell and same_sites(asked.mesh, r.mesh)), None)


def with_scenarios(project: Project, results: Iterable[Result]) -> Project:
    """These results take the place of any others for their cells. Past the limit, the oldest go."""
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
