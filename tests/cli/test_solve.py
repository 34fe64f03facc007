import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.cases import CASES
from tests.equipment_cases import SMALL
from tests.projects import grid_project
from wmnplan import Plan, verify
from wmnplan.cli import main
from wmnplan.output.exports.data import sites_csv
from wmnplan.project.project_file import read_project

CASE = CASES["KAD_2_5"]
KAD = str(CASE.table)
ASKED = ["--gateways", "2", "--slots", "5"]
LARGE = grid_project(8).build_mesh()
needs_terminal = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def plan_of(capsys, *arguments, status=0):
    assert main(["solve", *arguments, "--json"]) == status
    return Plan.from_dict(json.loads(capsys.readouterr().out))


def test_json_is_all_that_standard_output_holds(capsys):
    plan = plan_of(capsys, KAD, *ASKED)
    assert plan.status == "optimal"
    assert verify(CASE.network(), plan, CASE.settings()) == pytest.approx(CASE.level, abs=1e-4)


def test_the_result_in_words_says_what_was_chosen_and_who_proved_it(capsys):
    assert main(["solve", KAD, "--gateways", "2"]) == 0
    printed = capsys.readouterr()
    assert "Using --slots " in printed.err
    assert all(words in printed.out for words in ("proven best", "Gateways: ", "Found by ", "proven by "))
    assert "\r" not in printed.err


def test_the_radio_flags_reach_the_network(capsys):
    assert plan_of(capsys, KAD, *ASKED, "--link-capacity", "50").service_level == pytest.approx(
        CASE.level / 2, abs=1e-4
    )
    assert plan_of(capsys, KAD, *ASKED, "--gateway-capacity", "1").service_level < 0.05
    assert plan_of(capsys, KAD, *ASKED, "--sinr-threshold", "2", status=1).status == "infeasible"


def test_fixed_gateways_are_used_and_named_as_the_limit_of_the_proof(capsys):
    plan = plan_of(capsys, KAD, "--slots", "8", "--fix-gateways", "1, 10")
    assert (plan.status, plan.gateways, plan.fixed_gateways) == ("optimal", ("1", "10"), ("1", "10"))


def test_no_plan_gives_status_1_and_a_way_out(capsys):
    assert main(["solve", KAD, "--gateways", "1", "--slots", "2"]) == 1
    printed = capsys.readouterr().out
    assert printed.startswith("Proven impossible") and "slots" in printed


def test_a_relaxed_model_gives_a_bound_and_can_be_written_for_another_solver(capsys, tmp_path):
    model = tmp_path / "model.lp"
    plan = plan_of(capsys, KAD, *ASKED, "--engine", "thesis", "--relax", "xyz", "--write-model", str(model))
    assert (plan.status, plan.gateways) == ("bound", ())
    assert plan.upper_bound > CASE.level
    assert "max" in model.read_text().lower()


def test_out_writes_a_project_that_holds_the_plan(capsys, tmp_path):
    plan = plan_of(capsys, KAD, *ASKED, "--out", str(tmp_path))
    assert read_project((tmp_path / "project.wmnplan").read_bytes()).current_result.plan == plan


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([KAD, "--gateways", "11"], "11 gateways"),
        ([KAD, "--gateways", "0"], "not 0"),
        ([KAD, "--slots", "0"], "slots must be a whole number from 1 to 256, not 0"),
        ([KAD, "--slots", "two"], "'two'"),
        ([KAD, "--time-limit", "nan"], "not nan"),
        ([KAD, "--link-capacity", "-1"], "not -1"),
        ([KAD, "--fix-gateways", "99"], "'99'"),
        ([KAD, "--fix-gateways", ","], "names no router"),
        ([KAD, "--fix-gateways", "1", "--gateway-method", "brp"], "brp"),
        ([KAD, "--relax", "x"], "engine thesis"),
        ([KAD, "--write-model", "model.txt"], "model.txt"),
        ([KAD, "--engine", "fast"], "'fast'"),
        (["old.wmnplan"], "saved project"),
        (["district.geojson"], "wmnplan plan"),
        (["missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_gives_status_2_and_names_the_value(capsys, arguments, named):
    assert main(["solve", *arguments, "--json"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert named in printed.err


def test_ids_cannot_send_codes_to_the_terminal(capsys, tmp_path):
    (table := tmp_path / "sites.csv").write_text("id,x,y,demand\nred\x1b[31m,0,0,9\nb,1,0,1\n")
    main(["solve", str(table), "--gateways", "2"])
    assert "\x1b" not in "".join(capsys.readouterr())


def test_solve_starts_without_the_heavy_libraries():
    script = (
        f"import sys; from wmnplan.cli import main; main(['solve', {KAD!r}]);"
        "print(sorted(sys.modules.keys() & {'pandas', 'geopandas', 'streamlit', 'matplotlib', 'folium'}))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "[]"


@contextmanager
def solving_on_a_terminal(folder, *flags, stdout=None):
    """A long solve that has shown its first plan, with the terminal's screen."""
    (table := folder / "routers.csv").write_bytes(sites_csv(LARGE))
    command = [sys.executable, "-m", "wmnplan", "solve", str(table), "--time-limit", "600", *flags]
    master, terminal = os.openpty()
    with (
        os.fdopen(master, "rb", buffering=0) as screen,
        subprocess.Popen(
            command,
            stdout=stdout or terminal,
            stderr=terminal,
            start_new_session=True,
            # The tests themselves may run under nohup.
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        ) as run,
    ):
        os.close(terminal)
        try:
            shown = b""
            while b"%   bound" not in shown:
                shown += screen.read(1000)
            yield run, screen
        finally:
            run.kill()


@needs_terminal
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    with solving_on_a_terminal(tmp_path, "--json", stdout=subprocess.PIPE) as (run, _):
        workers = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        printed, _ = run.communicate(timeout=60)
    plan = Plan.from_dict(json.loads(printed))
    assert (run.returncode, plan.status) == (0, "feasible")
    assert verify(LARGE.network, plan) > 0
    assert psutil.wait_procs(workers, timeout=20)[1] == []


@needs_terminal
def test_a_closed_terminal_still_leaves_the_files(tmp_path):
    with solving_on_a_terminal(tmp_path, "--out", str(tmp_path / "out"), "--slots", "12") as (run, screen):
        screen.close()
        run.send_signal(signal.SIGHUP)
        assert run.wait(120) == 0
    assert read_project((tmp_path / "out" / "project.wmnplan").read_bytes()).result.plan.found


def test_a_closed_pipe_does_not_cost_the_files(monkeypatch, tmp_path):
    def closed(text):
        raise BrokenPipeError

    written = []
    monkeypatch.setattr("wmnplan.cli.flags.solving.say", closed)
    monkeypatch.setattr("wmnplan.cli.mute", lambda stream: None)
    for command in ("solve", "plan"):
        monkeypatch.setattr(
            f"wmnplan.cli.{command}.write_outputs", lambda project, _: written.append(project)
        )
    assert main(["solve", KAD, "--out", str(tmp_path)]) == main(["plan", "--out", str(tmp_path)]) == 141
    assert [project.result.plan.found for project in written] == [True, True]


def test_a_table_in_metres_is_solved_with_a_radio_file_and_its_project_opens_again(capsys, tmp_path):
    case = SMALL["power_noclock"]
    flags = [
        "--radio",
        str(case.radio),
        "--gateways",
        "1",
        "--downlink",
        "1",
        "--clock",
        "none",
        "--slots",
        "9",
    ]
    assert main(["solve", str(case.table), *flags, "--json", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    plan = json.loads(printed.out)
    assert "--slots is ignored" in printed.err
    assert (plan["status"], plan["clock"], plan["downlink"], plan["slots"]) == ("optimal", "none", 1, [])
    assert plan["service_level"] == pytest.approx(case.level, rel=1e-6)
    assert all(link.keys() >= {"from", "to", "channel", "mcs", "power_dbm"} for link in plan["links"])
    assert read_project((tmp_path / "project.wmnplan").read_bytes()).current_result.plan.to_dict() == plan


def test_a_physical_radio_needs_positions_with_a_unit(capsys, tmp_path):
    (table := tmp_path / "sites.csv").write_text("id,x,y,demand\na,0,0,1\nb,1,0,1\n")
    assert main(["solve", str(table), "--radio", "5ghz"]) == 2
    assert "x_m and y_m" in capsys.readouterr().err
    table.write_text("id,x (km),y (km),demand\na,0,0,1\nb,0.5,0,1\n")
    assert main(["solve", str(table), "--radio", "5ghz", "--gateways", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["links"][0]["channel"] == 1
