import pytest
import shapely

from wmnplan.project.examples import THESIS_NETWORKS, example_district, hill_town, thesis_network


def test_the_built_in_district_is_labelled_and_credited():
    district = example_district()
    assert (len(district.areas), district.population) == (21, 462_189)
    assert "schematic" in district.title
    assert "TÜİK" in district.report.read[0]


def test_its_neighbourhoods_form_one_piece_without_overlaps():
    shapes = example_district().areas.geometry.to_numpy()
    whole = shapely.union_all(shapes)
    assert whole.geom_type == "Polygon"
    assert whole.area == pytest.approx(shapely.area(shapes).sum(), rel=1e-4)


def test_the_thesis_networks():
    sizes = {code: len(thesis_network(code).ids) for code in THESIS_NETWORKS}
    assert sizes == {"KAD": 10, "USK": 15, "SAR": 15, "MAL": 18, "PEN": 17, "CAN": 22}


def test_the_hill_town_is_labelled_as_made_up_and_its_roofs_can_cover_everyone():
    town = hill_town()
    assert "made up" in town.title and "made up" in town.district.report.read[0]
    assert town.layout.households and town.layout.router_price and town.radio.price
    assert town.build_mesh().sites.routers["population"].sum() == pytest.approx(town.district.population)
