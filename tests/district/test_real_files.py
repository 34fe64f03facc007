import pytest

from tests.files import said
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district.reading import read_exclusion, read_own_sites


@pytest.fixture
def real(shared):
    return shared / "realdata"


@pytest.mark.parametrize(
    ("path", "areas", "people", "options"),
    [
        ("districts_tr/kadikoy.geojson", 21, 462_189, {}),
        ("districts_tr/sariyer.geojson", 38, 342_582, {}),
        ("districts_tr/maltepe_kartal.geojson", 38, 1_000_780, {}),
        ("districts_tr/pendik.geojson", 36, 749_356, {}),
        ("districts_tr/uskudar_umraniye.geojson", 71, 1_240_762, {}),
        ("districts_tr/cankaya.geojson", 124, 937_541, {}),
        ("other/nyc_2000Census.zip", 2216, 8_008_278, {}),
        ("other/blockgroups.zip", 663, 808_561, {}),
        ("other/buenosaires.zip", 209, 2_533_044, {"crs": "EPSG:22193", "population": "ELEC_1"}),
        ("other/CharlestonMSA2.kml", 42, 563_025, {}),
        ("other/tottori", 2504, 573_441, {}),
        ("terrain/poa_hexgrid.csv", 1227, 812_935, {}),
        ("formats/pyshp/blockgroups_multishapefile.zip", 663, 808_561, {"layer": "blockgroups2"}),
        ("formats/pyogrio/naturalearth_lowres.shp", 177, 7_383_089_462, {}),
    ],
)
def test_totals(real, path, areas, people, options):
    district = read_district(real / path, **options)
    assert (len(district.areas), round(district.population)) == (areas, people)


@pytest.mark.parametrize(
    ("outlines", "matched", "people"),
    [
        ("join/kadikoy_no_population.geojson", "21 of 21", 462_189),
        ("districts_tr/uskudar_umraniye.geojson", "68 of 71", 1_240_762),
    ],
)
def test_the_statistics_offices_own_export_joins_with_no_flag(real, outlines, matched, people):
    district = read_district(real / outlines, population_table=real / "join/tuik_istanbul_2024.csv")
    assert district.population == people
    assert f"Matched {matched}" in said(district)


@pytest.mark.parametrize(
    ("outlines", "in_the_export", "in_the_workbook"),
    [
        ("kadikoy", 462_189, 467_919),
        ("maltepe_kartal", 1_000_780, 972_706),
        ("pendik", 749_356, 743_774),
        ("sariyer", 342_582, 336_993),
        ("uskudar_umraniye", 1_240_762, 1_241_086),
    ],
)
def test_each_district_joins_both_tables_with_no_question(real, outlines, in_the_export, in_the_workbook):
    for table, people in (("tuik_istanbul_2024.csv", in_the_export), ("mahalle_nufus.xlsx", in_the_workbook)):
        district = read_district(
            real / f"districts_tr/{outlines}.geojson", population_table=real / "join" / table
        )
        assert district.population == people


def test_a_workbook_with_the_district_in_each_name(real):
    district = read_district(
        real / "join/kadikoy_no_population.geojson", population_table=real / "join/mahalle_nufus.xlsx"
    )
    assert "Matched 21 of 21" in said(district)


def test_the_table_of_another_province_is_not_joined(real):
    with pytest.raises(Ambiguous, match="another place"):
        read_district(
            real / "districts_tr/cankaya.geojson", population_table=real / "join/tuik_istanbul_2024.csv"
        )


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("other/buenosaires.zip", "names no coordinate system"),
        ("formats/pyshp/blockgroups_multishapefile.zip", "Several layers"),
        ("formats/pyshp/empty_zipfile.zip", "holds only dummyfile.txt"),
        ("formats/pyshp/REL.zip", "clearly the population"),
        ("formats/pyshp/latin1.shp", "clearly the population"),
        ("formats/pyogrio/curvepolygon.gpkg", "holds no population"),
        ("formats/pyogrio/multisurface.gpkg", "holds no population"),
        ("formats/pyogrio/test_gpkg_nulls.gpkg", "clearly the population"),
        ("formats/togeojson/extended_data.kml", "holds no population"),
        ("formats/togeojson/multigeometry.kml", "holds only lines"),
        ("formats/togeojson/nogeomplacemark.kml", "holds no shapes"),
        ("formats/togeojson/point.kml", "holds no population"),
        ("formats/togeojson/polygon.kml", "holds no population"),
        ("formats/togeojson/simpledata.kml", "clearly the population"),
    ],
)
def test_the_cause_is_named(real, path, cause):
    with pytest.raises(InputError, match=cause):
        read_district(real / path)


def test_shift_jis_names(real):
    assert "双六原" in set(read_district(real / "other/tottori/31-tottori-all.shp").areas["name"])


def test_router_sites(real):
    # 467 rows repeat a position to the last digit, and one more to the fourteenth.
    assert len(read_own_sites(real / "other/nycmesh_sites.csv").table) == 1335 - 468


def test_water(real):
    assert "3 polygons to exclude" in said(read_exclusion(real / "terrain/istanbul_water.geojson"))
