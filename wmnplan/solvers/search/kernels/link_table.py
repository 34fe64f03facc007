"""A problem as arrays for the kernels: links, which pairs of them conflict, and cliques of those."""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.common.jit import (
    flip_bit,
    hot,
    inner,
    ints,
    kernel,
    lowest_bit,
    random_below,
    random_state,
    words_for,
)
from wmnplan.solvers.links import FULL_POWER
from wmnplan.solvers.problem import Problem

# The conflict matrix grows with the square of this.
MOST_LINKS = 16_384
CLIQUE_TRIES_PER_LINK = 40
# Bounds the cost of one annealing move, which visits every clique of a link.
CLIQUES_PER_LINK = 48


class LinkTable(NamedTuple):
    """Links are ordered by sender: router i sends on those from `first_link[i]` up to `first_link[i + 1]`."""

    sender: Ints
    receiver: Ints
    first_link: Ints
    alone: Floats  # the power that a link needs when nobody else sends
    gain: Floats
    heard: Floats  # `gain` transposed
    demand: Floats
    conflict: Ints  # a bit for each pair of links that can never share a slot
    slots: int


class Cliques(NamedTuple):
    """Sets of links that conflict pairwise, so that their slot counts add up to at most the frame."""

    first: Ints
    links: Ints

    def listed(self) -> list[Ints]:
        return np.split(self.links, self.first[1:-1]) if len(self.links) else []


def build_link_table(problem: Problem) -> LinkTable:
    """The table has all of the problem's links, unless they are more than MOST_LINKS."""
    network = problem.network
    sender, receiver = np.ascontiguousarray(_kept_links(problem).T)
    mesh = LinkTable(
        sender=sender.copy(),
        receiver=receiver.copy(),
        first_link=np.searchsorted(sender, np.arange(problem.routers + 1)).astype(np.int64),
        alone=network.sinr_threshold / network.gain[sender, receiver],
        gain=network.gain.copy(),
        heard=network.gain.T.copy(),
        demand=network.demand.copy(),
        conflict=ints(len(sender), words_for(len(sender))),
        slots=int(problem.slots),
    )
    find_conflicts(mesh)
    return mesh


def _kept_links(problem: Problem) -> Ints:
    if len(problem.arcs) <= MOST_LINKS:
        return problem.arcs
    # So many routers fit a frame only on short links, so each keeps its strongest ones.
    strength = np.where(problem.network.usable & ~problem.required[:, None], problem.network.gain, 0.0)
    each = MOST_LINKS // problem.routers - 2
    kept: Bools = np.zeros(strength.shape, dtype=np.bool_)
    np.put_along_axis(kept, np.argpartition(-strength, each, axis=1)[:, :each], True, axis=1)
    # A spanning forest in both directions holds far-apart clusters together.
    from scipy.sparse.csgraph import minimum_spanning_tree

    spanning = minimum_spanning_tree(-strength).toarray() != 0
    return np.argwhere((kept | spanning | spanning.T) & (strength > 0)).astype(np.int64)


@hot
def coupling(mesh: LinkTable, source: int, victim: int, same_victim: bool = False) -> float:
    """What one link's sender, at the power that it needs alone, adds to the noise at another's receiver.

    A loop over sources sets `same_victim`, so that it reads along a row in memory. The value is the same.
    """
    # Unsigned indices spare numba's test for negative ones, which slows the annealer by a few percent.
    row = np.uint64(source)
    sender, receiver = np.uint64(mesh.sender[row]), np.uint64(mesh.receiver[np.uint64(victim)])
    gain = mesh.heard[receiver, sender] if same_victim else mesh.gain[sender, receiver]
    return float(mesh.alone[row] * gain)


@kernel
def find_conflicts(mesh: LinkTable) -> None:
    for one in range(len(mesh.sender)):
        sender, receiver, alone = mesh.sender[one], mesh.receiver[one], mesh.alone[one]
        for other in range(one):
            other_sender, other_receiver = mesh.sender[other], mesh.receiver[other]
            suffered, caused = coupling(mesh, other, one), coupling(mesh, one, other)
            room = FULL_POWER * (1 - suffered * caused)
            if (
                sender in (other_sender, other_receiver)
                or receiver in (other_sender, other_receiver)
                or alone * (1 + suffered) > room
                or mesh.alone[other] * (1 + caused) > room
            ):
                flip_bit(mesh.conflict, one, other)
                flip_bit(mesh.conflict, other, one)


def find_cliques(mesh: LinkTable) -> Cliques:
    """A maximal clique around each router's own links, then a sample of others: on a grid, nearly all."""
    links, routers = len(mesh.sender), len(mesh.demand)
    room = CLIQUES_PER_LINK * links + 20_000
    found = Cliques(ints(room // 2 + 2), ints(room))
    seen, scratch = ints(1 << (2 * room).bit_length()), ints(2, words_for(links))
    count = grow_cliques(mesh, found, seen, scratch, random_state(links, routers))
    return Cliques(found.first[: count + 1].copy(), found.links[: found.first[count]].copy())


@kernel
def grow_cliques(mesh: LinkTable, found: Cliques, seen: Ints, scratch: Ints, random: Ints) -> int:
    links, routers, count, work = len(mesh.sender), len(mesh.demand), 0, 0
    for turn in range(routers + CLIQUE_TRIES_PER_LINK * links):
        begin = end = found.first[count]
        if begin + links > len(found.links) or work > 2e8:
            break
        if turn < routers:
            for link in range(links):
                if turn in (mesh.sender[link], mesh.receiver[link]):
                    found.links[end] = link
                    end += 1
        else:
            # A stride, so that running out of room leaves no region without cliques.
            found.links[end] = turn * 104_729 % links
            end += 1
        if end > begin:
            end = _make_maximal(mesh, found.links, begin, end, scratch[0], random)
            work += (end - begin) * scratch.shape[1]
        if end - begin > 1 and _is_new(found.links, begin, end, seen):
            count += 1
            found.first[count] = end
    return count


@inner
def _make_maximal(mesh: LinkTable, members: Ints, begin: int, end: int, options: Ints, random: Ints) -> int:
    low, high = 0, len(options)
    for word in range(high):
        options[word] = -1
    at = begin
    while at < end:
        for word in range(low, high):
            options[word] &= mesh.conflict[members[at], word]
        while low < high and options[low] == 0:
            low += 1
        while low < high and options[high - 1] == 0:
            high -= 1
        at += 1
        if at == end and low < high:
            bit = low * 64 + random_below(random, (high - low) * 64)
            word, rest = bit >> 6, options[bit >> 6] & (-1 << (bit & 63))
            while rest == 0:
                word = word + 1 if word + 1 < high else low
                rest = options[word]
            members[end] = word * 64 + lowest_bit(rest)
            end += 1
    return end


@inner
def _is_new(members: Ints, begin: int, end: int, seen: Ints) -> bool:
    digest = np.uint64(0)
    for at in range(begin, end):
        mixed = np.uint64(members[at] + 1) * np.uint64(0x9E3779B97F4A7C15)
        digest += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    key = np.int64(digest >> np.uint64(2)) + 1
    place = (key >> 20) % len(seen)
    while seen[place] != 0:
        if seen[place] == key:
            return False
        place = (place + 1) % len(seen)
    seen[place] = key
    return True


def links_by(key: Ints, count: int) -> tuple[Ints, Ints]:
    """Group positions by their key: those with key k are `order[first[k] : first[k + 1]]`."""
    order = np.argsort(key, kind="stable").astype(np.int64)
    return np.searchsorted(key[order], np.arange(count + 1)).astype(np.int64), order
