"""Ready the solver before a batch, or its first cases would spend their time on that and count as done."""

from functools import cache
from threading import Event

from wmnplan.solvers.search.compiling import wait_until_compiled


def warm_solver(stop: Event) -> None:
    if wait_until_compiled(stop.is_set):
        _load_kernels()


@cache
def _load_kernels() -> None:
    from wmnplan.solvers.search.precompile import precompile  # numba is slow to import

    for part in ("trees", "annealing"):
        precompile(part)
