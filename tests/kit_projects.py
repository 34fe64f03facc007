"""Small projects with real equipment, for the tests of maps and pages."""

from dataclasses import replace
from functools import cache

from tests.projects import solved
from wmnplan.project.project import BareNetwork, Project
from wmnplan.radio.presets import DEFAULT_KIT, KITS
from wmnplan.tables import NetworkTable

# East and north in metres, and demand in Mbit/s.
STAR = {"hub": (0, 0, 0), "n": (0, 300, 40), "e": (3000, -1000, 60), "w": (-400, -100, 10)}


def table_in_metres(routers, **radio):
    positions = tuple((float(x), float(y)) for x, y, _ in routers.values())
    demands = tuple(float(demand) for *_, demand in routers.values())
    table = NetworkTable(ids=tuple(routers), positions=positions, demands=demands, in_metres=True)
    return Project(bare=BareNetwork("Routers", table), radio=replace(KITS[DEFAULT_KIT].radio, **radio))


@cache
def star(clock="none"):
    """Three dishes that face the three sectors of one gateway."""
    return solved(
        table_in_metres(STAR), fixed_gateways=("hub",), gateways=1, clock=clock, slots=8, time_limit=5
    )
