"""No proof may rest on a bound that is refuted, or that comes from a stopped CBC."""

import json
import math
import time
from dataclasses import replace

import mip
import pytest

from tests.cases import CASES
from tests.meshes import thesis_mesh
from wmnplan import Plan, solve
from wmnplan.project import project_file
from wmnplan.project.project import Project, Result
from wmnplan.solvers import pipeline
from wmnplan.solvers.bounds import counting_bound
from wmnplan.solvers.claims import without_old_cbc_bound
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.milp import backend, link_set_model
from wmnplan.solvers.milp.driver import MipDriver
from wmnplan.solvers.milp.mip_task import MipTask
from wmnplan.solvers.search.kernels import link_table
from wmnplan.studies.sweep import folder
from wmnplan.studies.sweep.cases import Case

CASE = CASES["KAD_2_8"]


@pytest.mark.parametrize("false", [0.01, 1.2, 1.6])
def test_a_false_bound_is_dropped_with_a_warning_and_the_search_goes_on(false, monkeypatch, caplog):
    monkeypatch.setattr(pipeline, "counting_bound", lambda _: false)
    plan = solve(CASE.network(), CASE.settings(engine="search", time_limit=120))
    assert (plan.status, plan.bound_by) == ("optimal", "exact search")
    assert plan.service_level == pytest.approx(CASE.level, abs=1e-6)
    assert caplog.text.count("above a bound from counting") == 1
    assert "above a bound from counting" in plan.summary()


def test_after_one_false_bound_no_bound_of_that_part_makes_a_proof(monkeypatch, caplog):
    def claims(self):
        self.incumbent.prove(0.01, "python-mip")
        self.incumbent.prove(self.incumbent.level, "python-mip")

    monkeypatch.setattr(MipDriver, "solve_alone", claims)
    plan = solve(CASE.network(), CASE.settings(engine="mip"))
    assert (plan.status, plan.bound_by) == ("feasible", "counting")
    assert plan.upper_bound >= CASE.level
    assert "above a bound from python-mip" in caplog.text


@pytest.mark.parametrize("status", ["NO_SOLUTION_FOUND", "FEASIBLE", "OPTIMAL", "INFEASIBLE"])
def test_nothing_is_believed_of_a_cbc_that_ran_out_of_time(status, monkeypatch):
    model, optimize = backend.new_model("cbc"), mip.Model.optimize
    model.add_var(ub=3, obj=1, var_type=mip.INTEGER)

    def stopped(self, max_seconds, relax):
        optimize(self)
        time.sleep(max_seconds)
        return backend.Status[status]

    monkeypatch.setattr(mip.Model, "optimize", stopped)
    outcome = backend.optimise(model, 0.01)
    assert (outcome.solved, outcome.infeasible, outcome.bound) == (False, False, math.inf)


@pytest.mark.parametrize("seconds", [0.1, 0.3, 0.6])
def test_a_stopped_cbc_never_bounds_below_the_optimum(seconds):
    case, findings = CASES["KAD_2_5"], []
    problem = pose(case.network(), case.settings())
    task = MipTask(problem, "cbc", time.monotonic() + seconds, 0.98, counting_bound(problem))
    link_set_model.improve(findings.append, task)
    assert all(bound >= case.level * (1 - 1e-6) for bound in findings if isinstance(bound, float))


def test_routes_whose_table_fails_verification_prove_nothing(monkeypatch):
    network, findings = CASE.network(), []
    problem = pose(network, CASE.settings(gateways=len(network) - 1))
    monkeypatch.setattr(link_set_model, "checked_plan", lambda *_: None)
    only = problem.with_gateways(range(1, len(network)))
    link_set_model.improve(findings.append, MipTask(only, "highs", time.monotonic() + 120, 0.0, 100.0))
    assert findings == []


def test_a_search_that_lacks_some_links_proves_nothing(monkeypatch):
    network = CASE.network()
    monkeypatch.setattr(link_table, "MOST_LINKS", int(network.usable.sum()) - 1)
    plan = solve(network, CASE.settings(engine="search", time_limit=1))
    assert (plan.status, plan.bound_by) == ("feasible", "counting")


@pytest.fixture(scope="module")
def saved():
    """A plan that CBC called optimal and that is not, with its question."""
    mesh, settings = thesis_mesh(), CASE.settings(engine="mip", solver="cbc")
    poor = solve(mesh.network, CASE.settings(gateway_method="brp"))
    return Result(mesh, settings, replace(poor, fixed_gateways=(), bound_by="python-mip"))


def test_an_old_proof_from_cbc_opens_as_a_whole_plan_with_the_counting_bound(saved):
    bound = counting_bound(pose(saved.network, saved.settings))
    opened = without_old_cbc_bound(saved.network, saved.settings, saved.plan)
    assert opened == replace(saved.plan, status="feasible", upper_bound=bound, bound_by="counting")
    impossible = Plan(status="infeasible", bound_by="python-mip", reason="Use more slots.")
    opened = without_old_cbc_bound(saved.network, saved.settings, impossible)
    assert (opened.status, opened.upper_bound) == ("unknown", bound)


def test_old_proofs_from_other_parts_stand(saved):
    assert (
        without_old_cbc_bound(saved.network, replace(saved.settings, solver="highs"), saved.plan)
        is saved.plan
    )
    exact = replace(saved.plan, bound_by="exact search")
    assert without_old_cbc_bound(saved.network, saved.settings, exact) is exact


@pytest.mark.parametrize(("version", "status"), [(1, "feasible"), (project_file.FORMAT, "optimal")])
def test_a_project_loses_only_the_cbc_proofs_of_format_1(saved, version, status, monkeypatch):
    project = Project(bare=saved.mesh.bare, settings=saved.settings, result=saved, scenarios=(saved,))
    with monkeypatch.context() as saving:
        saving.setattr(project_file, "FORMAT", version)
        content = project_file.project_bytes(project)
    opened = project_file.read_project(content)
    assert [result.plan.status for result in (opened.result, *opened.scenarios)] == [status] * 2
    assert opened.result.plan.slots == saved.plan.slots


def test_a_sweep_folder_loses_only_the_cbc_proofs_of_an_earlier_version(saved, tmp_path):
    folder.keep(tmp_path, saved)
    case, file = Case(saved.mesh, saved.settings), tmp_path / folder.plan_file(saved)
    assert [result.plan.status for result in folder.kept(tmp_path, [case])] == ["optimal"]
    data = json.loads(file.read_text())
    del data[folder.FORMAT_KEY]
    file.write_text(json.dumps(data))
    assert [result.plan.status for result in folder.kept(tmp_path, [case])] == ["feasible"]
