"""A problem made ready for the kernels, shared by all of a run's searches."""

import math
from functools import cached_property

from wmnplan.solvers.problem import Problem
from wmnplan.solvers.search.kernels.link_table import build_link_table, find_cliques
from wmnplan.solvers.search.kernels.tree_search import Counts, Target, membership


class PreparedProblem:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.mesh = build_link_table(problem)
        self.cliques = find_cliques(self.mesh)

    @property
    def has_every_link(self) -> bool:
        """A search without some of the links can find plans, but proves nothing."""
        return len(self.mesh.sender) == len(self.problem.arcs)

    @cached_property
    def member(self) -> Counts:
        return membership(self.mesh, self.cliques)

    def target(self, level: float) -> Target:
        most_load = self.problem.network.gateway_capacity / level * (1 + 1e-9) if level else math.inf
        return Target(float(level / self.problem.slot_capacity), float(most_load))
