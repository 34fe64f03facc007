"""The best slot table for given routes, as a whole number of slots for each compatible link set."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import mip
import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.solvers.milp.backend import new_model, optimise, total
from wmnplan.solvers.milp.link_sets import Links, LinkSet
from wmnplan.solvers.milp.mip_task import MipTask, Report
from wmnplan.solvers.problem import Arc, Solution

MOST_SETS = 30_000
SETS_PER_ROUND = 12


class SetCounts:
    """How many slots each link set gets, and with that `held`, the slots that each link may use."""

    def __init__(self, model: mip.Model, links: Links, sets: Sequence[LinkSet], slots: int) -> None:
        self.links, self.sets = links, sets
        self.counts = [model.add_var(f"n_{s}", ub=slots, var_type=mip.INTEGER) for s in range(len(sets))]
        model += total(self.counts) <= slots
        holders: list[list[mip.Var]] = [[] for _ in links.arcs]
        for members, count in zip(sets, self.counts, strict=True):
            for link in members:
                holders[link].append(count)
        self.held = {arc: total(counts) for arc, counts in zip(links.arcs, holders, strict=True)}

    def scheduled(self, routes: Solution, values: Floats) -> Solution:
        used, table = routes.loads(self.links.network.demand), []
        for members, count in zip(self.sets, self.counts, strict=True):
            arcs = tuple(arc for link in members if (arc := self.links.arcs[link]) in used)
            table += [arcs] * round(values[count.idx])
        return replace(routes, slots=tuple(table))


@dataclass(frozen=True)
class SlotTable:
    """`is_best` is a proof for these routes. No slot's links cost more than 1 together at `prices`."""

    solution: Solution | None
    is_best: bool
    prices: dict[Arc, float]


def finish(report: Report, mip_task: MipTask, routes: Solution) -> None:
    """Report the best slot table found for the routes."""
    if solution := best_table(mip_task, routes, mip_task.level or mip_task.bound / 2).solution:
        report(solution)


def best_table(mip_task: MipTask, routes: Solution, target: float) -> SlotTable:
    """Maximise the level of these routes. Where sets are too many to list, price them for `target`."""
    problem = mip_task.problem
    loads = routes.loads(problem.network.demand)
    if not loads:
        return SlotTable(routes, True, {})
    links = Links(problem.network, list(loads))
    needs = [problem.slots_needed(load, target) for load in loads.values()]
    sets, prices = links.maximal_sets, {}
    complete = sets is not None and len(sets) <= MOST_SETS
    if sets is not None and complete:
        duals = _Cover(mip_task, needs, sets).prices()
        dearest = max(1e-9, *(duals[list(members)].sum() for members in sets))
        prices = {
            arc: price / dearest for arc, price in zip(loads, duals.tolist(), strict=True) if price > 1e-7
        }
    else:
        sets = _priced_sets(mip_task, links, needs, routes)
    model = new_model(mip_task.solver)
    counts, scale = SetCounts(model, links, sets, problem.slots), target or mip_task.bound
    level = model.add_var(ub=mip_task.bound / scale, obj=1)
    for arc, load in loads.items():
        model += counts.held[arc] >= 1
        model += counts.held[arc] >= load * scale / problem.slot_capacity * level
    outcome = optimise(model, mip_task.seconds_left)
    solution = None if outcome.values is None else counts.scheduled(routes, outcome.values)
    return SlotTable(solution, complete and outcome.solved, prices)


class _Cover:
    """The linear program for the fewest slots that give each link what it needs."""

    def __init__(self, mip_task: MipTask, needs: Sequence[int], sets: Sequence[LinkSet]) -> None:
        self.mip_task, self.model = mip_task, new_model(mip_task.solver, mip.MINIMIZE)
        holders = [[self.model.add_var(obj=1)] for _ in needs]
        for members in sets:
            count = self.model.add_var(obj=1)
            for link in members:
                holders[link].append(count)
        self.rows = [self.model.add_constr(total(h) >= need) for h, need in zip(holders, needs, strict=True)]

    def add(self, members: LinkSet) -> None:
        self.model.add_var(
            obj=1, column=mip.Column([self.rows[link] for link in members], [1] * len(members))
        )

    def prices(self) -> Floats:
        solved = optimise(self.model, self.mip_task.seconds_left).solved
        return np.array([max(0.0, row.pi or 0.0) if solved else 0.0 for row in self.rows])


def _priced_sets(mip_task: MipTask, links: Links, needs: Sequence[int], routes: Solution) -> list[LinkSet]:
    """Column generation with greedy pricing: good sets, but no proof that none is better."""
    random, place = np.random.default_rng(0), {arc: link for link, arc in enumerate(links.arcs)}
    seeds = [[place[arc] for arc in slot] for slot in routes.slots] + [[link] for link in range(len(links))]
    sets = dict.fromkeys(
        links.greedy_set([*seed, *random.permutation(len(links)).tolist()]) for seed in seeds
    )
    cover, until = _Cover(mip_task, needs, list(sets)), time.monotonic() + mip_task.seconds_left / 2
    while time.monotonic() < until:
        prices, known = cover.prices(), len(sets)
        for _ in range(SETS_PER_ROUND):
            noisy = (prices + 1e-6) * random.uniform(0.4, 1, len(links))
            members = links.greedy_set(np.argsort(-noisy).tolist())
            if members not in sets and prices[list(members)].sum() > 1 + 1e-6:
                sets[members] = None
                cover.add(members)
        if len(sets) == known:
            break
    return list(sets)
