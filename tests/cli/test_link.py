import json

import numpy as np
import pytest
from pytest import approx

from tests.terrain.land import at, bulge_m, edge_loss_db, length_m, ridges, write_tiff
from wmnplan.cli import main

ENDS = at((0, 1500), (3000, 1500))
BETWEEN = ["--from={},{}".format(*ENDS[0]), "--to={},{}".format(*ENDS[1])]


def link(capsys, *flags):
    assert main(["link", "--json", *map(str, flags)]) == 0
    out, err = capsys.readouterr()
    return json.loads(out), err


def test_a_link_over_level_ground(capsys):
    figures, said = link(capsys, "--from=-51,0", "--to=-51.008983,0", "--height", 30, "--frequency", 5500)
    assert figures["distance_m"] == approx(1000, abs=0.1)
    assert figures["free_space_loss_db"] == approx(107.3, abs=0.05)
    assert figures["diffraction_loss_db"] == 0
    assert figures["fresnel_clearance"] == approx(30 / 3.69, abs=0.01)
    assert "taken as level" in said


def test_a_link_over_a_ridge(capsys, tmp_path):
    path, half = write_tiff(tmp_path / "dem.tif", ridges((150, 40))), length_m(ENDS) / 2
    figures, _ = link(
        capsys, *BETWEEN, "--height", 10, "--to-height", 30, "--frequency", 2400, "--terrain", path
    )
    assert figures["diffraction_loss_db"] == approx(edge_loss_db(20 + bulge_m(half, half), half, half, 2400))
    assert figures["fresnel_clearance"] == approx(-2.08, abs=0.01)
    assert main(["link", *BETWEEN, "--terrain", str(path)]) == 0
    assert "The ground cuts the sight line 1.5 km from the start" in capsys.readouterr().out


def test_unknown_ground_gives_no_figure(capsys, tmp_path):
    figures, said = link(capsys, *BETWEEN, "--terrain", write_tiff(tmp_path / "dem.tif", ridges((9, np.nan))))
    assert figures["diffraction_loss_db"] is figures["fresnel_clearance"] is None
    assert figures["warnings"][0] in said and "unknown" in said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--to=27"], "needs longitude,latitude"),
        (["--to=27,91"], "latitude of --to"),
        (["--to=nan,41"], "longitude of --to"),
        (["--to=41,27"], "past the limit of 500 km"),
        (["--to={},{}".format(*ENDS[0])], "two different positions"),
        (["--height=-1"], "mast height"),
        (["--to-height=-1"], "--to-height"),
        (["--frequency=5.5"], "frequency in MHz"),
        (["--radio=grid"], "no units"),
        (["--terrain=missing.tif"], "missing.tif cannot be read"),
        (["--terrain-unit=ft"], "Add --terrain"),
    ],
)
def test_bad_input_is_named(capsys, flags, cause):
    assert main(["link", *BETWEEN, *flags]) == 2
    out, err = capsys.readouterr()
    assert cause in err and not out
