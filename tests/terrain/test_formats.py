"""Terrain as survey offices publish it, and downloads that hold more than the ground."""

import numpy as np
import pytest
import rasterio.shutil
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS
from pytest import approx

from tests.files import text, zipped
from tests.terrain.land import EAST, NORTH, UTM, at, north_up, terrain_of, write_tiff
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables import Upload
from wmnplan.terrain.reading import read_terrain

PLACES = at((30, 40), (250, 270), (123, 156))
ROWS, COLUMNS = np.mgrid[:40, :50]
HILL = (300 + 80 * np.sin(COLUMNS / 7) * np.cos(ROWS / 9) + ROWS).round(1).astype(np.float32)
EXPECTED = approx(terrain_of(HILL).elevation(PLACES), abs=1e-3)
PRJ = text(CRS(UTM).to_wkt("WKT1_ESRI"), "dem.prj")
GRID = "\r\n".join(" ".join(f"{value:.1f}" for value in row) for row in HILL)
CENTRES = [(EAST + 10 * c, NORTH - 10 * r, f"{HILL[r, c]:.1f}") for r in range(40) for c in range(50)]


def converted(folder, name, driver, **options):
    rasterio.shutil.copy(write_tiff(folder / "source", HILL), folder / name, driver=driver, **options)
    return folder / name


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("dem.asc", "AAIGrid", {}),
        ("dem.bil", "EHdr", {}),
        ("dem.flt", "EHdr", {}),
        ("dem.bil", "ENVI", {"SUFFIX": "ADD"}),
        ("dem.img", "ENVI", {}),
        ("dem.img", "HFA", {"COMPRESSED": "YES"}),
        ("dem.xyz", "XYZ", {"ADD_HEADER_LINE": "YES", "COLUMN_SEPARATOR": ","}),
    ],
)
def test_every_format_gives_the_same_ground_by_its_path_or_zipped(tmp_path, name, driver, options):
    assert read_terrain(converted(tmp_path, name, driver, **options), PLACES).elevation(PLACES) == EXPECTED
    files = [Upload(path.name.upper(), path.read_bytes()) for path in tmp_path.glob("dem.*")]
    download = zipped([*files, text("Heights in metres.", "readme.txt")])
    assert read_terrain(download, PLACES).elevation(PLACES) == EXPECTED


@pytest.mark.parametrize(
    ("prj", "encoding", "mark"),
    [
        (PRJ, "utf-8-sig", "."),
        (text("Projection UTM\nZone 35\nDatum WGS84\nUnits METERS\nParameters", "dem.prj"), "utf-16", ","),
    ],
)
def test_an_ascii_grid_from_arcgis(prj, encoding, mark):
    header = (
        f"NCOLS 50\nNROWS 40\nXLLCENTER {EAST}\nYLLCENTER {NORTH - 390}\nCELLSIZE 10.0\nNODATA_VALUE -9999"
    )
    terrain = read_terrain([text(f"{header}\n{GRID}".replace(".", mark), "dem.txt", encoding), prj], PLACES)
    assert (terrain.elevation(PLACES), terrain.notes) == (EXPECTED, ())


@pytest.mark.parametrize("mark", ["NA", "nan", "-Inf", "-3.4e+38"])
def test_a_word_in_an_ascii_grid_is_never_sea_level(mark):
    def grid(first):
        header = f"ncols 2\nnrows 2\nxllcorner 27\nyllcorner 41\ncellsize 0.01\nNODATA_value {mark}\n"
        return read_terrain(text(f"{header}{first} 20\n30 40\n", "dem.asc"), PLACES)

    assert grid(mark).span_m == (20, 40)
    with pytest.raises(InputError, match="text among its values"):
        grid("1O")


def test_a_national_grid_with_no_prj_is_among_the_first_choices():
    grid = text(f"ncols 50\nnrows 40\nxllcorner 530000\nyllcorner 180000\ncellsize 10\n{GRID}", "tq3080.asc")
    with pytest.raises(Ambiguous) as question:
        read_terrain(grid, [[-0.125, 51.506]])
    assert question.value.option == "terrain_crs"
    assert "EPSG:27700" in question.value.choices[:5]


@settings(max_examples=10)
@given(
    st.permutations(range(40)),
    st.sampled_from([" ", "   ", "\t", ";", ",", ", "]),
    st.sampled_from(["", "x y z\n", "# Landesamt, DGM10\nRechts;Hoch;Höhe\n"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_xyz_in_any_order_and_dialect_and_with_gaps(order, separator, header, end):
    points = [point for row in order for point in CENTRES[50 * row : 50 * row + 40 + row % 11]]
    lines = header + "".join(separator.join(map(str, point)) + end for point in points)
    terrain = read_terrain(text(lines.replace(".", "," if separator == ";" else "."), "dgm.xyz"), PLACES)
    assert terrain.elevation(PLACES) == EXPECTED
    assert "lands on the area in WGS 84 / UTM zone 35N" in terrain.notes[0]


def test_an_xyz_header_gives_the_order_of_the_columns():
    lines = ['"height","northing","easting"', *(f'"{z}","{y}","{x}"' for x, y, z in CENTRES)]
    assert read_terrain(text("\r".join(lines), "dem.csv"), PLACES).elevation(PLACES) == EXPECTED


def test_scattered_points_are_no_grid():
    points = np.random.default_rng(0).uniform(0, 400, (200, 3)) + np.array([EAST, NORTH, 0])
    with pytest.raises(InputError, match="do not lie on a regular grid"):
        read_terrain(text("\n".join("{:.2f} {:.2f} {:.2f}".format(*p) for p in points), "dem.xyz"), PLACES)


@pytest.mark.parametrize(
    ("name", "driver"), [("dem.asc", "AAIGrid"), ("dem.bil", "EHdr"), ("dem.img", "HFA")]
)
def test_a_file_that_is_cut_short_is_never_read_as_sea_level(tmp_path, name, driver):
    path = converted(tmp_path, name, driver)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(InputError, match="cut short"):
        read_terrain(path, PLACES)


@pytest.mark.parametrize(("name", "driver"), [("n41.dt0", "DTED"), ("sheet.dem", "USGSDEM")])
def test_the_older_american_formats(tmp_path, name, driver):
    heights = np.add.outer(np.arange(121), np.arange(121)).astype(np.int16)
    corner = north_up(27 - 1 / 240, 42 + 1 / 240, 1 / 120)
    rasterio.shutil.copy(
        write_tiff(tmp_path / "source", heights, corner, "EPSG:4326"), tmp_path / name, driver=driver
    )
    places = np.array([[27.5, 41.5], [27.25, 41.5]])
    assert read_terrain(tmp_path / name, places).elevation(places) == approx([120, 90], abs=0.1)


def test_bare_pixels_need_their_header():
    with pytest.raises(InputError, match=r"without its \.hdr"):
        read_terrain(Upload("dem.bil", HILL.tobytes()), PLACES)


@pytest.mark.parametrize(("name", "driver"), [("dem.nc", "netCDF"), ("dem.grd", "GSBG"), ("dem.bt", "BT")])
def test_a_sound_file_of_another_format_is_named_and_not_called_damaged(tmp_path, name, driver):
    with pytest.raises(InputError, match=r"it is a .*Export it as a GeoTIFF") as refused:
        read_terrain(converted(tmp_path, name, driver), PLACES)
    assert "damaged" not in str(refused.value)


def finer(values):
    return np.kron(values, np.ones((2, 2), dtype=values.dtype))


SHADE = (181 + 6 * np.gradient(HILL, axis=1)).astype(np.uint8)
NOT_GROUND = {
    "a.tif": (HILL < 260).astype(np.uint8),
    "b.tif": (HILL < 260).astype(np.float32),
    "c.tif": (10 * (HILL // 40)).astype(np.uint8),
    "d.tif": SHADE,
    "tur_ppp_2020.tif": HILL + 50,
    "N41E027_HEM.tif": HILL / 200,
}
FINE = north_up(EAST - 5, NORTH + 5, 5)


@pytest.mark.parametrize(
    ("name", "values"),
    [*NOT_GROUND.items(), ("e.tif", (HILL // 40).astype(np.int16)), ("f.tif", (HILL % 256).astype(np.uint8))],
)
def test_a_finer_raster_that_is_not_the_ground_is_passed_over_and_named(tmp_path, name, values):
    write_tiff(tmp_path / name, finer(values), FINE)
    write_tiff(tmp_path / "z.tif", HILL)
    write_tiff(tmp_path / "photo.tif", SHADE, bands=3)
    terrain = read_terrain(tmp_path, PLACES)
    assert (terrain.title, terrain.elevation(PLACES)) == ("z.tif", EXPECTED)
    assert name in terrain.notes[1]
    assert "photo.tif" in terrain.notes[0]


@pytest.mark.parametrize("name", NOT_GROUND)
def test_alone_it_is_asked_about_and_can_be_insisted_on(tmp_path, name):
    path = write_tiff(tmp_path / name, NOT_GROUND[name])
    with pytest.raises(Ambiguous, match="not like the ground") as question:
        read_terrain(path, PLACES)
    assert (question.value.option, question.value.choices) == ("terrain_file", (name,))
    assert read_terrain(path, PLACES, terrain_file=name).heights == approx(NOT_GROUND[name])


@pytest.mark.parametrize(
    ("name", "values"), [("polder.tif", (HILL // 20).astype(np.uint8)), ("north_slope.tif", HILL)]
)
def test_level_land_and_an_unlucky_name_are_still_the_ground(tmp_path, name, values):
    assert read_terrain(write_tiff(tmp_path / name, values), PLACES).heights == approx(values)


def test_two_products_that_disagree_are_asked_about_once_for_all_their_tiles(tmp_path):
    for side, left in (("west", 0), ("east", 25)):
        corner = north_up(EAST - 5 + 10 * left, NORTH + 5, 10)
        write_tiff(tmp_path / f"{side}_dsm.tif", HILL[:, left : left + 25] + 12, corner)
        write_tiff(tmp_path / f"{side}_dtm.tif", HILL[:, left : left + 25], corner)
    with pytest.raises(Ambiguous, match="differ by 12 m") as question:
        read_terrain(tmp_path, PLACES)
    assert "east_dtm.tif" in question.value.choices[:2]
    assert read_terrain(tmp_path, PLACES, terrain_file="east_dtm.tif").heights == approx(HILL)


def test_a_finer_raster_in_feet_is_asked_about_but_one_that_agrees_is_not(tmp_path):
    write_tiff(tmp_path / "srtm.tif", HILL)
    write_tiff(tmp_path / "lidar.tif", finer(HILL) - 6, FINE)
    assert read_terrain(tmp_path, PLACES).span_m[0] == approx(HILL.min() - 6)
    write_tiff(tmp_path / "lidar.tif", finer(HILL) / 0.3048, FINE)
    with pytest.raises(Ambiguous, match="Which one is the ground"):
        read_terrain(tmp_path, PLACES)


def test_a_tile_of_beach_beside_a_tile_of_hills_is_no_mask(tmp_path):
    write_tiff(tmp_path / "west.tif", (HILL[:, :25] > 300).astype(np.int16))
    write_tiff(tmp_path / "east.tif", HILL[:, 25:].astype(np.int16), north_up(EAST + 245, NORTH + 5, 10))
    terrain = read_terrain(tmp_path, PLACES)
    assert (np.isfinite(terrain.heights).all(), terrain.span_m[0], terrain.notes) == (True, 0, ())


def test_a_few_terraces_are_read_with_a_remark(tmp_path):
    terrain = read_terrain(write_tiff(tmp_path / "dem.tif", 100 * (HILL // 100)), PLACES)
    assert "only 3 distinct heights" in terrain.notes[0]
