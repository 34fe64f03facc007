import errno
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from tests.output.exports.samples import sample
from wmnplan.cli import main
from wmnplan.output.exports import gis
from wmnplan.output.exports.folder import exports_in
from wmnplan.project.project import Project
from wmnplan.project.project_file import project_bytes

PLAN = ["plan", "--gateways", "2", "--slots", "8", "--time-limit", "2", "--out"]


def export(project, tmp_path):
    (tmp_path / "saved.wmnplan").write_bytes(project_bytes(project))
    return main(["export", str(tmp_path / "saved.wmnplan"), "--out", str(tmp_path / "out")])


def test_export_writes_again_what_plan_wrote(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    assert main([*PLAN, str(first)]) == 0
    assert main(["export", str(first / "project.wmnplan"), "--out", str(second)]) == 0
    names = exports_in(first)
    assert names == exports_in(second)
    assert {Path(name).suffix for name in names} == {
        f".{kind}"
        for kind in ["json", "csv", "html", "png", "svg", "geojson", "gpkg", "zip", "kml", "xlsx", "wmnplan"]
    }
    assert len([name for name in names if name.startswith("slots/")]) == 16
    # The other three hold the time at which they were written.
    for name in set(names) - {"plan.gpkg", "plan.xlsx", "shapefiles.zip"}:
        assert (first / name).read_bytes() == (second / name).read_bytes(), name


@pytest.mark.parametrize(("kind", "status"), [("physical", 0), ("flexible", 0), ("bound", 0), ("unknown", 1)])
def test_a_saved_project_gives_the_same_plan_json(tmp_path, kind, status):
    assert export(sample(kind).project, tmp_path) == status
    assert (tmp_path / "out/plan.json").read_bytes() == sample(kind).content("plan.json")


def test_a_run_without_a_plan_leaves_no_earlier_links_or_slots(tmp_path, capsys):
    export(sample("names").project, tmp_path)
    assert export(sample("impossible").project, tmp_path) == 1
    assert exports_in(tmp_path / "out") == sorted(sample("impossible").names)
    assert not (tmp_path / "out/slots").exists()
    assert "There is no plan" in capsys.readouterr().err


def test_an_edited_project_exports_its_plan_on_its_own_sites(tmp_path, capsys):
    project = sample("points").project
    assert export(project.changed(layout=replace(project.layout, spacing_m=500)), tmp_path) == 0
    assert (tmp_path / "out/sites.csv").read_bytes() == sample("points").content("sites.csv")
    assert "edited after" in capsys.readouterr().err


def test_a_project_without_a_result_writes_nothing(tmp_path, capsys):
    assert export(Project(bare=sample("bare").project.bare), tmp_path) == 1
    assert "holds no plan yet" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_failed_write_keeps_the_earlier_files_and_the_new_plan(tmp_path, monkeypatch, capsys):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    out = tmp_path / "out"
    export(sample("bare").project, tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(gis, "geopackage", full)
        capsys.readouterr()
        assert main([*PLAN, str(out), "--json"]) == 2
    printed = capsys.readouterr()
    assert "No space left" in printed.err
    assert (out / "plan.json").read_bytes() == sample("bare").content("plan.json")

    rescued = re.search(r"wmnplan export (.+) --out", printed.err)[1]
    assert main(["export", rescued, "--out", str(out)]) == 0
    assert json.loads((out / "plan.json").read_bytes()) == json.loads(printed.out)


def test_plan_does_not_overwrite_its_own_input(tmp_path, capsys):
    own = tmp_path / "sites.csv"
    own.write_text("id,lon,lat\na,29.04,40.98\nb,29.05,40.98\nc,29.06,40.98\n")
    assert main([*PLAN, str(tmp_path), "--sites", str(own)]) == 2
    assert "would replace the input" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [own]


def test_out_must_be_a_folder(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert export(sample("bare").project, tmp_path) == 2
    assert "it is a file" in capsys.readouterr().err
