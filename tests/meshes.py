"""Small bare meshes and their results, for the tests of sweeps and studies."""

from dataclasses import replace

from tests.projects import table_project, thesis
from wmnplan import GridRadio, Settings, solve
from wmnplan.project.project import Project, Result


def thesis_mesh(code="KAD", **radio):
    return replace(thesis(code), radio=GridRadio(**radio)).build_mesh()


def grid_mesh(routers, **radio):
    """From {id: (x, y, demand)}."""
    rows = routers.values()
    project = table_project(routers, [row[:2] for row in rows], [row[2] for row in rows])
    return replace(project, radio=GridRadio(**radio)).build_mesh()


def solved(mesh, **settings):
    return Result(mesh, Settings(**settings), solve(mesh.network, Settings(**settings)))


def project_with(result):
    return Project(bare=result.mesh.bare, radio=result.mesh.radio, settings=result.settings, result=result)
