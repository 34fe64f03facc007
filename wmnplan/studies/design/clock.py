"""The time limit and the Stop signal of a design."""

import time
from collections.abc import Callable
from threading import Event

from wmnplan.solvers.search import compiling

REPORT_SECONDS = 0.25
SITING = compiling.Part("wmnplan.solvers.siting", (), 30)


class Clock:
    """`on_tick` is called a few times a second while `is_up` is asked. `note` says what is being done."""

    def __init__(self, seconds: float, stop: Event | None) -> None:
        self.limit, self.deadline, self.stop = seconds, time.monotonic() + seconds, stop or Event()
        self.on_tick: Callable[[], None] = lambda: None
        self.note = ""
        self._ticked = 0.0

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def seconds(self) -> float:
        return self.limit - self.left

    def is_up(self, share: float = 1.0) -> bool:
        """Whether Stop was pressed, or this share of the time is used."""
        if time.monotonic() > self._ticked + REPORT_SECONDS:
            self._ticked = time.monotonic()
            self.on_tick()
        return self.stop.is_set() or self.seconds >= share * self.limit

    def set_back(self, seconds: float) -> None:
        """Count at most this many seconds as used. Waiting for the compiler is no part of the time limit."""
        self.deadline = max(self.deadline, time.monotonic() + self.limit - seconds)


def wait_for_compiler(clock: Clock) -> bool:
    """Wait until the annealer and the solver are compiled. False if Stop came first."""
    used, parts = clock.seconds, (SITING, *compiling.USUAL)

    def is_stopped() -> bool:
        clock.note = compiling.progress_note(parts)
        clock.set_back(used)
        clock.is_up()
        return clock.stop.is_set()

    is_ready = compiling.wait_until_compiled(is_stopped, parts)
    clock.set_back(used)
    return is_ready
