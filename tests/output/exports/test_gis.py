"""Each GIS format is read back with GDAL, as QGIS reads it."""

import io
import json
import re
import xml.etree.ElementTree as ET
import zipfile
from functools import cache
from itertools import pairwise

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Geod

from tests.output.exports.samples import (
    NAMES,
    TITLE,
    WITH_PLAN,
    district,
    named_sites,
    planned,
    sample,
    shortest_paths,
)
from wmnplan.model.traffic import link_loads
from wmnplan.output.exports.catalogue import Exports
from wmnplan.output.exports.gis import SHAPEFILE_COLUMNS
from wmnplan.output.maps.colouring import tree_colours
from wmnplan.output.tables.plan import positions
from wmnplan.project.project import Project
from wmnplan.sites.layout import Layout

FORMATS = ["geojson", "gpkg", "shp", "kml"]
ON_EARTH = ["names", "physical", "split", "points"]
CASES = [(kind, form) for kind in ON_EARTH for form in FORMATS] + [
    (kind, form) for kind in ("bare", "flexible") for form in ("gpkg", "shp")
]
KML = "{http://www.opengis.net/kml/2.2}"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    @cache
    def saved(exports, name):
        path = tmp_path_factory.mktemp("gis") / name
        path.write_bytes(exports.content(name))
        return path

    def read_layer(exports, form, layer):
        if form == "geojson":
            return pyogrio.read_dataframe(saved(exports, f"{layer}.geojson"))
        if form == "gpkg":
            return pyogrio.read_dataframe(saved(exports, "plan.gpkg"), layer=layer)
        if form == "shp":
            table = pyogrio.read_dataframe(saved(exports, "shapefiles.zip"), layer=layer)
            return table.rename(columns={short: name for name, short in SHAPEFILE_COLUMNS.items()})
        table = pyogrio.read_dataframe(saved(exports, "plan.kml"), layer=layer.replace("_", " ").capitalize())
        return table.assign(name=table["Name"], id=table["Name"])

    return read_layer


@pytest.mark.parametrize(("kind", "form"), CASES)
def test_routers_and_links_match_the_plan(read, kind, form):
    exports = sample(kind)
    plan, network, at = exports.result.plan, exports.result.network, positions(exports.result.mesh)
    routers, links = read(exports, form, "routers"), read(exports, form, "links")
    assert (routers.crs and routers.crs.to_epsg()) == (4326 if kind in ON_EARTH else None)
    assert tuple(routers["id"]) == network.ids
    assert list(routers["path"]) == [" > ".join(plan.routes[router]) for router in network.ids]
    assert list(routers["demand_mbps"]) == pytest.approx(network.demand)
    assert routers.get_coordinates().to_numpy() == pytest.approx(np.array(list(at.values())), abs=1e-7)

    ends = list(zip(links["from"], links["to"], strict=True))
    assert dict(zip(ends, links["load_mbps"], strict=True)) == pytest.approx(link_loads(network, plan))
    drawn = np.array([at[end] for link in ends for end in link])
    assert links.get_coordinates().to_numpy() == pytest.approx(drawn, abs=1e-7)
    assert ("margin_db" in links) == (kind == "physical")


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("kind", ["names", "split", "points", "dateline", "impossible"])
def test_service_areas_hold_their_people_and_names_survive(read, kind, form):
    exports = sample(kind)
    served, areas = read(exports, form, "service_areas"), read(exports, form, "areas")
    assert list(dict.fromkeys(areas["name"])) == NAMES
    assert served["population"].sum() == pytest.approx(126_000)
    assert served.is_valid.all() and areas.is_valid.all()
    for router, people, shape in zip(served["router"], served["population"], served.geometry, strict=True):
        own = areas[areas["router"] == router]
        assert own["population"].sum() == pytest.approx(people)
        assert shapely.covers(shape.buffer(1e-6), own.geometry.to_numpy()).all()
    if kind != "points":
        assert shapely.area(served.geometry.to_numpy()).sum() == pytest.approx(9e-4, rel=1e-3)


@pytest.mark.parametrize("form", FORMATS)
def test_a_link_across_the_180th_meridian_is_cut_there(read, form):
    place = district(west=179.99)
    links = read(Exports(planned(Project(district=place, layout=named_sites(place)))), form, "links")
    assert (links.count_geometries() == 2).any()
    assert (shapely.length(links.geometry.to_numpy()) < 0.02).all()
    lengths = [Geod(ellps="WGS84").geometry_length(shape) for shape in links.geometry]
    assert lengths == pytest.approx(list(links["length_m"]), abs=0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("gateway_columns", "kind"), [([0], "MultiLineString"), ([0, 1], "LineString")])
def test_links_beyond_the_180th_meridian_have_the_type_of_their_layer(tmp_path, gateway_columns, kind):
    place = district(west=179.99)
    gateways = [row for row in range(len(NAMES)) if row % 3 in gateway_columns]
    project = Project(district=place, layout=named_sites(place))
    exports = Exports(planned(project, lambda network: shortest_paths(network, gateways)))
    (path := tmp_path / "plan.gpkg").write_bytes(exports.content("plan.gpkg"))
    assert pyogrio.read_info(path, layer="links")["geometry_type"] == kind
    assert set(pyogrio.read_dataframe(path, layer="links").geom_type) == {kind}


@pytest.mark.parametrize("form", ["gpkg", "shp"])
def test_flexible_routing_has_a_line_for_each_path(read, form):
    exports = sample("flexible")
    paths, at = read(exports, form, "paths"), positions(exports.result.mesh)
    assert list(paths["id"]) == list("abcde")
    assert list(paths.geometry[0].coords) == [at[router] for router in "abdecf"]


@pytest.mark.parametrize("form", ["geojson", "gpkg", "shp"])
def test_a_lone_gateway_has_an_empty_layer_of_links(read, form):
    assert len(read(sample("alone"), form, "links")) == 0
    assert list(read(sample("alone"), form, "routers")["id"]) == NAMES[-1:]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [*WITH_PLAN, "impossible"])
def test_shapefiles_need_no_column_cut_by_gdal(kind):
    with zipfile.ZipFile(io.BytesIO(sample(kind).content("shapefiles.zip"))) as archive:
        assert archive.read("routers.cpg") == b"UTF-8"


def test_long_and_unprintable_names_break_no_file(read):
    names = ["鳥" * 200, "a\x00b\x1b]]>\n'\"", "c", "d"]
    exports = Exports(planned(Project(district=district(names), layout=Layout(spacing_m=800))))
    assert read(exports, "geojson", "areas")["name"][0] == names[0]
    assert read(exports, "shp", "areas")["name"][0] == "鳥" * 83 + "…"
    for form in FORMATS:
        assert read(exports, form, "areas")["name"][1] == "a b ]]>\n'\""
    assert ET.fromstring(exports.content("map.svg")).tag.endswith("svg")


def test_geojson_rings_run_anticlockwise():
    for feature in json.loads(sample("names").content("service_areas.geojson"))["features"]:
        ring = shapely.geometry.shape(feature["geometry"]).exterior.coords
        assert sum(a[0] * b[1] - b[0] * a[1] for a, b in pairwise(ring)) > 0


def test_kml_colours_each_tree_and_its_balloons_hold_no_markup_of_users():
    exports = sample("names")
    document = ET.fromstring(exports.content("plan.kml"))[0]
    assert document.findtext(f"{KML}name") == f"Plan for {TITLE}"
    styles = {f"#{style.get('id')}": style for style in document.iter(f"{KML}Style")}
    colours, routes = tree_colours(exports.result), exports.result.plan.routes
    for placemark in document.find(f"{KML}Folder").iter(f"{KML}Placemark"):
        abgr = styles[placemark.findtext(f"{KML}styleUrl")].findtext(f"{KML}IconStyle/{KML}color")
        assert f"#{abgr[6:]}{abgr[4:6]}{abgr[2:4]}" == colours[routes[placemark.findtext(f"{KML}name")][-1]]
    balloons = "".join(element.text for element in document.iter(f"{KML}description"))
    assert set(re.findall(r"</?(\w+)", balloons)) == {"b", "table", "tr", "td"}
    assert "&lt;/script&gt;" in balloons and "$" not in balloons


def test_kml_leaves_out_areas_that_would_swamp_it_and_says_so(monkeypatch):
    monkeypatch.setattr("wmnplan.output.exports.kml.MOST_AREAS", 8)
    exports = sample("names")
    text = exports.content("plan.kml").decode()
    assert "<name>Service areas</name>" in text and "<name>Areas</name>" not in text
    assert any("too many areas for KML" in note for note in exports.notes())
