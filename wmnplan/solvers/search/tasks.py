"""The search's tasks for one question, and the share of time that each deserves."""

import time

from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.search.gateway_sets import can_list
from wmnplan.solvers.search.prepared import PreparedProblem
from wmnplan.solvers.search.proving import Proof
from wmnplan.solvers.workers import Steps, Task

MOST_EXACT_ROUTERS = {"tree": 400, "flexible": 40}
# Proofs are likely up to this many routers and gateway sets, and hopeless far above.
PROVABLE_ROUTERS = 36
PROVABLE_SETS = 400_000


def can_search(problem: Problem) -> bool:
    return problem.routing == "tree" or _can_prove(problem)


def _can_prove(problem: Problem) -> bool:
    return problem.routers <= MOST_EXACT_ROUTERS[problem.routing] and can_list(problem)


class SearchTasks:
    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, problem = incumbent, incumbent.problem
        self.prepared = PreparedProblem(problem)
        self.proof = Proof(self.prepared, incumbent) if _can_prove(problem) else None
        self._settling = self.proof.settle() if self.proof else iter(())

    def try_alone(self, until: float) -> None:
        """Run the exact search in this thread for a moment."""
        for _ in self._settling:
            if self.incumbent.over.is_set() or time.monotonic() > until:
                return

    def annealing(self, incumbent: Incumbent, seed: int, number: int) -> Steps:
        # Imported here because small cases are proven in less time than these kernels take to load.
        from wmnplan.solvers.search.improving import Improver

        yield from Improver(self.prepared, incumbent, seed, number).steps()

    def tasks(self, seed: int, cores: int) -> list[Task]:
        problem, tasks = self.incumbent.problem, []
        if problem.routing == "tree":
            tasks += [Task(self.annealing(self.incumbent, seed, number)) for number in range(cores)]
        if self.proof:
            share = min(4.0, max(0.03, (PROVABLE_ROUTERS / problem.routers) ** 6))
            settling = [self._settling, *(self.proof.settle() for _ in range(cores - 1))]
            tasks += [
                Task(steps, share * min(1.0, PROVABLE_SETS / (1 + len(self.proof.sets))))
                for steps in settling
            ]
            # It starts late, since most proofs are done before a moving bound could be seen.
            tasks.append(Task(self.proof.lower_bound_stepwise(), min(1.0, max(0.1, 2 * share)), turn=0.25))
        return [Task(self._while_open(task.steps), task.share, task.turn) for task in tasks]

    def _while_open(self, steps: Steps) -> Steps:
        while not self.incumbent.over.is_set() and next(steps, True) is None:
            yield
