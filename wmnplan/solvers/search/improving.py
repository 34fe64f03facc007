"""Drive the annealer in cycles: sketch trees on the cliques, then schedule them toward a moving target."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from wmnplan.common.jit import random_state
from wmnplan.solvers.construct import central_gateways, forests
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.problem import Solution, tree_solution
from wmnplan.solvers.search.kernels.annealing import Recipe, anneal, new_annealer
from wmnplan.solvers.search.kernels.colouring import slot_table
from wmnplan.solvers.search.kernels.forest import link_numbers, new_forest
from wmnplan.solvers.search.kernels.schedule import new_schedule
from wmnplan.solvers.search.prepared import PreparedProblem
from wmnplan.solvers.workers import Steps

NAME = "annealing"

# The weights and temperatures come from a regression over runs with random values, on 33 to 403 routers.
SKETCH = Recipe(overload=0.07, slot=0.25, load=0.22, shortage=0.0, focus=0.15, slot_moves=0.0, learning=0.0)
FILL = Recipe(overload=0.015, slot=0.055, load=0.035, shortage=1.0, focus=0.7, slot_moves=0.33, learning=0.08)
SKETCH_HOT, SKETCH_WARM, SKETCH_COLD = 3.5, 1.0, 0.2
FILL_HOT, FILL_COLD = 0.2, 0.065
# Cliques are less strict than full SINR, so a sketch aims above the best plan; a fill starts just below it.
SKETCH_AIM, FILL_AIM = 1.2, 0.95
FIRST_AIM, MOST_LEAP = 0.5, 0.2
# A sketch's moves are about ten times cheaper than a fill's.
SKETCH_SLICE, FILL_SLICE = 10_000, 2000
# Moves for each router in the first cycle's fill. They double for five cycles, and then grow slowly.
FIRST_EFFORT, DOUBLINGS = 100, 5
# Each sketch draws its costs within this factor of the usual ones, so that it ends at other gateways.
SPREAD = 2.0


class Improver:
    """One thread's annealer. Without a deadline on the incumbent, its seed alone decides what it finds."""

    def __init__(self, prepared: PreparedProblem, incumbent: Incumbent, seed: int, number: int) -> None:
        self.prepared, self.incumbent, self.mesh, self.number = prepared, incumbent, prepared.mesh, number
        self.forest, self.schedule = new_forest(prepared.problem, self.mesh), new_schedule(self.mesh)
        self.state = new_annealer(self.mesh, prepared.cliques, random_state(seed, number))
        self.random = np.random.default_rng([seed, number])
        self._has_sketched = False

    def steps(self) -> Steps:
        problem, incumbent = self.prepared.problem, self.incumbent
        if not (self._load_best() or self._load_gateways(central_gateways(problem))):
            return
        if self.number == 0:
            yield from self._fill(8, incumbent.level)
        for cycle in itertools.count():
            effort = (FIRST_EFFORT << min(cycle, DOUBLINGS)) * (1 + cycle // 12)
            slices = max(8, problem.routers * effort // FILL_SLICE)
            # By turns: start afresh, sketch the best plan anew, and only reschedule it.
            turn = (cycle + self.number) % 3 if cycle > 2 else 0
            if self._load_gateways(incumbent.take_hint()) or (turn == 1 and self._load_best()):
                yield from self._sketch(slices, SKETCH_WARM)
            elif not (turn == 2 and self._load_best()):
                yield from self._sketch(slices, SKETCH_HOT)
            yield from self._fill(slices, incumbent.level * FILL_AIM)

    def _sketch(self, slices: int, hottest: float) -> Steps:
        level = self.incumbent.level * SKETCH_AIM ** self._vary(1.0)
        if level and not self._has_sketched:
            # A constructed plan can be ten times too low to aim by.
            level, self._has_sketched = max(level, self.incumbent.bound * FIRST_AIM), True
        overload = self._vary(SKETCH.overload) if level else 1.0
        recipe = SKETCH._replace(
            overload=overload, slot=self._vary(SKETCH.slot), load=self._vary(SKETCH.load)
        )
        for done, step in self._course(slices, 1 / 3):
            if not self._anneal(recipe, hottest * (SKETCH_COLD / hottest) ** done, level, SKETCH_SLICE):
                level *= 1 + max(0.02, step)
            yield

    def _fill(self, slices: int, level: float) -> Steps:
        """The target rises while few routers are short and sinks otherwise; toward the end, none may be."""
        incumbent, reached, leap = self.incumbent, 0.0, 0.0
        self.state.weight[:] = 1.0
        for done, step in self._course(slices, 1.0):
            short = self._anneal(FILL, FILL_HOT * (FILL_COLD / FILL_HOT) ** done, level, FILL_SLICE)
            reached = max(reached, now := self._level())
            if now > incumbent.next_level:
                incumbent.offer(self._solution(), NAME)
            pace = min(MOST_LEAP, max(0.001, 0.6 * step))
            if short <= 0.2 * incumbent.problem.gateways * max(0.0, 1 - done / 0.8):
                # Successes in a row say that the target is far too low.
                leap = 0.0 if short else min(MOST_LEAP, max(pace / 2, 2 * leap))
                level *= 1 + max(pace, leap)
            else:
                leap /= 2
                level /= 1 + max(0.2 * pace, leap)
            level = max(level, reached * 1.001)
            yield

    def _vary(self, value: float) -> float:
        return float(value * SPREAD ** self.random.uniform(-1, 1))

    def _course(self, slices: int, share: float) -> Iterator[tuple[float, float]]:
        """How much of a stage is done, and the last step. It hurries to fit its share of the time left."""
        began, seconds = time.monotonic(), max(1e-3, share * (self.incumbent.seconds_left - 0.05))
        done, step = 0.0, 1 / slices
        while done < 1:
            yield done, step
            step = max(1 / slices, (time.monotonic() - began) / seconds - done)
            done += step

    def _anneal(self, recipe: Recipe, temperature: float, level: float, moves: int) -> int:
        recipe = recipe._replace(temperature=temperature, **self.prepared.target(level)._asdict())
        return anneal(self.mesh, self.forest, self.schedule, self.state, recipe, moves)

    def _level(self) -> float:
        """What the forest and the table deliver as they stand; 0 while a link has no slot."""
        problem, sends = self.prepared.problem, self.forest.link >= 0
        held, load = self.schedule.held[self.forest.link[sends]], self.forest.load
        if not held.all():
            return 0.0
        strain = (load[sends] / held).max(initial=0.0) / problem.slot_capacity
        return float(1 / max(strain, load[~sends].max() / problem.network.gateway_capacity))

    def _load_best(self) -> bool:
        return self.incumbent.best is not None and self._load(self.incumbent.best.solution)

    def _load_gateways(self, gateways: list[int]) -> bool:
        return bool(gateways) and any(map(self._load, forests(self.prepared.problem, gateways)))

    def _load(self, solution: Solution) -> bool:
        """False if the solution uses a link that the link table has left out."""
        parents = np.array(solution.parents(), dtype=np.int64)
        links = link_numbers(self.mesh, np.arange(len(parents)), parents)
        if ((links < 0) != (parents < 0)).any():
            return False
        self.forest.link[:] = links
        self.schedule.size[:] = 0
        for slot, arcs in enumerate(solution.slots):
            senders = [sender for sender, _ in arcs][: self.schedule.table.shape[1]]
            self.schedule.table[slot, : len(senders)], self.schedule.size[slot] = links[senders], len(senders)
        return True

    def _solution(self) -> Solution:
        parents = np.append(self.mesh.receiver, -1)[self.forest.link].tolist()
        return tree_solution(parents, slot_table(self.mesh, self.schedule.table, self.schedule.size))
