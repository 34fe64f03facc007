import numpy as np
import pytest
import shapely

from tests.files import (
    frame,
    geojson,
    said,
    shapefile,
    squares,
    text,
)
from wmnplan import read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district.crs_candidates import candidates

TOWN_BOUNDS = pytest.approx([29, 41, 29.03, 41.01], abs=1e-6)


def test_feet():
    district = read_district(shapefile(frame(squares(3, -74, 40.7)).to_crs(2263)))
    assert district.areas.total_bounds == pytest.approx([-74, 40.7, -73.97, 40.71], abs=1e-6)


def test_with_no_crs_plausible_degrees_are_taken_and_reported():
    district = read_district(shapefile(frame(), without=[".prj"]))
    assert district.areas.total_bounds == TOWN_BOUNDS
    assert "taken as EPSG:4326, around 41.00° N, 29.0" in said(district)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (shapefile(frame().to_crs(5254), without=[".prj"]), "names no coordinate system"),
        (geojson(frame().to_crs(5254), crs=None), "said to be in degrees, but"),
    ],
)
def test_metres_with_no_crs_or_a_false_one_are_asked_about(file, message):
    with pytest.raises(Ambiguous, match=message) as question:
        read_district(file)
    assert question.value.option == "crs"
    assert read_district(file, crs="5254").areas.total_bounds == TOWN_BOUNDS


def test_degrees_under_a_metric_label_are_asked_about():
    with pytest.raises(Ambiguous, match="look like degrees"):
        read_district(shapefile(frame(crs="EPSG:32635")))


def test_an_unknown_code_is_named():
    with pytest.raises(Ambiguous, match="EPSG:99"):
        read_district(geojson(frame()), crs="EPSG:99")


def test_latitude_and_longitude_the_wrong_way_round_are_swapped():
    district = read_district(text("lon,lat,population\n35.5,134.2,10\n35.6,134.3,20"))
    assert district.areas.total_bounds == pytest.approx([134.2, 35.5, 134.3, 35.6])


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3460"])
def test_a_polygon_across_the_180th_meridian_keeps_its_size(crs):
    areas = read_district(shapefile(frame(squares(3, 179.985, -16.8)).to_crs(crs))).areas
    assert shapely.area(areas.geometry.to_numpy()) == pytest.approx([1e-4] * 3, rel=1e-3)
    assert np.abs(areas.total_bounds[[0, 2]]).max() == 180


@pytest.mark.parametrize("search", ["EPSG:5254", "Turkey", "41.0, 29.0"])
def test_a_system_is_found_by_code_country_or_position(search):
    found = {
        candidate.code: candidate
        for candidate in candidates(frame().to_crs(5254).geometry.to_numpy(), search)
    }
    assert (found["EPSG:5254"].lon, found["EPSG:5254"].lat) == pytest.approx((29.015, 41), abs=0.011)


def test_a_position_lists_only_systems_that_land_there():
    found = candidates(frame().to_crs(32635).geometry.to_numpy(), "41, 29")
    assert "EPSG:32635" in [candidate.code for candidate in found]
    assert all(abs(candidate.lon - 29) < 1 for candidate in found)
