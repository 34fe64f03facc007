import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

from tests.terrain.land import at
from tests.terrain.town import footprint_file, in_degrees, square, town
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.terrain import buildings as limits
from wmnplan.terrain.building_files import read_buildings

NONE = np.nan


def read(*attributes, **answers):
    rows = [(square(30 * (n % 50), 30 * (n // 50)), values) for n, values in enumerate(attributes)]
    return read_buildings(footprint_file(*rows), town(), **answers)


@pytest.mark.parametrize(
    ("attributes", "answers", "metres"),
    [
        ({"height": 12}, {}, 12),
        ({"HEIGHT_FT": 100, "ground_elev": 30}, {}, 30.48),
        ({"Height (feet)": "100"}, {}, 30.48),
        ({"building:levels": "4"}, {}, 12),
        ({"NumFloors": 5, "floor_area": 900}, {}, 15),
        ({"height": "12,5 m", "roof:height": "3", "min_height": "2"}, {}, 12.5),
        ({"height": "10'6\""}, {}, 3.2004),
        ({"height": "30 ft"}, {}, 9.144),
        ({"Gebäudehöhe": 9}, {}, 9),
        ({"z": 7}, {"building_height": "Z"}, 7),
        ({"z": 7}, {"building_height": "z", "building_unit": "storeys"}, 21),
        ({"height_m": 9, "levels": 4}, {"building_height": "levels"}, 12),
        ({"z": 7}, {"default_height_m": 11}, 11),
    ],
)
def test_heights_in_metres_feet_or_storeys(attributes, answers, metres):
    assert read(attributes, **answers).roofs_m == approx([metres])


def test_storeys_fill_in_and_the_rest_are_listed():
    cells = [("9", None), (None, "2"), ("0", None), ("-9999", None), ("tall", None), ("5000", None)]
    found = read(*({"height": height, "building:levels": levels} for height, levels in cells), {"height": 4})
    assert found.heights_m == approx([9, 6, NONE, NONE, NONE, NONE, 4], nan_ok=True)
    assert "4 buildings: row 3, 4, 5, 6" in found.without_height_note()
    assert "row 5 “tall”, row 6 “5000”." in " ".join(found.notes)


def test_the_top_is_used_only_when_named_and_shares_the_unit():
    values = {"height": 100, "top": 120}
    assert np.isnan(read(values).tops_m).all() and "If “top” is" in " ".join(read(values).notes)
    assert read(values, building_top="top", building_unit="ft").tops_m == approx([36.576])


def test_storeys_show_that_heights_are_in_feet():
    assert read(*[{"heightroof": 50, "floors": 5}] * 10).heights_m == approx([15.24] * 10)


@pytest.mark.parametrize(
    ("attributes", "option", "choice"),
    [
        ([{"height": 60}] * 100, "building_unit", "ft"),
        ([{"roof_height": 9, "wall_height": 7}], "building_height", "wall_height"),
        ([{"z": 9, "name": "Mill"}], "building_height", "z"),
    ],
)
def test_what_the_file_leaves_open_is_asked(attributes, option, choice):
    with pytest.raises(Ambiguous) as question:
        read(*attributes)
    assert question.value.option == option and choice in question.value.choices
    assert not read(*attributes, **{option: choice}).without_height.any()


def test_another_format_and_crs_give_the_same_buildings(tmp_path):
    frame = gpd.GeoDataFrame({"height_m": [9.0]}, geometry=[square(100, 100)], crs=4326)
    frame.to_crs(32635).to_file(tmp_path / "houses.gpkg")
    found = read_buildings(tmp_path / "houses.gpkg", at((0, 0)))
    assert shapely.hausdorff_distance(found.footprints[0], square(100, 100)) < 1e-6


def test_rows_that_are_far_away_or_no_footprint_are_left_out_and_said():
    bow_tie = in_degrees(shapely.Polygon([(0, 0), (20, 20), (20, 0), (0, 20)]))
    shapes = [None, square(50_000, 0), bow_tie, square(5, 5).centroid]
    found = read_buildings(footprint_file(*((shape, {"height_m": 9}) for shape in shapes)), town())
    assert found.rows.tolist() == [3] and shapely.is_valid(found.footprints).all()
    for said in ("2 rows with no footprint", "1 building far outside", "1 invalid footprint"):
        assert said in " ".join(found.notes)


@pytest.mark.parametrize(
    ("shape", "cause"), [(square(90_000, 0), "far from the area"), (square(0, 0).centroid, "no polygons")]
)
def test_a_file_with_nothing_to_use_is_refused(shape, cause):
    with pytest.raises(InputError, match=cause):
        read_buildings(footprint_file((shape, {"height": 9})), town())


def test_too_many_corners_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CORNERS", 9)
    with pytest.raises(InputError, match="10 corners, more than the limit of 9"):
        read({"height": 9}, {"height": 9})
