from dataclasses import replace

import pytest

from tests.output.exports.samples import sample
from tests.ui.apps import open_page, rerun, words


def offered(app):
    return {button.proto.label for button in app.get("download_button")}


def test_without_a_result_the_page_leads_to_solve():
    app = open_page("export")
    assert "no plan yet" in words(app)
    assert offered(app) == set()


def test_an_old_plan_is_not_offered():
    project = sample("points").project
    app = open_page("export", project.changed(layout=replace(project.layout, spacing_m=500)))
    assert "out of date" in words(app)
    assert offered(app) == set()


def test_every_format_is_offered():
    assert offered(open_page("export", sample("names").project)) >= {
        *("Download everything (zip)", "Report", "Interactive map", "GeoPackage", "Shapefiles", "KML"),
        *("Excel workbook", "PNG", "SVG", "All slots", "Service areas", "Schedule", "plan.json", "sites.csv"),
    }


def test_a_kit_with_no_clock_has_files_for_the_crew_and_none_for_slots():
    labels = offered(open_page("export", sample("kit").project))
    assert labels >= {"Install sheet", "Bill of materials", "NetJSON", "Radio file", "Cells", "Directions"}
    assert not labels & {"All slots", "Schedule", "Delays"}


@pytest.mark.parametrize(
    ("kind", "absent", "reason"),
    [("bare", "KML", "no place on Earth"), ("impossible", "All slots", "There is no plan")],
)
def test_what_a_result_lacks_is_explained(kind, absent, reason):
    app = open_page("export", sample(kind).project)
    assert "Report" in offered(app) and absent not in offered(app)
    assert reason in words(app)


def test_choosing_a_slot_changes_the_map_to_download():
    app = open_page("export", sample("bare").project)
    app.selectbox[0].set_value(3)
    keys = [button.proto.id for button in rerun(app).get("download_button") if button.proto.label == "PNG"]
    assert keys[0].endswith("slots/slot-3.png")
