"""Small results of every kind, with awkward names, made without a solver."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from wmnplan import GridRadio, Plan, Settings, Transmission, verify
from wmnplan.district.district import District
from wmnplan.model.directions import with_radio_settings
from wmnplan.model.plan import LinkSetting
from wmnplan.model.traffic import service_level
from wmnplan.output.exports.catalogue import Exports
from wmnplan.project.examples import thesis_network
from wmnplan.project.project import BareNetwork, Project, Result
from wmnplan.radio.physical import ClientRadio, PhysicalRadio
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout
from wmnplan.tables import NetworkTable

AWKWARD = ["{{7*7}}", "{% if", "${1+1}", "</script>", "[a](b)", "$x$", "=SUM(1,2)"]
FOREIGN = ["Kadıköy İÇĞŞ", "鳥取市東町一丁目"]
NAMES = AWKWARD + FOREIGN
TITLE = "<i>Üsküdar</i> & 鳥取 {{7*7}} $x$"
STEP = 0.01


def district(names=NAMES, west=29.0, points=False):
    """Squares of about a kilometre, three to a row."""
    boxes = [
        shapely.box(
            west + STEP * (n % 3), 41 + STEP * (n // 3), west + STEP * (n % 3 + 1), 41 + STEP * (n // 3 + 1)
        )
        for n in range(len(names))
    ]
    boxes = [shapely.affinity.translate(box, -360) if box.centroid.x > 180 else box for box in boxes]
    columns = {"name": names, "population": 10_000.0 + 1000 * np.arange(len(names))}
    shapes = shapely.centroid(boxes) if points else boxes
    return District(title=TITLE, areas=gpd.GeoDataFrame(columns, geometry=shapes, crs=4326))


def named_sites(place):
    """A router in the middle of each area, with the area's name."""
    middles = shapely.centroid(place.areas.geometry.to_numpy())
    sites = [Site(name, at.x, at.y) for name, at in zip(place.areas["name"], middles, strict=True)]
    return Layout(own_sites=sites, grid=False, range_m=1200)


def one_link_a_slot(network, gateways, routes, routing="tree"):
    links = dict.fromkeys(link for path in routes.values() for link in pairwise(path))
    slots = tuple((Transmission(*link, 1.0),) for link in links) or ((),)
    plan = Plan(status="feasible", gateways=gateways, routes=routes, slots=slots, routing=routing)
    level = service_level(network, plan)
    plan = replace(plan, service_level=level, upper_bound=2 * level)
    verify(network, plan)
    return with_radio_settings(network, plan)


KIT = PhysicalRadio(
    rates=((9, 6.5), (14, 19.5), (21, 39)),
    mast_m=40,
    channels=5,
    channel_names=("100", "104", "=108", "<b>", "116"),
    radios=3,
    power_dbm=25,
    antenna_dbi=16,
    beamwidth_deg=90,
    front_to_back_db=25,
    eirp_cap_dbm=36,
    price=150,
    client=ClientRadio(power_dbm=25, antenna_dbi=23, beamwidth_deg=10, front_to_back_db=25, price=90),
)
# In a square of nine routers, numbered from the south-west: each one's parent, channel and rate.
KIT_LINKS = {1: (0, 1, 2), 2: (1, 5, 2), 3: (0, 2, 1), 4: (0, 2, 2), 6: (3, 3, 0), 5: (8, 5, 0), 7: (6, 4, 0)}


def kit_plan(network, clock, downlink=0.8):
    """With a clock, the links of different channels send together."""
    ids, links, slots = network.ids, [], []

    def path(row):
        return (ids[row], *(path(KIT_LINKS[row][0]) if row in KIT_LINKS else ()))

    for child, (parent, channel, mcs) in KIT_LINKS.items():
        for a, b in [(child, parent)] * (downlink < 1) + [(parent, child)] * (downlink > 0):
            power = 0.5 if b == 4 else 1.0
            links.append(
                LinkSetting(ids[a], ids[b], channel, mcs * (a < b), power if clock == "none" else None)
            )
            free = (slot for slot in slots if channel not in slot)
            slot = next(free, None) or slots.append({}) or slots[-1]
            slot[channel] = Transmission(ids[a], ids[b], power)
    plan = Plan(
        status="feasible",
        gateways=(ids[0], ids[8]),
        routes={router: path(row) for row, router in enumerate(ids)},
        slots=tuple(tuple(slot.values()) for slot in slots if clock == "shared"),
        links=tuple(links),
        downlink=downlink,
        clock=clock,
    )
    level = service_level(network, plan)
    plan = replace(plan, service_level=level, upper_bound=2 * level)
    verify(network, plan)
    return with_radio_settings(network, plan)


def _in_metres():
    places = tuple((800.0 * (row % 3), 1100.0 * (row // 3)) for row in range(9))
    table = NetworkTable(
        ids=tuple("abcdefghi"), positions=places, demands=(9, 8, 7, 6, 5, 4, 3, 0, 1), in_metres=True
    )
    return Project(bare=BareNetwork("Metres", table), radio=KIT)


def shortest_paths(network, rows):
    parents = dijkstra(
        network.usable.T, indices=rows, unweighted=True, min_only=True, return_predecessors=True
    )[1]

    def path(row):
        return (network.ids[row], *(path(parents[row]) if parents[row] >= 0 else ()))

    routes = {router: path(row) for row, router in enumerate(network.ids)}
    return one_link_a_slot(network, tuple(network.ids[row] for row in rows), routes)


def planned(project, make_plan=lambda network: shortest_paths(network, [0, len(network) - 1])):
    mesh = project.build_mesh()
    plan = make_plan(mesh.network)
    settings = Settings(gateways=len(plan.gateways) or 1, slots=len(plan.slots) or 1, routing=plan.routing)
    settings = replace(
        settings, downlink=plan.downlink or None, clock="none" if plan.clock == "none" else None
    )
    return project.changed(settings=settings).with_result(Result(mesh, settings, plan))


def _with_names(radio):
    place = district()
    return Project(district=place, layout=named_sites(place), radio=radio)


def _flexible():
    """The paths of a and b part at b, and the link between c and e is used both ways."""
    at = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (1, 1), "e": (2, 1), "f": (3, 0), "g": (3, 1)}
    table = NetworkTable(ids=tuple(at), positions=tuple(at.values()), demands=(5, 4, 3, 2, 1, 0, 1))
    paths = ["abdecf", "bcf", "ceg", "deg", "eg", "f", "g"]
    routes = {path[0]: tuple(path) for path in paths}
    project = Project(bare=BareNetwork("Flexible", table))
    return planned(project, lambda network: one_link_a_slot(network, ("f", "g"), routes, "flexible"))


def _without_plan(**fields):
    return planned(_with_names(GridRadio()), lambda network: Plan(**fields))


_MAKERS = {
    "names": lambda: planned(_with_names(GridRadio())),
    "physical": lambda: planned(_with_names(PhysicalRadio(mcs=0))),
    "kit": lambda: planned(_with_names(KIT), lambda network: kit_plan(network, "none")),
    "kit_clock": lambda: planned(_with_names(KIT), lambda network: kit_plan(network, "shared")),
    "metres": lambda: planned(_in_metres(), lambda network: kit_plan(network, "none")),
    "metres_clock": lambda: planned(_in_metres(), lambda network: kit_plan(network, "shared")),
    "split": lambda: planned(Project(district=district(), layout=Layout(spacing_m=1300, split_by_area=True))),
    "partly": lambda: planned(
        Project(
            district=district(),
            layout=replace(
                named_sites(district(NAMES[:5])), access_range_m=400, router_price=500, gateway_price=2000.5
            ),
        )
    ),
    "points": lambda: planned(Project(district=district(points=True), layout=Layout(spacing_m=1300))),
    "dateline": lambda: planned(
        Project(district=district(west=179.99), layout=Layout(spacing_m=1300, split_by_area=True)),
        lambda network: shortest_paths(network, [0]),
    ),
    "alone": lambda: planned(
        Project(district=district(NAMES[-1:]), layout=named_sites(district(NAMES[-1:]))),
        lambda network: shortest_paths(network, [0]),
    ),
    "bare": lambda: planned(Project(bare=BareNetwork("Kadıköy", thesis_network("KAD")))),
    "flexible": _flexible,
    "impossible": lambda: _without_plan(status="infeasible", reason="Use more slots.", concerned=(NAMES[3],)),
    "unknown": lambda: _without_plan(status="unknown", upper_bound=2.0, reason="Allow more time."),
    "bound": lambda: _without_plan(status="bound", upper_bound=1.5),
}
KINDS = list(_MAKERS)
WITHOUT_PLAN = ["impossible", "unknown", "bound"]
WITH_PLAN = [kind for kind in KINDS if kind not in WITHOUT_PLAN]


@cache
def sample(kind):
    return Exports(_MAKERS[kind]())
