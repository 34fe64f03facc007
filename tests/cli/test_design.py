import csv
import json

import pytest

from tests.towns import street
from wmnplan import InputError
from wmnplan.cli import main
from wmnplan.sites.prices import parse_money


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    district, layout = street()
    district.areas.to_file("town.geojson")
    rows = [f"{site.id},{site.lon},{site.lat}" for site in layout.own_sites]
    (tmp_path / "roofs.csv").write_text("\n".join(["id,lon,lat", *rows]))
    usual = "town.geojson --sites roofs.csv --range 1200m --access-range 300m"
    usual += " --router-price 100 --gateway-price 1000"
    return lambda command, flags: main([command, *usual.split(), "--out", "out", *flags.split()])


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_a_design_writes_its_plan_its_bill_and_its_bound(run, tmp_path, capsys):
    assert run("design", "--budget 1,250 --take-up 40% --mbps-sold 10 --json") == 0
    out, said = tmp_path / "out", capsys.readouterr()
    found = json.loads((out / "design.json").read_text())
    figures = [found[key] for key in ("cost", "people_covered", "people", "people_bound", "status")]
    assert figures == [1200, 800, 1300, 800, "optimal"]
    assert json.loads(said.out)["service_level"] >= 1 and "Every 15 people need 1 Mbit/s" in said.err
    assert [(row["id"], float(row["population"])) for row in rows_of(out / "sites.csv")] == [
        ("S1", 500),
        ("S2", 300),
    ]
    bill = rows_of(out / "bill.csv")
    assert (
        list(bill[0]) == ["item", "count", "price", "total"] and sum(float(r["total"]) for r in bill) == 1200
    )

    assert run("design", "--budget 500") == 1
    assert "too small" in capsys.readouterr().out and not (out / "plan.json").exists()
    assert json.loads((out / "design.json").read_text())["nearest"]["cost"] == 1100


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--cover 90", "such as 90%"),
        ("--budget $5", "no currency"),
        ("--budget 5 --overbooking 5 --people-per-mbps 9", "one or the other"),
        ("--budget 5 --gateway-method brp", "chooses its gateways itself"),
        ("--budget 5 --time-limit 0", "time limit"),
    ],
)
def test_bad_flags_get_the_cause(run, capsys, flags, message):
    assert run("design", flags) == 2
    assert message in capsys.readouterr().err


def test_amounts_are_read_as_people_write_them():
    for text in ("50000", "50,000", "50 000", "50'000", "50k", "0.05M", "5e4", "50,000.00"):
        assert parse_money(text, "budget") == 50_000
    for text in ("50.000", "50,5", "-5", "", "nan"):
        with pytest.raises(InputError):
            parse_money(text, "budget")
