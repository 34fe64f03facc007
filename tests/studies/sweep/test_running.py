import json
from dataclasses import replace
from threading import Barrier, Event

import pytest

from tests.cases import CASES
from tests.meshes import thesis_mesh
from wmnplan import Settings, solve
from wmnplan.project.comparison import Ranges
from wmnplan.solvers.workers import usable_cores
from wmnplan.studies.pool import run_all
from wmnplan.studies.sweep import running
from wmnplan.studies.sweep.cases import Failed, cases_of, resume
from wmnplan.studies.sweep.folder import keep, kept, plan_file
from wmnplan.studies.sweep.running import solve_cases


def kad(gateways=(1, 2), slots=(5, 6), **radio):
    return cases_of(thesis_mesh(**radio), Settings(), Ranges(gateways=gateways, slots=slots))


def test_a_sweep_proves_the_known_optima():
    results = list(solve_cases(kad((1, 2, 3), range(5, 11)), Event()))
    assert len(results) == 18
    for result in results:
        known = CASES[f"KAD_{result.settings.gateways}_{result.settings.slots}"]
        assert (result.plan.status, result.plan.service_level) == (
            "optimal",
            pytest.approx(known.level, 1e-5),
        )


def test_every_core_has_a_case_at_once_and_a_lone_case_has_every_core():
    together = Barrier(usable_cores(), timeout=60)
    answers = run_all(lambda _, cores: (together.wait(), cores)[1], range(2 * usable_cores()), Event())
    assert [cores for _, cores in answers] == [1] * 2 * usable_cores()
    assert list(run_all(lambda _, cores: cores, ["one"], Event(), cores=4)) == [("one", 4)]


def test_failed_cases_do_not_end_the_sweep(monkeypatch):
    def brittle(network, settings, **options):
        if settings.slots == 5 and settings.gateways == 1:
            raise MemoryError("out of memory")
        return solve(network, settings, **options)

    monkeypatch.setattr(running, "solve", brittle)
    results = {(r.settings.gateways, r.settings.slots): r for r in solve_cases(kad((1, 99)), Event())}
    assert [cell for cell, result in results.items() if not isinstance(result, Failed)] == [(1, 6)]
    assert "out of memory" in results[1, 5].plan.reason
    assert results[99, 6].plan.reason.startswith("99 gateways are more than the network's 10 routers")


def test_a_plan_that_stop_cut_short_is_kept_but_not_taken_for_finished(monkeypatch):
    def interrupted(network, settings, stop, **options):
        plan = solve(network, settings)
        stop.set()
        return replace(plan, status="feasible", seconds=0.5)

    monkeypatch.setattr(running, "solve", interrupted)
    cases = kad()
    (result,) = solve_cases(cases, Event(), cores=1)
    done, left = resume(cases, [result])
    assert not done
    assert [case.start for case in left] == [result.plan, None, None, None]


@pytest.fixture
def folder(tmp_path):
    for result in solve_cases(kad(slots=(1, 6)), Event()):
        keep(tmp_path, result)
    return tmp_path


def test_a_folder_gives_back_plans_and_proofs_of_impossibility(folder):
    cases = kad(slots=(1, 6, 7))
    done, left = resume(cases, kept(folder, cases))
    assert [result.plan.status for result in done] == ["infeasible", "optimal"] * 2
    assert [case.settings.slots for case in left] == [7, 7]


def test_a_folder_holds_nothing_for_other_inputs_even_under_their_name(folder):
    case, other = kad(slots=(1,))[0], kad(slots=(1,), link_capacity=50)[0]
    (folder / plan_file(other)).write_bytes((folder / plan_file(case)).read_bytes())
    assert list(kept(folder, [other])) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:200],
        lambda text: "",
        lambda text: "[]",
        lambda text: json.dumps(json.loads(text) | {"service_level": 9.0, "upper_bound": 9.0}),
        lambda text: json.dumps(json.loads(text) | {"time_limit": "long"}),
    ],
)
def test_a_damaged_file_counts_as_missing(folder, damage):
    cases = kad(slots=(6,))
    path = folder / plan_file(cases[0])
    path.write_text(damage(path.read_text()))
    assert [result.settings for result in kept(folder, cases)] == [cases[1].settings]
