"""A click ends the running script at its next use of Streamlit. A slow change must land all the same."""

import numpy as np
import pytest
from streamlit.runtime.scriptrunner import get_script_run_ctx

from tests.files import PEOPLE, frame, geojson, people_of, text
from tests.terrain.land import north_up, write_tiff
from tests.ui.apps import open_page, project_of, rerun, upload_to
from wmnplan.project.project import Project
from wmnplan.tables import Upload
from wmnplan.terrain import reading
from wmnplan.ui.district.draft import ReadingDraft
from wmnplan.ui.sites import uploads as site_uploads


@pytest.fixture
def click_during(monkeypatch):
    def arrange(owner, name):
        slow = getattr(owner, name)

        def interrupted(*arguments, **options):
            get_script_run_ctx().script_requests.request_stop()
            return slow(*arguments, **options)

        monkeypatch.setattr(owner, name, interrupted)

    return arrange


def test_a_new_spacing(click_during):
    app = open_page("sites")
    click_during(Project, "build_mesh")
    next(field for field in app.text_input if field.label == "Grid spacing").set_value("2 km")
    assert project_of(rerun(app)).layout.spacing_m == 2000


def test_a_district(click_during):
    app = open_page("district")
    click_during(ReadingDraft, "with_files")
    upload_to(app, "Outlines of your district", geojson(frame()))
    assert people_of(project_of(app).district) == PEOPLE


def test_own_sites(click_during):
    app = open_page("sites")
    click_during(site_uploads, "read_own_sites")
    upload_to(app, "Your own sites", text("id,lon,lat\nA,29.04,40.98\nB,29.05,40.98\n"))
    assert [site.id for site in project_of(app).layout.own_sites] == ["A", "B"]


def test_terrain(click_during, tmp_path):
    app = open_page("radio")
    click_during(reading, "read_terrain")
    path = write_tiff(tmp_path / "dem.tif", np.ones((300, 300)), north_up(28.9, 41.1, 0.001), "EPSG:4326")
    upload_to(app, "Elevation", Upload(path.name, path.read_bytes()))
    assert project_of(app).layout.terrain is not None
