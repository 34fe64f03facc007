"""Simulated annealing toward a target level, in two stages that share their moves.

Sketching ignores the slot table and removes overload from the cliques, which is cheap enough to move
gateways. Scheduling then keeps a real slot table, and works off the slots that links still lack.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import has_bit, hot, inner, ints, kernel, random_below, random_fraction, slots_needed
from wmnplan.solvers.search.kernels.forest import Forest, end_move, propose, random_link, sum_loads, touch
from wmnplan.solvers.search.kernels.link_table import Cliques, LinkTable, coupling, links_by
from wmnplan.solvers.search.kernels.schedule import SAFE_POWER, Schedule, add, bar_slots, end_changes, remove


class Recipe(NamedTuple):
    """The cost weights, the mix of moves and the target. With `shortage` at 0 the table is left alone."""

    overload: float  # for each slot that a clique needs beyond the frame
    slot: float  # for each slot that a link needs
    load: float  # for each slot's worth of traffic on a link
    shortage: float  # for each slot that a link needs and does not hold
    focus: float  # the share of moves that start near a router that lacks slots or capacity
    slot_moves: float  # the share of moves that change the table and not the trees
    learning: float  # how fast a router's weight grows while it is short
    temperature: float = 0.0
    slots_per_load: float = 0.0
    gateway_load: float = 0.0


class Annealer(NamedTuple):
    first_clique: Ints
    cliques: Ints  # each link's cliques
    excess: Ints  # the slots that each clique needs beyond the frame; negative where it has room
    lack: Floats  # what each router's missing slots cost now
    weight: Floats  # grows while a router lacks slots, which pushes the shortage on to others
    troubled: Ints
    random: Ints


def new_annealer(mesh: LinkTable, cliques: Cliques, random: Ints) -> Annealer:
    routers = len(mesh.demand)
    first_clique, entries = links_by(cliques.links, len(mesh.sender))
    return Annealer(
        first_clique=first_clique,
        cliques=np.searchsorted(cliques.first, entries, side="right").astype(np.int64) - 1,
        excess=ints(len(cliques.first) - 1),
        lack=np.zeros(routers),
        weight=np.ones(routers),
        troubled=ints(routers),
        random=random,
    )


@kernel
def anneal(
    mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe, moves: int
) -> int:
    """Try this many moves, or stop at the target. Returns how many routers still lack slots or capacity."""
    _refresh(mesh, forest, schedule, state, recipe)
    routers = len(mesh.demand)
    troubled = _list_troubled(mesh, forest, schedule, state, recipe)
    for _ in range(moves // routers + 1):
        if troubled == 0:
            break
        for _ in range(routers):
            router = _pick_router(mesh, state, recipe, troubled)
            allowance = -recipe.temperature * np.log(1 - random_fraction(state.random))
            if recipe.shortage and random_fraction(state.random) < recipe.slot_moves:
                rise = _change_slots(mesh, forest, schedule, state, recipe, router)
                _conclude(mesh, forest, schedule, state, recipe, rise <= allowance)
            elif propose(mesh, forest, router, state.random):
                rise = _change_trees(mesh, forest, schedule, state, recipe, allowance)
                _conclude(mesh, forest, schedule, state, recipe, rise <= allowance)
            else:
                end_move(forest, False)
        troubled = _list_troubled(mesh, forest, schedule, state, recipe)
    return troubled


@inner
def _refresh(mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe) -> None:
    """Work out everything from the links and the slot table alone, which also sheds rounding errors."""
    sum_loads(mesh, forest)
    for clique in range(len(state.excess)):
        state.excess[clique] = -mesh.slots
    for router in range(len(mesh.demand)):
        forest.need[router] = slots_needed(forest.load[router], recipe.slots_per_load)
        _charge(state, forest.link[router], forest.need[router])
    if not recipe.shortage:
        return
    for link in range(len(mesh.sender)):
        schedule.held[link] = 0
        for word in range(schedule.holds.shape[1]):
            schedule.holds[link, word] = 0
    for word in range(schedule.active.shape[1]):
        schedule.active[0, word] = 0
    for slot in range(mesh.slots):
        size, schedule.size[slot] = schedule.size[slot], 0
        for at in range(size):
            link = schedule.table[slot, at]
            if (
                forest.link[mesh.sender[link]] == link
                and schedule.held[link] < forest.need[mesh.sender[link]]
            ):
                add(mesh, schedule, link, slot, SAFE_POWER)
    for router in range(len(mesh.demand)):
        _fill(mesh, forest, schedule, state, router)
        state.lack[router] = _lack(forest, schedule, recipe, router)
    schedule.journal[-1, 0] = 0


@inner
def _list_troubled(
    mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe
) -> int:
    count = 0
    for router in range(len(mesh.demand)):
        link, amount = forest.link[router], 0.0
        if link < 0:
            amount = _gateway_excess(recipe, forest.load[router])
        elif recipe.shortage:
            amount = state.lack[router]
            pull = recipe.learning if amount else (1 - state.weight[router]) * recipe.learning * 0.01
            state.weight[router] += pull
        else:
            for entry in range(state.first_clique[link], state.first_clique[link + 1]):
                amount = max(amount, state.excess[state.cliques[entry]])
        if amount > 0:
            state.troubled[count] = router
            count += 1
    return count


@hot
def _pick_router(mesh: LinkTable, state: Annealer, recipe: Recipe, troubled: int) -> int:
    """Usually a router a few hops from one that lacks slots or capacity."""
    if random_fraction(state.random) > recipe.focus:
        return random_below(state.random, len(mesh.demand))
    router: int = state.troubled[random_below(state.random, troubled)]
    while random_fraction(state.random) < 0.75 and mesh.first_link[router] < mesh.first_link[router + 1]:
        router = mesh.receiver[random_link(mesh, router, state.random)]
    return router


@hot
def _charge(state: Annealer, link: int, slots: int) -> int:
    """Add slots to the link's cliques, and return how much more they are overloaded."""
    rise = 0
    if link >= 0 and slots:
        for entry in range(state.first_clique[link], state.first_clique[link + 1]):
            before = state.excess[state.cliques[entry]]
            state.excess[state.cliques[entry]] = before + slots
            rise += max(0, before + slots) - max(0, before)
    return rise


@hot
def _recharge(forest: Forest, state: Annealer, router: int, sign: int) -> int:
    """Move the router's charge from its old link to its new one, or with `sign` -1 back."""
    link, old = forest.link[router], forest.old_link[router]
    if link == old:
        return _charge(state, link, sign * (forest.need[router] - forest.old_need[router]))
    return _charge(state, old, -sign * forest.old_need[router]) + _charge(
        state, link, sign * forest.need[router]
    )


@hot
def _gateway_excess(recipe: Recipe, load: float) -> float:
    return (load - recipe.gateway_load) * recipe.slots_per_load + 0.5 if load > recipe.gateway_load else 0.0


@hot
def _own_cost(recipe: Recipe, link: int, load: float, need: int) -> float:
    if link < 0:
        return 2 * _gateway_excess(recipe, load)
    return recipe.slot * need + recipe.load * load * recipe.slots_per_load


@hot
def _lack(forest: Forest, schedule: Schedule, recipe: Recipe, router: int) -> float:
    """The mean of the rounded and the exact shortfall of slots. Rounding alone would hide small gains."""
    link = forest.link[router]
    if link < 0 or schedule.held[link] >= forest.need[router]:
        return 0.0
    wanted = max(1.0, forest.load[router] * recipe.slots_per_load)
    return float((forest.need[router] + wanted) / 2 - schedule.held[link])


@hot
def _change_trees(
    mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe, allowance: float
) -> float:
    """Price the proposed forest, and update the slot table unless the move is already too costly."""
    rise, hope = 0.0, 0.0
    for at in range(forest.touched[-1]):
        router = forest.touched[at]
        forest.need[router] = slots_needed(forest.load[router], recipe.slots_per_load)
        rise += recipe.overload * _recharge(forest, state, router, 1)
        rise += _own_cost(recipe, forest.link[router], forest.load[router], forest.need[router])
        rise -= _own_cost(recipe, forest.old_link[router], forest.old_load[router], forest.old_need[router])
        hope += recipe.shortage * state.weight[router] * state.lack[router]
    if not recipe.shortage:
        return rise
    if rise - hope > allowance:
        return np.inf
    for at in range(forest.touched[-1]):
        router = forest.touched[at]
        old = forest.old_link[router]
        while old >= 0 and schedule.held[old] > (forest.need[router] if old == forest.link[router] else 0):
            _drop_any(mesh, schedule, state, old)
    return rise + _refill(mesh, forest, schedule, state, recipe, allowance - rise)


@hot
def _change_slots(
    mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe, router: int
) -> float:
    """Force the router's link into a slot; those that it pushes out look for other slots."""
    link, slot = forest.link[router], random_below(state.random, mesh.slots)
    if link < 0 or has_bit(schedule.holds, link, slot):
        return np.inf
    rivals = 0
    for at in range(schedule.size[slot]):
        rivals += has_bit(mesh.conflict, link, schedule.table[slot, at])
    if rivals > 2:
        return np.inf
    touch(forest, router)
    if schedule.held[link] >= forest.need[router]:
        _drop_any(mesh, schedule, state, link)
    for at in range(schedule.size[slot] - 1, -1, -1):
        other = schedule.table[slot, at]
        if has_bit(mesh.conflict, link, other):
            touch(forest, mesh.sender[other])
            remove(schedule, other, slot)
    while not add(mesh, schedule, link, slot, SAFE_POWER):
        if rivals == 2 or schedule.size[slot] == 0:
            return np.inf
        rivals += 1
        other = _loud_neighbour(mesh, schedule, state, link, slot)
        touch(forest, mesh.sender[other])
        remove(schedule, other, slot)
    return _refill(mesh, forest, schedule, state, recipe, np.inf)


@hot
def _loud_neighbour(mesh: LinkTable, schedule: Schedule, state: Annealer, link: int, slot: int) -> int:
    loudest, most = -1, -1.0
    for at in range(schedule.size[slot]):
        other = schedule.table[slot, at]
        loudness = coupling(mesh, link, other) + coupling(mesh, other, link, True)
        loudness *= 0.3 + random_fraction(state.random)
        if loudness > most:
            loudest, most = other, loudness
    return loudest


@inner
def _drop_any(mesh: LinkTable, schedule: Schedule, state: Annealer, link: int) -> None:
    skipped = random_below(state.random, schedule.held[link])
    for slot in range(mesh.slots):
        skipped -= has_bit(schedule.holds, link, slot)
        if skipped < 0:
            remove(schedule, link, slot)
            return


@inner
def _refill(
    mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe, allowance: float
) -> float:
    """Let the changed routers take free slots, and return the rise in the cost of what they lack."""
    rise = 0.0
    for at in range(forest.touched[-1]):
        rise -= recipe.shortage * state.weight[forest.touched[at]] * state.lack[forest.touched[at]]
    for at in range(forest.touched[-1]):
        router = forest.touched[at]
        _fill(mesh, forest, schedule, state, router)
        rise += recipe.shortage * state.weight[router] * _lack(forest, schedule, recipe, router)
        if rise > allowance:
            return np.inf
    return rise


@inner
def _fill(mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, router: int) -> None:
    link = forest.link[router]
    if link < 0 or schedule.held[link] >= forest.need[router]:
        return
    bar_slots(mesh, schedule, link)
    slot = random_below(state.random, mesh.slots)
    for _ in range(mesh.slots):
        slot = slot + 1 if slot + 1 < mesh.slots else 0
        free = not has_bit(schedule.barred, 0, slot)
        if (
            free
            and add(mesh, schedule, link, slot, SAFE_POWER)
            and schedule.held[link] == forest.need[router]
        ):
            return


@inner
def _conclude(
    mesh: LinkTable, forest: Forest, schedule: Schedule, state: Annealer, recipe: Recipe, keep: bool
) -> None:
    for at in range(forest.touched[-1]):
        router = forest.touched[at]
        if not keep:
            _recharge(forest, state, router, -1)
        elif recipe.shortage:
            state.lack[router] = _lack(forest, schedule, recipe, router)
    end_changes(mesh, schedule, keep)
    end_move(forest, keep)
