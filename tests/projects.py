"""Small projects for the tests of storage, maps and pages."""

from dataclasses import replace
from functools import cache

import geopandas as gpd
import shapely

from wmnplan import Plan, Settings, Transmission, solve
from wmnplan.district.district import District
from wmnplan.model.traffic import service_level
from wmnplan.project.examples import example_district, thesis_network
from wmnplan.project.project import BareNetwork, Project, Result
from wmnplan.tables import NetworkTable

ODD_NAMES = (
    "{{7*7}}",
    "{% if",
    "${1+1}",
    "</script>",
    "[a](b)",
    "$x$",
    "=SUM(1,2)",
    'O\'Neil "Ş" 渋谷',
    "<img src=x onerror=alert(1)>",
    ":red[x] **b** :smile:",
)


def solved(project, **settings):
    """The project with a new result for these settings."""
    settings, mesh = Settings(**{"engine": "search", **settings}), project.build_mesh()
    plan = solve(mesh.network, settings)
    return project.changed(settings=settings).with_result(Result(mesh, settings, plan))


@cache
def example():
    return solved(Project(district=example_district()), gateways=2, slots=8)


@cache
def thesis(code="KAD"):
    return Project(bare=BareNetwork(code, thesis_network(code)))


def blocks(names, populations=None, title="Blocks"):
    """A district of square areas, each about a mile wide, in rows of three."""
    corners = [(29 + 0.019 * (n % 3), 41 + 0.0145 * (n // 3)) for n in range(len(names))]
    areas = gpd.GeoDataFrame(
        {"name": list(names), "population": populations or [5000.0] * len(names)},
        geometry=[shapely.box(x, y, x + 0.019, y + 0.0145) for x, y in corners],
        crs="EPSG:4326",
    )
    return District(title=title, areas=areas)


def table_project(ids, positions, demands, title="Routers"):
    points = tuple((float(x), float(y)) for x, y in positions)
    table = NetworkTable(ids=tuple(ids), positions=points, demands=tuple(map(float, demands)))
    return Project(bare=BareNetwork(title, table))


def grid_project(side):
    """A square of routers with uneven demands."""
    cells = [(float(x), float(y)) for x in range(side) for y in range(side)]
    demands = [1.0 + n * n % 7 for n in range(len(cells))]
    return table_project(map(str, range(1, len(cells) + 1)), cells, demands)


def parting_paths():
    """A flexible plan: c's own traffic goes by a, and d's passes c and goes by b."""
    project = table_project("gabcd", [(0, 0), (1, 0), (0, 1), (1, 1), (2, 1)], [1, 2, 0, 3, 4])
    mesh = project.build_mesh()
    plan = Plan(
        status="feasible",
        routing="flexible",
        gateways=("g",),
        routes={path[0]: tuple(path) for path in ("g", "ag", "bg", "cag", "dcbg")},
        slots=tuple((Transmission(*link, 0.8),) for link in ("ag", "bg", "ca", "cb", "dc")),
    )
    plan = replace(plan, service_level=service_level(mesh.network, plan), upper_bound=10.0)
    settings = Settings(gateways=1, slots=5, routing="flexible")
    return project.changed(settings=settings).with_result(Result(mesh, settings, plan))
