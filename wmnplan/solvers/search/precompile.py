"""Run each kernel once on a tiny network, which makes numba compile and cache it."""

import itertools
import math
from dataclasses import replace

from wmnplan.model.network import Network
from wmnplan.model.settings import Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.search.improving import Improver
from wmnplan.solvers.search.prepared import PreparedProblem
from wmnplan.solvers.search.proving import Proof


def precompile(part: str) -> None:
    network = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [1, 1, 1])
    problem = pose(network, Settings(gateways=1, slots=4))
    problem = replace(problem, routing="flexible" if part == "paths" else "tree")
    prepared, incumbent = PreparedProblem(problem), Incumbent(problem, math.inf, 1000.0)
    steps = (
        Improver(prepared, incumbent, 0, 0).steps()
        if part == "annealing"
        else Proof(prepared, incumbent).settle()
    )
    for _ in itertools.islice(steps, 4):
        pass
