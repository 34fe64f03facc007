"""Projects with buildings, and plans that were saved before the loss had its spherical-earth term."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.projects import solved
from tests.terrain.town import buildings_of, street, town_project
from wmnplan import KnownLink, Settings, solve
from wmnplan.cli import main
from wmnplan.project.loss_model import loss_model_note
from wmnplan.project.project import Result
from wmnplan.project.project_file import project_bytes, read_project
from wmnplan.terrain.buildings import unpack_arrays

# Saved in format 1: three sites on level ground, with masts of 5 m and a link of 9.6 km at 2.4 GHz.
OLD = Path(__file__).with_name("long-link-format-1.wmnplan")


def test_buildings_and_known_links_are_saved_whole():
    known = (KnownLink("A", "C", signal_dbm=-70.0), KnownLink("B", "C", works=False))
    buildings = buildings_of(*street(np.nan), default_height_m=60.0, title="town", notes=("A note.",))
    project = solved(town_project(buildings=buildings, known_links=known), gateways=1, slots=3)
    opened = read_project(project_bytes(project))
    assert opened.layout == project.layout and opened.layout.buildings.notes == ("A note.",)
    assert opened.current_result.plan == project.result.plan and not loss_model_note(opened.result)
    placed_again = replace(opened, result=None).build_mesh()
    assert opened.result.mesh.fingerprint == placed_again.fingerprint == project.result.mesh.fingerprint


def test_footprints_that_do_not_fit_together_are_damage():
    arrays = dict(np.load(io.BytesIO(buildings_of(*street(9)).packed)))
    arrays["ring_offsets"][1] = 10**6
    np.savez(damaged := io.BytesIO(), **arrays)
    with pytest.raises(ValueError, match="do not fit together"):
        unpack_arrays(damaged.getvalue())


def test_an_old_plan_keeps_its_losses_however_often_it_is_saved():
    first = read_project(OLD.read_bytes())
    for project in (first, read_project(project_bytes(first))):
        assert project.current_result.plan.service_level == 1.625
        assert "put it out of date" in loss_model_note(project.result)
        # A new solve gets the corrected losses.
        assert project.build_mesh().network.gain[0, 1] < project.result.network.gain[0, 1] / 3


def test_an_old_plan_with_only_short_links_still_works():
    mesh, settings = (
        read_project(OLD.read_bytes()).result.mesh,
        Settings(gateways=2, slots=1, engine="search"),
    )
    assert "still works" in loss_model_note(Result(mesh, settings, solve(mesh.network, settings)))
    assert not loss_model_note(Result(mesh.corrected, settings, solve(mesh.corrected.network, settings)))


def test_export_says_that_an_old_plan_is_out_of_date(tmp_path, capsys):
    assert main(["export", str(OLD), "--out", str(tmp_path)]) == 0
    assert "out of date" in capsys.readouterr().err
    assert "out of date" in (tmp_path / "report.html").read_text(encoding="utf-8")
