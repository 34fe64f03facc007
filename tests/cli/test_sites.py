import csv
import json

import geopandas as gpd
import pytest
import shapely

from tests.districts import blocks, degrees, lonlat
from wmnplan.cli import main


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Runs `wmnplan plan` on six blocks, and returns its status and the rows of sites.csv."""
    monkeypatch.chdir(tmp_path)
    blocks("123", "456").areas.to_file("town.geojson")
    gpd.GeoSeries([degrees(shapely.box(0.2, -2, 3, 2))], crs=4326).to_file("lake.geojson")
    rows = [
        ("id", "lon", "lat", "role"),
        ("a", *lonlat(-0.7, 0.4), "never"),
        ("b", *lonlat(0.6, -0.3), "gateway"),
    ]
    (tmp_path / "own.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))

    def run(*flags):
        status = main(
            ["plan", "town.geojson", "--out", "out", "--engine", "search", "--time-limit", "2", *flags]
        )
        table = tmp_path / "out" / "sites.csv"
        return status, list(
            csv.DictReader(table.read_text("utf-8-sig").splitlines())
        ) if table.exists() else []

    return run


def test_the_grid_flags_decide_the_table_of_sites(plan, capsys):
    flags = "--spacing 1km --offset 0,0.5 --people-per-mbps 1000 --exclude lake.geojson"
    status, rows = plan(*flags.split())
    assert status == 0
    assert [float(row["demand"]) for row in rows] == [1, 5, 4, 11]
    assert "Placed 4 routers for 21,000 people" in capsys.readouterr().err


def test_split_areas_still_add_up(plan):
    _, rows = plan("--spacing", "1.1km", "--split-by-area")
    people = [float(row["population"]) for row in rows]
    assert sum(people) == pytest.approx(21_000, abs=1e-6)
    assert any(figure % 1000 for figure in people)


def test_own_sites_replace_the_grid(plan, tmp_path, capsys):
    _, rows = plan("--sites", "own.csv", "--gateways", "1")
    assert [row["id"] for row in rows] == ["a", "b"]
    assert json.loads((tmp_path / "out" / "plan.json").read_text())["gateways"] == ["b"]
    assert "range is taken as 1.5 km" in capsys.readouterr().err


def test_own_sites_are_added_to_the_grid(plan):
    _, rows = plan("--sites", "own.csv", "--keep-grid", "--spacing", "1km", "--range", "1.2km")
    assert {"a", "b", "G1"} <= {row["id"] for row in rows}


def test_sites_with_demands_need_no_district(tmp_path, capsys):
    table, out = tmp_path / "roofs.csv", tmp_path / "out"
    command = ["plan", "--sites", str(table), "--out", str(out), "--engine", "search", "--gateways", "1"]
    table.write_text("id,lon,lat\na,-74.0,40.7\nb,-73.99,40.7")
    assert main(command) == 2
    assert "Settle it with --sites-demand" in capsys.readouterr().err
    table.write_text("id,lon,lat,demand\na,-74.0,40.7,20\nb,-73.99,40.7,50")
    assert main(command) == 0
    plan = json.loads((out / "plan.json").read_text("utf-8"))
    assert (plan["gateways"], plan["service_level"]) == (["b"], pytest.approx(100 / 20))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--spacing 500", "'500' is not a length with a unit"),
        ("--spacing 0.1m", "limit of 2,000"),
        ("--offset 0.5", "'0.5' is not two fractions"),
        ("--offset 200,300", "not 200"),
        ("--people-per-mbps 0", "not 0"),
        ("--range far", "range 'far'"),
        ("--keep-grid", "Name them with --sites"),
        ("--sites own.csv --offset 0,0", "Add --keep-grid"),
        ("--exclude missing.geojson", "missing.geojson"),
    ],
)
def test_a_bad_flag_is_named(plan, capsys, flags, message):
    assert plan(*flags.split()) == (2, [])
    assert message in capsys.readouterr().err
