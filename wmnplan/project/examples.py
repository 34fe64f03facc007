"""The built-in examples: a schematic Kadıköy, a made-up town in hills, and the six networks of the thesis."""

from dataclasses import replace
from typing import TYPE_CHECKING

from wmnplan.common.app_paths import DATA
from wmnplan.common.errors import require_choice
from wmnplan.tables import NetworkTable, read_network_table

if TYPE_CHECKING:
    from wmnplan.district.district import District
    from wmnplan.project.project import Project

HILL_TOWN = "Threebrooks (made up)"
THESIS_NETWORKS = {
    "KAD": "Kadıköy",
    "USK": "Üsküdar and Ümraniye",
    "SAR": "Sarıyer",
    "MAL": "Maltepe and Kartal",
    "PEN": "Pendik",
    "CAN": "Çankaya",
}


def example_district() -> "District":
    """Kadıköy's 21 neighbourhoods, with real populations and schematic outlines."""
    from wmnplan.district.district import ReadReport
    from wmnplan.district.reading import read_district

    credit = "The built-in example. Its outlines are schematic; its population counts are TÜİK's for 2024."
    district = read_district(DATA / "kadikoy.geojson")
    return replace(district, title="Kadıköy (schematic)", report=ReadReport(read=(credit,)))


def hill_town() -> "Project":
    """A made-up town with households, candidate roofs, a kit and prices: ready for the Design page."""
    from wmnplan.project.hill_town import made_up_town  # geopandas is slow to import

    return made_up_town(HILL_TOWN)


def thesis_network(code: str) -> NetworkTable:
    """One of `THESIS_NETWORKS`."""
    require_choice("thesis network", code, list(THESIS_NETWORKS))
    return read_network_table(DATA / "thesis" / f"{code}.csv")
