"""Drive the exact kernels over one gateway set at a time."""

from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.problem import LEVEL_STEP, PROOF_GAP, Problem, Solution, tree_solution
from wmnplan.solvers.search.gateway_sets import Sets
from wmnplan.solvers.search.kernels import tree_search
from wmnplan.solvers.search.kernels.colouring import WORK, forget, new_colouring, slot_table
from wmnplan.solvers.search.kernels.tree_search import EXHAUSTED, FOUND, STUCK
from wmnplan.solvers.search.prepared import PreparedProblem

NAME = "exact search"
# A unit of work takes about a nanosecond.
SLICE = 10_000_000
FIRST_WORK, SIFT_WORK = SLICE // 10, SLICE // 100
# One slot table may take one part in this many of an attempt's work.
TABLE_SHARE = 8


class SearchOutcome(NamedTuple):
    """`refuted` is a level that the gateways provably cannot reach, if the search came to its end."""

    refuted: float | None = None
    worth_more_work: bool = True


class Searcher:
    """One thread's exact search for trees."""

    def __init__(self, prepared: PreparedProblem, incumbent: Incumbent) -> None:
        self.prepared, self.incumbent, self.mesh = prepared, incumbent, prepared.mesh
        self.table = new_colouring(self.mesh, self._allocate())
        incumbent.on_end(lambda: self.table.halt.fill(1))

    @property
    def work(self) -> int:
        return int(self.table.tally[WORK])

    def forget(self) -> None:
        forget(self.table)

    def sift(self, sets: Sets, level: float) -> Bools:
        """Which of these gateway sets a very short search proves to fall short of `level`."""
        refuted, target = np.zeros(len(sets), dtype=np.bool_), self.prepared.target(level)
        tree_search.sift_sets(self.mesh, self._trees, self.table, target, sets, refuted, SIFT_WORK)
        return refuted

    def attempt(
        self, gateways: list[int], floor: float, allowance: int, *, linger: Callable[[], bool] = lambda: False
    ) -> Generator[None, None, SearchOutcome]:
        """Offer ever better plans of at least `floor`, within the work allowed or for as long as `linger`."""
        self._begin(gateways)
        began, patience, whole = self.work, SLICE, True
        while (self.work - began < allowance or linger()) and not self.incumbent.over.is_set():
            level, is_brief = max(floor, self.incumbent.next_level), self.work == began
            verdict = self._advance(level, FIRST_WORK if is_brief else patience)
            if verdict == FOUND:
                found, reached, verdict = self._climb()
                # Rounding can make a plan fail verification. Give the set up, or it is found again and again.
                if self.incumbent.offer(found, NAME) <= level * (1 - 1e-8):
                    return SearchOutcome(worth_more_work=False)
                level, is_brief = reached * (1 + LEVEL_STEP), True
            if verdict == EXHAUSTED:
                return SearchOutcome(refuted=level) if whole else SearchOutcome()
            if verdict == STUCK and not is_brief:
                self.incumbent.unfinished = self._routes()
                # One hard slot table must not hide the plans beyond it, which may well rule it out.
                if patience * TABLE_SHARE > allowance and self._skip():
                    whole = False
                else:
                    patience *= 2
            elif verdict != STUCK:
                patience = SLICE
            yield
        return SearchOutcome()

    def _climb(self) -> tuple[Solution, float, int]:
        """Follow a plan with better ones for as long as they come quickly, since verifying each costs more.

        Returns the last plan, its level, and the verdict on the next level above it.
        """
        problem, until = self.prepared.problem, self.work + SLICE
        while True:
            slots = slot_table(self.mesh, self.table.table, self.table.size)
            found = replace(self._routes(), slots=tuple(map(tuple, slots)))
            level = _level(problem, found)
            if self.work > until or level * (1 + PROOF_GAP) >= self.incumbent.bound:
                return found, level, FOUND
            if (verdict := self._advance(level * (1 + LEVEL_STEP), FIRST_WORK)) != FOUND:
                return found, level, verdict

    def _skip(self) -> bool:
        """Leave the current routes undecided. False if this search cannot."""
        self._trees.tally[tree_search.SKIP] = 1
        return True

    def _allocate(self) -> int:
        """Make the search's arrays, and return the most links that a plan can have."""
        self._trees = tree_search.new_tree_search(self.mesh, self.prepared.member)
        return len(self.mesh.demand)

    def _begin(self, gateways: list[int]) -> None:
        tree_search.begin_trees(self.mesh, self._trees, np.array(gateways, dtype=np.int16))

    def _advance(self, level: float, work: int) -> int:
        return tree_search.search_trees(self.mesh, self._trees, self.table, self.prepared.target(level), work)

    def _routes(self) -> Solution:
        parent, sends = np.full(len(self.mesh.demand), -1), ~self._trees.is_gateway
        parent[sends] = self.mesh.receiver[self._trees.way[sends]]
        return tree_solution(parent.tolist())


class PathSearcher(Searcher):
    """One thread's exact search for flexible routes. It starts afresh whenever the target moves."""

    def sift(self, sets: Sets, level: float) -> Bools:
        return np.zeros(len(sets), dtype=np.bool_)

    def _allocate(self) -> int:
        from wmnplan.solvers.search.kernels import path_search

        self._kernels = path_search
        self._paths = path_search.new_path_search(self.mesh, self.prepared.member)
        return len(self.mesh.sender)

    def _begin(self, gateways: list[int]) -> None:
        self._gateways, self._level = gateways, -1.0

    def _skip(self) -> bool:
        return False

    def _advance(self, level: float, work: int) -> int:
        target = self.prepared.target(level)
        if level != self._level:
            self._level, hops = level, self.prepared.problem.hops[:, self._gateways].min(axis=1)
            if not self._kernels.begin_paths(self.mesh, self._paths, self._gateways, hops, target):
                return EXHAUSTED
        return self._kernels.search_paths(self.mesh, self._paths, self.table, target, work)

    def _routes(self) -> Solution:
        return Solution(tuple(sorted(self._gateways)), self._kernels.laid_paths(self._paths))


def _level(problem: Problem, solution: Solution) -> float:
    """What the slot counts and the gateways allow, without checking any rule."""
    network, held = problem.network, Counter(arc for slot in solution.slots for arc in slot)
    strain = max((load / held[arc] for arc, load in solution.loads(network.demand).items()), default=0.0)
    busiest = np.bincount([path[-1] for path in solution.paths], network.demand).max()
    return float(1 / max(strain / problem.slot_capacity, busiest / network.gateway_capacity))


def new_searcher(prepared: PreparedProblem, incumbent: Incumbent) -> Searcher:
    return (Searcher if prepared.problem.routing == "tree" else PathSearcher)(prepared, incumbent)
