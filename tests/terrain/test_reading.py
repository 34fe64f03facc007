import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer
from pytest import approx
from rasterio.transform import Affine

from tests.terrain.land import EAST, NORTH, UTM, at, north_up, ridges, terrain_of, write_tiff
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables import Upload
from wmnplan.terrain import reading
from wmnplan.terrain.reading import read_terrain

PLACES = at((300, 400), (2500, 2700), (1234, 1567), (1500, 1495))
HILLS = np.random.default_rng(0).integers(50, 300, (301, 301)).astype(np.int16)
EXPECTED = terrain_of(HILLS).elevation(PLACES)


def slope(lon, lat):
    return 500 + 4000 * (lon - 27) + 3000 * (lat - 41)


def sloping(path, crs, pixel, around=PLACES, turn=0):
    """The same slope, in any CRS."""
    to_crs = Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to_crs.transform(*around.mean(axis=0))
    transform = Affine.translation(x, y) @ Affine.rotation(turn) @ north_up(-75 * pixel, 75 * pixel, pixel)
    centres = transform @ np.meshgrid(np.arange(150) + 0.5, np.arange(150) + 0.5)
    return write_tiff(path, slope(*to_crs.transform(*centres, direction="INVERSE")), transform, crs)


def zipped(**files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return Upload("terrain.zip", packed.getvalue())


@pytest.mark.parametrize(
    "options",
    [{}, {"compress": "lzw", "tiled": True}, {"BIGTIFF": "YES"}, {"BIGTIFF": "YES", "ENDIANNESS": "BIG"}],
)
def test_a_geotiff_is_read_exactly(tmp_path, options):
    terrain = read_terrain(write_tiff(tmp_path / "dem.TIF", HILLS, **options), PLACES)
    assert (terrain.heights == HILLS).all()
    assert terrain.elevation(PLACES) == approx(EXPECTED)
    assert terrain.summary() == "dem.TIF: 301 by 301 pixels of 10 m, from 50 to 299 m."


@pytest.mark.parametrize(
    ("crs", "pixel", "turn"),
    [
        ("EPSG:4326", 0.0005, 0),
        ("EPSG:3857", 50, 0),
        ("EPSG:5253", 40, 30),
        ("EPSG:23035", 40, 0),
        ("+proj=tmerc +lon_0=27 +datum=WGS84 +units=us-ft", 130, 0),
    ],
)
def test_every_crs_gives_the_same_ground(tmp_path, crs, pixel, turn):
    terrain = read_terrain(sloping(tmp_path / "dem.tif", crs, pixel, turn=turn), PLACES)
    assert terrain.elevation(PLACES) == approx(slope(*PLACES.T), abs=0.01)


def test_only_the_window_needed_is_read(tmp_path):
    terrain = read_terrain(write_tiff(tmp_path / "dem.tif", HILLS), PLACES[2:], margin_m=0)
    assert terrain.heights.size < 600
    assert terrain.elevation(PLACES[2:]) == approx(EXPECTED[2:])


@settings(max_examples=4)
@given(st.integers(1, 300), st.integers(1, 300), st.permutations("abcd"))
def test_tiles_join_without_a_seam_in_any_order(tmp_path_factory, column, row, names):
    folder = tmp_path_factory.mktemp("tiles")
    parts = [(x, y) for x in ((0, column), (column, 301)) for y in ((0, row), (row, 301))]
    for name, ((left, right), (top, bottom)) in zip(names, parts, strict=True):
        corner = north_up(EAST - 5 + 10 * left, NORTH + 5 - 10 * top, 10)
        write_tiff(folder / f"{name}.tif", HILLS[top:bottom, left:right], corner)
    assert read_terrain(folder, PLACES).heights == approx(HILLS.astype(float), abs=1e-3)


def test_the_finest_raster_counts_and_a_coarser_one_fills_its_gaps(tmp_path):
    fine = np.where(np.arange(301) < 200, HILLS, -1).astype(np.int16)
    files = [sloping(tmp_path / "a.tif", "EPSG:4326", 0.001), write_tiff(tmp_path / "b.tif", fine, nodata=-1)]
    terrain = read_terrain(files, PLACES)
    assert terrain.elevation(PLACES) == approx([EXPECTED[0], slope(*PLACES[1]), *EXPECTED[2:]], abs=0.01)
    assert "comes from a.tif, with coarser pixels" in terrain.notes[0]


def test_srtm_tiles_are_read_loose_or_zipped_and_their_voids_are_unknown():
    rows, columns = np.mgrid[:1201, :1201]
    west, east = (rows + columns).astype(">i2"), (rows + columns + 1200).astype(">i2")
    west[600, 1140] = -32768
    files = [
        Upload("s31w052 (1).HGT", west.tobytes()),
        zipped(**{"srtm/S31W051.SRTMGL3.hgt": east.tobytes(), "__MACOSX/._S31W051.hgt": b"x"}),
        Upload("N10E010.hgt", west.tobytes()),
    ]
    places = np.array([[-51.02, -30.5], [-51.0, -30.5], [-50.98, -30.45], [-51.05, -30.5]])
    terrain = read_terrain(files, places)
    assert terrain.elevation(places) == approx([1776, 1800, 1764, np.nan], nan_ok=True)
    assert terrain.notes == ("Left out 1 file outside the area: N10E010.hgt.",)


@pytest.mark.parametrize("tiles", [[(179, 100), (-180, 100)], [(179, 200)], [(-180, 36_000)], [(0, 36_000)]])
def test_terrain_crosses_the_180th_meridian(tmp_path, tiles):
    for west, columns in tiles:
        heights = 2000 + 10 * ((west + (np.arange(columns) + 0.5) / 100) % 360 - 180)
        corner = north_up(west, -16.9, 0.01)
        write_tiff(tmp_path / f"{west}.tif", np.tile(heights, (20, 1)), corner, "EPSG:4326")
    places = np.array([[179.95, -17], [180, -17], [-179.95, -17]])
    terrain = read_terrain(tmp_path, places)
    assert terrain.elevation(places) == approx([1999.5, 2000, 2000.5])
    assert terrain.heights.size < 500


@pytest.mark.parametrize(("mark", "declared"), [(0, 0), (np.nan, None), (-9999, None), (-3.4e38, None)])
def test_no_data_is_unknown_never_sea_level(tmp_path, mark, declared):
    heights = HILLS.astype(np.float32)
    heights[30:50, 20:40] = mark
    terrain = read_terrain(write_tiff(tmp_path / "dem.tif", heights, nodata=declared), PLACES)
    assert terrain.elevation(PLACES) == approx([np.nan, *EXPECTED[1:]], nan_ok=True)
    assert bool(terrain.notes) == (mark < 0)


@pytest.mark.parametrize(
    ("stated", "given", "factor"),
    [({"units": ["ft"]}, None, 0.3048), ({"scales": [0.1]}, None, 0.1), ({}, "ft", 0.3048)],
)
def test_heights_are_brought_to_metres(tmp_path, stated, given, factor):
    def describe(dataset):
        for name, value in stated.items():
            setattr(dataset, name, value)

    path = write_tiff(tmp_path / "dem.tif", HILLS, describe=describe)
    assert read_terrain(path, PLACES, terrain_unit=given).elevation(PLACES) == approx(factor * EXPECTED)


def test_a_vertical_crs_in_feet_is_honoured(tmp_path):
    path = write_tiff(tmp_path / "dem.tif", HILLS, crs="EPSG:32635+6360")
    assert read_terrain(path, PLACES).elevation(PLACES) == approx(0.3048 * EXPECTED, rel=1e-5)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_metres_with_no_crs_or_a_false_one_are_asked_about(tmp_path, crs):
    path = write_tiff(tmp_path / "dem.tif", HILLS, crs=crs)
    with pytest.raises(Ambiguous, match="499,995") as asked:
        read_terrain(path, PLACES)
    assert asked.value.option == "terrain_crs"
    assert read_terrain(path, PLACES, terrain_crs="32635").elevation(PLACES) == approx(EXPECTED)


def test_degrees_with_no_crs_are_taken_as_such(tmp_path):
    path = write_tiff(tmp_path / "dem.tif", ridges(size=20), north_up(26.9, 41.1, 0.01), crs=None)
    terrain = read_terrain(path, PLACES)
    assert terrain.elevation(PLACES) == approx(100)
    assert "taken as longitude and latitude" in terrain.notes[0]


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_plain_tiff_is_placed_by_its_world_file(tmp_path, encoding):
    plain = write_tiff(tmp_path / "dem.tif", HILLS, Affine.identity(), crs=None)
    with pytest.raises(InputError, match="does not say where it lies"):
        read_terrain(plain, PLACES)
    world = Upload("DEM.tfw", f"10,0\r\n0\r\n0\r\n-10\r\n{EAST}\r\n{NORTH}\r\n".encode(encoding))
    beside = [
        world,
        Upload("dem.prj", CRS(UTM).to_wkt("WKT1_ESRI").encode(encoding)),
        Upload("dem.tif.aux.xml", b"<a/>"),
    ]
    assert read_terrain([plain, *beside], PLACES).elevation(PLACES) == approx(EXPECTED)


def test_a_large_window_is_thinned_and_keeps_its_ridges(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_PIXELS", 6000)
    terrain = read_terrain(write_tiff(tmp_path / "dem.tif", ridges((101, 50))), PLACES)
    assert terrain.heights.shape == (76, 76)
    assert terrain.heights[:, 25] == approx(150)
    assert "Of every 4 by 4 the highest is kept" in terrain.notes[0]


def test_terrain_of_another_place_says_where_it_lies(tmp_path):
    with pytest.raises(InputError, match=r"30\.00° S, 51\.00° W: dem\.tif lies around 41\.00° N, 27\.02° E"):
        read_terrain(write_tiff(tmp_path / "dem.tif", HILLS), [[-51, -30]])


def test_terrain_with_no_values_is_refused(tmp_path):
    with pytest.raises(InputError, match="only 'no data'"):
        read_terrain(write_tiff(tmp_path / "dem.tif", ridges(), nodata=100), PLACES)
