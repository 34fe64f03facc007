"""Share the cores among tasks that work in short slices."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import cast

log = logging.getLogger("wmnplan")

FEWEST_FOR_BLAS_THREADS = 64

Steps = Iterator[None]


@dataclass(eq=False)
class Task:
    """`steps` yields after each slice of work. Tasks get time in proportion to their `share`."""

    steps: Steps
    share: float = 1.0
    turn: float = 0.0


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def one_blas_thread(routers: int) -> AbstractContextManager[object]:
    """BLAS's own threads fight the search for the cores, which can make checking a plan take seconds."""
    if routers < FEWEST_FOR_BLAS_THREADS:
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return cast(AbstractContextManager[object], threadpool_limits(1, user_api="blas"))


def in_background(work: Callable[[], object]) -> threading.Thread:
    """Start a thread whose failure costs only its own further work."""

    def guarded() -> None:
        try:
            work()
        except Exception as error:
            log.warning("A part of the solver stopped (%r). What it found so far is kept.", error)
            log.debug("Where it stopped:", exc_info=True)

    thread = threading.Thread(target=guarded, name="wmnplan-solve", daemon=True)
    thread.start()
    return thread


def work_through(tasks: Sequence[Task], cores: int, over: threading.Event) -> None:
    """Return when all tasks are done, or the run is over. Threads suffice, as kernels release the GIL."""
    waiting, lock = list(tasks), threading.Lock()

    def work() -> None:
        task: Task | None = None
        while not over.is_set():
            with lock:
                waiting.extend([task] if task else [])
                if not waiting:
                    return
                task = min(waiting, key=lambda each: each.turn)
                waiting.remove(task)
            began = time.monotonic()
            try:
                next(task.steps)
                task.turn += (time.monotonic() - began) / task.share
            except StopIteration:
                task = None
            except MemoryError:
                log.warning("A part of the solver ran out of memory. What it found so far is kept.")
                task = None

    for thread in [in_background(work) for _ in range(min(cores, len(tasks)))]:
        thread.join()
