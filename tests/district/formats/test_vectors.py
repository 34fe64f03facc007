import io
import json
import sqlite3
import struct
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.district.formats.vectors import FORMATS, as_json, esri_set, parquet, topojson, written
from tests.files import NAMES, PEOPLE, frame, geojson, kml, people_of, said, shapefile, squares, text, zipped
from tests.terrain.land import write_tiff
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.district import layer
from wmnplan.district.reading import read_own_sites
from wmnplan.tables import Upload

BOUNDS = pytest.approx([29, 41, 29.03, 41.01], abs=2e-6)


@cache
def town(form):
    files = FORMATS[form](frame())
    return files if isinstance(files, list) else [files]


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_town(form):
    district = read_district(town(form))
    assert list(district.areas["name"]) == NAMES
    assert people_of(district) == PEOPLE
    assert district.areas.total_bounds == BOUNDS


@pytest.mark.parametrize("form", FORMATS)
def test_the_limit_on_shapes_holds_in_every_format(form, monkeypatch):
    monkeypatch.setattr(layer, "MAX_SHAPES", 2)
    with pytest.raises(InputError, match="3 shapes, more than the limit of 2"):
        read_district(town(form))


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_that_is_cut_short_is_refused(form):
    files = sorted(town(form), key=lambda file: (not file.name.endswith((".dat", ".gml")), -len(file.data)))
    with pytest.raises(InputError, match=r"damaged|cut short"):
        read_district([replace(files[0], data=files[0].data[:-150]), *files[1:]])


@settings(max_examples=60)
@given(st.sampled_from(list(FORMATS)), st.data())
def test_a_damaged_file_gives_a_district_or_a_message(form, data):
    files = list(town(form))
    which = data.draw(st.integers(0, len(files) - 1))
    whole, patch = files[which].data, data.draw(st.binary(min_size=1, max_size=4))
    at = data.draw(st.integers(0, len(whole)))
    files[which] = replace(files[which], data=whole[:at] + patch + whole[at + len(patch) :])
    with suppress(InputError):
        assert read_district(files).areas.is_valid.all()


@pytest.mark.parametrize("form", ["TopoJSON", "Esri JSON", "MapInfo MIF"])
def test_a_hole_stays_a_hole(form):
    ring = shapely.box(29, 41, 29.03, 41.03).difference(shapely.box(29.01, 41.01, 29.02, 41.02))
    (shape,) = read_district(FORMATS[form](frame([ring], name=["Ring"], population=[5]))).areas.geometry
    assert shape.area == pytest.approx(ring.area, rel=1e-3)


def test_a_path_finds_the_other_parts_of_a_table_or_a_geodatabase(tmp_path):
    frame().to_file(tmp_path / "town.tab", driver="MapInfo File", encoding="cp1254")
    frame().astype({"population": "int32"}).to_file(tmp_path / "Town.gdb", driver="OpenFileGDB")
    for part in tmp_path.glob("town.[dmi]*"):
        part.rename(part.with_name(part.name.upper()))
    assert people_of(read_district(tmp_path / "town.tab")) == PEOPLE
    assert people_of(read_district(tmp_path / "Town.gdb")) == PEOPLE
    (tmp_path / "TOWN.MAP").unlink()
    with pytest.raises(InputError, match=r"without its \.map"):
        read_district(tmp_path / "town.tab")


@pytest.mark.parametrize(("name", "driver"), [("dem.gpkg", "GPKG"), ("dem.mbtiles", "MBTiles")])
def test_a_database_of_raster_tiles_says_what_it_is(tmp_path, name, driver):
    source = write_tiff(tmp_path / "source", np.ones((300, 300), dtype=np.uint8))
    rasterio.shutil.copy(source, tmp_path / name, driver=driver)
    with pytest.raises(InputError, match=r"(raster|map) tiles"):
        read_district(tmp_path / name)


def test_a_topology_of_several_objects_gives_the_one_with_people():
    border = {"type": "Polygon", "arcs": [[0]], "properties": {"name": "Border"}}
    district = read_district(topojson(frame(), border=border))
    assert people_of(district) == PEOPLE
    assert "Layer “wards” is taken" in said(district)


def test_a_feature_without_a_shape_keeps_the_others_in_their_rows():
    topology, answer = json.loads(topojson(frame()).data), esri_set(frame())
    topology["objects"]["wards"]["geometries"][0] |= {"type": None, "arcs": []}
    answer["features"][0]["geometry"] = None
    for document in (topology, answer, {"layers": [{"featureSet": answer}]}):
        assert people_of(read_district(as_json(document))) == PEOPLE[1:]


def test_a_topology_with_a_missing_number_is_not_moved_in_silence():
    topology = json.loads(topojson(frame()).data)
    topology["transform"]["translate"][0] = None
    with pytest.raises(InputError, match="malformed"):
        read_district(as_json(topology))


def test_arcs_that_are_used_too_often_are_refused(monkeypatch):
    topology = json.loads(topojson(frame()).data)
    topology["objects"]["wards"]["geometries"][0]["arcs"] = [[0] * 100]
    monkeypatch.setattr(layer, "MAX_CORNERS", 400)
    with pytest.raises(InputError, match="more than 400 points"):
        read_district(as_json(topology))


def test_an_answer_that_the_server_cut_off_says_so():
    gml = town("GML 3.2, latitude first")[0]
    counted = gml.data.replace(
        b"FeatureCollection", b'FeatureCollection numberMatched="9" numberReturned="3"', 1
    )
    for file in (
        as_json(esri_set(frame()) | {"exceededTransferLimit": True}),
        geojson(frame(), properties={"exceededTransferLimit": True}),
        geojson(frame(), numberMatched=9),
        replace(gml, data=counted),
    ):
        assert "stopped after 3 features" in said(read_district(file))
    assert "stopped" not in said(read_district(geojson(frame(), numberMatched=3)))


def wfs(members, encoding="utf-8"):
    return text(
        f'<?xml version="1.0" encoding="{encoding}"?><wfs:FeatureCollection '
        'xmlns:wfs="http://www.opengis.net/wfs/2.0" xmlns:gml="http://www.opengis.net/gml/3.2" '
        f'xmlns:au="urn:x-units">{members}</wfs:FeatureCollection>',
        "GetFeature.xml",
        encoding,
    )


def test_a_feature_servers_gml_with_nested_names_a_label_point_and_a_code_page():
    system = 'srsName="http://www.opengis.net/def/crs/EPSG/0/4258"'
    members = "".join(
        f'<wfs:member><au:Unit gml:id="unit.{row}"><au:geometry><gml:MultiSurface {system}>'
        "<gml:surfaceMember><gml:Polygon><gml:exterior><gml:LinearRing><gml:posList>"
        + " ".join(f"{y} {x}" for x, y in square.exterior.coords)
        + "</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon></gml:surfaceMember>"
        "</gml:MultiSurface>"
        f"</au:geometry><au:code>0{row}</au:code><au:name><au:Spelling><au:text>{name}</au:text></au:Spelling>"
        f"</au:name><au:population>{people}</au:population><au:referencePoint><gml:Point {system}>"
        "<gml:pos>41 29</gml:pos></gml:Point></au:referencePoint></au:Unit></wfs:member>"
        for row, (square, name, people) in enumerate(zip(squares(3), NAMES, PEOPLE, strict=True))
    )
    district = read_district(wfs(members, "iso-8859-9"))
    assert (list(district.areas["name"]), people_of(district)) == (NAMES, PEOPLE)
    assert district.areas.total_bounds == BOUNDS


def test_metadata_beside_a_table_of_points_is_passed_over():
    metadata = text('<gmd:MD_Metadata xmlns:gml="http://www.opengis.net/gml"/>', "metadata.xml")
    points = text("msid,lon,lat,population\nModa,29,41,5\nEfe,29.1,41,6")
    assert people_of(read_district(zipped([metadata, points]))) == [5, 6]


def spatialite_blob(square):
    """As SpatiaLite stores a polygon: a header, WKB without the byte order, and an end mark."""
    return b"\0\1" + struct.pack("<i4d", 4326, *square.bounds) + b"\x7c" + square.wkb[1:] + b"\xfe"


def spatialite(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE TABLE spatial_ref_sys (srid INTEGER PRIMARY KEY, auth_name TEXT, auth_srid INTEGER,"
            " ref_sys_name TEXT, proj4text TEXT, srtext TEXT);"
            "INSERT INTO spatial_ref_sys VALUES"
            " (4326, 'epsg', 4326, 'WGS 84', '+proj=longlat +datum=WGS84', ''),"
            " (4272, 'epsg', 4272, 'NZGD49', '+proj=longlat +nadgrids=nzgd2kgrid0005.gsb', '');"
            "CREATE TABLE geometry_columns (f_table_name TEXT, f_geometry_column TEXT, geometry_type INTEGER,"
            " coord_dimension INTEGER, srid INTEGER, spatial_index_enabled INTEGER);"
            "INSERT INTO geometry_columns VALUES ('wards', 'geom', 3, 2, 4326, 1);"
            "CREATE TABLE Wards (pk_uid INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT, pop INT, geom POLYGON);"
            "CREATE VIRTUAL TABLE idx_Wards_geom USING rtree(pkid, xmin, xmax, ymin, ymax);"
        )
        rows = zip(NAMES, PEOPLE, map(spatialite_blob, squares(3)), strict=True)
        database.executemany("INSERT INTO Wards (name, pop, geom) VALUES (?, ?, ?)", rows)
        database.commit()
    return path


def test_a_spatialite_database(tmp_path):
    district = read_district(spatialite(tmp_path / "town.db"))
    assert (list(district.areas["name"]), people_of(district)) == (NAMES, PEOPLE)
    assert district.areas.total_bounds == BOUNDS


def test_a_geopackage_is_read_where_the_schema_may_not_be_written(monkeypatch):
    """Apple's SQLite is always in defensive mode, where this pragma has no effect."""
    files, connect = written("town.gpkg", {"town": frame()}, "GPKG"), sqlite3.connect

    def defensive(*arguments, **options):
        database = connect(*arguments, **options)
        database.set_authorizer(lambda _, name, *rest: sqlite3.SQLITE_IGNORE * (name == "writable_schema"))
        return database

    monkeypatch.setattr(sqlite3, "connect", defensive)
    assert people_of(read_district(files)) == PEOPLE


def test_parquet_without_geoparquets_metadata():
    def plain(table):
        table.to_parquet(content := io.BytesIO())
        return Upload("town.parquet", content.getvalue())

    people = {"name": NAMES, "population": PEOPLE}
    for shapes in (
        {"geometry": shapely.to_wkb(squares(3))},
        {"lon": [29, 29.01, 29.03], "lat": [41, 41, 41.01]},
    ):
        district = read_district(plain(pd.DataFrame(people | shapes)))
        assert (people_of(district), list(district.areas.total_bounds)) == (PEOPLE, BOUNDS)


def test_geoparquet_with_names_in_a_group():
    areas = frame(names=[{"primary": name, "rules": [1]} for name in NAMES], population=PEOPLE)
    assert list(read_district(parquet(areas)).areas["name"]) == NAMES


GPX = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'


def test_waypoints_are_sites_and_their_elevation_is_no_mast():
    waypoints = "".join(
        f'<wpt lat="41.00{row}" lon="29.01"><ele>84.5</ele><time>2024-05-01T10:00:0{row}Z</time>'
        f"<name>{name}</name><sym>Flag</sym></wpt>"
        for row, name in enumerate(NAMES)
    )
    track = '<trk><trkseg><trkpt lat="41" lon="29"/><trkpt lat="41.1" lon="29"/></trkseg></trk>'
    sites = read_own_sites(text(GPX.format(waypoints + track), "survey.gpx")).table
    assert (list(sites["id"]), list(sites["lat"])) == (NAMES, [41, 41.001, 41.002])
    assert sites["height_m"].isna().all()


@pytest.mark.parametrize(
    ("mode", "height"),
    [("relativeToGround", 42.5), ("absolute", None), ("clampToGround", None), (None, None)],
)
def test_a_kml_height_is_a_mast_only_above_the_ground(mode, height):
    said_mode = f"<altitudeMode>{mode}</altitudeMode>" if mode else ""
    view = "<LookAt><altitudeMode>relativeToGround</altitudeMode></LookAt>"
    point = f"<Point>{said_mode}<coordinates>29.01, 41.0, 42.5</coordinates></Point>"
    sites = read_own_sites(text(f"<kml><Placemark><name>A</name>{view}{point}</Placemark></kml>", "a.kml"))
    assert sites.table["height_m"].fillna(-1)[0] == (height or -1)
    assert height or "above sea level" in said(sites)


def one_area_files(write, **columns):
    areas = frame(**columns)
    return [write(areas[row : row + 1], name) for row, name in enumerate(NAMES)]


@pytest.mark.parametrize(
    "write",
    [
        lambda area, name: geojson(area, f"{name}.geojson"),
        lambda area, name: zipped([kml(area.assign(name="Untitled Polygon"), "doc.kml")], f"{name}.kmz"),
        lambda area, name: zipped(shapefile(area.to_crs(32635 if name < "H" else 4326), name), f"{name}.zip"),
    ],
)
def test_files_of_one_area_each_make_a_district_and_give_it_their_names(write):
    district = read_district(zipped(one_area_files(write, population=PEOPLE)))
    assert dict(zip(district.areas["name"], people_of(district), strict=True)) == dict(
        zip(NAMES, PEOPLE, strict=True)
    )
    assert district.areas.total_bounds == BOUNDS
    assert "3 layers are read as one" in said(district)


def test_files_of_the_same_area_are_asked_about():
    years = [geojson(frame(population=[year]), f"{year}.geojson") for year in (2020, 2021)]
    with pytest.raises(Ambiguous) as question:
        read_district(zipped(years))
    assert question.value.choices == ("2020", "2021", "all")


def test_files_of_several_areas_are_joined_on_request():
    east = frame(squares(2, lon=29.03), NAME=["Moda", "Efe"], Population=[5, 6])
    files = [geojson(frame()), geojson(east, "east.geojson")]
    with pytest.raises(Ambiguous):
        read_district(files)
    assert people_of(read_district(files, layer="all")) == [*PEOPLE, 5, 6]


@pytest.mark.parametrize(
    ("name", "data", "what"),
    [
        ("town.dwg", b"AC1032\0\0\0", "DWG drawing"),
        ("town.dxf", b"  0\r\nSECTION\r\n  2\r\nHEADER", "DXF drawing"),
        ("town.mdb", b"\0\1\0\0Standard Jet DB\0", "Access database"),
        ("town.osm", b'<?xml version="1.0"?><osm version="0.6"></osm>', "OpenStreetMap"),
        ("people.nc", b"\x89HDF\r\n\x1a\n", "NetCDF"),
        ("people.tif", b"version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        ("query.json", b'{"error": {"code": 400, "message": "Invalid query"}}', "Invalid query"),
        ("town.xyz", b"\1\2\3", "is not a population raster"),
        ("town.zip", b"<!DOCTYPE html><html></html>", "is not a zip"),
        ("town.geojson", b"<!DOCTYPE html><html></html>", "web page"),
        ("town.gml", b'<a xmlns:gml="http://www.opengis.net/gml"/>', "no features"),
        ("town.bin", b"\1\2\3", "not in a format that is read"),
    ],
)
def test_a_sound_file_of_another_format_is_never_called_damaged(name, data, what):
    with pytest.raises(InputError, match=what) as refused:
        read_district(Upload(name, data))
    assert "damaged" not in str(refused.value)


def test_a_population_grid_of_another_format_is_named():
    with pytest.raises(InputError, match=r"NetCDF.*GeoTIFF"):
        read_district(geojson(frame(name=NAMES)), population_table=Upload("gpw.nc", b"CDF\1" + bytes(99)))
