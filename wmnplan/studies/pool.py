"""Run many solves on this computer's cores. Threads do: the kernels release the GIL, and need no start-up."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event
from typing import TypeVar

from wmnplan.solvers.workers import usable_cores

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def run_all(
    work: Callable[[Item, int], Answer], items: Sequence[Item], stop: Event, cores: int | None = None
) -> Iterator[tuple[Item, Answer | Exception]]:
    """Yield each item with `work(item, its share of the cores)`, or with what that raised, as it finishes.

    Nothing begins after `stop` is set. If the caller leaves early, `stop` is set for the work under way.
    """
    if not items:
        return
    cores = cores or usable_cores()
    threads = min(cores, len(items))

    def attempt(item: Item) -> list[tuple[Item, Answer | Exception]]:
        try:
            return [] if stop.is_set() else [(item, work(item, cores // threads))]
        except Exception as error:
            return [(item, error)]

    with ThreadPoolExecutor(threads, thread_name_prefix="case") as pool:
        try:
            for future in as_completed([pool.submit(attempt, item) for item in items]):
                yield from future.result()
        except BaseException:
            stop.set()
            raise
