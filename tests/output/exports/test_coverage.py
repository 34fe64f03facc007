"""Who is covered and what it costs, in every export."""

import io
import json
import zipfile
from dataclasses import replace

import openpyxl
import pyogrio
import pytest

from tests.output.exports.samples import NAMES, district, named_sites, planned, sample, shortest_paths
from tests.output.exports.test_data import rows_of
from tests.output.exports.test_pictures import texts_of
from tests.output.exports.test_report import Report
from wmnplan.output.exports.catalogue import Exports
from wmnplan.project.design import Design, Goal, Option
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes, read_project

PEOPLE = 126_000


def total(exports, name, column):
    return sum(float(row[column]) for row in rows_of(exports, name))


@pytest.mark.parametrize("west", [29.0, 179.99])
@pytest.mark.parametrize("points", [False, True])
def test_covered_and_uncovered_people_add_up_in_tables_and_layers(points, west):
    layout = replace(named_sites(district(NAMES[:5], west)), access_range_m=500)
    exports = Exports(planned(Project(district=district(west=west, points=points), layout=layout)))
    uncovered = total(exports, "uncovered.csv", "uncovered")
    assert 66_000 <= uncovered < PEOPLE
    for name in ("sites.csv", "routers.csv", "areas.csv"):
        assert total(exports, name, "population") + uncovered == pytest.approx(PEOPLE)
    layer, served = (
        pyogrio.read_dataframe(exports.content(f"{n}.geojson")) for n in ("uncovered", "service_areas")
    )
    assert layer["uncovered"].sum() == pytest.approx(uncovered) and layer.is_valid.all()
    assert not layer.union_all().intersects(served.union_all().buffer(-1e-5))
    assert f"Uncovered: {uncovered:,.0f} people" in texts_of(exports.content("map.svg"))


@pytest.mark.parametrize("points", [False, True])
def test_sites_that_cover_nobody_are_exported_all_the_same(points):
    far = named_sites(district(["a", "b"], west=29.05))
    layout = replace(far, own_sites=[replace(site, demand=3.0) for site in far.own_sites], access_range_m=100)
    project = Project(district=district(points=points), layout=layout)
    exports = Exports(planned(project, lambda network: shortest_paths(network, [0])))
    assert all(content for _, content in exports.files())
    assert total(exports, "uncovered.csv", "uncovered") == PEOPLE


def test_every_export_gives_the_share_covered_and_the_cost(tmp_path):
    exports = sample("partly")
    covered = total(exports, "routers.csv", "population")
    (tmp_path / "plan.gpkg").write_bytes(exports.content("plan.gpkg"))
    texts = [
        *(
            exports.content(name).decode()
            for name in ("report.html", "plan.kml", "netjson.json", "links.geojson")
        ),
        " ".join(texts_of(exports.content("map.svg"))),
        str(list(openpyxl.load_workbook(io.BytesIO(exports.content("plan.xlsx")))["Summary"].values)),
        zipfile.ZipFile(io.BytesIO(exports.content("shapefiles.zip"))).read("README.txt").decode(),
        pyogrio.read_info(tmp_path / "plan.gpkg", layer="routers")["layer_metadata"]["DESCRIPTION"],
    ]
    for text in texts:
        assert f"{covered:,.0f} of 126,000 people" in text and "6,501" in text
        assert "This plan meets demand" in text and "idealised radio" in text
    plan = json.loads(exports.content("plan.json"))
    assert (plan["coverage"]["share"], plan["cost"]) == pytest.approx(
        (covered / PEOPLE, 5 * 500 + 2 * 2000.5)
    )


def test_the_bill_counts_the_radios_of_the_install_sheet():
    exports = sample("kit")
    bill = {row["item"]: row for row in rows_of(exports, "bill.csv")}
    assert list(bill["Dish radio"].items())[1:] == [("count", "7"), ("price", "90"), ("total", "630")]
    sectors = [row for row in rows_of(exports, "install.csv") if row["radio"].startswith("Sector")]
    assert int(bill["Sector radio"]["count"]) == len(sectors) == 6
    assert Report(exports).rows["Cost"][-1] == ["Total", "1,530"]
    assert "no price for these: Router site; Gateway." in Report(exports).sections["Cost"]


def test_a_design_is_reported_with_its_bound_and_its_other_budgets_after_saving_too():
    project = sample("partly").project
    cheap = planned(project, lambda network: shortest_paths(network, [0])).result
    options = (Option(cheap, 4500.5, 30_000), Option(project.result, 6501, 40_000))
    inputs = {"district": project.district, "layout": project.layout, "radio": project.radio}
    found = {"status": "feasible", "bound": 45_000, "best": options[1], "curve": options}
    design = Design(goal=Goal(budget=7000), candidates=5, **inputs, **found)
    saved = read_project(project_bytes(replace(project, design=design)))
    report = Report(Exports(saved))
    assert "budget of 7,000. Not proven best, but no design" in report.sections["Choice of sites"]
    assert [(row[1], row[-1]) for row in report.rows["What other budgets buy"][1:]] == [
        ("4,500.50", ""),
        ("6,501", "yes"),
    ]
    assert json.loads(Exports(saved).content("design.json"))["people_bound"] == 45_000

    other = Exports(saved.opened(saved.design.curve[0].result))
    assert (
        "is an alternative" in Report(other).sections["Choice of sites"] and "design.json" not in other.names
    )
    assert "Choice of sites" not in Report(Exports(planned(saved))).sections


def test_without_prices_the_report_claims_no_cost():
    report = Report(sample("names"))
    assert report.rows["Cost"] == [["Item", "Count"], ["Router site", "9"], ["Gateway", "2"]]
