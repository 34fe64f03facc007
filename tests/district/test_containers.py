import json
from dataclasses import replace

import pytest
import shapely

from tests.files import (
    CONTAINERS,
    NAMES,
    PEOPLE,
    frame,
    geojson,
    geopackage,
    kml,
    people_of,
    said,
    shapefile,
    text,
    zipped,
)
from wmnplan import InputError, read_district
from wmnplan.common.errors import Ambiguous
from wmnplan.tables import Upload


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_town(container):
    district = read_district(CONTAINERS[container](frame()))
    assert list(district.areas["name"]) == NAMES
    assert people_of(district) == PEOPLE
    assert district.areas.total_bounds == pytest.approx([29, 41, 29.03, 41.01])


def test_a_zip_from_a_mac_with_nested_folders_and_mixed_case():
    parts = shapefile(frame().to_crs(32635))
    mixed = [replace(part, name=part.name.upper()) if part.name[-3:] != "shp" else part for part in parts]
    inside = [replace(part, name=f"data/2024/{part.name}") for part in mixed]
    twins = [Upload(f"__MACOSX/data/2024/._{part.name}", b"\0\5\26\7") for part in mixed]
    district = read_district(zipped(inside + twins))
    assert people_of(district) == PEOPLE
    assert "UTM zone 35N" in said(district)


def test_a_missing_index_is_rebuilt():
    district = read_district(shapefile(frame(), without=[".shx"]))
    assert people_of(district) == PEOPLE
    assert "Repaired: The .shx index" in said(district)


def test_a_path_to_the_shp_or_its_folder_finds_the_other_parts(tmp_path):
    for part in shapefile(frame()):
        (tmp_path / part.name).write_bytes(part.data)
    assert people_of(read_district(tmp_path / "town.shp")) == people_of(read_district(tmp_path)) == PEOPLE


@pytest.mark.parametrize(
    ("without", "message"),
    [
        ([".dbf", ".shx", ".prj", ".cpg"], r"without its \.dbf, \.shx, \.prj"),
        ([".shp"], r"without the \.shp"),
    ],
)
def test_missing_parts_are_named(without, message):
    with pytest.raises(InputError, match=message):
        read_district(shapefile(frame(), without=without))


def test_attributes_of_another_shapefile_are_refused():
    parts = shapefile(frame(), without=[".dbf"]) + shapefile(
        frame()[:2], without=[".shp", ".shx", ".prj", ".cpg"]
    )
    with pytest.raises(InputError, match="2 rows for 3 shapes"):
        read_district(parts)


def test_the_only_layer_that_fits_is_taken():
    roads = frame([shapely.LineString([(29, 41), (29.1, 41)])], name=["High Street"])
    district = read_district(geopackage(roads=roads, parks=frame(name=["Park"]), areas=frame()))
    assert people_of(district) == PEOPLE
    assert "Layer “areas” is taken" in said(district)


def test_two_layers_that_fit_are_asked_about():
    file = geopackage(old=frame(population=[1, 2, 3]), new=frame())
    with pytest.raises(Ambiguous) as question:
        read_district(file)
    assert (question.value.option, set(question.value.choices)) == ("layer", {"old", "new"})
    assert people_of(read_district(file, layer="NEW")) == PEOPLE


def test_one_layer_in_several_formats_is_no_question():
    file = zipped([*shapefile(frame()), geojson(frame()), geopackage({"FID": "row"}, town=frame())])
    assert people_of(read_district(file)) == PEOPLE


def test_metadata_beside_the_outlines_is_passed_over():
    file = zipped([geojson(frame(name=NAMES)), text('{"title": "Town"}', "datapackage.json")])
    table = text("name,population\nKoşuyolu,1200\nGöztepe,34500\nAcıbadem,870")
    assert people_of(read_district(file, population_table=table)) == PEOPLE


def test_a_geopackages_primary_key_can_be_joined_on():
    file = geopackage({"FID": "code"}, town=frame(code=[40511, 40512, 40513]))
    table = text("code,population\n40513,870\n40512,34500\n40511,1200")
    assert people_of(read_district(file, population_table=table)) == PEOPLE


def test_kml_attributes_that_are_only_in_the_balloon():
    rows = "<table><tr><td>NUFUS</td><td>12.345</td></tr></table>"
    point = "<Point><coordinates>29,41</coordinates></Point>"
    placemark = (
        f"<Placemark><name>Moda</name><description><![CDATA[{rows}]]></description>{point}</Placemark>"
    )
    assert people_of(read_district(text(f"<kml>{placemark}</kml>", "town.kml"))) == [12345]


def test_geojson_with_a_feature_on_each_line_and_nested_tags():
    features = json.loads(frame().to_json())["features"]
    lines = "\n".join(json.dumps(f | {"properties": {"tags": f["properties"]}}) for f in features)
    assert people_of(read_district(text(lines, "town.json"))) == PEOPLE


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1254", ["Kadıköy", "Şişli", "Bağcılar"]),
        ("cp1252", ["São João", "Peñalolén", "Évry"]),
        ("cp932", ["東町", "栗谷町", "さくら台"]),
        ("gbk", ["朝阳区", "海淀区", "东城区"]),
    ],
)
def test_a_code_page_with_no_cpg_is_guessed_and_shown(encoding, names):
    district = read_district(shapefile(frame(name=names, pop=PEOPLE), without=[".cpg"], encoding=encoding))
    assert list(district.areas["name"]) == names
    assert names[0].split()[0] in district.report.assumed[0]


def test_the_planner_overrules_the_guess():
    parts = shapefile(frame(name=["Þór"], pop=[5]), without=[".cpg"], encoding="cp1252")
    assert read_district(parts, encoding="windows-1254").areas["name"][0] == "Şór"
    assert read_district(parts, encoding="latin-1").areas["name"][0] == "Þór"


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (Upload("town.geojson", b""), "empty"),
        (Upload("town.geojson", geojson(frame()).data[:-40]), "not valid JSON at line 1"),
        (text('{"type": "Topology", "arcs": []}', "town.json"), "TopoJSON"),
        (Upload("town.zip", zipped([geojson(frame())]).data[:-30]), "damaged or cut short"),
        (Upload("town.7z", b"7z\xbc\xaf\x27\x1c"), "7z archive"),
        (zipped([text("x", "town.dwg")]), "holds only town.dwg"),
        (Upload("town.pdf", b"%PDF-1.7"), "not in a format"),
        (text("name,population\nModa,5"), "as its population table"),
        ("no/such/town.zip", "cannot be read"),
    ],
)
def test_what_cannot_be_read_is_named(file, message):
    with pytest.raises(InputError, match=message):
        read_district(file)


def test_kml_with_a_bare_ampersand_and_html_entities():
    content = kml(frame()).data.decode().replace("Koşuyolu", "A & B&nbsp;&ccedil;")
    district = read_district(text(content.replace("Göztepe", "<![CDATA[C & D]]>"), "town.kml"))
    assert list(district.areas["name"]) == ["A & B ç", "C & D", "Acıbadem"]


@pytest.mark.parametrize(
    ("saved", "names"),
    [
        (["KadÄ±kÃ¶y", "ÅžiÅŸli"], ["Kadıköy", "Şişli"]),
        (["Kadýköy", "Þiþli"], ["Kadıköy", "Şişli"]),
        (["Þingeyri", "Garður"], None),
        (["Nový Bor", "Mýto"], None),
        (["São Brás", "Île d’Yeu"], None),
    ],
)
def test_names_that_were_saved_garbled_are_mended_and_sound_ones_are_kept(saved, names):
    district = read_district(geojson(frame(name=saved, pop=[5, 6])))
    assert list(district.areas["name"]) == (names or saved)
    assert ("Garbled text" in said(district)) == bool(names)
