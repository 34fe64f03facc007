"""A real scheduler and real worker processes, all on 127.0.0.1."""

import socket
import subprocess
import sys
from threading import Event

import pytest

from tests.meshes import thesis_mesh
from wmnplan import InputError, Settings
from wmnplan.output.tables.sweep import in_order, sweep_table
from wmnplan.project.comparison import Ranges
from wmnplan.studies.sweep import cluster
from wmnplan.studies.sweep.cases import cases_of
from wmnplan.studies.sweep.running import solve_cases

distributed = pytest.importorskip("distributed")

# Even without a dashboard, Dask opens an HTTP port, by default on every interface.
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
CASES = cases_of(thesis_mesh(), Settings(), Ranges(gateways=(1, 2, 3, 99), slots=(2, 5, 6, 7, 8, 9, 10)))


@pytest.fixture
def scheduler():
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, silence_logs=50, **LOCAL) as running:
        yield running


@pytest.fixture
def workers(scheduler):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
    command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    command += ["--nthreads", "1", "--no-nanny"]
    started = {name: subprocess.Popen([*command, "--name", name], stderr=subprocess.DEVNULL) for name in "ab"}
    try:
        scheduler.wait_for_workers(2, timeout=120)
        yield started
    finally:
        for process in started.values():
            process.kill()
            process.wait()


def table(results):
    return sweep_table(in_order(results)).drop(columns="seconds")


def test_a_cluster_that_loses_a_worker_gives_the_table_of_a_local_run(scheduler, workers):
    local = table(solve_cases(CASES, Event()))
    results = solve_cases(CASES, Event(), scheduler=scheduler.scheduler_address)
    first = next(results)
    busy = max(list(scheduler.scheduler.workers.values()), key=lambda worker: len(worker.processing))
    assert busy.processing
    workers[busy.name].kill()
    assert table([first, *results]).equals(local)
    assert len(scheduler.scheduler.workers) == 1
    assert set(local["status"]) == {"optimal", "infeasible", "failed"}


def test_a_scheduler_without_workers_is_not_waited_on_for_ever(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_FOR_A_WORKER", 0.3)
    with pytest.raises(InputError, match="has had no worker"):
        list(solve_cases(CASES, Event(), scheduler=scheduler.scheduler_address))


def test_an_address_where_no_scheduler_listens(monkeypatch):
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at {address}"):
            list(solve_cases(CASES, Event(), scheduler=address))


def test_without_the_extra_the_message_names_it(scheduler, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"wmnplan\[dask\]"):
        patch.setitem(sys.modules, "distributed", None)
        list(solve_cases(CASES, Event(), scheduler=scheduler.scheduler_address))
