import io
import json
import os
import socket
import sqlite3
import subprocess
import sys
import tempfile
import zipfile
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files import (
    CONTAINERS,
    PEOPLE,
    frame,
    geojson,
    kml,
    people_of,
    shapefile,
    squares,
    text,
    zipped,
)
from wmnplan import InputError, read_district
from wmnplan.district import layer
from wmnplan.tables import Upload, archives


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder in which temporary folders are made."""
    folder = tmp_path / "deep" / "scratch"
    folder.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def link():
    """The address of a listener of our own, which nothing may call."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/town"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_file_past_200_mb_is_refused(tmp_path):
    with (tmp_path / "huge.geojson").open("wb") as sparse:
        sparse.truncate(201 * 2**20)
    with pytest.raises(InputError, match=r"201\.0 MB, more than the limit of 200 MB"):
        read_district(tmp_path / "huge.geojson")


def claiming(size, file):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(file.name, file.data)
        archive.filelist[0].file_size = size
    return Upload("town.zip", content.getvalue())


def test_more_than_1_gb_unpacked_is_refused_before_anything_is_written(monkeypatch):
    monkeypatch.delattr(archives.tempfile, "TemporaryDirectory")
    with pytest.raises(InputError, match="past the limit of 1 GB"):
        read_district(claiming(2**30 + 1, geojson(frame())))


def test_a_zip_that_understates_its_size_is_refused():
    with pytest.raises(InputError, match="damaged"):
        read_district(claiming(100, text(" " * 10**6, "town.geojson")))


def test_a_zip_within_a_zip_but_no_deeper():
    twice = zipped([zipped([geojson(frame())], "inner.zip")], "middle.zip")
    assert people_of(read_district(twice)) == PEOPLE
    with pytest.raises(InputError, match="within a zip within a zip"):
        read_district(zipped([twice]))


@pytest.mark.parametrize("container", CONTAINERS)
def test_the_limit_on_shapes_holds_in_every_container(container, monkeypatch):
    file = CONTAINERS[container](frame())
    monkeypatch.setattr(layer, "MAX_SHAPES", 3)
    assert people_of(read_district(file)) == PEOPLE
    monkeypatch.setattr(layer, "MAX_SHAPES", 2)
    with pytest.raises(InputError, match="3 shapes, more than the limit of 2"):
        read_district(file)


def test_200_001_features_are_refused():
    features = ",".join(['{"type":"Feature"}'] * 200_001)
    with pytest.raises(InputError, match="limit of 200,000"):
        read_district(text(f'{{"features":[{features}]}}', "town.geojson"))


def test_names_in_a_zip_are_never_used_as_paths(scratch, tmp_path):
    for folder in ("../../", f"{tmp_path}/", "..\\..\\"):
        assert people_of(read_district(zipped([geojson(frame())], folder=folder))) == PEOPLE
    assert set(tmp_path.rglob("*")) == {scratch, scratch.parent}


def test_temporary_files_are_removed_after_a_failure(scratch):
    with pytest.raises(InputError):
        read_district(zipped([text("{", "town.geojson")]))
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson", ".kml", ".vrt", ".csv"])
def test_a_file_that_points_to_another_is_not_followed(suffix, tmp_path, link):
    other = tmp_path / "other.geojson"
    other.write_bytes(geojson(frame()).data)
    for target in (other, f"/vsicurl/{link}"):
        source = f'<OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
        with pytest.raises(InputError):
            read_district(text(f"<OGRVRTDataSource>{source}</OGRVRTDataSource>", f"town{suffix}"))


def test_links_in_geojson_and_kml_are_not_followed(link):
    assert (
        people_of(read_district(geojson(frame(), crs={"type": "link", "properties": {"href": link}})))
        == PEOPLE
    )
    with pytest.raises(InputError, match="never fetched"):
        read_district(
            text(f"<kml><NetworkLink><Link><href>{link}</href></Link></NetworkLink></kml>", "a.kml")
        )
    with pytest.raises(InputError, match="entities"):
        read_district(text(f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{link}">]><kml>&e;</kml>', "a.kml"))


def test_a_crs_may_not_name_a_file(tmp_path):
    prj = text(f"+proj=utm +zone=35 +nadgrids={tmp_path}/grid.gsb", "town.prj")
    with pytest.raises(InputError, match="unreadable coordinate system"):
        read_district([*shapefile(frame().to_crs(32635), without=[".prj"]), prj])


def test_a_geopackages_views_are_not_run(tmp_path):
    frame().to_file(path := tmp_path / "town.gpkg")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "CREATE TABLE stored AS SELECT * FROM town; DROP TABLE town;"
            "CREATE VIEW town AS SELECT * FROM stored"
        )
    with pytest.raises(InputError, match="views are not read"):
        read_district(path)


WHOLE_FILES = [shapefile(frame()), [geojson(frame())], [kml(frame())], [zipped([geojson(frame())])]]


@settings(max_examples=80)
@given(st.sampled_from(WHOLE_FILES), st.data())
def test_a_damaged_file_gives_a_district_or_a_message(files, data):
    files = list(files)
    which = data.draw(st.integers(0, len(files) - 1))
    whole = files[which].data
    at = data.draw(st.integers(0, len(whole)))
    patch = data.draw(st.binary(max_size=4))
    files[which] = Upload(files[which].name, whole[:at] + patch + whole[at + len(patch) :] * bool(patch))
    with suppress(InputError):
        areas = read_district(files).areas
        assert areas.is_valid.all()
        assert areas["population"].sum() > 0


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["Point", "Polygon", "x", ""]),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["type", "coordinates"]), inner)
    ),
    max_leaves=10,
)


@given(JSON, st.sampled_from(["geometry", "properties", "id"]), JSON)
def test_one_odd_feature_never_spoils_the_others(value, member, people):
    document = json.loads(frame().to_json())
    document["features"][2]["properties"]["population"] = people
    document["features"][2][member] = value
    with suppress(InputError):
        assert people_of(read_district(text(json.dumps(document), "town.geojson")))[:2] == PEOPLE[:2]


def test_no_datum_grid_is_fetched_where_proj_may_go_online(tmp_path, link):
    """The British grid's best transformation needs a file that PROJ does not ship with."""
    frame(squares(3, -0.1, 51.5)).to_crs(27700).to_file(path := tmp_path / "town.gpkg")
    online = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": link, "no_proxy": "127.0.0.1"}
    # The app reads in a thread, and each thread has a PROJ context of its own.
    script = (
        "import sys, threading, wmnplan.district.reading as reading;"
        "threading.Thread(target=lambda: print(reading.read_district(sys.argv[1]).population)).start()"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, path], env=os.environ | online, capture_output=True, timeout=120
    )
    assert float(run.stdout) == sum(PEOPLE)
