"""Files that must be refused: damaged ones, oversized ones, and those that point somewhere else."""

import select
import socket
import tempfile

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.terrain.land import EAST, NORTH, UTM, at, north_up, ridges, write_tiff
from wmnplan.common.errors import InputError
from wmnplan.tables import Upload
from wmnplan.terrain.reading import read_terrain
from wmnplan.terrain.terrain import Terrain

PLACES = at((20, 20), (150, 150))
SMALL = ridges((5, 30), size=20)


@pytest.fixture(params=["file", "address"])
def elsewhere(request, tmp_path, monkeypatch):
    """A raster that was not given, or a listener of this test's own that nothing may call."""
    if request.param == "file":
        yield str(write_tiff(tmp_path / "private.tif", SMALL))
        return
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"/vsicurl/http://127.0.0.1:{listener.getsockname()[1]}/private.tif"
        assert not select.select([listener], [], [], 0)[0]


@pytest.mark.parametrize("name", ["dem.tif", "dem.vrt", "N41E027.hgt"])
def test_a_virtual_raster_is_refused_under_any_name(elsewhere, name):
    virtual = (
        f'<VRTDataset rasterXSize="20" rasterYSize="20"><SRS>{UTM}</SRS>'
        f"<GeoTransform>{EAST},10,0,{NORTH},0,-10</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><SimpleSource><SourceFilename>{elsewhere}'
        "</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(InputError, match=r"is not a GeoTIFF|an SRTM tile has"):
        read_terrain(Upload(name, virtual.encode()), PLACES)


def test_a_virtual_raster_of_a_tiles_size_is_only_numbers(elsewhere):
    virtual = f"<VRTDataset><SourceFilename>{elsewhere}</SourceFilename></VRTDataset>".encode()
    terrain = read_terrain(Upload("N41E027.hgt", virtual.ljust(2 * 1201**2, b"\0")), PLACES)
    assert terrain.span_m == (0, 0)


def test_a_tiff_whose_overviews_are_another_file_is_refused(tmp_path, elsewhere):
    path = write_tiff(
        tmp_path / "dem.tif", SMALL, describe=lambda d: d.update_tags(ns="OVERVIEWS", OVERVIEW_FIXX=elsewhere)
    )
    with pytest.raises(InputError, match="refers to another file"):
        read_terrain(Upload("dem.tif", path.read_bytes().replace(b"OVERVIEW_FIXX", b"overview_file")), PLACES)


@pytest.mark.parametrize("options", [{}, {"BIGTIFF": "YES", "ENDIANNESS": "BIG"}])
def test_a_crs_that_names_a_file_is_refused(tmp_path, options):
    data = write_tiff(tmp_path / "dem.tif", SMALL, **options).read_bytes()
    named = data.replace(b"WGS 84 / UTM zone 35N", b"+init=./private.txt:1")
    with pytest.raises(InputError, match="refers to another file"):
        read_terrain(Upload("dem.tif", named), PLACES)
    with pytest.raises(InputError, match="CRS cannot be used"):
        Terrain(heights=SMALL, transform=(1, 0, 0, 0, -1, 0), crs="+proj=longlat +nadgrids=./private.gsb")


def test_side_files_are_not_followed(tmp_path):
    path = write_tiff(tmp_path / "dem.tif", SMALL)
    side = tmp_path / "dem.tif.aux.xml"
    side.write_text('<PAMDataset><PAMRasterBand band="1"><Scale>9</Scale></PAMRasterBand></PAMDataset>')
    assert read_terrain([path, side], PLACES).span_m == (100, 130)


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"tiled": True, "blockxsize": 16_384, "blockysize": 16_384}, "limit of 256 MB a block"),
        ({"tiled": True, "blockxsize": 2048, "blockysize": 2048}, "limit of 1 GB"),
    ],
)
def test_a_small_file_that_unpacks_to_gigabytes_is_refused(tmp_path, layout, cause):
    place = {"crs": UTM, "transform": north_up(EAST, NORTH, 0.01)}
    size = {"width": 100_000, "height": 100_000, "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "dem.tif", "w", driver="GTiff", sparse_ok=True, **place, **size, **layout):
        pass
    with pytest.raises(InputError, match=cause):
        read_terrain(tmp_path / "dem.tif", PLACES)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("dem.tif", b"", "is empty"),
        ("dem.tif", b"II*\0\xff\xff\xff\x7f", "damaged"),
        ("dem.png", b"\x89PNG\r\n", "is not a GeoTIFF"),
        ("dem.hgt", b"\0" * 50, "N41E029.hgt"),
        ("N41E027.hgt", b"\0" * 50, "cut short"),
        ("dem.tfw", b"1 0 0 1 0 0", "no elevation in dem.tfw"),
    ],
)
def test_a_wrong_file_is_refused_with_the_cause(name, data, cause):
    with pytest.raises(InputError, match=cause):
        read_terrain(Upload(name, data), PLACES)


def test_a_picture_is_not_elevation(tmp_path):
    with pytest.raises(InputError, match="is a picture"):
        read_terrain(write_tiff(tmp_path / "photo.tif", SMALL.astype(np.uint8), bands=3), PLACES)


def test_temporary_files_are_removed(tmp_path, monkeypatch):
    path = write_tiff(tmp_path / "dem.tif", SMALL)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    read_terrain(path, PLACES)
    with pytest.raises(InputError, match="damaged"):
        read_terrain(Upload("cut.tif", path.read_bytes()[:900]), PLACES)
    assert list(tmp_path.iterdir()) == [path]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return write_tiff(tmp_path_factory.mktemp("sound") / "dem.tif", SMALL, compress="deflate").read_bytes()


@settings(max_examples=60)
@given(st.dictionaries(st.integers(4, 400), st.integers(0, 255), min_size=1, max_size=3))
def test_a_damaged_tiff_gives_terrain_or_a_message(sound, damage):
    data = bytes(damage.get(place, byte) for place, byte in enumerate(sound))
    try:
        terrain = read_terrain(Upload("dem.tif", data), PLACES)
    except InputError as error:
        assert "dem.tif" in str(error)
    else:
        assert terrain.summary().startswith("dem.tif")
