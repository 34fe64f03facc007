"""Compile the kernels in child processes, so that a first run can still be watched and stopped."""

import gc
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path

from wmnplan.common import compile_cache
from wmnplan.common.compile_cache import cache_folder, cache_root, read_entry, write_entry
from wmnplan.solvers.child import Child
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.workers import in_background

NOTE = "Compiling the solver. This happens once, and does not count against the time limit."
TOO_EARLY = "The run ended while the solver was still compiling. Solve again for a better plan."


@dataclass(frozen=True)
class Part:
    """Kernels that one process compiles, the first time that a run asks for them.

    They are in `package`.kernels, and `package`.precompile has a `precompile(*arguments)` that calls each.
    `functions` is roughly how many numba compiles for them, and only scales the progress shown.
    """

    package: str
    arguments: tuple[str, ...] = ()
    functions: int = 50

    def precompile(self) -> None:
        import_module(f"{self.package}.precompile").precompile(*self.arguments)

    @property
    def manifest(self) -> Path:
        """The list of this part's files in the cache, written once they are all there."""
        return cache_folder(f"{self.package}.kernels") / "-".join(["manifest", *self.arguments])

    def is_cached(self) -> bool:
        listed = read_entry(self.manifest)
        return listed is not None and all(read_entry(cache_root() / name) for name in listed.decode().split())


TREES = Part("wmnplan.solvers.search", ("trees",), 48)
ANNEALING = Part("wmnplan.solvers.search", ("annealing",), 56)
PATHS = Part("wmnplan.solvers.search", ("paths",), 32)
# For each clock.
EQUIPMENT = {
    "shared": Part("wmnplan.solvers.equipment", ("shared",), 120),
    "none": Part("wmnplan.solvers.equipment", ("none",), 84),
}
USUAL = (TREES, ANNEALING)


@dataclass
class _Job:
    finished: threading.Event = field(default_factory=threading.Event)
    compiled_functions: int = 0


_lock = threading.Lock()
_jobs: dict[Part, _Job] = {}


def parts_for(problem: Problem) -> Sequence[Part]:
    if not problem.is_basic:
        return (EQUIPMENT[problem.clock],)
    return USUAL if problem.routing == "tree" else (*USUAL, PATHS)


def warm_up(parts: Sequence[Part] = USUAL) -> None:
    """Start compiling in the background whatever the cache lacks, or holds damaged."""
    with _lock:
        for part in parts:
            if part not in _jobs:
                _jobs[part] = job = _Job()
                if part.is_cached():
                    job.finished.set()
                else:
                    in_background(partial(_compile, part, job))


def is_compiled(parts: Sequence[Part] = USUAL) -> bool:
    warm_up(parts)
    return all(_jobs[part].finished.is_set() for part in parts)


def wait_until_compiled(cancelled: Callable[[], bool] = lambda: False, parts: Sequence[Part] = USUAL) -> bool:
    warm_up(parts)
    for part in parts:
        while not _jobs[part].finished.wait(0.05):
            if cancelled():
                return False
    return True


def progress_note(parts: Sequence[Part] = USUAL) -> str:
    """`NOTE` with the slowest part's progress. It moves in fifths, since a terminal prints each new note."""
    running = [part for part in parts if not is_compiled([part])]
    fifths = min([4, *(5 * _jobs[part].compiled_functions // part.functions for part in running)])
    return f"{NOTE} {20 * fifths}% done."


def _compile(part: Part, job: _Job) -> None:
    try:
        with Child(lambda: False) as child:
            child.call(
                "search.compiling:compile_part", part, on_report=partial(setattr, job, "compiled_functions")
            )
        if not part.is_cached():
            # The child failed, or the disk is full.
            part.precompile()
    finally:
        job.finished.set()


def compile_part(report: Callable[[int], None], part: Part) -> None:
    """Runs in a short-lived process of its own, where collecting garbage would only slow numba down."""
    from wmnplan.common.numba_internals import watch_compiler

    gc.disable()
    watch_compiler(report)
    part.precompile()
    names = [path.relative_to(cache_root()).as_posix() for path in compile_cache.used_files]
    write_entry(part.manifest, "\n".join(sorted(names)).encode())
    compile_cache.remove_unused_caches()
