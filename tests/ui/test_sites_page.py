from dataclasses import replace

import geopandas as gpd
import pytest
import shapely

from tests.districts import blocks, degrees, lonlat, one_to_a_block, site
from tests.ui.apps import open_page, press, project_of, rerun, upload_to, words
from wmnplan.project.project import Project
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.sites.layout import Layout
from wmnplan.tables import Upload

ROWS = ("123", "456")


def open_sites(rows=ROWS, **settings):
    return open_page("sites", Project(district=blocks(*rows), layout=one_to_a_block(*rows, **settings)))


def enter(app, key, value):
    kinds = (app.text_input, app.number_input, app.toggle, app.selectbox, app.multiselect, app.radio)
    next(widget for kind in kinds for widget in kind if widget.key == key).set_value(value)
    # AppTest forgets which tab is open.
    if key.startswith("edit_"):
        app.session_state["sites_panel"] = "Edit"
    return rerun(app)


def choose(app, router):
    app.session_state["sites_panel"] = "Edit"
    return enter(rerun(app), "edit_site", router)


def upload(app, label, name, data):
    return upload_to(app, label, Upload(name, data))


def routers(app):
    return project_of(app).build_mesh().sites.routers.set_index("id")


def test_the_page_opens_on_the_example_with_its_totals():
    assert "462,189 people" in words(open_page("sites"))


def test_settings_change_the_sites_and_undo_brings_back_the_fields():
    app = open_sites()
    enter(app, "sites_people", 1000)
    assert "21 Mbit/s" in words(app)
    enter(app, "sites_spacing", "0,5 km")
    assert project_of(app).layout.spacing_m == 500
    press(app, "Undo")
    assert app.text_input(key="sites_spacing").value == "1 km"
    press(app, "Redo")
    assert app.text_input(key="sites_spacing").value == "500 m"


def test_the_offset_is_searched_or_set():
    app = enter(open_sites(), "sites_east", 125)
    assert project_of(app).layout.offset == (0.25, 0.5)
    assert project_of(enter(app, "sites_search", True)).layout.offset is None
    assert project_of(enter(app, "sites_search", False)).layout.offset == (0, 0.5)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("sites_spacing", "0.1 m", "limit of 2,000"),
        ("sites_spacing", "wide", "'wide' is not a length"),
        ("sites_people", 0, "not 0"),
    ],
)
def test_a_refused_setting_is_explained_and_changes_nothing(key, value, message):
    app = enter(open_sites(), key, value)
    assert message in words(app)
    assert not project_of(app).past
    assert "6 routers" in words(app)


def test_a_layout_that_gives_no_sites_can_be_left():
    app = open_sites(exclusion=shapely.box(20, 30, 40, 50))
    assert "check the exclusion layer" in words(app)
    assert project_of(press(app, "Go back to the default grid")).layout == Layout()


def test_a_selected_site_is_edited_through_its_fields():
    app = choose(open_sites(), "2")
    enter(app, "edit_role", "gateway")
    enter(app, "edit_demand", 12.5)
    enter(app, "edit_links", ["5"])
    enter(app, "edit_lon", lonlat(0.02, 0.5)[0])
    network = project_of(app).build_mesh().network
    assert (network.required_gateways, network.forbidden_links) == ({"2"}, {("2", "5")})
    assert routers(app).loc["2", ["x", "demand"]].tolist() == pytest.approx([1.02, 12.5])
    assert "4. Move site 2 to" in words(app)
    assert not project_of(press(app, "Discard all edits")).layout.edits


def test_a_site_is_added_by_its_coordinates_and_its_name_stays_text():
    app = choose(open_sites(), None)
    for name, value in zip(("lon", "lat"), lonlat(2, 0.5), strict=True):
        app.number_input(key=f"new_site_{name}").set_value(value)
    app.text_input(key="new_site_id").set_value("[a](b) $x$")
    press(app, "Add the site")
    assert routers(app).loc["[a](b) $x$", "kind"] == "own"
    assert not any("[a](b)" in text.value for text in (*app.markdown, *app.warning))
    assert "site [a](b) $x$" in words(app)


def test_removing_a_relay_is_warned_of_and_mended_with_a_click():
    app = open_sites(("1100011", "1100011"))
    choose(app, routers(app).query("kind == 'relay'").index[1])
    press(app, "Remove")
    assert "2 separate pieces" in words(app)
    press(app, next(button.label for button in app.button if button.label.endswith("to join them")))
    assert "separate pieces" not in words(app)


def test_a_range_that_connects_own_sites_is_offered():
    app = open_sites(own_sites=[site("a", -1, 0), site("b", 1, 0)], grid=False, range_m=500)
    assert project_of(press(app, "Use a range of 2.1 km")).layout.range_m == 2100


def test_own_sites_are_uploaded_then_added_to_the_grid_then_removed():
    table = "name;lon;lat\nroof;{};{}\nmast;{};{}".format(*lonlat(-0.6, 0), *lonlat(0.6, 0))
    app = upload(open_sites(), "Your own sites", "own.csv", table.encode())
    assert routers(app).index.tolist() == ["roof", "mast"]
    assert "2 sites from own.csv" in words(app)
    assert "G1" in routers(enter(app, "sites_keep_grid", True)).index
    assert len(routers(press(app, "Remove your sites"))) == 6


def test_own_sites_in_an_unknown_crs_are_asked_about():
    x, y = gpd.GeoSeries([shapely.Point(lonlat(0, 0))], crs=4326).to_crs(5254).get_coordinates().iloc[0]
    app = upload(open_sites(), "Your own sites", "own.csv", f"id,x,y\na,{x},{y}\nb,{x + 900},{y}".encode())
    assert not project_of(app).layout.own_sites
    enter(app, "answer_sites_crs", "EPSG:5254")
    assert routers(app).loc["a", ["lon", "lat"]].tolist() == pytest.approx(lonlat(0, 0))


def test_sites_of_another_place_are_planned_without_a_district_if_they_have_demands():
    table = "id,lon,lat,{}\na,-74.0,40.7,2\nb,-73.99,40.7,3"
    app = upload(open_sites(), "Your own sites", "roofs.csv", table.format("floors").encode())
    assert "How many Mbit/s" in words(app)
    assert "coordinate system" not in words(app).lower()
    enter(app, "answer_sites_demand", "4")
    assert routers(press(app, "Plan these sites without a district"))["demand"].tolist() == [4, 4]
    press(app, "Undo")
    upload(app, "Your own sites", "roofs.csv", table.format("demand").encode())
    press(app, "Plan these sites without a district")
    assert (project_of(app).title, routers(app)["demand"].to_dict()) == ("roofs", {"a": 2, "b": 3})
    assert "6 routers" in words(press(app, "Undo"))


def test_excluded_land_is_uploaded_and_a_bad_file_changes_nothing():
    lake = gpd.GeoSeries([degrees(shapely.box(0.2, -2, 3, 2))], crs=4326).to_json().encode()
    app = upload(open_sites(), "Land to exclude", "lake.geojson", lake)
    assert len(routers(app)) == 4
    upload(app, "More land to exclude", "notes.geojson", b"not a map")
    assert "Nothing was changed" in words(app)
    assert len(routers(app)) == 4


def test_a_physical_radio_suggests_a_spacing_and_sites_get_a_height():
    app = open_page("sites", replace(project_of(open_sites()), radio=PhysicalRadio()))
    enter(choose(app, "1"), "edit_height_m", 40)
    assert routers(app).loc["1", "height_m"] == 40
    assert project_of(press(app, "Use the suggested spacing of 1.2 km")).layout.spacing_m == 1200
