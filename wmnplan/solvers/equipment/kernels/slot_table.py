"""With a clock: a slot table for each channel. It obeys full SINR, but may lack slots that are needed.

A direction is saved before its first change, and stays so until `commit` or `undo`.
"""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import flip_bit, has_bit, hot, inner, ints, lowest_bit, whole_slots, words_for
from wmnplan.common.numba_internals import unsigned
from wmnplan.solvers.equipment.kernels.coupling import Air
from wmnplan.solvers.equipment.kernels.forest import TARGET, Forest, Rules
from wmnplan.solvers.equipment.kernels.slot_sets import (
    NO_SLOTS,
    WORDS,
    Slots,
    before,
    differing,
    load,
    size_of,
    store,
    union,
    without,
)

MOST_IN_A_SLOT = 96
# Places in `SlotTable.counts`.
SAVED, EASED = 0, 1
_DIRECTION = np.dtype(
    [
        *((name, np.int32) for name in ("rate", "held", "needed", "channel", "sender", "receiver")),
        *((name, np.int32) for name in ("is_saved", "rerates")),
        *((name, np.float64) for name in ("exact_need", "alone", "overflow", "cost")),
    ]
)


class SlotTable(NamedTuple):
    """`slots_of`, `busy`, `freed` and `blocked` hold sets of slots; `members` and `short` sets of directions.

    `busy` has a row for each router and channel, and `members` and `size` for each channel and slot. `freed`
    has the slots of each channel that were given up since the last commit, and `counts[EASED]` those
    channels. A direction's `alone` is the power that its rate needs with no interference. A gateway has no
    link, so its uplink holds its `overflow`: the traffic beyond its capacity, in slots.
    """

    directions: np.ndarray
    slots_of: Ints
    busy: Ints
    members: Ints
    size: Ints
    short: Ints
    freed: Ints
    saved: Ints
    old_directions: np.ndarray
    old_slots: Ints
    counts: Ints
    blocked: Ints
    sharing: Ints
    system: Floats


def slot_table_for(rules: Rules, air: Air) -> SlotTable:
    size = len(rules.demand)
    room = min(MOST_IN_A_SLOT, size // 2) + 1
    directions = np.zeros(2 * size, dtype=_DIRECTION)
    directions["rate"] = len(air.thresholds) - 1
    return SlotTable(
        directions=directions,
        slots_of=ints(2 * size, WORDS),
        busy=ints(size * rules.channels, WORDS),
        members=ints(rules.channels * rules.slots, words_for(2 * size)),
        size=ints(rules.channels * rules.slots),
        short=ints(1, words_for(2 * size)),
        freed=ints(rules.channels, WORDS),
        saved=ints(2 * size),
        old_directions=directions.copy(),
        old_slots=ints(2 * size, WORDS),
        counts=ints(2),
        blocked=ints(len(air.thresholds) + 1, WORDS),
        sharing=ints(room),
        system=np.zeros((room + 1, room + 1)),
    )


@hot
def save(table: SlotTable, direction: int) -> None:
    if not table.directions[direction]["is_saved"]:
        place = table.counts[SAVED]
        table.saved[place], table.old_directions[place] = direction, table.directions[direction]
        store(table.old_slots, place, load(table.slots_of, direction))
        table.directions[direction]["is_saved"], table.counts[SAVED] = 1, place + 1


@inner
def _flip(rules: Rules, table: SlotTable, direction: int, slots: Slots, step: int) -> None:
    own, members, size = table.directions[direction], table.members, table.size
    own["held"] += step * size_of(slots)
    store(table.slots_of, direction, differing(load(table.slots_of, direction), slots))
    for router in (own["sender"], own["receiver"]):
        row = router * rules.channels + own["channel"]
        store(table.busy, row, differing(load(table.busy, row), slots))
    row, column, bit = own["channel"] * rules.slots, unsigned(direction >> 6), 1 << (direction & 63)
    for word in slots:
        bits = word
        while bits:
            place, bits = unsigned(row + lowest_bit(bits)), bits & (bits - 1)
            members[place, column] ^= bit
            size[place] += step
        row += 64


@hot
def take(rules: Rules, table: SlotTable, direction: int, slots: Slots) -> None:
    save(table, direction)
    _flip(rules, table, direction, slots, 1)


@hot
def give_up(rules: Rules, table: SlotTable, direction: int, slots: Slots) -> None:
    save(table, direction)
    _flip(rules, table, direction, slots, -1)
    channel = table.directions[direction]["channel"]
    store(table.freed, channel, union(load(table.freed, channel), slots))
    table.counts[EASED] |= 1 << channel


@hot
def idle_slots(rules: Rules, table: SlotTable, direction: int) -> Slots:
    """Those in which both of the direction's routers are idle on its channel."""
    own = table.directions[direction]
    sending = load(table.busy, own["sender"] * rules.channels + own["channel"])
    receiving = load(table.busy, own["receiver"] * rules.channels + own["channel"])
    return without(before(rules.slots), union(sending, receiving))


@hot
def _close(table: SlotTable) -> None:
    while table.counts[EASED]:
        store(table.freed, lowest_bit(table.counts[EASED]), NO_SLOTS)
        table.counts[EASED] &= table.counts[EASED] - 1
    table.counts[SAVED] = 0


@inner
def commit(table: SlotTable) -> None:
    for place in range(table.counts[SAVED]):
        direction = table.saved[place]
        own = table.directions[direction]
        own["is_saved"] = own["rerates"] = 0
        if (own["held"] < own["needed"]) != has_bit(table.short, 0, direction):
            flip_bit(table.short, 0, direction)
    _close(table)


@inner
def undo(rules: Rules, table: SlotTable) -> None:
    for place in range(table.counts[SAVED]):
        direction, old = table.saved[place], table.old_directions[place]
        own, had = table.directions[direction], load(table.old_slots, place)
        has = load(table.slots_of, direction)
        if (own["channel"], own["sender"], own["receiver"]) == (
            old["channel"],
            old["sender"],
            old["receiver"],
        ):
            had, has = without(had, has), without(has, had)
        if size_of(has):
            _flip(rules, table, direction, has, -1)
        table.directions[direction] = old
        if size_of(had):
            own["held"] -= size_of(had)
            _flip(rules, table, direction, had, 1)
    _close(table)


@inner
def describe(rules: Rules, forest: Forest, air: Air, table: SlotTable, direction: int) -> None:
    """Work out what the direction needs, from its link and its rate. One that moved must hold no slots."""
    save(table, direction)
    own, link, share = table.directions[direction], forest.routers[direction >> 1], air.shares[direction & 1]
    traffic, own["overflow"] = forest.figures[TARGET] * link["load"], 0.0
    if link["parent"] < 0 or not share:
        own["exact_need"], own["needed"] = 0.0, 0
        if link["parent"] < 0 and not direction & 1:
            own["overflow"] = max(0.0, traffic / rules.gateway_capacity - 1) * rules.slots
        return
    own["channel"] = link["channel"]
    own["sender"], own["receiver"] = (
        (link["parent"], direction >> 1) if direction & 1 else (direction >> 1, link["parent"])
    )
    own["alone"] = (
        air.thresholds[own["rate"]] / air.link_signal[direction >> 1, link["parent"], direction & 1]
    )
    own["exact_need"] = traffic * share * rules.slots * air.time_per_load[own["rate"]]
    own["needed"] = whole_slots(own["exact_need"])
