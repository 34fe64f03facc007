from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from tests.terrain.land import at, edge_loss_db, ridges, terrain_of, write_tiff
from tests.ui.apps import open_page, press, project_of, rerun, upload_to, words
from wmnplan import Settings
from wmnplan.district.district import District
from wmnplan.model.grid_radio import GridRadio
from wmnplan.project.project import Project
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.presets import DEFAULT_KIT, KITS, PRESETS
from wmnplan.sites.edits import Site
from wmnplan.sites.layout import Layout
from wmnplan.tables import Upload

ODD = "[a](b) $x$ {{7*7}}"
WALL = ridges((150, 60))


def valley(heights=None, pixel=10, **changes):
    """Two sites west of the wall and one east of it."""
    outline = shapely.Polygon(at((100, 100), (2900, 100), (2900, 2900), (100, 2900)))
    areas = gpd.GeoDataFrame({"name": ["Valley"], "population": [9000.0]}, geometry=[outline], crs=4326)
    places = at((300, 1500), (1000, 1500), (2000, 1500)).tolist()
    sites = [Site(name, *place) for name, place in zip(["A", "B", ODD], places, strict=True)]
    layout = Layout(
        own_sites=sites, grid=False, terrain=None if heights is None else terrain_of(heights, pixel)
    )
    values = {"district": District(title="Valley", areas=areas), "layout": layout, "radio": PhysicalRadio()}
    return Project(**values | changes)


def upload(app, path):
    app.file_uploader[0].upload(path.name, path.read_bytes())
    return rerun(app)


def test_a_preset_shows_its_range_its_source_and_a_spacing():
    app = open_page("radio")
    assert project_of(app).radio == GridRadio()
    app.selectbox("radio_preset").select("2.4ghz")
    rerun(app)
    assert "**Range 1.1 km** over level ground, limited by the EIRP cap of 20 dBm" in words(app)
    assert "Planning defaults" in words(app) and "EN 300 328" in words(app)
    press(app, "Use a spacing of 760 m")
    assert (project_of(app).radio, project_of(app).layout.spacing_m) == (PRESETS["2.4ghz"].radio, 760)


def test_a_preset_can_be_edited_and_restored():
    app = open_page("radio", valley())
    for name, value in {"overhead": 40, "eirp_cap_dbm": None, "mast_m": 30}.items():
        app.number_input(f"radio_{name}").set_value(value)
        rerun(app)
    app.selectbox("radio_mcs").select_index(0)
    rerun(app)
    assert project_of(app).radio == PhysicalRadio(overhead=0.4, eirp_cap_dbm=None, mast_m=30, mcs=0)
    assert "limited by the transmit power of 27 dBm" in words(app)
    assert project_of(press(app, "Back to the preset")).radio == PhysicalRadio()


def test_a_bad_figure_is_explained_and_changes_nothing():
    app = open_page("radio", valley())
    app.number_input("radio_frequency_mhz").set_value(5.5)
    assert "frequency in MHz must be a number from 30" in words(rerun(app))
    assert app.number_input("radio_frequency_mhz").value == 5500


def test_uploaded_terrain_blocks_a_link_and_the_profile_says_why(tmp_path):
    app = upload(open_page("radio", valley(radio=GridRadio())), write_tiff(tmp_path / "dem.tif", WALL))
    assert project_of(app).radio == PhysicalRadio()
    for said in ("1 working link", "2 blocked by the ground", f"Nothing reaches site {ODD}", "Left to spare"):
        assert said in words(app)
    app.selectbox("radio_end_0").select("B")
    loss = edge_loss_db(60 - 15, 500, 500)
    assert f"sight line 500 m from site B, which costs {loss:.1f} dB. Masts of 63 m" in words(rerun(app))

    app.selectbox("radio_end_1").select("A")
    assert "This link of 700 m works" in words(rerun(app))
    app.toggle("terrain_on").set_value(False)
    assert "3 working links" in words(rerun(app))
    app.toggle("terrain_on").set_value(True)
    assert project_of(rerun(app)).layout.terrain.title == "dem.tif"


def test_terrain_with_no_crs_is_asked_about_and_the_last_stays_meanwhile(tmp_path):
    app = upload(open_page("radio", valley(WALL)), write_tiff(tmp_path / "bare.tif", ridges(), crs=None))
    assert "bare.tif names no usable CRS" in words(app)
    assert project_of(app).layout.terrain.title == "made"
    app.text_input("terrain_crs").input("EPSG:32635")
    assert project_of(rerun(app)).layout.terrain.title == "bare.tif"
    assert not app.error


@pytest.mark.parametrize("offer", ["Raise 1 mast to join them", "Raise site"])
def test_masts_are_raised_over_a_ridge_with_a_click_and_lowered_by_undo(offer):
    app = open_page("radio", valley(ridges((150, 40))))
    assert "3 routers in 2 pieces" in words(app)
    press(app, next(button.label for button in app.button if button.label.startswith(offer)))
    assert "3 routers, connected" in words(app)
    assert "in 2 pieces" in words(press(app, "Undo"))


def test_a_suggested_spacing_that_gives_too_many_routers_is_not_taken():
    app = open_page("radio", valley(radio=PhysicalRadio(power_dbm=-30), layout=Layout(split_by_area=True)))
    press(app, next(button.label for button in app.button if button.label.startswith("Use a spacing")))
    assert "Nothing was changed" in words(app) and not project_of(app).past


def test_moving_to_high_ground_opens_the_link():
    app = open_page("radio", valley(WALL))
    app.toggle("terrain_climb").set_value(True)
    rerun(app).number_input("terrain_climb_m").set_value(520)
    assert "2 working links" in words(rerun(app)) and "Nothing reaches" not in words(app)
    assert project_of(app).layout.high_ground_m == 520


@pytest.mark.parametrize(
    ("heights", "pixel", "warnings"),
    [
        (np.where(np.arange(301) < 50, np.nan, ridges()), 10, ["unknown at site A", "A–B"]),
        (ridges(size=4), 1000, ["The terrain is too coarse"]),
    ],
)
def test_doubtful_terrain_is_warned_of(heights, pixel, warnings):
    said = words(open_page("radio", valley(heights, pixel)))
    assert all(warning in said for warning in warnings)


def test_a_single_site_has_no_link_to_show():
    project = valley(WALL)
    alone = replace(project, layout=replace(project.layout, own_sites=project.layout.own_sites[:1]))
    assert "A link needs two sites" in words(open_page("radio", alone))


def enter(app, **values):
    for name, value in values.items():
        app.number_input(f"radio_{name.replace('__', '.')}").set_value(value)
        rerun(app)
    return project_of(app).radio


def test_a_kit_is_offered_drawn_and_edited():
    app = open_page("radio", valley(radio=GridRadio(), settings=Settings(downlink=0.5)))
    assert project_of(press(app, "Use")).radio == KITS[DEFAULT_KIT].radio
    assert "9.75 to 117\u00a0Mbit/s" in words(app) and words(app).count("<polygon") == 4
    assert app.number_input("radio_downlink").value == 50
    radio = enter(app, downlink=90, channel_mhz=10, client__price=130, beamwidth_deg=None, channels=3)
    assert (radio.downlink, project_of(app).settings.downlink) == (0.9, None)
    assert (radio.rates[0], radio.client.price, radio.front_to_back_db) == ((9, 6.5), 130, None)
    assert "only 3 of its 4 radios" in words(app)
    app.text_input("radio_channel_names").input("120, 124")
    rerun(app).text_area("radio_rates").input("9 6,5\n12, 13")
    radio = project_of(rerun(app)).radio
    assert (radio.channels, radio.channel_names, radio.rates) == (2, ("120", "124"), ((9, 6.5), (12, 13)))


def test_a_radio_file_is_used_and_a_bad_one_changes_nothing():
    app = open_page("radio", valley())
    upload_to(app, "Use a radio file", Upload("mine.toml", b"channels = 4\nradios = 2"))
    upload_to(app, "Use a radio file", Upload("typo.toml", b"chanels = 4"))
    assert "typo.toml: The radio has no setting 'chanels'" in words(app)
    assert project_of(app).radio == PhysicalRadio(channels=4, radios=2)
