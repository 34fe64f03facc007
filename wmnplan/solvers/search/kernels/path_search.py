"""Exact search for one unsplit path per router, with given gateways, that reaches a target level.

Routers are routed one after another, the busiest first, and each path is laid one link at a time.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import hot, ints, kernel, slots_needed
from wmnplan.solvers.problem import Path
from wmnplan.solvers.search.kernels.colouring import FAILS, FITS, WORK, Colouring, colour, want, want_nothing
from wmnplan.solvers.search.kernels.link_table import LinkTable
from wmnplan.solvers.search.kernels.tree_search import (
    EXHAUSTED,
    FOUND,
    PARTIAL_WORK,
    PAUSED,
    STUCK,
    Counts,
    Target,
)

# Columns of `PathSearch.steps`. A step's option is one of the router's links, or LEAVE at a gateway.
TURN, AT, OPTION, LINK = range(4)
LEAVE = -1


class PathSearch(NamedTuple):
    depth: Ints
    is_gateway: Bools
    order: Ints  # the routers, busiest first
    options: Ints  # each router's links, those toward a gateway first
    steps: Ints
    old_load: Floats
    visited: Bools
    load: Floats
    need: Ints
    passed: Floats  # the demand that leaves through each gateway
    owed: Ints  # the slots that a router's own traffic needs, less those that it sends in so far
    member: Counts
    certain: Counts  # 1 where all of a router's links are in a clique
    crossings: Counts  # the fewest links of each clique on a way from the router to a gateway
    room: Counts  # at each depth, the whole slots that each clique has left
    space: Floats  # the same without rounding, but less all traffic that is still to come


def new_path_search(mesh: LinkTable, member: Counts) -> PathSearch:
    links, routers, width = len(mesh.sender), len(mesh.demand), member.shape[1]
    certain = np.ones((routers, width), dtype=np.int16)
    np.minimum.at(certain, mesh.sender, member)
    deepest = routers * routers + 1
    return PathSearch(
        depth=ints(1),
        is_gateway=np.zeros(routers, dtype=np.bool_),
        order=np.argsort(-mesh.demand, kind="stable").astype(np.int64),
        options=ints(links),
        steps=ints(deepest, 4),
        old_load=np.zeros(deepest),
        visited=np.zeros((routers, routers), dtype=np.bool_),
        load=np.zeros(links),
        need=ints(links),
        passed=np.zeros(routers),
        owed=ints(routers),
        member=member,
        certain=certain,
        crossings=np.zeros((routers, width), dtype=np.int16),
        room=np.zeros((deepest, width), dtype=np.int16),
        space=np.zeros((deepest, width)),
    )


def begin_paths(
    mesh: LinkTable, search: PathSearch, gateways: list[int], hops: Floats, target: Target
) -> bool:
    """`hops` holds each router's distance to the gateways. False if the cliques are overfull already."""
    search.is_gateway[:] = False
    search.is_gateway[gateways] = True
    search.options[:] = np.lexsort((mesh.alone, hops[mesh.receiver], mesh.sender))
    search.visited[:] = np.eye(len(mesh.demand), dtype=np.bool_)
    search.load[:] = search.need[:] = search.passed[:] = search.depth[:] = 0
    search.steps[0] = 0, search.order[0], LEAVE, LEAVE
    count_crossings(mesh, search)
    own = mesh.demand * target.slots_per_load
    search.owed[:] = np.where(search.is_gateway, 0, np.clip(np.ceil(own - 1e-9), 1, mesh.slots + 1))
    search.room[0] = mesh.slots - search.owed @ search.certain
    search.space[0] = mesh.slots + 1e-6 - own @ search.crossings
    return bool(search.room[0].min() >= 0 and search.space[0].min() >= 0)


def laid_paths(search: PathSearch) -> tuple[Path, ...]:
    turns, routers = search.steps[: search.depth[0] + 1, [TURN, AT]].T
    return tuple(tuple(routers[turns == turn].tolist()) for turn in np.argsort(search.order))


@kernel
def count_crossings(mesh: LinkTable, search: PathSearch) -> None:
    for router in range(len(mesh.demand)):
        for clique in range(search.member.shape[1]):
            search.crossings[router, clique] = 0 if search.is_gateway[router] else len(mesh.demand)
    changed = True
    while changed:
        changed = False
        for link in range(len(mesh.sender)):
            here, there = search.crossings[mesh.sender[link]], search.crossings[mesh.receiver[link]]
            for clique in range(len(here)):
                through = np.int16(there[clique] + search.member[link, clique])
                changed |= through < here[clique]
                here[clique] = min(here[clique], through)


@kernel
def search_paths(mesh: LinkTable, search: PathSearch, table: Colouring, target: Target, work: int) -> int:
    """Go on for about `work` steps, toward the target that the search began with."""
    work_limit, all_demand = table.tally[WORK] + work, 0.0
    for demand in mesh.demand:
        all_demand += demand
    while table.tally[WORK] < work_limit and not table.halt[0]:
        table.tally[WORK] += 20 + search.member.shape[1]
        step = search.steps[search.depth[0]]
        source, at, option = search.order[step[TURN]], step[AT], step[OPTION]
        # Where no gateway can overflow, going on past one only adds load.
        home = search.is_gateway[at] and all_demand <= target.gateway_load
        if option != LEAVE and (home or option == mesh.first_link[at + 1] - mesh.first_link[at]):
            if search.depth[0] == 0:
                return EXHAUSTED
            _step_back(mesh, search, target)
            continue
        if option != LEAVE:
            _try_link(mesh, search, target, source, search.options[mesh.first_link[at] + option])
        elif search.is_gateway[at] and search.passed[at] + mesh.demand[source] <= target.gateway_load:
            last = step[TURN] == len(mesh.demand) - 1
            _want_used_links(search, table)
            verdict = colour(mesh, table, work if last else PARTIAL_WORK)
            if last and verdict != FAILS:
                return FOUND if verdict == FITS else STUCK
            if verdict != FAILS:
                _leave(mesh, search, source)
        step[OPTION] += 1
    return PAUSED


@hot
def _try_link(mesh: LinkTable, search: PathSearch, target: Target, source: int, link: int) -> None:
    """Sound because loads only grow, and all traffic still to come must cross what `crossings` says."""
    depth, sender, receiver = search.depth[0], mesh.sender[link], mesh.receiver[link]
    if search.visited[source, receiver]:
        return
    load = search.load[link] + mesh.demand[source]
    more = slots_needed(load, target.slots_per_load) - search.need[link]
    refund, traffic = min(more, max(0, search.owed[sender])), mesh.demand[source] * target.slots_per_load
    member, certain = search.member[link], search.certain[sender]
    here, there = search.crossings[sender], search.crossings[receiver]
    room, space = search.room[depth], search.space[depth]
    next_room, next_space = search.room[depth + 1], search.space[depth + 1]
    overfull = search.need[link] + more > mesh.slots
    for clique in range(len(member)):
        next_room[clique] = room[clique] - more * member[clique] + refund * certain[clique]
        next_space[clique] = space[clique] - traffic * (member[clique] + there[clique] - here[clique])
        overfull |= (next_room[clique] < 0) | (next_space[clique] < 0)
    if not overfull:
        search.old_load[depth], search.load[link] = search.load[link], load
        search.need[link] += more
        search.owed[sender] -= more
        search.visited[source, receiver] = True
        _push(search, link, search.steps[depth, TURN], receiver)


@hot
def _leave(mesh: LinkTable, search: PathSearch, source: int) -> None:
    depth = search.depth[0]
    turn, gateway = search.steps[depth, TURN] + 1, search.steps[depth, AT]
    search.old_load[depth] = search.passed[gateway]
    search.passed[gateway] += mesh.demand[source]
    for clique in range(search.member.shape[1]):
        search.room[depth + 1, clique] = search.room[depth, clique]
        search.space[depth + 1, clique] = search.space[depth, clique]
    _push(search, LEAVE, turn, search.order[turn])


@hot
def _push(search: PathSearch, link: int, turn: int, at: int) -> None:
    search.steps[search.depth[0], LINK] = link
    search.depth[0] += 1
    step = search.steps[search.depth[0]]
    step[TURN], step[AT], step[OPTION] = turn, at, LEAVE


@hot
def _step_back(mesh: LinkTable, search: PathSearch, target: Target) -> None:
    search.depth[0] -= 1
    step, old_load = search.steps[search.depth[0]], search.old_load[search.depth[0]]
    link = step[LINK]
    if link == LEAVE:
        search.passed[step[AT]] = old_load
        return
    source = search.order[step[TURN]]
    search.visited[source, mesh.receiver[link]] = False
    search.load[link] = old_load
    shared = False
    for depth in range(search.depth[0]):
        shared |= search.steps[depth, LINK] == link
    need = slots_needed(old_load, target.slots_per_load) if shared else 0
    search.owed[step[AT]] += search.need[link] - need
    search.need[link] = need


@hot
def _want_used_links(search: PathSearch, table: Colouring) -> None:
    want_nothing(table)
    for link in range(len(search.need)):
        if search.need[link]:
            want(table, link, search.need[link])
