"""What a run does for a problem beyond the basic model."""

import itertools

from wmnplan.model.plan import Plan
from wmnplan.solvers.equipment import starts
from wmnplan.solvers.equipment.exact import MOST_ROUTERS, ExactSearch
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.workers import Task

# Up to this size a proof is likely, so the exact search gets a head start and most of the time.
PROVABLE_ROUTERS, HEAD_START_STEPS = 8, 3000


def first_plans(incumbent: Incumbent, start: Plan | None) -> None:
    """What needs no compiled code: the last plan if it still holds, and the proof of a tiny case."""
    problem = incumbent.problem
    if start and start.found and (solution := starts.unchanged(problem, start)):
        incumbent.offer(solution, "last plan")
    if problem.routers <= PROVABLE_ROUTERS or problem.gateways == problem.routers <= MOST_ROUTERS:
        for _ in itertools.islice(ExactSearch(incumbent).steps(), HEAD_START_STEPS):
            if incumbent.over.is_set():
                return


def tasks(incumbent: Incumbent, seed: int, cores: int, start: Plan | None) -> list[Task]:
    """An annealer for each core, and the exact search if it has a chance."""
    from wmnplan.solvers.equipment.improving import Improver
    from wmnplan.solvers.equipment.pool import Pool

    problem, pool = incumbent.problem, Pool(incumbent)
    last = starts.resembling(problem, start) if start and start.found else None
    is_small = problem.routers <= MOST_ROUTERS
    annealers = range(max(1, cores - is_small))
    found = [Task(Improver(pool, seed, number).steps(None if number else last)) for number in annealers]
    if is_small:
        found.append(
            Task(ExactSearch(incumbent).slices(), share=4.0 if problem.routers <= PROVABLE_ROUTERS else 1.0)
        )
    return found
