"""Solve cases on a dask.distributed cluster. Workers import this module, so it needs no GIS library."""

import logging
from collections.abc import Iterator, Sequence
from queue import Empty, SimpleQueue
from threading import Event
from typing import TYPE_CHECKING, Any

from wmnplan.common.errors import InputError
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan
from wmnplan.model.settings import Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.pipeline import solve
from wmnplan.solvers.search.compiling import parts_for
from wmnplan.studies.warm_up import warm_solver

if TYPE_CHECKING:
    from wmnplan.studies.sweep.cases import Case

SECONDS_TO_CONNECT = 10
SECONDS_FOR_A_WORKER = 60
POLL_SECONDS = 0.2


def solve_on_cluster(
    cases: Sequence["Case"], address: str, stop: Event
) -> Iterator[tuple["Case", Plan | Exception]]:
    """Yield each case with its plan, or with what went wrong. Dask gives a lost worker's cases to another."""
    if not cases:
        return
    with _connect(address) as client:
        # A task and not scattered data, so that the scheduler can make it again when its worker is lost.
        meshes = dict.fromkeys(case.mesh for case in cases)
        networks = {mesh: client.submit(_held, mesh.network, pure=False) for mesh in meshes}
        finished: SimpleQueue[Any] = SimpleQueue()
        waiting = {}
        for case in cases:
            future = client.submit(_solve_case, networks[case.mesh], case.settings, case.start, pure=False)
            waiting[future] = case
            future.add_done_callback(finished.put)
        idle = 0.0
        while waiting and not stop.is_set():
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except Empty:
                idle = 0.0 if _has_workers(client, address) else idle + POLL_SECONDS
                if idle > SECONDS_FOR_A_WORKER:
                    raise InputError(
                        f"The scheduler at {address} has had no worker for {SECONDS_FOR_A_WORKER} s. "
                        f"Start one with: dask worker {address}"
                    ) from None
                continue
            if future.cancelled():
                raise _lost(address)
            yield waiting.pop(future), _answer(future)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install wmnplan with its extra: wmnplan[dask].") from None
    if not address.strip():
        # Without an address, Dask would start a cluster of its own.
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check that it is running, and that the "
            "address has the form tcp://HOST:PORT."
        ) from None


def _has_workers(client: Any, address: str) -> bool:
    try:
        if client.status == "running":
            return bool(client.nthreads())
    except OSError:
        pass
    raise _lost(address)


def _lost(address: str) -> InputError:
    return InputError(f"The scheduler at {address} was lost. Start it, and run the sweep again.")


def _answer(future: Any) -> Plan | Exception:
    try:
        return Plan.from_dict(future.result())
    except Exception as error:
        return error


def _held(network: Network) -> Network:
    return network


def _solve_case(network: Network, settings: Settings, start: Plan | None) -> dict[str, Any]:
    """Dask runs a case on each of a worker's threads, so each gets one core."""
    warm_solver(Event(), parts_for(pose(network, settings)))
    return solve(network, settings, start=start, cores=1).to_dict()
