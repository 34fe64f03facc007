"""Routing trees that the annealer changes at random, with a journal to take each change back."""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import hot, inner, ints, random_below, random_fraction
from wmnplan.solvers.problem import Problem
from wmnplan.solvers.search.kernels.link_table import LinkTable


class Forest(NamedTuple):
    link: Ints  # each router's link to its parent; -1 at a gateway
    load: Floats
    need: Ints
    reverse: Ints  # each link's opposite, or -1
    required: Bools
    allowed: Bools
    touched: Ints  # the routers that the current move has changed; the last entry counts them
    is_touched: Bools
    old_link: Ints
    old_load: Floats
    old_need: Ints


def new_forest(problem: Problem, mesh: LinkTable) -> Forest:
    routers = problem.routers
    return Forest(
        link=ints(routers),
        load=np.zeros(routers),
        need=ints(routers),
        reverse=link_numbers(mesh, mesh.receiver, mesh.sender),
        required=problem.required.copy(),
        allowed=problem.allowed.copy(),
        touched=ints(routers + 1),
        is_touched=np.zeros(routers, dtype=np.bool_),
        old_link=ints(routers),
        old_load=np.zeros(routers),
        old_need=ints(routers),
    )


def link_numbers(mesh: LinkTable, senders: Ints, receivers: Ints) -> Ints:
    """The mesh's number for each link, or -1 where it has no such link."""
    routers = len(mesh.demand)
    keys, wanted = np.append(mesh.sender * routers + mesh.receiver, routers**2), senders * routers + receivers
    places = np.searchsorted(keys, wanted)
    return np.where((keys[places] == wanted) & (receivers >= 0), places, -1).astype(np.int64)


@hot
def parent_of(mesh: LinkTable, forest: Forest, router: int) -> int:
    return int(mesh.receiver[forest.link[router]]) if forest.link[router] >= 0 else -1


@hot
def sum_loads(mesh: LinkTable, forest: Forest) -> None:
    for router in range(len(mesh.demand)):
        forest.load[router] = 0.0
    for router in range(len(mesh.demand)):
        above = router
        while above >= 0:
            forest.load[above] += mesh.demand[router]
            above = parent_of(mesh, forest, above)


@hot
def touch(forest: Forest, router: int) -> None:
    if not forest.is_touched[router]:
        forest.is_touched[router] = True
        forest.touched[forest.touched[-1]] = router
        forest.touched[-1] += 1
        forest.old_link[router], forest.old_load[router] = forest.link[router], forest.load[router]
        forest.old_need[router] = forest.need[router]


@hot
def end_move(forest: Forest, keep: bool) -> None:
    for at in range(forest.touched[-1]):
        router = forest.touched[at]
        forest.is_touched[router] = False
        if not keep:
            forest.link[router], forest.load[router] = forest.old_link[router], forest.old_load[router]
            forest.need[router] = forest.old_need[router]
    forest.touched[-1] = 0


@hot
def random_link(mesh: LinkTable, router: int, random: Ints) -> int:
    count = mesh.first_link[router + 1] - mesh.first_link[router]
    return int(mesh.first_link[router] + random_below(random, count)) if count else -1


@hot
def propose(mesh: LinkTable, forest: Forest, router: int, random: Ints) -> bool:
    """Change the forest around a router. If this returns False, the caller takes back what was done."""
    link, kind = random_link(mesh, router, random), random_fraction(random)
    if forest.link[router] >= 0 and kind > 0.03:
        # Hang the router, or a subtree re-rooted at it, from another parent.
        top = router
        while kind < 0.3 and forest.link[parent_of(mesh, forest, top)] >= 0:
            top = parent_of(mesh, forest, top)
            kind = 0.75 * random_fraction(random)
        return link != forest.link[router] and _regraft(mesh, forest, router, top, link)
    root = router
    while forest.link[root] >= 0:
        root = parent_of(mesh, forest, root)
    if forest.required[root] or link < 0:
        return False
    if kind < 0.015 or kind > 0.2:
        # Move the gateway within its tree.
        router = mesh.receiver[link] if router == root else router
        return bool(forest.allowed[router]) and _regraft(mesh, forest, router, root, -1)
    # Merge this tree into another, and open a gateway elsewhere.
    opened = random_below(random, len(mesh.demand))
    if forest.link[opened] < 0 or not forest.allowed[opened]:
        return False
    return _regraft(mesh, forest, opened, opened, -1) and _regraft(mesh, forest, router, root, link)


@inner
def _regraft(mesh: LinkTable, forest: Forest, router: int, top: int, link: int) -> bool:
    """Cut the subtree at `top`, re-root it at `router`, and give that the link (-1 makes it a gateway)."""
    at = router
    while at != top:
        if forest.link[at] < 0 or forest.reverse[forest.link[at]] < 0:
            return False
        at = parent_of(mesh, forest, at)
    new_parent = at = mesh.receiver[link] if link >= 0 else -1
    while at >= 0:
        if at == top:
            return False
        at = parent_of(mesh, forest, at)
    moved = forest.load[top]
    _add_load(mesh, forest, parent_of(mesh, forest, top), -moved)
    at, below = router, 0.0
    while True:
        touch(forest, at)
        upward, load = forest.link[at], forest.load[at]
        forest.link[at], forest.load[at] = link, moved - below
        if at == top:
            break
        at, link, below = mesh.receiver[upward], forest.reverse[upward], load
    _add_load(mesh, forest, new_parent, moved)
    return True


@hot
def _add_load(mesh: LinkTable, forest: Forest, router: int, load: float) -> None:
    while router >= 0:
        touch(forest, router)
        forest.load[router] += load
        router = parent_of(mesh, forest, router)
