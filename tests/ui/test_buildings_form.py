import io

import numpy as np
from PIL import Image

from tests.terrain.town import buildings_of, footprint_file, street, town_project
from tests.ui.apps import open_page, press, project_of, rerun, upload_to, words
from wmnplan.output.maps.buildings import picture
from wmnplan.tables import Upload


def test_buildings_are_uploaded_asked_about_and_given_a_height():
    rows = [(shape, {"z": None if height == 99 else height, "mast": 23}) for shape, height in street(99)]
    rows[-1][1]["mast"] = None
    app = upload_to(open_page("radio", town_project(None)), "Building footprints", footprint_file(*rows))
    assert "No heights were found" in words(app) and project_of(app).layout.buildings is None
    app.selectbox("building_height").select("z")
    assert "No height is given for 1 building: row 4" in words(rerun(app)) and "3 working links" in words(app)
    app.number_input("building_default").set_value(29)
    assert "2 blocked by buildings" in words(rerun(app)) and "Survey it" not in words(app)
    app.selectbox("building_top").select("mast")
    assert "2 to survey" in words(rerun(app)) and "Survey it" in words(app)
    app.toggle("buildings_on").set_value(False)
    assert "3 working links" in words(rerun(app))


def test_known_links_overrule_the_model_until_they_are_removed():
    app, label = open_page("radio", town_project()), "Links that you have tried or measured"
    assert "Write yes or no" in words(upload_to(app, label, Upload("k.csv", b"from,to,works\nA,C,eh\n")))
    upload_to(app, label, Upload("k.csv", b"from,to,signal_dbm\nA,C,-70\n"))
    assert "1 of them known to work" in words(app) and "dB too weak" in words(app)
    assert "in 2 pieces" in words(press(app, "Remove the known links"))


def test_the_picture_shades_each_building_by_its_height():
    png, frame = picture(buildings_of(*street(70)))
    pixels = np.array(Image.open(io.BytesIO(png)))
    assert set(pixels.ravel()) == {0, 3, 5}
    # The wall runs the whole way from north to south, halfway between the houses.
    assert (pixels[:, pixels.shape[1] // 2] == 5).mean() > 0.99 and frame.west < frame.east
