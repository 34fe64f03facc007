"""These wait for events, with a generous limit; how quick the answers are is for the benchmark to say."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from tests.cases import CASES
from tests.solvers.layouts import grid
from wmnplan import Settings, solve, verify
from wmnplan.solvers.child import Child
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.milp.mip_task import MipTask
from wmnplan.solvers.search import compiling, improving

NETWORK = grid(8, 8)
PATIENCE = 120


def settings(**changes):
    return Settings(**{"gateways": 3, "slots": 16, "time_limit": PATIENCE, **changes})


@pytest.mark.parametrize("engine", ["auto", "search", "mip"])
def test_stop_keeps_the_best_plan_and_leaves_no_worker(engine, workers):
    stop, levels = threading.Event(), [0.0]

    def watch(step):
        levels.append(step.service_level)
        if step.service_level and (workers or engine == "search"):
            stop.set()

    plan = solve(NETWORK, settings(engine=engine), on_progress=watch, stop=stop)
    assert plan.status == "feasible"
    assert plan.seconds < PATIENCE
    assert verify(NETWORK, plan) >= max(levels)
    assert all(worker.wait(PATIENCE) is not None for worker in workers)


def test_the_time_limit_ends_a_solver_that_hangs(monkeypatch):
    hanging = [sys.executable, "-c", "import sys; sys.stdin.buffer.read()"]
    process = subprocess.Popen(hanging, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    monkeypatch.setattr("wmnplan.solvers.child._start", lambda: process)
    # Small enough that construction leaves the solver its turn on any machine.
    plan = solve(grid(3, 3), settings(engine="mip", gateways=1, slots=8, time_limit=2))
    assert (plan.status, plan.found_by) == ("feasible", "construction")
    assert process.wait(PATIENCE) != 0


def test_a_run_that_loses_its_worker_keeps_its_plan_and_finishes_the_proof(workers, caplog):
    case, levels = CASES["KAD_2_6"], []

    def watch(step):
        levels.append(step.service_level)
        if workers and step.service_level and workers[0].poll() is None:
            workers[0].kill()

    plan = solve(case.network(), case.settings(engine="mip", time_limit=PATIENCE), on_progress=watch)
    assert (plan.status, len(workers)) == ("optimal", 2)
    assert plan.service_level == pytest.approx(case.level, abs=1e-6)
    assert levels == sorted(levels)
    assert "What it found so far is kept" in caplog.text


def test_a_run_that_loses_its_annealer_to_lack_of_memory_keeps_its_plan(monkeypatch, caplog):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(improving, "anneal", exhausted)
    plan = solve(grid(22, 22), settings(gateways=20, slots=30, engine="search"))
    assert (plan.status, plan.found_by) == ("feasible", "construction")
    assert "ran out of memory" in caplog.text


def test_an_error_in_the_callers_callback_ends_the_workers(workers):
    def interrupt(_):
        if workers:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(NETWORK, settings(engine="mip"), on_progress=interrupt)
    assert workers[0].wait(PATIENCE) is not None


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="reads /proc")
def test_a_worker_ignores_ctrl_c_and_leaves_no_thread_waiting_on_standard_input(workers):
    """On Windows the first would end it before its plan is collected, and the second hangs scipy's import."""
    task = MipTask(pose(grid(2, 2), settings(gateways=1)), "highs", time.monotonic() + PATIENCE)
    with Child(lambda: False) as child:
        assert child.call("milp.cpmp:choose", task, 0.2)
        workers[0].send_signal(signal.SIGINT)
        assert child.call("milp.cpmp:choose", task, 0.2)
        assert Path(f"/proc/{workers[0].pid}/fd/0").readlink() == Path(os.devnull)
    assert len(workers) == 1


def test_no_worker_outlives_a_killed_program():
    script = (
        "import psutil, wmnplan; from tests.solvers.layouts import grid\n"
        "def tell(step):\n"
        "    for worker in psutil.Process().children():\n"
        "        if sum(worker.cpu_times()[:2]) > 1.5: print(worker.pid, flush=True)\n"
        "wmnplan.solve(grid(8, 8), wmnplan.Settings(engine='mip', time_limit=600), on_progress=tell)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as program:
        worker = psutil.Process(int(program.stdout.readline()))
        program.kill()
    for _ in range(10 * PATIENCE):
        # An orphan stays a zombie where nothing adopts it, as in a container.
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        threading.Event().wait(0.1)
    pytest.fail("the worker is still running")


@pytest.fixture
def compiler(monkeypatch):
    """A job that is half way through compiling, until the test finishes it."""
    job = compiling._Job(compiled_functions=compiling.TREES.functions // 2)
    monkeypatch.setitem(compiling._jobs, compiling.TREES, job)
    return job


def test_while_the_code_compiles_the_run_shows_progress_and_can_be_stopped(compiler):
    stop = threading.Event()

    def watch(step):
        if step.note == f"{compiling.NOTE} 40% done." and step.service_level:
            stop.set()

    plan = solve(NETWORK, settings(engine="search"), on_progress=watch, stop=stop)
    assert stop.is_set()
    assert plan.status == "feasible"
    assert "still compiling" in plan.summary()


def test_compiling_does_not_count_against_the_time_limit(compiler, monkeypatch):
    case, clock, skipped, waiting = CASES["KAD_2_8"], time.monotonic, [0], []
    monkeypatch.setattr(time, "monotonic", lambda: clock() + skipped[0])

    def watch(step):
        if step.note and not compiler.finished.is_set():
            waiting.append(step.seconds)
            skipped[0] += PATIENCE * (len(waiting) < 3)
        if len(waiting) == 3:
            compiler.finished.set()

    plan = solve(case.network(), case.settings(engine="search", time_limit=PATIENCE), on_progress=watch)
    assert (plan.status, plan.reason) == ("optimal", "")
    assert max(waiting) <= plan.seconds < PATIENCE
