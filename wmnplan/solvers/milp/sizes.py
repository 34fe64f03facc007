"""How large a model python-mip is given. Building one in Python takes about a second per million entries."""

from wmnplan.common.errors import InputError
from wmnplan.solvers.problem import Problem

MOST_THESIS_ENTRIES = 20_000_000
MOST_LINKS = 2500
MOST_PATH_VARIABLES = 40_000
MOST_TABLE_LINKS = 450
# Each round of pricing takes all shortest paths, and a pass over every link at every rate.
MOST_PRICED_ROUTERS, MOST_PRICED_ENTRIES = 600, 2_000_000


def require_thesis_size(problem: Problem) -> None:
    per_link = problem.routers * (problem.slots if problem.routing == "tree" else 3 * problem.slots + 12)
    entries = int(problem.network.usable.sum()) * per_link
    if entries > MOST_THESIS_ENTRIES:
        raise InputError(
            f"The thesis's model for {problem.routers:,} routers and {problem.slots} slots would have "
            f"{entries:,} entries, and the limit is {MOST_THESIS_ENTRIES:,}. Use the engine auto, fewer "
            "slots or a smaller network."
        )


def fits_pricing(problem: Problem) -> bool:
    entries = len(problem.arcs) * len(problem.network.rates)
    return problem.routers <= MOST_PRICED_ROUTERS and 0 < entries <= MOST_PRICED_ENTRIES


def fits_link_set_model(problem: Problem) -> bool:
    links = len(problem.arcs)
    return links <= MOST_LINKS and (
        problem.routing == "tree" or links * problem.routers <= MOST_PATH_VARIABLES
    )
