import math
import sqlite3
import struct
from contextlib import closing

import pytest
import shapely

from tests.files import (
    CONTAINERS,
    NAMES,
    PEOPLE,
    frame,
    geojson,
    kml,
    people_of,
    said,
    squares,
    text,
    workbook,
)
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous


def test_parts_holes_and_heights():
    holed = shapely.box(29, 41, 29.03, 41.03).difference(shapely.box(29.01, 41.01, 29.02, 41.02))
    islands = shapely.MultiPolygon(squares(3, 29.1)[::2])
    for container in CONTAINERS.keys() - {"KML", "KMZ"}:
        file = CONTAINERS[container](frame([holed, islands, shapely.force_3d(squares(1, 29.2)[0], 80)]))
        shapes = read_district(file).areas.geometry.to_numpy()
        assert shapely.area(shapes) == pytest.approx([8e-4, 2e-4, 1e-4])
        assert not shapely.has_z(shapes).any()


def test_curves_and_measures(tmp_path):
    circle = [(29.0, 41.0), (29.02, 41.0), (29.0, 41.0)]
    curved = struct.pack("<BIIBII", 1, 10, 1, 1, 8, 3) + b"".join(struct.pack("<2d", *p) for p in circle)
    corners = squares(1, 29.1)[0].exterior.coords
    measured = struct.pack("<BIII", 1, 2003, 1, 5) + b"".join(struct.pack("<3d", *p, 7) for p in corners)
    path = tmp_path / "town.gpkg"
    frame(population=[1, 2]).to_file(path, SPATIAL_INDEX="NO", geometry_type="Unknown")
    with closing(sqlite3.connect(path)) as database, database:
        for row, shape in enumerate((curved, measured), start=1):
            database.execute("UPDATE town SET geom = ? WHERE fid = ?", (b"GP\0\1\xe6\x10\0\0" + shape, row))
    shapes = read_district(path).areas.geometry.to_numpy()
    assert shapely.area(shapes) == pytest.approx([math.pi * 1e-4, 1e-4], rel=0.01)


def test_a_self_crossing_polygon_is_repaired_and_an_empty_one_is_listed():
    bow_tie = shapely.Polygon([(29, 41), (29.02, 41.02), (29.02, 41), (29, 41.02)])
    district = read_district(geojson(frame([bow_tie, squares(1, 29.1)[0], None])))
    assert district.areas.is_valid.all()
    assert district.areas.geometry[0].area == pytest.approx(2e-4)
    assert "Repaired: 1 invalid polygon, self-crossing or otherwise broken: Koşuyolu" in said(district)
    assert "the 870 people in them: Acıbadem" in said(district)


def test_closed_lines_are_outlines_and_open_ones_are_refused():
    rings = [shapely.LineString(square.exterior) for square in squares(3)]
    assert set(read_district(geojson(frame(rings))).areas.geom_type) == {"Polygon"}
    with pytest.raises(InputError, match="holds only lines"):
        read_district(geojson(frame([shapely.LineString([(29, 41), (29.1, 41)])] * 3)))


@pytest.mark.parametrize(
    "file",
    [
        geojson(frame(shapely.points([(29.5, 41.25), (29.75, 41.5)]), pop=[1200, 870])),
        text("Enlem;Boylam;Nüfus\n41,25;29,5;1.200\n41,5;29,75;870\nToplam;;2.070", encoding="cp1254"),
        text("GPS Latitude,GPS Longitude,people\n41°15'N,29°30'E,1200\n41°30'N,29°45'E,870"),
        text('coordinates,pop\n"41.25, 29.5",1200\n"41.5,29.75",870'),
        text("WKT,pop\nPOINT (29.5 41.25),1200\nPOINT (29.75 41.5),870"),
        text(
            'Geo Shape;pop\n"{""type"":""Point"",""coordinates"":[29.5,41.25]}";1200\n'
            '"{""type"":""Point"",""coordinates"":[29.75,41.5]}";870'
        ),
        text("INTPTLAT20,INTPTLON20,pop\n41 15 00 N,29 30 00 E,1200\n41:30:00,E029°45.0',870"),
        text('geom,pop\n"SRID=4326;POINT (29.5 41.25)",1200\n"SRID=4326;POINT (29.75 41.5)",870'),
        text(
            f"geom,pop\n{shapely.Point(29.5, 41.25).wkb_hex},1200\n{shapely.Point(29.75, 41.5).wkb_hex},870"
        ),
        workbook(Points=[["Census"], [], ["x", "y", "pop"], [29.5, 41.25, 1200], [29.75, 41.5, 870]]),
    ],
)
def test_population_as_points(file):
    district = read_district(file)
    assert people_of(district) == [1200, 870]
    assert shapely.get_coordinates(district.areas.geometry).tolist() == [[29.5, 41.25], [29.75, 41.5]]


@pytest.mark.parametrize(
    "mark",
    [
        None,
        "",
        "-",
        "n/a",
        "X",
        "..",
        "<5",
        "#DIV/0!",
        "-9999",
        "-99999999",
        "keine Angabe",
        "(D)",
        "999999999",
    ],
)
def test_a_no_data_mark_is_listed_and_is_not_zero(mark):
    district = read_district(geojson(frame(name=NAMES, population=["1200", mark, "0"])))
    assert people_of(district) == [1200, None, 0]
    assert "1 area without population, kept on the map with no demand: Göztepe" in said(district)


def test_a_long_outline_in_a_cell_keeps_the_crs_that_it_names():
    outline = shapely.segmentize(shapely.box(670_000, 4_540_000, 671_000, 4_541_000), 0.3)
    district = read_district(text(f'geom,pop\n"SRID=32635;{outline.wkt}",5'))
    assert district.areas.total_bounds == pytest.approx([29.021, 40.993, 29.033, 41.002], abs=0.002)


def test_a_position_that_lost_its_decimal_mark_is_named():
    with pytest.raises(InputError, match=r"Row 3 .*“41005”"):
        read_district(text("lat,lon,pop\n41.004,29,5\n41005,29,6\n41.006,29,7"))


@pytest.mark.parametrize(("cell", "message"), [("-3", "negative population, -3"), ("many", "“many”")])
def test_a_bad_count_is_named_with_its_row(cell, message):
    with pytest.raises(InputError, match=f"Row 2 .*{message}"):
        read_district(geojson(frame(population=["1200", cell, "870"])))


def test_an_outline_of_the_whole_district_is_not_counted_again():
    shapes = [*squares(3), shapely.union_all(squares(3))]
    district = read_district(kml(frame(shapes, name=[*NAMES, "Town"], pop=[*PEOPLE, sum(PEOPLE)])))
    assert people_of(district) == PEOPLE
    assert "Left out: Town, which covers other areas" in said(district)


def test_an_area_that_merely_equals_the_others_together_stays():
    assert people_of(read_district(geojson(frame(pop=[10, 20, 30])))) == [10, 20, 30]


def test_of_several_levels_in_one_file_the_lowest_is_kept():
    wards = squares(4)
    shapes = [shapely.union_all(wards), shapely.union_all(wards[:2]), *wards, shapely.union_all(wards[2:])]
    assert people_of(read_district(geojson(frame(shapes, pop=[100, 30, 10, 20, 25, 45, 70])))) == [
        10,
        20,
        25,
        45,
    ]


def test_the_parts_of_a_split_area_count_once():
    split = frame(fid=[1, 2, 3], name=["Ada", "Moda", "Ada"], pop=[900, 70, 900], Shape_Area=[1.5, 2.5, 3.5])
    district = read_district(geojson(split))
    assert people_of(district) == [450, 70, 450]
    assert "count once: Ada" in said(district)


def test_namesakes_with_equal_counts_and_their_own_codes_both_count():
    areas = frame(code=[401, 402, 403], name=["Ada", "Moda", "Ada"], pop=[900, 70, 900])
    assert people_of(read_district(geojson(areas))) == [900, 70, 900]


PROVINCE = geojson(frame(name=NAMES, ilce=["Kadıköy", "KADIKÖY", "Üsküdar"], code=[7, 7, 8], pop=PEOPLE))


@pytest.mark.parametrize(
    ("where", "people"),
    [
        ("ILCE=kadikoy", [1200, 34500]),
        ("ilce=Kadıköy", [1200, 34500]),
        ("code=007", [1200, 34500]),
        (["name=Göztepe", "name=Acıbadem"], [34500, 870]),
        ({"code": 7, "name": "Göztepe"}, [34500]),
    ],
)
def test_a_part_of_a_file(where, people):
    assert people_of(read_district(PROVINCE, where=where)) == people


def test_a_filter_that_keeps_nothing_offers_the_values():
    with pytest.raises(Ambiguous, match="“Pendik”") as question:
        read_district(PROVINCE, where="ilce=Pendik")
    assert "ilce=Üsküdar" in question.value.choices
