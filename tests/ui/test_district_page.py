import pytest

from tests.files import (
    NAMES,
    PEOPLE,
    frame,
    geojson,
    geopackage,
    people_of,
    shapefile,
    text,
    zipped,
)
from tests.ui.apps import open_page, press, project_of, rerun, upload_to, words
from wmnplan import read_district
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project


@pytest.fixture
def app():
    return open_page("district")


def upload(app, files, label="Outlines of your district"):
    return upload_to(app, label, *files)


def choose(app, label, value):
    next(box for box in app.selectbox if box.label == label).set_value(value)
    return rerun(app)


def people(app):
    return people_of(project_of(app).district)


def test_it_opens_on_the_example(app):
    assert [metric.value for metric in app.metric] == ["462,189", "21"]
    assert "schematic" in words(app)


def test_a_failed_upload_leaves_the_work_as_it_was(app):
    before = project_of(upload(app, [zipped(shapefile(frame()))]))
    assert people(app) == PEOPLE
    assert "not valid JSON" in words(upload(app, [text("{", "broken.geojson")]))
    assert project_of(app) is before
    assert "3 polygons from town.shp" in words(press(app, "Discard these files"))
    assert project_of(press(app, "Use the built-in example")).district.population == 462_189


def test_the_parts_of_a_shapefile_may_come_one_at_a_time(app):
    assert "without its .dbf" in words(upload(app, shapefile(frame(), without=[".dbf"])))
    assert people(upload(app, shapefile(frame(), without=[".shp", ".shx", ".prj", ".cpg"]))) == PEOPLE


def test_layer_and_population_are_asked_for_and_can_be_changed(app):
    years = frame(name=NAMES, pop2010=[1, 2, 3], pop2020=PEOPLE)
    assert "Several layers" in words(upload(app, [geopackage(old=frame(), new=years)]))
    assert "Several columns" in words(choose(app, "Layer", "new"))
    assert people(choose(app, "Population column", "pop2020")) == PEOPLE
    assert people(choose(app, "Population column", "pop2010")) == [1, 2, 3]


def test_the_crs_is_previewed_before_it_is_taken(app):
    upload(app, shapefile(frame().to_crs(5254), without=[".prj"]))
    app.text_input[0].set_value("5254")
    assert "Preview in TUREF / TM30, around 41.0" in words(rerun(app))
    assert project_of(app).district.population == 462_189
    assert people(press(app, "Use this coordinate system")) == PEOPLE


def test_the_guessed_encoding_shows_names_and_can_be_changed(app):
    assert "Names read as: Koşuyolu" in words(
        upload(app, shapefile(frame(), without=[".cpg"], encoding="cp1254"))
    )
    assert project_of(choose(app, "Text encoding", "cp1252")).district.areas["name"][0] == "Koþuyolu"


def test_a_part_of_the_file(app):
    choose(upload(app, [geojson(frame(ilce=["A", "B", "B"], pop=PEOPLE))]), "Filter by", "ilce")
    app.multiselect[0].set_value(["B"])
    assert people(rerun(app)) == PEOPLE[1:]


@pytest.mark.parametrize("table_first", [False, True])
def test_a_table_is_joined_and_a_suggestion_is_taken(app, table_first):
    files = [geojson(frame(name=NAMES)), text("name,pop\nKoşuyolu,1200\nGözetepe,34500\nAcıbadem,870")]
    for file in files[:: -1 if table_first else 1]:
        upload(app, [file])
    assert "2 of 3 areas matched, 1 unmatched." in words(app)
    assert people(choose(app, "Row for Göztepe", 1)) == PEOPLE


def test_the_year_of_a_table_is_asked_for(app):
    rows = "".join(f"\n{name},2023,1\n{name},2024,{count}" for name, count in zip(NAMES, PEOPLE, strict=True))
    upload(upload(app, [geojson(frame(name=NAMES))]), [text("name,year,pop" + rows)], "Population table")
    assert people(choose(app, "Rows to keep", "year=2024")) == PEOPLE


def reopened(app, page="district"):
    """The page in a new tab, on the saved project."""
    return open_page(page, read_project(project_bytes(project_of(app))))


def shown(app, label):
    return next(box for box in (*app.selectbox, *app.multiselect) if box.label == label).value


def test_columns_join_and_filter_outlive_a_reload(app):
    outlines = geojson(frame(name=NAMES, ilce=["A", "B", "B"]))
    upload(app, [outlines, text("name,pop,voters\nKoşuyolu,9,1200\nGözetepe,8,34500\nAcıbadem,7,870")])
    choose(choose(choose(app, "Population column", "voters"), "Row for Göztepe", 1), "Filter by", "ilce")
    app.multiselect[0].set_value(["B"])
    again = reopened(rerun(app))
    assert (shown(again, "Population column"), shown(again, "Keep where ilce is")) == ("voters", ["B"])
    assert "2 of 2 areas matched." in words(again)
    assert people(choose(again, "Population column", "pop")) == [8, 7]


def test_a_table_gets_its_header_and_roles_from_the_preview(app):
    upload(app, [text("Town,points,list,2024\nx1,x2,x3,x4\nA,41.25,29.5,7\nB,41.5,29.75,9")])
    assert "has no coordinates" in words(app)
    choose(app, "Header", 2)
    for column, role in (("x2", "lat"), ("x3", "lon")):
        choose(choose(app, "Column to change", column), "Its role", role)
    assert people(choose(app, "Population column", "x4")) == [7, 9]


def test_a_question_offers_its_answers_in_words(app):
    upload(app, [geojson(frame(name=NAMES, pop=[1.2, 34.5, 0.87]))])
    assert next(box for box in app.selectbox if box.label == "The counts are in").options[0] == "Thousands"
    assert people(choose(app, "The counts are in", "1000")) == PEOPLE


def test_the_choices_of_the_command_line_apply_to_the_same_file_again(tmp_path):
    file = geojson(frame(name=NAMES, pop=[1, 2, 3], voters=PEOPLE))
    (tmp_path / file.name).write_bytes(file.data)
    district = read_district(tmp_path / file.name, population="voters", where=["name=Göztepe"])
    app = reopened(open_page("district", Project(district=district)))
    assert "upload town.geojson again" in words(app)
    assert people(upload(app, [file])) == [34500]


def test_a_site_list_is_described_and_changed_after_a_reload():
    sites = text("id,lon,lat,mast,roof\nA,29.04,40.98,10,30\nB,29.05,40.98,20,60")
    app = reopened(upload(open_page("sites"), [sites], "Your own sites"), "sites")
    assert "heights from “mast”" in words(app)
    for label, value in (("Column to change", "roof"), ("Its role", "height"), ("Unit", "ft")):
        app.session_state["sites_described"] = True
        rerun(app).session_state["sites_described"] = True
        choose(app, label, value)
    assert [site.height_m for site in project_of(app).layout.own_sites] == pytest.approx([9.144, 18.288])


def test_a_table_that_cannot_be_opened_is_given_its_header_by_number(app):
    rows = "".join(f"\n{name},{count},7" for name, count in zip(NAMES, PEOPLE, strict=True))
    upload(app, [geojson(frame(name=NAMES)), text("name,population\nq,people,2020" + rows)])
    assert "but the header has 2" in words(app)
    app.number_input[0].set_value(2)
    assert people(rerun(app)) == PEOPLE
