"""Files that name a path or a link. Each names a file or a listener of the test's own, which stays unused."""

import json
import select
import socket
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import rasterio.shutil
from pyproj import CRS

from tests.district.formats.vectors import FORMATS, as_json, esri_set, parquet, topojson, written
from tests.files import PEOPLE, frame, people_of, text
from tests.terrain.land import at, write_tiff
from wmnplan import InputError, read_district, read_terrain
from wmnplan.district.reading import read_own_sites
from wmnplan.tables import Upload


@pytest.fixture
def link(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/town"
        assert not select.select([listener], [], [], 0)[0]


@pytest.fixture
def private(tmp_path):
    """A table that was not given."""
    frame(name=["Private"], population=[999]).to_file(tmp_path / "private.tab", driver="MapInfo File")
    return tmp_path / "private.tab"


def test_json_is_read_without_its_links(link):
    crs = {"type": "link", "properties": {"href": link, "type": "proj4"}}
    topology = json.loads(topojson(frame()).data) | {"crs": crs}
    answer = esri_set(frame()) | {"exceededTransferLimit": True, "url": link}
    assert people_of(read_district(as_json(topology))) == people_of(read_district(as_json(answer))) == PEOPLE
    with pytest.raises(InputError, match="unreadable coordinate system"):
        read_district(as_json(answer | {"spatialReference": {"wkt": link}}))


def test_gml_is_read_without_its_schema_its_references_or_a_linked_crs(link, tmp_path):
    gml = FORMATS["GML 3.2, latitude first"](frame()).data.decode()
    schema = f"{link}?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:town"
    reference = f'<ogr:owner xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{link}#a"/><ogr:name>'
    linked = gml.replace("town.xsd", schema).replace("<ogr:name>", reference)
    linked = linked.replace("?>", f'?><!DOCTYPE a SYSTEM "{link}">', 1)
    assert people_of(read_district(text(linked, "town.gml"))) == PEOPLE
    (tmp_path / "private.prj").write_text(CRS(4230).to_wkt())
    for system in (link, str(tmp_path / "private.prj"), "+init&#61;./private.txt:1"):
        district = read_district(text(gml.replace("urn:ogc:def:crs:EPSG::4258", system), "town.gml"))
        assert "names no coordinate system" in district.report.assumed[0]


def test_gpx_is_read_without_its_links(link):
    point = f'<wpt lat="41" lon="29"><name>A</name><link href="{link}"/></wpt>'
    assert list(read_own_sites(text(f'<gpx version="1.1">{point}</gpx>', "a.gpx")).table["id"]) == ["A"]


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("town.gml", '<a xmlns:gml="http://www.opengis.net/gml">'),
        ("town.gpx", "<gpx><wpt/>"),
        ("town.mif", "Version 300\nColumns 0\n"),
        ("town.fgb", "fgb\3fgb\1"),
        ("town.sqlite", ""),
        ("town.topojson", '{"type": "Topology"}'),
    ],
)
def test_a_virtual_layer_behind_another_formats_start_is_not_followed(name, start, private, link):
    for target in (private, f"/vsicurl/{link}"):
        layer = f'<OGRVRTLayer name="private"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
        end = {"town.gml": "</a>", "town.gpx": "</gpx>"}.get(name, "")
        with pytest.raises(InputError):
            read_district(text(f"{start}{' ' * 400}<OGRVRTDataSource>{layer}</OGRVRTDataSource>{end}", name))


def test_a_mapinfo_view_of_another_table_is_refused(private):
    view = f'!Table\n!Version 100\nOpen Table "{private}" Hide\nCreate View town As Select * From private'
    with pytest.raises(InputError, match="refers to another file"):
        read_district(text(view, "town.tab"))


def test_a_mapinfo_table_is_read_from_the_parts_given_whatever_file_it_names(private):
    named = f'Definition Table\n  File "{private.with_suffix(".dat")}"'.encode()
    parts = [
        replace(p, data=p.data.replace(b"Definition Table", named)) for p in FORMATS["MapInfo TAB"](frame())
    ]
    assert people_of(read_district(parts)) == PEOPLE


def test_a_virtual_table_in_a_database_is_not_run(tmp_path, private):
    frame().to_file(path := tmp_path / "town.sqlite", driver="SQLite")
    definition = f"CREATE VIRTUAL TABLE town USING VirtualOGR('{private}', 0, 'private')"
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("DROP TABLE town; PRAGMA writable_schema = ON")
        try:
            database.execute("INSERT INTO sqlite_master VALUES ('table', 'town', 'town', 0, ?)", [definition])
        except sqlite3.OperationalError:
            pytest.skip("this SQLite cannot write such a file")
    with pytest.raises(InputError, match="holds no table of shapes"):
        read_district(path)


def test_a_crs_that_names_a_file_is_refused_in_binary_formats():
    areas = frame().set_crs("+proj=longlat +ellps=intl +nadgrids=./private.gsb", allow_override=True)
    for name, driver in (("town.fgb", "FlatGeobuf"), ("town.sqlite", "SQLite"), ("town.gpkg", "GPKG")):
        with pytest.raises(InputError, match="refers to another file"):
            read_district(written(name, {"town": areas}, driver))
    assert "unreadable coordinate system" in read_district(parquet(areas)).report.assumed[0]


def test_an_img_files_pixels_and_overviews_in_other_files_are_not_read(tmp_path):
    heights, places = np.arange(4096, dtype=np.float32).reshape(64, 64), at((20, 20), (150, 150))
    source = write_tiff(tmp_path / "source", heights)
    rasterio.shutil.copy(source, tmp_path / "spilled.img", driver="HFA", USE_SPILL="YES")
    with pytest.raises(InputError, match="refers to another file"):
        read_terrain(tmp_path / "spilled.img", places)
    rasterio.shutil.copy(source, path := tmp_path / "dem.img", driver="HFA")
    with rasterio.Env(HFA_USE_RRD="YES"), rasterio.open(path, "r+") as dataset:
        dataset.build_overviews([2])
    before = path.read_bytes()
    assert b"dem.rrd" in before
    assert (read_terrain([path, Upload("dem.rrd", b"damaged")], places).heights == heights).all()
    assert path.read_bytes() == before
