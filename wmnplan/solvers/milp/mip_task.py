"""What passes between a run and its python-mip process."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from wmnplan.model.settings import MipSolver
from wmnplan.solvers.problem import Problem, Solution

# A solution is a plan to check; a number is a proven bound, with 0 for "no plan at all".
Report = Callable[[Solution | float], None]


@dataclass(frozen=True)
class MipTask:
    """`level` and `bound` are the best known at the start; `deadline` is on the monotonic clock."""

    problem: Problem
    solver: MipSolver
    deadline: float
    level: float = 0.0
    bound: float = 0.0

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
