"""Exact search for a forest with given gateways that reaches a target level.

Each router has a set of live links, one of which will lead to its parent. The search picks a link or
strikes it out, and after each step strikes out every link that can no longer be part of a plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import hot, inner, ints, kernel, slots_needed
from wmnplan.solvers.search.kernels.colouring import FAILS, FITS, WORK, Colouring, colour, want, want_nothing
from wmnplan.solvers.search.kernels.link_table import Cliques, LinkTable, links_by

Counts = NDArray[np.int16]

# STUCK: the routes are whole, but their slot table was not decided within the work allowed.
FOUND, EXHAUSTED, PAUSED, STUCK = range(4)
# Entries of `TreeSearch.tally`.
DEPTH, STRUCK, SKIP = range(3)
PARTIAL_WORK = 200_000
MOST_MEMBERSHIPS = 4_000_000


class Target(NamedTuple):
    slots_per_load: float
    gateway_load: float  # the most demand that one gateway can pass at this level


class TreeSearch(NamedTuple):
    """A search that can pause. Arrays over routers have one more entry, for the wired network."""

    tally: Ints
    is_gateway: Bools
    live: Bools
    struck: Ints
    choices: Ints
    first_into: Ints
    into: Ints
    member: Counts  # 1 where a link is in a clique
    certain: Counts  # 1 where all of a router's live links are in a clique
    room: Counts  # the slots that each clique has left at most
    probe: Counts
    order: Ints
    rank: Ints
    passes: Ints  # the nearest router that all of a router's ways out lead through
    ways: Ints
    way: Ints
    load: Floats
    need: Ints
    failures: Floats


def membership(mesh: LinkTable, cliques: Cliques) -> Counts:
    """Links by cliques, dense and padded so that the processor adds up many cliques in one step."""
    kept = cliques.listed()[: MOST_MEMBERSHIPS // max(1, len(mesh.sender))]
    member = np.zeros((len(mesh.sender), 64 * (len(kept) // 64 + 1)), dtype=np.int16)
    for number, links in enumerate(kept):
        member[links, number] = 1
    return member


def new_tree_search(mesh: LinkTable, member: Counts) -> TreeSearch:
    links, routers, width = len(mesh.sender), len(mesh.demand), member.shape[1]
    first_into, into = links_by(mesh.receiver, routers)
    return TreeSearch(
        tally=ints(3),
        is_gateway=np.zeros(routers, dtype=np.bool_),
        live=np.ones(links, dtype=np.bool_),
        struck=ints(links),
        choices=ints(routers + 1, 2),
        first_into=first_into,
        into=into,
        member=member,
        certain=np.zeros((routers, width), dtype=np.int16),
        room=np.zeros(width, dtype=np.int16),
        probe=np.zeros(width, dtype=np.int16),
        order=ints(routers),
        rank=ints(routers + 1),
        passes=ints(routers + 1),
        ways=ints(routers),
        way=ints(routers),
        load=np.zeros(routers + 1),
        need=ints(routers),
        failures=np.ones(routers),
    )


@kernel
def begin_trees(mesh: LinkTable, search: TreeSearch, gateways: Counts) -> None:
    for router in range(len(mesh.demand)):
        search.is_gateway[router], search.failures[router] = False, 1
    for gateway in gateways:
        search.is_gateway[gateway] = True
    for link in range(len(mesh.sender)):
        search.live[link] = not search.is_gateway[mesh.sender[link]]
    search.tally[DEPTH] = search.tally[STRUCK] = search.tally[SKIP] = 0


@kernel
def search_trees(mesh: LinkTable, search: TreeSearch, table: Colouring, target: Target, work: int) -> int:
    """Go on for about `work` steps. After FOUND, call again with a higher target: what failed still fails.

    After STUCK, call again with more work, or set SKIP to leave that forest undecided.
    """
    work_limit = table.tally[WORK] + work
    while table.tally[WORK] < work_limit and not table.halt[0]:
        verdict, skip, search.tally[SKIP] = FAILS, search.tally[SKIP], 0
        if not skip and _narrow(mesh, search, table, target):
            link = _next_link(search, target)
            _want_settled_links(mesh, search, table)
            # An undecided partial table only costs pruning, but a whole forest must be decided.
            verdict = colour(mesh, table, work if link < 0 else PARTIAL_WORK)
            if link < 0 and verdict != FAILS:
                return FOUND if verdict == FITS else STUCK
            if verdict != FAILS:
                _choose(mesh, search, link)
        if verdict == FAILS and not _backtrack(mesh, search):
            return EXHAUSTED
    return PAUSED


@kernel
def sift_sets(
    mesh: LinkTable,
    search: TreeSearch,
    table: Colouring,
    target: Target,
    sets: Counts,
    refuted: Bools,
    work: int,
) -> None:
    """Mark the gateway sets that `work` steps refute. Most are, and in far less time than a call takes."""
    for number in range(len(sets)):
        begin_trees(mesh, search, sets[number])
        refuted[number] = search_trees(mesh, search, table, target, work) == EXHAUSTED


@hot
def _strike(search: TreeSearch, link: int) -> None:
    search.live[link] = False
    search.struck[search.tally[STRUCK]] = link
    search.tally[STRUCK] += 1


@hot
def _choose(mesh: LinkTable, search: TreeSearch, link: int) -> None:
    depth, router = search.tally[DEPTH], mesh.sender[link]
    search.choices[depth, 0], search.choices[depth, 1] = link, search.tally[STRUCK]
    search.tally[DEPTH] += 1
    for other in range(mesh.first_link[router], mesh.first_link[router + 1]):
        if other != link and search.live[other]:
            _strike(search, other)


@hot
def _backtrack(mesh: LinkTable, search: TreeSearch) -> bool:
    if search.tally[DEPTH] == 0:
        return False
    search.tally[DEPTH] -= 1
    link, mark = search.choices[search.tally[DEPTH], 0], search.choices[search.tally[DEPTH], 1]
    for entry in range(mark, search.tally[STRUCK]):
        search.live[search.struck[entry]] = True
    search.tally[STRUCK] = mark
    search.failures[mesh.sender[link]] += 1
    _strike(search, link)
    return True


@inner
def _narrow(mesh: LinkTable, search: TreeSearch, table: Colouring, target: Target) -> bool:
    """Strike out hopeless links until none is left. False if no plan remains."""
    while True:
        table.tally[WORK] += len(mesh.sender) * (20 + len(search.room) // 8)
        if not (_order_by_hops(mesh, search) and _charge_loads(mesh, search, target)):
            return False
        struck = search.tally[STRUCK]
        for router in search.order:
            if search.ways[router] > 1:
                left = search.ways[router]
                for link in range(mesh.first_link[router], mesh.first_link[router + 1]):
                    if search.live[link] and _is_hopeless(mesh, search, target, link):
                        _strike(search, link)
                        left -= 1
                if left == 0:
                    search.failures[router] += 1
                    return False
        if search.tally[STRUCK] == struck:
            return True


@hot
def _order_by_hops(mesh: LinkTable, search: TreeSearch) -> bool:
    """Breadth first from the gateways over live links. False if a router is cut off."""
    routers, count = len(mesh.demand), 0
    search.rank[routers], search.passes[routers] = -1, routers
    for router in range(routers):
        search.rank[router], search.ways[router] = -1, 0
        if search.is_gateway[router]:
            search.order[count], search.rank[router], search.passes[router] = router, count, routers
            count += 1
    at = 0
    while at < count:
        router = search.order[at]
        at += 1
        for entry in range(search.first_into[router], search.first_into[router + 1]):
            link = search.into[entry]
            if search.live[link]:
                child = mesh.sender[link]
                search.ways[child] += 1
                if search.rank[child] < 0:
                    search.order[count], search.rank[child], search.passes[child] = child, count, router
                    search.way[child] = link
                    count += 1
    return count == routers


@hot
def _find_dominators(mesh: LinkTable, search: TreeSearch) -> None:
    """Lift `passes` from the breadth-first parent to the nearest router that no live way avoids."""
    changed = True
    while changed:
        changed = False
        for router in search.order:
            if search.ways[router] > 1:
                meet = search.passes[router]
                for link in range(mesh.first_link[router], mesh.first_link[router + 1]):
                    other = mesh.receiver[link]
                    while search.live[link] and other != meet:
                        if search.rank[other] > search.rank[meet]:
                            other = search.passes[other]
                        else:
                            meet = search.passes[meet]
                changed |= meet != search.passes[router]
                search.passes[router] = meet


@hot
def _charge_loads(mesh: LinkTable, search: TreeSearch, target: Target) -> bool:
    """A router carries at least the demand that cannot avoid it, in every clique that it cannot avoid."""
    _find_dominators(mesh, search)
    for router in range(len(mesh.demand)):
        search.load[router] = mesh.demand[router]
    for clique in range(len(search.room)):
        search.room[clique] = mesh.slots
    for router in search.order[::-1]:
        search.load[search.passes[router]] += search.load[router]
        if search.is_gateway[router]:
            if search.load[router] > target.gateway_load:
                return False
            continue
        search.need[router] = slots_needed(search.load[router], target.slots_per_load)
        _intersect_cliques(mesh, search, router)
        if search.need[router] > mesh.slots or overdrawn(
            search.room, search.certain[router], search.need[router]
        ):
            return False
    return True


@hot
def _intersect_cliques(mesh: LinkTable, search: TreeSearch, router: int) -> None:
    certain, first = search.certain[router], search.member[search.way[router]]
    for clique in range(len(certain)):
        certain[clique] = first[clique]
    for link in range(mesh.first_link[router], mesh.first_link[router + 1]):
        if search.live[link] and link != search.way[router]:
            member = search.member[link]
            for clique in range(len(certain)):
                certain[clique] &= member[clique]


@inner
def overdrawn(room: Counts, member: Counts, slots: int) -> bool:
    """Take `slots` from the room of each clique marked in `member`, and say if any has run out."""
    taken, signs = np.int16(slots), np.int16(0)
    for clique in range(len(room)):
        left = np.int16(room[clique] - taken * member[clique])
        room[clique] = left
        signs = np.int16(signs | left)
    return bool(signs < 0)


@hot
def _is_hopeless(mesh: LinkTable, search: TreeSearch, target: Target, link: int) -> bool:
    """Whether picking the link would close a cycle, or overfill a gateway or a clique on its way out."""
    router, probe, room = mesh.sender[link], search.probe, search.room
    need, certain = np.int16(search.need[router]), search.certain[router]
    for clique in range(len(probe)):
        probe[clique] = room[clique] + need * certain[clique]
    if overdrawn(probe, search.member[link], search.need[router]):
        return True
    above = mesh.receiver[link]
    # From `passes[router]` on, the router's load is counted already.
    while above != search.passes[router]:
        if above == router:
            return True
        load = search.load[above] + search.load[router]
        if search.is_gateway[above]:
            return bool(load > target.gateway_load)
        more = slots_needed(load, target.slots_per_load) - search.need[above]
        if more and overdrawn(probe, search.certain[above], more):
            return True
        above = search.passes[above]
    return False


@hot
def _next_link(search: TreeSearch, target: Target) -> int:
    """The link to branch on, or -1 when every router has its parent.

    Routers that are heavily loaded, have few ways out and have often failed come first.
    """
    chosen, best = -1, -1.0
    for router in search.order:
        if search.ways[router] > 1:
            slots = search.load[router] * target.slots_per_load + 0.5
            score = slots**3 * search.failures[router] / search.ways[router] ** 2
            if score > best:
                chosen, best = search.way[router], score
    return chosen


@hot
def _want_settled_links(mesh: LinkTable, search: TreeSearch, table: Colouring) -> None:
    want_nothing(table)
    for router in search.order:
        if search.ways[router] == 1:
            want(table, search.way[router], search.need[router])
