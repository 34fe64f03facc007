"""Load the solver before a batch, or its first cases would spend their time on that and count as done."""

from collections.abc import Sequence
from functools import cache
from threading import Event

from wmnplan.solvers.search.compiling import USUAL, Part, wait_until_compiled


def warm_solver(stop: Event, parts: Sequence[Part] = USUAL) -> None:
    if wait_until_compiled(stop.is_set, parts):
        for part in parts:
            _load(part)


@cache
def _load(part: Part) -> None:
    part.precompile()
