import csv
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cases import CASES
from wmnplan import Plan, verify
from wmnplan.cli import main
from wmnplan.common.app_paths import DATA
from wmnplan.project.project_file import read_project
from wmnplan.studies.sweep import running

KAD = str(DATA / "thesis" / "KAD.csv")


def sweep(capsys, *flags, status=0):
    assert main(["sweep", *map(str, flags)]) == status
    return capsys.readouterr()


def rows_in(folder):
    with (folder / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def solved_now(monkeypatch):
    """The (gateways, slots) of each case that reaches the solver."""
    asked, real = [], running.solve

    def spy(network, settings, **options):
        asked.append((settings.gateways, settings.slots))
        return real(network, settings, **options)

    monkeypatch.setattr(running, "solve", spy)
    return asked


def test_json_has_every_case_with_costs_and_the_fewest_gateways(capsys):
    flags = ["--gateways", "1-2", "--slots", "2,7-8", "--target", "90%", "--gateway-price", 1000, "--json"]
    data = json.loads(sweep(capsys, KAD, *flags).out)
    rows = {(row["gateways"], row["slots"]): row for row in data["results"]}
    assert data["cases"] == len(rows) == 6
    assert rows[1, 8]["service_level"] == pytest.approx(CASES["KAD_1_8"].level, 1e-5)
    assert (rows[1, 2]["status"], rows[1, 2]["service_level"]) == ("infeasible", None)
    assert {cell: row["cost"] for cell, row in rows.items() if row["unbeaten"]} == {
        (1, 8): 1000,
        (2, 7): 2000,
    }
    assert (data["fewest"]["gateways"], data["fewest"]["fewer"]) == (2, "impossible_for_slots")


def test_the_text_table_names_each_variant(capsys):
    flags = ["--gateways", 2, "--slots", 5, "--gateway-method", "optimal,BRP", "--routing", "all"]
    lines = sweep(capsys, KAD, *flags, "--time-limit", 1).out.splitlines()
    assert lines[1].split()[:5] == ["Solver,", "tree", "2", "5", "132%"]
    assert [line.split()[2:4] for line in lines[3:5]] == [["(BRP),", "tree"], ["(BRP),", "flexible"]]
    assert lines[1].endswith("meets demand")


def test_out_holds_the_table_each_plan_and_a_project(capsys, tmp_path):
    sweep(capsys, KAD, "--gateways", "2,99", "--slots", "5-6", "--out", tmp_path)
    rows = rows_in(tmp_path)
    assert [row["status"] for row in rows] == ["optimal", "optimal", "failed", "failed"]
    plan = Plan.from_dict(json.loads((tmp_path / rows[1]["plan_file"]).read_text()))
    assert verify(CASES["KAD_2_6"].network(), plan) == pytest.approx(float(rows[1]["service_level"]))
    assert read_project((tmp_path / "sweep.wmnplan").read_bytes()).scenarios[1].plan == plan


def test_a_wider_sweep_solves_only_what_is_new_and_other_inputs_everything(capsys, tmp_path, solved_now):
    flags = [KAD, "--gateways", 2, "--out", tmp_path, "--cores", 1]
    sweep(capsys, *flags, "--slots", "5-6")
    sweep(capsys, *flags, "--slots", "5-7")
    assert solved_now == [(2, 5), (2, 6), (2, 7)]
    sweep(capsys, *flags, "--slots", "5-6", "--link-capacity", 50)
    assert solved_now[3:] == [(2, 5), (2, 6)]
    assert float(rows_in(tmp_path)[0]["service_level"]) == pytest.approx(CASES["KAD_2_5"].level / 2, 1e-5)
    sweep(capsys, tmp_path / "sweep.wmnplan", "--gateways", 2, "--slots", "6-7")
    assert solved_now[5:] == [(2, 7)]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["stopped", "killed"])
def test_an_ended_sweep_resumes(capsys, tmp_path, solved_now, ending):
    flags = [KAD, "--gateways", "1-2", "--slots", "5-10", "--out", str(tmp_path), "--cores", "1"]
    command = [sys.executable, "-m", "wmnplan", "sweep", *flags]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("[2/12]"))
        process.send_signal(ending)
        assert "Traceback" not in process.stderr.read()
    sweep(capsys, *flags)
    assert {(1, 5), (1, 6)}.isdisjoint(solved_now)
    assert [row["status"] for row in rows_in(tmp_path)] == ["optimal"] * 12


def test_a_saved_sweep_goes_on_with_its_own_ranges(capsys, tmp_path, solved_now):
    sweep(capsys, KAD, "--gateways", 2, "--slots", 5, "--gateway-method", "brp", "--out", tmp_path)
    sweep(capsys, tmp_path / "sweep.wmnplan", "--slots", "5-6", "--out", tmp_path)
    assert solved_now == [(2, 5), (2, 6)]
    assert [row["gateway_method"] for row in rows_in(tmp_path)] == ["brp", "brp"]


def test_the_table_never_replaces_the_input_and_other_inputs_may_lie_beside_it(capsys, tmp_path):
    flags = ["--gateways", 2, "--slots", 5, "--out", tmp_path]
    source = Path(shutil.copy(KAD, tmp_path / "sweep.csv"))
    assert "would replace the input" in sweep(capsys, source, *flags, status=2).err
    assert source.read_bytes() == Path(KAD).read_bytes()
    sweep(capsys, source.rename(tmp_path / "sites.csv"), *flags)
    assert len(rows_in(tmp_path)) == 1


def test_modulations_of_the_built_in_district(capsys):
    flags = ["--radio", "5ghz", "--mcs", "2,8", "--gateways", 1, "--slots", 16, "--time-limit", 0.5, "--json"]
    rows = json.loads(sweep(capsys, *flags).out)["results"]
    assert [(row["mcs"], row["service_level"] is not None) for row in rows] == [(2, True), (8, False)]


def test_no_plan_in_any_case_is_status_1(capsys):
    assert "impossible" in sweep(capsys, KAD, "--gateways", 1, "--slots", "1-2", status=1).out


def test_a_router_id_never_becomes_a_formula(capsys, tmp_path):
    (tmp_path / "net.csv").write_text('id,x,y,demand\n"=SUM(1,2)",0,0,9\nb,1,0,1\n')
    sweep(capsys, tmp_path / "net.csv", "--gateways", 1, "--slots", 1, "--out", tmp_path / "out")
    assert rows_in(tmp_path / "out")[0]["gateway_ids"] == "'=SUM(1,2)"


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--gateways", "few"], "'few'"),
        (["--slots", "0-3"], "0-3"),
        (["--gateway-method", "best"], "'best'"),
        (["--routing", ","], "--routing"),
        (["--target", "high"], "'high'"),
        (["--target", "nan"], "nan"),
        (["--router-price", "-1"], "-1"),
        (["--gateway-price", "1e308"], "1e+308"),
        (["--cores", "0"], "cores"),
        (["--time-limit", "0"], "time limit"),
        (["--fix-gateways", "77"], "'77'"),
        (["--fix-gateways", "1", "--gateway-method", "brp"], "--fix-gateways"),
        (["--mcs", "0-3"], "grid radio"),
        (["--spacing", "500m"], "--spacing"),
    ],
)
def test_bad_input_is_named(capsys, flags, named):
    printed = sweep(capsys, KAD, *flags, status=2)
    assert named in printed.err and not printed.out
