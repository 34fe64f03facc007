"""With a clock: a slot table for each channel. It obeys full SINR, but may lack slots that are needed."""

from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import hot, inner, ints, lowest_bit, random_below, random_fraction, words_for
from wmnplan.solvers.equipment.kernels.coupling import Air, rate_for
from wmnplan.solvers.equipment.kernels.forest import NOBODY, TARGET, Forest, Rules

MOST_IN_A_SLOT = 96
_DIRECTION = np.dtype(
    [
        (name, np.int64)
        for name in ("rate", "old_rate", "held", "needed", "is_new", "channel", "sender", "receiver")
    ]
    + [("exact_need", np.float64), ("tag", np.int64)]
)


class SlotTable(NamedTuple):
    """`slots_of` and `busy[router, channel]` are bit masks of slots, and `freed[channel]` those just eased.

    A slot's `signature` is the sum of its members' tags. The `journal` has rows of direction, slot, channel,
    sender and receiver, with the direction inverted for a removal.
    """

    directions: np.ndarray
    slots_of: Ints
    busy: Ints
    freed: Ints
    members: np.ndarray
    size: Ints
    signature: Ints
    system: Floats
    journal: Ints
    journal_length: Ints


def slot_table_for(rules: Rules) -> SlotTable:
    size, words = len(rules.demand), words_for(rules.slots)
    room = min(MOST_IN_A_SLOT, size // 2)
    directions = np.zeros(2 * size, dtype=_DIRECTION)
    directions["tag"] = np.random.default_rng(0).integers(1, 2**55, 2 * size)
    return SlotTable(
        directions=directions,
        slots_of=ints(2 * size, words),
        busy=ints(size, rules.channels, words),
        freed=ints(rules.channels, words),
        members=np.zeros((rules.channels, rules.slots, room), dtype=np.int32),
        size=ints(rules.channels, rules.slots),
        signature=ints(rules.channels, rules.slots),
        system=np.zeros((room + 1, room + 2)),
        journal=ints((3 * rules.channels + 2) * rules.slots * room + 4 * rules.slots + 1, 5),
        journal_length=ints(1),
    )


@hot
def _flip(
    table: SlotTable, direction: int, slot: int, channel: int, ends: tuple[int, int], adds: bool
) -> None:
    word, bit, own = slot >> 6, 1 << (slot & 63), table.directions[direction]
    table.slots_of[direction, word] ^= bit
    table.busy[ends[0], channel, word] ^= bit
    table.busy[ends[1], channel, word] ^= bit
    step = 1 if adds else -1
    own["held"] += step
    table.signature[channel, slot] += step * own["tag"]
    table.size[channel, slot] += step
    if adds:
        table.members[channel, slot, table.size[channel, slot] - 1] = direction
        return
    place = 0
    while table.members[channel, slot, place] != direction:
        place += 1
    table.members[channel, slot, place] = table.members[channel, slot, table.size[channel, slot]]


@hot
def _change(table: SlotTable, direction: int, slot: int, adds: bool) -> None:
    own, row = table.directions[direction], table.journal[table.journal_length[0]]
    row[0], row[1], row[2] = direction if adds else ~direction, slot, own["channel"]
    row[3], row[4] = own["sender"], own["receiver"]
    table.journal_length[0] += 1
    _flip(table, direction, slot, own["channel"], (own["sender"], own["receiver"]), adds)
    if not adds:
        table.freed[own["channel"], slot >> 6] |= 1 << (slot & 63)


@inner
def undo(table: SlotTable) -> None:
    for place in range(table.journal_length[0] - 1, -1, -1):
        row = table.journal[place]
        _flip(table, max(row[0], ~row[0]), row[1], row[2], (row[3], row[4]), row[0] < 0)


@inner
def release(table: SlotTable, direction: int, keep: int, random: Ints) -> None:
    """Give up all but `keep` slots; those with few members first, since they are of most use to others."""
    own, most = table.directions[direction], 1 if keep else MOST_IN_A_SLOT
    words, first = table.slots_of.shape[1], random_below(random, table.slots_of.shape[1])
    while own["held"] > keep:
        for turn in range(words):
            word = (first + turn) % words
            slots = table.slots_of[direction, word]
            while slots and own["held"] > keep:
                slot, slots = 64 * word + lowest_bit(slots), slots & (slots - 1)
                if table.size[own["channel"], slot] <= most:
                    _change(table, direction, slot, False)
        most += 1 + most // 3


@hot
def describe(rules: Rules, forest: Forest, air: Air, table: SlotTable, direction: int) -> None:
    """Work out what the direction needs, from its link and its rate."""
    own, link, share = table.directions[direction], forest.routers[direction // 2], air.shares[direction % 2]
    if link["parent"] < 0 or not share:
        own["exact_need"], own["needed"] = 0.0, 0
        return
    own["channel"] = link["channel"]
    own["sender"], own["receiver"] = (
        (link["parent"], direction // 2) if direction % 2 else (direction // 2, link["parent"])
    )
    own["exact_need"] = (
        forest.figures[TARGET] * link["load"] * share * rules.slots * air.time_per_load[own["rate"]]
    )
    own["needed"] = max(1, int(np.ceil(own["exact_need"] - 1e-9)))


@hot
def _power_alone(air: Air, table: SlotTable, direction: int) -> float:
    return float(air.thresholds[table.directions[direction]["rate"]] / air.ends[direction]["signal"])


@hot
def _clash(air: Air, table: SlotTable, one: int, other: int) -> bool:
    """Whether no powers let these two share a slot."""
    first, second = _power_alone(air, table, one), _power_alone(air, table, other)
    to_one, to_other = air.coupling[other, one] * second, air.coupling[one, other] * first
    room = 1 - to_one * to_other
    return bool(first * (1 + to_one) > room or second * (1 + to_other) > room)


@hot
def _fits(air: Air, table: SlotTable, direction: int, channel: int, slot: int) -> bool:
    """Whether powers exist for the slot's members and this direction, which shares no router with them."""
    members, size, system = table.members[channel, slot], table.size[channel, slot], table.system
    if size == len(members):
        return False
    # A quick test that leaves out what the members do to each other. For one member it is exact.
    alone, heard, room, worst = _power_alone(air, table, direction), 1.0, 1.0, 1e30
    for place in range(size):
        theirs = _power_alone(air, table, members[place])
        to_us, to_them = (
            air.coupling[members[place], direction] * theirs,
            air.coupling[direction, members[place]] * alone,
        )
        heard, room = heard + to_us, room - to_us * to_them
        worst = min(worst, (1 - theirs) / (theirs * to_them + 1e-30))
        if alone * heard > room or heard > room * worst:
            return False
    if size < 2:
        return True
    members[size], size = direction, size + 1
    for column in range(size):
        alone = system[size, column] = _power_alone(air, table, members[column])
        for row in range(size):
            system[row, column] = -alone * air.coupling[members[column], members[row]]
        system[column, column] = system[column, size] = 1.0
    # Gaussian elimination. The powers exist exactly if every pivot stays positive.
    for pivot in range(size):
        if system[pivot, pivot] < 1e-6:
            return False
        for row in range(pivot + 1, size):
            factor = system[row, pivot] / system[pivot, pivot]
            for column in range(pivot + 1, size + 1):
                system[row, column] -= factor * system[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            system[row, size] -= system[row, column] * system[column, size]
        system[row, size] /= system[row, row]
        if system[row, size] * system[size, row] > 1:
            return False
    return True


@inner
def fill(rules: Rules, air: Air, table: SlotTable, direction: int, anywhere: bool) -> None:
    """Take the slots needed, shared ones first. Unless `anywhere`, only those just freed are tried."""
    own = table.directions[direction]
    channel, known, fits = own["channel"], -1, False
    for takes_empty in (False, True):
        for word in range(table.slots_of.shape[1]):
            slots = ~(table.busy[own["sender"], channel, word] | table.busy[own["receiver"], channel, word])
            slots &= -1 if anywhere else table.freed[channel, word]
            while slots:
                slot, slots = 64 * word + lowest_bit(slots), slots & (slots - 1)
                if own["held"] >= own["needed"]:
                    return
                if slot >= rules.slots:
                    break
                if (table.size[channel, slot] == 0) != takes_empty:
                    continue
                # Neighbouring slots often have the same members.
                if table.signature[channel, slot] != known:
                    known, fits = table.signature[channel, slot], _fits(air, table, direction, channel, slot)
                if fits:
                    _change(table, direction, slot, True)


@inner
def seize(rules: Rules, air: Air, table: SlotTable, direction: int, count: int, random: Ints) -> int:
    """Take so many slots from whoever is in the way, and give up as many if they are not needed.

    The losers may then look anywhere for others. Returns one of them, or NOBODY.
    """
    own, evicted, first = table.directions[direction], NOBODY, random_below(random, rules.slots)
    channel, ends = own["channel"], (own["sender"], own["receiver"])
    # A direction that is short of slots while its routers are idle is held up by interference alone.
    idle_only = own["held"] < own["needed"] and random_fraction(random) < 0.6
    count = min(count, own["needed"])
    for turn in range(rules.slots):
        slot = first + turn - rules.slots * (first + turn >= rules.slots)
        word = slot >> 6
        barred = (
            table.busy[ends[0], channel, word] | table.busy[ends[1], channel, word]
            if idle_only
            else table.slots_of[direction, word]
        )
        if count <= 0:
            break
        if barred >> (slot & 63) & 1:
            continue
        for place in range(table.size[channel, slot] - 1, -1, -1):
            other = table.members[channel, slot, place]
            rival = table.directions[other]
            if rival["sender"] in ends or rival["receiver"] in ends or _clash(air, table, direction, other):
                rival["is_new"], evicted = 1, other
                _change(table, other, slot, False)
        while not _fits(air, table, direction, channel, slot):
            evicted = table.members[channel, slot, random_below(random, table.size[channel, slot])]
            table.directions[evicted]["is_new"] = 1
            _change(table, evicted, slot, False)
        release(table, direction, own["needed"] - 1, random)
        _change(table, direction, slot, True)
        count -= 1
    return evicted


@inner
def choose_rate(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, direction: int, rate: int, random: Ints
) -> None:
    """Take this rate, or the fastest that works. Often go slower where that costs no further slot."""
    own = table.directions[direction]
    own["rate"] = max(0, min(rate, rate_for(air, air.ends[direction]["signal"])))
    describe(rules, forest, air, table, direction)
    if random_fraction(random) < 0.7:
        longest = air.time_per_load[own["rate"]] * own["needed"] / max(own["exact_need"], 1e-12)
        while own["rate"] and air.time_per_load[own["rate"] - 1] <= longest:
            own["rate"] -= 1
        describe(rules, forest, air, table, direction)
    own["is_new"] = 1
