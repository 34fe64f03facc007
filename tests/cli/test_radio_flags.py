import argparse

import pytest

from tests.terrain.land import north_up, ridges, write_tiff
from wmnplan.cli import main, plan
from wmnplan.model.grid_radio import GridRadio
from wmnplan.radio.physical import PhysicalRadio
from wmnplan.radio.presets import PRESETS


def project(*flags):
    parser = argparse.ArgumentParser()
    plan.register(parser.add_subparsers())
    return plan.project_from(parser.parse_args(["plan", "--out", "unused", *map(str, flags)]))


@pytest.mark.parametrize("flags", [[], ["--radio", "Grid"]])
def test_the_grid_radio_stays_the_default(flags):
    made = project(*flags)
    assert (made.radio, made.layout.spacing_m) == (GridRadio(), 1609.344)


def test_a_physical_radio_suggests_the_spacing_unless_one_is_given(capsys):
    made = project("--radio", "2.4ghz")
    assert (made.radio, made.layout.spacing_m) == (PRESETS["2.4ghz"].radio, 760)
    assert "reaches 1.1 km, limited by the EIRP cap" in capsys.readouterr().err
    assert project("--radio", "2.4ghz", "--spacing", "1km").layout.spacing_m == 1000


def test_flags_that_both_radios_have_apply_to_a_physical_one():
    made = project("--radio", "mcs=4", "--gateway-capacity", 50, "--path-loss-exponent", 2.2)
    assert made.radio == PhysicalRadio(mcs=4, gateway_capacity=50, path_loss_exponent=2.2)


def test_terrain_brings_a_physical_radio_with_it(tmp_path, capsys):
    tiles = [
        write_tiff(tmp_path / f"{west}.tif", ridges(size=100), north_up(west, 41.1, 0.002), "EPSG:4326")
        for west in (28.85, 29.05)
    ]
    made = project("--terrain", tiles[0], "--terrain", tiles[1], "--high-ground", "200m")
    assert (made.radio, made.layout.high_ground_m) == (PhysicalRadio(), 200)
    assert made.layout.terrain.title == "28.85.tif, 29.05.tif"
    assert "using --radio 5ghz" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--radio grid --terrain dem.tif", "terrain cannot affect it"),
        ("--radio 5ghz --sinr-threshold 2", "--sinr-threshold is for the grid radio"),
        ("--radio 5ghz --link-capacity 20", "--link-capacity is for the grid radio"),
        ("--radio 5ghz --high-ground 100m", "--high-ground needs elevation"),
        ("--radio wifi", "grid, 5ghz, 2.4ghz, 802.16"),
    ],
)
def test_flags_that_do_not_fit_are_refused(tmp_path, capsys, flags, cause):
    assert main(["plan", "--out", str(tmp_path), *flags.split()]) == 2
    assert cause in capsys.readouterr().err
