"""Plan wireless mesh networks. The names in `__all__` are the public API; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wmnplan.district.district import District
    from wmnplan.district.reading import read_district
    from wmnplan.project.design import Design
    from wmnplan.radio.known_links import KnownLink
    from wmnplan.radio.physical import PhysicalRadio
    from wmnplan.sites.edits import Site
    from wmnplan.sites.households import Households
    from wmnplan.sites.layout import Layout
    from wmnplan.sites.placement import place_sites
    from wmnplan.sites.sites import Sites
    from wmnplan.studies.design.running import design
    from wmnplan.terrain.building_files import read_buildings
    from wmnplan.terrain.reading import read_terrain

from wmnplan.common.errors import InputError, InvalidPlan
from wmnplan.model.grid_radio import GridRadio
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan, Transmission
from wmnplan.model.settings import Settings
from wmnplan.model.verify import verify
from wmnplan.solvers.pipeline import solve

__all__ = [
    "Design",
    "District",
    "GridRadio",
    "Households",
    "InputError",
    "InvalidPlan",
    "KnownLink",
    "Layout",
    "Network",
    "PhysicalRadio",
    "Plan",
    "Settings",
    "Site",
    "Sites",
    "Transmission",
    "design",
    "place_sites",
    "read_buildings",
    "read_district",
    "read_terrain",
    "solve",
    "verify",
]

# The GIS libraries take most of a second to import, which `wmnplan solve` and the workers never need.
_ON_FIRST_USE = {
    "Design": "wmnplan.project.design",
    "District": "wmnplan.district.district",
    "Households": "wmnplan.sites.households",
    "KnownLink": "wmnplan.radio.known_links",
    "Layout": "wmnplan.sites.layout",
    "PhysicalRadio": "wmnplan.radio.physical",
    "Site": "wmnplan.sites.edits",
    "Sites": "wmnplan.sites.sites",
    "design": "wmnplan.studies.design.running",
    "place_sites": "wmnplan.sites.placement",
    "read_buildings": "wmnplan.terrain.building_files",
    "read_district": "wmnplan.district.reading",
    "read_terrain": "wmnplan.terrain.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module 'wmnplan' has no attribute {name!r}")
    return getattr(import_module(_ON_FIRST_USE[name]), name)
