import pytest
import shapely

from tests.files import (
    frame,
    geojson,
    geopackage,
    said,
    shapefile,
    squares,
    text,
)
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district.reading import read_exclusion

TOWN = read_district(geojson(frame()))


def test_polygons_become_one_shape_and_other_rows_are_listed():
    stream = shapely.LineString([(29, 41), (29.1, 41)])
    exclusion = read_exclusion(geojson(frame([*squares(2), stream])), district=TOWN)
    assert exclusion.land.equals(shapely.box(29, 41, 29.02, 41.01))
    assert "1 row of town.geojson with no polygon: row 3" in said(exclusion)


def test_a_file_with_no_crs_is_tried_near_the_district():
    exclusion = read_exclusion(shapefile(frame().to_crs(32635), without=[".prj"]), district=TOWN)
    assert exclusion.land.bounds == pytest.approx((29, 41, 29.03, 41.01))
    assert "lands on the district in WGS 84 / UTM zone 35N" in said(exclusion)


def test_one_layer_or_all():
    file = geopackage(water=frame()[:1], forest=frame()[1:])
    with pytest.raises(Ambiguous) as question:
        read_exclusion(file)
    assert set(question.value.choices) == {"water", "forest", "all"}
    assert read_exclusion(file, exclude_layer="water").land.area == pytest.approx(1e-4)
    assert read_exclusion(file, exclude_layer="all").land.area == pytest.approx(3e-4)


def test_land_somewhere_else_is_pointed_out():
    assert "None of them touches" in said(read_exclusion(geojson(frame(squares(3, 10))), district=TOWN))


def test_points_exclude_nothing():
    with pytest.raises(InputError, match="has no polygons"):
        read_exclusion(text("lon,lat\n29,41"))
