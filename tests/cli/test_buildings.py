import json

import pandas as pd
import pytest

from tests.terrain.land import at
from tests.terrain.town import ROOFS, footprint_file, street
from wmnplan.cli import main

PLAN = "plan --sites roofs.csv --radio 5ghz,mcs=0,mast_m=2 --gateways 1 --slots 3 --engine search --out out"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(shape, {"feet": height / 0.3048, "z": None}) for shape, height in street(60)]
    (tmp_path / "town.geojson").write_bytes(footprint_file(*rows).data)
    (tmp_path / "bare.geojson").write_bytes(footprint_file(*((shape, {}) for shape, _ in rows)).data)
    lon, lat = at(*ROOFS.values()).T
    pd.DataFrame({"id": list(ROOFS), "lon": lon, "lat": lat, "demand": 1}).to_csv("roofs.csv", index=False)
    (tmp_path / "known.csv").write_text("from,to,signal_dbm\nA,C,-77\n")
    (tmp_path / "other.csv").write_text("from,to\nX,Y\n")


def test_sightlines_are_written_with_no_plan_and_a_known_link_makes_one(capsys):
    command = f"{PLAN} --buildings town.geojson --building-height feet".split()
    assert main(command) == 1
    table = pd.read_csv("out/sightlines.csv")
    assert list(table) == ["from", "to", "distance_m", "diffraction_loss_db"]
    assert (table["diffraction_loss_db"] > 30).tolist() == [False, True, True]
    assert main([*command, "--known-links", "known.csv"]) == 0
    assert pd.read_csv("out/known_links.csv")["error_db"][0] < -30
    assert "dB too weak" in capsys.readouterr().err


def test_link_stands_on_the_roofs_and_says_what_a_survey_needs(capsys):
    ends = [
        f"--{flag}={lon},{lat}"
        for flag, (lon, lat) in zip(("from", "to"), at(*ROOFS.values())[::2], strict=True)
    ]
    flags = "--buildings town.geojson --building-height feet --height 35 --json"
    assert main(["link", *ends, *flags.split()]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["clearing_height_m"] == pytest.approx(42.4, abs=0.1) and "survey_extra_m" not in figures
    assert main(["link", *ends, *flags.replace("35", "39").split()]) == 0
    assert json.loads(capsys.readouterr().out)["survey_extra_m"] == 3


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--building-top z", "--building-top needs footprints"),
        ("--buildings town.geojson", "Settle it with --building-height, one of: feet"),
        ("--buildings town.geojson --building-height feet --building-top roof", "has no column “roof”"),
        ("--buildings bare.geojson", "--building-default-height 10m"),
        ("--buildings bare.geojson --building-default-height 9m --radio grid", "buildings cannot affect it"),
        ("--known-links other.csv", "None of the known links joins two of your sites"),
    ],
)
def test_bad_input_names_the_way_out(flags, said, capsys):
    assert main(f"{PLAN} {flags}".split()) == 2
    assert said in capsys.readouterr().err
