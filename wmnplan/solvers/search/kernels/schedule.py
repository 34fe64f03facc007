"""The annealer's slot table. It always obeys full SINR, but a link may hold fewer slots than it needs.

A link's boost is its least power as a multiple of the power that it needs alone. In a slot the boosts
solve boost = 1 + coupling @ boost. Keeping the inverse of (identity - coupling) makes adding or removing
a link cost the square of the slot's size, not the cube.
"""

import math
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import flip_bit, hot, inner, ints, lowest_bit, words_for
from wmnplan.solvers.search.kernels.link_table import LinkTable, coupling

MOST_INVERSE_ENTRIES = 16_000_000
# Just short of what `least_powers` accepts, so that rounding in the updates never yields a bad slot.
SAFE_POWER = 1 + 1e-9


class Schedule(NamedTuple):
    table: Ints
    size: Ints
    boost: Floats
    inverse: Floats
    holds: Ints  # a bit for each link and slot
    held: Ints
    active: Ints  # one row, with a bit for each link that holds a slot
    barred: Ints  # one row, filled by `bar_slots`
    vectors: Floats
    journal: Ints  # link and slot of each change in the current move; the last row counts them


def new_schedule(mesh: LinkTable) -> Schedule:
    links, routers, slots = len(mesh.sender), len(mesh.demand), mesh.slots
    per_slot = min(routers // 2 + 1, math.isqrt(MOST_INVERSE_ENTRIES // slots))
    return Schedule(
        table=ints(slots, per_slot),
        size=ints(slots),
        boost=np.zeros((slots, per_slot)),
        inverse=np.zeros((slots, per_slot, per_slot)),
        holds=ints(links, words_for(slots)),
        held=ints(links),
        active=ints(1, words_for(links)),
        barred=ints(1, words_for(slots)),
        vectors=np.zeros((4, per_slot)),
        journal=ints(2 * slots * per_slot + 1, 2),
    )


@hot
def bar_slots(mesh: LinkTable, schedule: Schedule, link: int) -> None:
    """Mark in `barred` the slots that the link holds, or that a link in conflict with it holds."""
    for word in range(schedule.holds.shape[1]):
        schedule.barred[0, word] = schedule.holds[link, word]
    for block in range(schedule.active.shape[1]):
        rivals = mesh.conflict[link, block] & schedule.active[0, block]
        while rivals:
            bit = lowest_bit(rivals)
            rivals ^= 1 << bit
            for word in range(schedule.holds.shape[1]):
                schedule.barred[0, word] |= schedule.holds[block * 64 + bit, word]


@inner
def add(mesh: LinkTable, schedule: Schedule, link: int, slot: int, most_power: float) -> bool:
    """Add a link that conflicts with none in the slot, unless their interference adds up to too much."""
    size, members, boost = schedule.size[slot], schedule.table[slot], schedule.boost[slot]
    if size == len(members):
        return False
    suffered, caused, raised, row = (
        schedule.vectors[0],
        schedule.vectors[1],
        schedule.vectors[2],
        schedule.vectors[3],
    )
    alone, inverse = mesh.alone[link], schedule.inverse[slot]
    least = 1.0
    for at in range(size):
        suffered[at] = coupling(mesh, members[at], link, True)
        least += suffered[at] * boost[at]
    if least * alone > most_power:
        return False
    # Most failures show in the direct effect already, before the feedback between the links is worked out.
    for at in range(size):
        caused[at] = coupling(mesh, link, members[at])
        if (boost[at] + caused[at] * least) * mesh.alone[members[at]] > most_power:
            return False
    rest = 1.0
    for at in range(size):
        raised[at] = _dot(inverse[at], caused, size)
        rest -= suffered[at] * raised[at]
    if rest <= 1e-9 or least * alone > most_power * rest:
        return False
    for at in range(size):
        if (boost[at] + raised[at] * least / rest) * mesh.alone[members[at]] > most_power:
            return False
    for at in range(size):
        row[at] = 0.0
    for at in range(size):
        _add_scaled(row, inverse[at], suffered[at] / rest, size)
    for at in range(size):
        _add_scaled(inverse[at], row, raised[at], size)
        inverse[at, size], inverse[size, at] = raised[at] / rest, row[at]
        boost[at] += raised[at] * least / rest
    inverse[size, size], boost[size], members[size] = 1 / rest, least / rest, link
    schedule.size[slot] += 1
    _count(schedule, link, slot, 1)
    return True


@inner
def remove(schedule: Schedule, link: int, slot: int) -> None:
    size, members, boost = schedule.size[slot], schedule.table[slot], schedule.boost[slot]
    inverse, gone, last = schedule.inverse[slot], 0, size - 1
    while members[gone] != link:
        gone += 1
    for at in range(size):
        if at != gone:
            share = inverse[at, gone] / inverse[gone, gone]
            boost[at] -= share * boost[gone]
            _add_scaled(inverse[at], inverse[gone], -share, size)
    for at in range(size):
        inverse[gone, at] = inverse[last, at]
    for at in range(size):
        inverse[at, gone] = inverse[at, last]
    members[gone], boost[gone], schedule.size[slot] = members[last], boost[last], last
    _count(schedule, link, slot, -1)


@hot
def _dot(one: Floats, other: Floats, size: int) -> float:
    total = 0.0
    for at in range(size):
        total += one[at] * other[at]
    return total


@hot
def _add_scaled(total: Floats, other: Floats, scale: float, size: int) -> None:
    for at in range(size):
        total[at] += scale * other[at]


@hot
def _count(schedule: Schedule, link: int, slot: int, change: int) -> None:
    flip_bit(schedule.holds, link, slot)
    if schedule.held[link] == 0 or schedule.held[link] + change == 0:
        flip_bit(schedule.active, 0, link)
    schedule.held[link] += change
    entry = schedule.journal[-1, 0]
    schedule.journal[entry, 0], schedule.journal[entry, 1] = link, slot
    schedule.journal[-1, 0] += 1


@hot
def end_changes(mesh: LinkTable, schedule: Schedule, keep: bool) -> None:
    for entry in range(0 if keep else schedule.journal[-1, 0], 0, -1):
        link, slot = schedule.journal[entry - 1, 0], schedule.journal[entry - 1, 1]
        schedule.journal[-1, 0] = entry - 1
        if (schedule.holds[link, slot >> 6] >> (slot & 63)) & 1:
            remove(schedule, link, slot)
        else:
            add(mesh, schedule, link, slot, np.inf)
    schedule.journal[-1, 0] = 0
