"""Compile the kernels in child processes, so that a first run can still be watched and stopped."""

import threading
from collections.abc import Callable
from functools import partial

from wmnplan.common.compile_cache import cache_folder
from wmnplan.solvers.child import Child
from wmnplan.solvers.workers import in_background

NOTE = "Compiling the solver. This happens once, and takes about half a minute."
TOO_EARLY = (
    "The solver's search was not compiled yet, so solve again, with a minute's time, for a better result."
)

# Two processes share the work; each compiles its parts in this order.
BATCHES = (("trees", "paths"), ("annealing",))

_lock = threading.Lock()
_finished: dict[str, threading.Event] = {}


def warm_up() -> None:
    """Start compiling in the background, unless the compiled code is cached."""
    with _lock:
        if _finished:
            return
        for batch in BATCHES:
            for part in batch:
                _finished[part] = threading.Event()
                if (cache_folder() / f"{part}.compiled").exists():
                    _finished[part].set()
            if missing := [part for part in batch if not _finished[part].is_set()]:
                in_background(partial(_compile_in_child, missing))


def is_compiled() -> bool:
    warm_up()
    return all(event.is_set() for event in _finished.values())


def wait_until_compiled(cancelled: Callable[[], bool] = lambda: False) -> bool:
    warm_up()
    for event in _finished.values():
        while not event.wait(0.05):
            if cancelled():
                return False
    return True


def _compile_in_child(parts: list[str]) -> None:
    with Child(lambda: False) as child:
        for part in parts:
            # Should the child fail, numba compiles the part in this process when it is first called.
            child.call("search.precompile:compile_part", part)
            _finished[part].set()
