"""Check an exported plan with the textbook formulas alone. Of the product, only its command line is used."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer
from pytest import approx
from scipy.ndimage import map_coordinates

from tests.terrain.land import EAST, NORTH, UTM, at, bulge_m, edge_loss_db, length_m, north_up, write_tiff
from wmnplan.cli import main

ROWS, COLUMNS = np.mgrid[:201, :201] * 30.0
GROUND = 80 + 25 * np.sin(COLUMNS / 700) * np.cos(ROWS / 900) + 60 * np.exp(-(((COLUMNS - 3000) / 300) ** 2))
# The cap leaves 22.5 dBm; MCS 0 needs 9 dB and carries 6.5 Mbit/s.
RADIO = "5ghz,mcs=0,fade_margin_db=4,noise_figure_db=5,mast_m=25"
FULL_DBM, ANTENNA_DBI, NEEDED_DB, FADE_DB, NOISE_DBM = 22.5, 7.5, 9, 4, -174 + 10 * np.log10(20e6) + 5


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    lon, lat = at(*[(x, y) for x in range(700, 5600, 950) for y in (2000, 3100, 4300)]).T
    people = pd.DataFrame({"id": range(len(lon)), "lon": lon, "lat": lat, "population": 4000})
    people.to_csv(folder / "people.csv", index=False)
    people.drop(columns="population").assign(height_m=[40, None] * 9).to_csv(folder / "own.csv", index=False)
    write_tiff(folder / "dem.tif", GROUND, north_up(EAST - 15, NORTH + 15, 30))
    flags = {
        "sites": folder / "own.csv",
        "terrain": folder / "dem.tif",
        "radio": RADIO,
        "out": folder / "out",
    }
    flags |= {"gateways": 4, "slots": 8, "time-limit": 1, "engine": "search"}
    assert main(["plan", str(folder / "people.csv"), *(f"--{name}={v}" for name, v in flags.items())]) == 0
    return folder / "out"


def table(folder, name):
    return pd.read_csv(folder / name, dtype={"id": str, "from": str, "to": str}, encoding="utf-8-sig")


def loss_db(ends, masts):
    """Free space and Bullington's method, on a profile with a sample every metre or so."""
    length, along = length_m(ends), np.linspace(0, 1, 4001)
    x, y = Transformer.from_crs(4326, UTM, always_xy=True).transform(*ends.T)
    pixels = np.linspace([NORTH - y[0], x[0] - EAST], [NORTH - y[1], x[1] - EAST], len(along)).T / 30
    ground = map_coordinates(GROUND, pixels, order=1)
    first, second = along[1:-1] * length, (1 - along[1:-1]) * length
    sight = np.linspace(*(ground[[0, -1]] + masts), len(along))
    above = (ground - sight)[1:-1] + bulge_m(first, second)
    if above.max() > 0:
        rise, fall = (above / first).max(), (above / second).max()
        edge = length * fall / (rise + fall)
        diffraction = edge_loss_db(rise * edge, edge, length - edge)
    else:
        worst = (above / np.sqrt(first * second)).argmax()
        diffraction = edge_loss_db(above[worst], first[worst], second[worst])
    return 20 * np.log10(4 * np.pi * length * 5500e6 / 299_792_458) + diffraction


def check_every_sinr(plan, loss, tolerance_db):
    assert max(map(len, plan["slots"])) > 1
    for slot in plan["slots"]:
        for link in slot:
            heard_dbm = {
                other["from"]: other["power_dbm"] + 2 * ANTENNA_DBI - loss(other["from"], link["to"])
                for other in slot
            }
            signal_dbm = heard_dbm.pop(link["from"])
            rest_mw = sum(10 ** (dbm / 10) for dbm in [NOISE_DBM, *heard_dbm.values()])
            sinr_db = signal_dbm - 10 * np.log10(rest_mw)
            assert link["power_dbm"] == approx(FULL_DBM + 10 * np.log10(link["power"]))
            assert link["power_dbm"] + ANTENNA_DBI <= 30 + 1e-9
            assert sinr_db >= NEEDED_DB + FADE_DB - tolerance_db
            assert (link["sinr_db"], link["margin_db"]) == approx(
                (sinr_db, sinr_db - NEEDED_DB), abs=tolerance_db
            )


def test_every_sinr_follows_from_the_positions_and_the_raster(exported):
    routers = table(exported, "routers.csv").set_index("id")
    assert set(routers["height_m"]) == {25, 40}

    def loss(*ids):
        ends = routers.loc[list(ids)]
        return loss_db(ends[["lon", "lat"]].to_numpy(), ends["height_m"].to_numpy())

    check_every_sinr(json.loads((exported / "plan.json").read_text()), loss, tolerance_db=0.1)


def test_every_sinr_follows_from_the_exported_losses(exported):
    plan = json.loads((exported / "plan.json").read_text())
    losses = table(exported, "path_losses.csv").set_index(["from", "to"])
    assert losses["diffraction_loss_db"].max() > 20
    assert (plan["radio"]["noise_dbm"], plan["radio"]["link_capacity"]) == approx((NOISE_DBM, 0.75 * 6.5))
    total = losses["path_loss_db"] + losses["diffraction_loss_db"]
    check_every_sinr(plan, lambda *ids: total[ids], tolerance_db=1e-4)
