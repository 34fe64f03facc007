"""Start from an earlier plan, as far as it still fits the network and the question."""

from collections.abc import Iterator

import numpy as np

from wmnplan.model.plan import Plan
from wmnplan.solvers.construct import central_gateways
from wmnplan.solvers.graph import shortest_forest
from wmnplan.solvers.problem import Problem, Solution, tree_solution
from wmnplan.solvers.slot_filling import Frame, busiest_first


def carried_over(problem: Problem, plan: Plan, deadline: float) -> Iterator[Solution]:
    """The plan as it is, then mended: it keeps the gateways, links and slots that still hold."""
    number = {router: i for i, router in enumerate(problem.network.ids)}
    gateways = [number[router] for router in plan.gateways if router in number]
    slots = tuple(
        tuple(
            (number[t.sender], number[t.receiver])
            for t in slot
            if t.sender in number and t.receiver in number
        )
        for slot in plan.slots
    )
    paths = [tuple(number.get(hop, -1) for hop in plan.routes.get(router, ())) for router in number]
    usable = problem.network.usable
    whole = all(path and min(path) >= 0 and usable[path[:-1], path[1:]].all() for path in paths)
    if whole and len(slots) == problem.slots and all(path[-1] in gateways for path in paths):
        routes = Solution(tuple(gateways), tuple(paths), slots)
        if {arc for slot in slots for arc in slot} == routes.loads(problem.network.demand).keys():
            yield routes
    cost = np.where(usable, 1.0, np.inf)
    for path in paths:
        if len(path) > 1 and min(path[:2]) >= 0:
            cost[path[0], path[1]] *= 0.01
    routes = tree_solution(shortest_forest(cost, central_gateways(problem, gateways)).tolist())
    loads = routes.loads(problem.network.demand)
    frame, counts = Frame(problem.network, problem.slots, loads), dict.fromkeys(loads, 0)
    for slot, arcs in enumerate(slots[: problem.slots]):
        for arc in arcs:
            # Spare slots stay behind, to make room for the new links.
            if arc in loads and counts[arc] < problem.slots_needed(loads[arc], plan.service_level):
                counts[arc] += frame.put(arc, slot)
    if all(counts[arc] or frame.place(arc) for arc in busiest_first(loads)):
        frame.hand_out(loads, {arc: max(1, count) for arc, count in counts.items()}, deadline)
        yield Solution(routes.gateways, routes.paths, frame.table())
