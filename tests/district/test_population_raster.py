import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod, Transformer
from pytest import approx

from tests.district.formats.vectors import written
from tests.files import NAMES, PEOPLE, frame, geojson, people_of, said, text, zipped
from tests.terrain.land import north_up, write_tiff
from wmnplan import InputError, Layout, place_sites, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district import population_raster, raster_blocks, raster_sharing
from wmnplan.district.homes import Homes
from wmnplan.district.pixel_coverage import Coverage
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.tables import Upload

PIXEL = 0.001
# Under the town's three squares of 10 by 10 pixels, and 5 pixels beyond them on each side.
CORNER = north_up(28.995, 41.015, PIXEL)
COUNTS = np.random.default_rng(0).uniform(0, 60, (20, 40)).astype(np.float32)
IN_TOWN = [COUNTS[5:15, left : left + 10].sum(dtype=float) for left in (5, 15, 25)]
OUTLINES = geojson(frame(name=NAMES))


@pytest.fixture
def raster(tmp_path):
    def write(name="people.tif", values=COUNTS, corner=CORNER, crs="EPSG:4326", **options):
        return write_tiff(tmp_path / name, values, corner, crs, **options)

    return write


def under_outlines(table, outlines=OUTLINES, **answers):
    return people_of(read_district(outlines, population_table=table, **answers))


CORNERS = st.lists(st.tuples(*[st.integers(-8, 40).map(lambda n: n / 4)] * 2), min_size=3, max_size=9)


@settings(max_examples=60)
@given(st.lists(CORNERS, min_size=1, max_size=3))
def test_coverage_is_that_of_clipping_each_pixel(rings):
    valid = shapely.make_valid(list(map(shapely.Polygon, rings)), method="structure", keep_collapsed=False)
    polygons = shapely.get_parts(valid)
    cells = Coverage.of(polygons, (7, 8)).in_rows(0, 8)
    rows, columns = np.mgrid[:8, :7]
    parts = shapely.intersection(polygons[:, None, None], shapely.box(columns, rows, columns + 1, rows + 1))
    covers = np.zeros(parts.shape)
    np.add.at(covers, cells[:3], cells.cover)
    assert covers == approx(shapely.area(parts), abs=1e-8)
    assert cells.middle == approx(shapely.get_coordinates(shapely.centroid(parts[cells[:3]])), abs=1e-5)


def test_outlines_get_their_pixels_and_the_homes_add_up(raster):
    district = read_district(OUTLINES, population_table=raster())
    assert people_of(district) == approx(IN_TOWN, rel=1e-12)
    homes = district.homes
    assert np.bincount(homes.area, homes.people) == approx(IN_TOWN)
    assert shapely.contains_xy(district.areas.geometry.to_numpy()[homes.area], *homes.lonlat.T).all()


def test_areas_far_smaller_than_a_pixel_lose_nobody(raster):
    seeds = shapely.multipoints(np.random.default_rng(1).uniform((29, 41), (29.002, 41.002), (300, 2)))
    box = shapely.box(29, 41, 29.002, 41.002)
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=box)), box)
    people = under_outlines(raster(), geojson(frame(cells, code=range(300))))
    assert sum(people) == approx(COUNTS[13:15, 5:7].sum(), rel=1e-6)
    assert min(people) > 0


def test_demand_follows_the_people_within_an_area(raster):
    village = np.zeros_like(COUNTS)
    village[6:8, 32:34] = 250
    whole = geojson(frame([shapely.box(29, 41, 29.03, 41.01)], name=["Town"]))
    sites = place_sites(read_district(whole, population_table=raster(values=village)), Layout(spacing_m=300))
    serving = sites.routers.query("population > 0")
    assert serving["population"].sum() == approx(1000)
    assert np.abs(serving[["lon", "lat"]].to_numpy() - (29.028, 41.008)).max() < 0.003


def test_a_raster_alone_keeps_everyone_in_few_areas_and_homes(raster, monkeypatch):
    assert read_district(raster()).population == approx(COUNTS.sum(dtype=float), rel=1e-12)
    monkeypatch.setattr(raster_blocks, "MOST_BLOCKS", 20)
    monkeypatch.setattr(population_raster, "MOST_HOMES", 100)
    monkeypatch.setattr(raster_sharing, "MOST_HOMES", 10)
    monkeypatch.setattr(raster_sharing, "_PIXELS_AT_ONCE", 130)
    district = read_district(raster())
    assert district.population == approx(COUNTS.sum(dtype=float), rel=1e-12)
    assert len(district.areas) <= 21 < len(district.homes.area) <= 101


def test_the_open_land_between_settlements_can_hold_relays(raster):
    villages = np.full_like(COUNTS, -1)
    villages[:2, :2] = villages[:2, -2:] = villages[-2:, 20:22] = 50
    district = read_district(raster(values=villages, nodata=-1))
    routers = place_sites(district, Layout(spacing_m=300)).routers
    assert district.areas["population"].notna().all()
    assert routers["population"].max() == approx(200)
    assert (routers["population"] == 0).sum() > 5


def test_homes_are_saved_with_the_project(raster):
    district = read_district(OUTLINES, population_table=raster())
    saved = read_project(project_bytes(Project(district=district))).district
    assert (saved.homes.to_array() == district.homes.to_array()).all()
    with pytest.raises(ValueError, match="do not add up"):
        Homes.from_array(district.homes.to_array()[1:], district.areas["population"].to_numpy())


def test_a_raster_in_mollweide_as_ghsl_packs_it(raster, tmp_path):
    x, y = Transformer.from_crs(4326, "ESRI:54009", always_xy=True).transform(28.98, 41.03)
    even = np.full((60, 60), 12.0)
    tile = raster("GHS_POP_E2020_R4_C21.tif", even, north_up(x - 1000, y, 100), "ESRI:54009", nodata=-200)
    download = zipped(
        [Upload(tile.name, tile.read_bytes()), text("a,b\n1,2", "input_metadata.csv")], "ghs.zip"
    )
    sizes = frame().to_crs("ESRI:54009").area
    assert under_outlines(download) == approx(list(12 * sizes / 100**2), rel=1e-4)
    assert read_district(download).population == approx(12 * 3600)


def test_an_ascii_grid_in_degrees_as_gpw_publishes_it():
    header = "ncols 40\nnrows 20\nxllcorner 28.995\nyllcorner 40.995\ncellsize 0.001\nNODATA_value -9999\n"
    grid = text(header + "\n".join(" ".join(map(str, row)) for row in COUNTS), "gpw_v4_population_count.asc")
    assert under_outlines(grid) == approx(IN_TOWN)


KM2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(frame().geometry[0])[0]) / 1e6


@pytest.mark.parametrize(
    ("name", "unit", "value", "people"),
    [
        ("gpw_v4_population_density_2020.tif", "", 300, 300 * KM2),
        ("tur_pd_2020_1km.tif", "", 300, 300 * KM2),
        ("TUR_pph_v2b_2020.tif", "", 3, 300 * KM2),
        ("grid.tif", "persons/km²", 300, 300 * KM2),
        ("grid.tif", "", 9000, 9000 * KM2),
        ("grid.tif", "", 30, 3000),
        ("tur_ppp_2020_1km.tif", "", 2000, 200_000),
    ],
)
def test_densities_are_told_from_counts(raster, name, unit, value, people):
    path = raster(name, np.full_like(COUNTS, value), describe=lambda file: setattr(file, "units", [unit]))
    assert under_outlines(path) == approx([people] * 3, rel=1e-4)


def test_a_density_may_be_named_only_in_the_files_description(raster):
    said_so = {"TIFFTAG_IMAGEDESCRIPTION": "Population density, 2020"}
    path = raster("grid.tif", np.full_like(COUNTS, 30), describe=lambda file: file.update_tags(**said_so))
    assert under_outlines(path) == approx([30 * KM2] * 3, rel=1e-4)


def test_values_that_could_be_either_are_asked_about(raster):
    path = raster("grid.tif", np.full_like(COUNTS, 2000))
    with pytest.raises(Ambiguous, match="600,000 people") as question:
        under_outlines(path)
    assert (question.value.option, question.value.choices[:2]) == ("raster_unit", ("count", "per-km2"))
    assert under_outlines(path, raster_unit="per-km2") == approx([2000 * KM2] * 3, rel=1e-4)
    assert under_outlines(path, raster_unit="count") == approx([200_000] * 3)


@pytest.mark.parametrize(
    ("mark", "declared"), [(-99999, -99999), (np.nan, None), (-200, None), (3.4e38, None)]
)
def test_no_data_is_nobody_and_an_area_of_it_has_no_figure(raster, mark, declared):
    values = COUNTS.copy()
    values[:, :20] = mark
    assert under_outlines(raster(values=values, nodata=declared)) == [
        None,
        approx(COUNTS[5:15, 20:25].sum()),
        approx(IN_TOWN[2]),
    ]


def test_tiles_count_their_common_margin_once_and_a_missing_one_is_reported(raster, tmp_path):
    west = raster("pop_west.tif", COUNTS[:, :20])
    assert "covers only 50% of row 2" in said(read_district(OUTLINES, population_table=west))
    raster("pop_east.tif", COUNTS[:, 19:], north_up(28.995 + 19 * PIXEL, 41.015, PIXEL))
    assert under_outlines(tmp_path) == approx(IN_TOWN)
    assert read_district(tmp_path).population == approx(COUNTS.sum())


def test_years_and_sexes_are_asked_about_and_a_mask_is_passed_over(raster, tmp_path):
    raster("tur_f_2020.tif"), raster("tur_m_2020.tif", 2 * COUNTS)
    raster("water.tif", (COUNTS > 30).astype(np.uint8))
    with pytest.raises(Ambiguous) as question:
        under_outlines(tmp_path)
    assert question.value.choices == ("tur_f_2020.tif", "tur_m_2020.tif", "all")
    assert under_outlines(tmp_path, population="tur_m_2020.tif") == approx(2 * np.array(IN_TOWN))
    both = read_district(OUTLINES, population_table=tmp_path, population="all")
    assert people_of(both) == approx(3 * np.array(IN_TOWN))
    assert under_outlines(tmp_path, population=["_f_", "_m_"]) == people_of(both)
    assert "water.tif looks like a mask" in said(both)


def test_the_band_of_totals_is_taken_and_other_bands_are_asked_about(raster):
    def with_bands(*descriptions):
        with rasterio.open(path := raster(bands=3, photometric="minisblack"), "r+") as file:
            file.write(np.stack([COUNTS, 2 * COUNTS, 3 * COUNTS]))
            file.descriptions = descriptions
        return path

    assert under_outlines(with_bands("male", "female", "total")) == approx(3 * np.array(IN_TOWN))
    with pytest.raises(Ambiguous) as question:
        under_outlines(years := with_bands("2000", "2010", "2020"))
    assert under_outlines(years, population=question.value.choices[1]) == approx(2 * np.array(IN_TOWN))


def test_people_under_two_outlines_count_once_for_the_smaller(raster):
    shapes = [shapely.box(29, 41, 29.03, 41.01), *frame().geometry[:2], frame().geometry[0]]
    outlines = geojson(frame(shapes, name=["Town", "A", "B", "A again"]))
    assert under_outlines(raster(), outlines) == approx([IN_TOWN[2], *IN_TOWN[:2], 0])


@pytest.mark.parametrize(("west", "columns"), [(179.9, 20), (-180, 36_000), (0, 36_000)])
def test_outlines_across_the_180th_meridian(raster, west, columns):
    path = raster(values=np.full((10, columns), 7.0), corner=north_up(west, -16.95, 0.01))
    island = geojson(frame([shapely.box(179.98, -17, 180.03, -16.98)], name=["Taveuni"]))
    assert under_outlines(path, island) == approx([70])


def test_only_the_window_of_a_file_past_the_size_limit_is_read(tmp_path):
    place = {"crs": "EPSG:4326", "transform": north_up(18.995, 51.015, PIXEL), "nodata": -1}
    size = {"width": 30_000, "height": 30_000, "count": 1, "dtype": "float32", "tiled": True}
    with rasterio.open(path := tmp_path / "country #1!.tif", "w", sparse_ok=True, **place, **size) as file:
        file.write(COUNTS, 1, window=((10_000, 10_020), (10_000, 10_040)))
    with path.open("r+b") as stream:
        stream.truncate(1500 * 2**20)
    assert under_outlines(path) == approx(IN_TOWN)
    with pytest.raises(InputError, match=r"limit of 100,000,000.*outlines"):
        read_district(path)


@pytest.mark.parametrize(
    ("name", "values", "options", "message"),
    [
        ("srtm_42_04.tif", COUNTS, {}, "looks like elevation"),
        (
            "hills.tif",
            np.add.outer(np.arange(20), np.arange(40)).astype(np.int16),
            {},
            "looks like elevation",
        ),
        ("photo.tif", COUNTS.astype(np.uint8), {"bands": 3}, "picture"),
        ("pop.tif", 0 * COUNTS, {}, "nobody"),
    ],
)
def test_a_raster_of_something_else_is_not_counted(raster, name, values, options, message):
    path = raster(name, values, **options)
    for read in (under_outlines, read_district):
        with pytest.raises(InputError, match=message):
            read(path)


def test_a_raster_of_another_place_says_where_it_lies(raster):
    with pytest.raises(InputError, match=r"people\.tif lies around 10\.00° S, 20\.02° E"):
        under_outlines(raster(corner=north_up(20, -9.99, PIXEL)))


def test_a_raster_beside_outlines_is_taken_only_if_it_is_named_for_people(raster):
    assert people_of(read_district([OUTLINES, raster()])) == approx(IN_TOWN)
    assert people_of(read_district([geojson(frame()), raster()])) == PEOPLE
    with pytest.raises(InputError, match="population"):
        read_district([OUTLINES, raster("hills.tif")])
    table = text(frame().drop(columns="geometry").to_csv(index=False))
    assert under_outlines(zipped([table, Upload("map.tif", raster().read_bytes())])) == PEOPLE


@pytest.mark.parametrize(("name", "driver"), [("town.gpkg", "GPKG"), ("town.gdb", "OpenFileGDB")])
def test_a_table_inside_a_database_gives_the_people(name, driver):
    census = frame().drop(columns="geometry")[::-1]
    database = zipped(written(name, {"wards": frame(name=NAMES), "census": census}, driver))
    assert people_of(read_district(database)) == PEOPLE
    assert under_outlines(database) == PEOPLE
