"""Which slots a direction can share, and which it takes, gives up or seizes from others."""

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, lowest_bit, random_below, random_fraction, whole_slots
from wmnplan.common.numba_internals import signed, unsigned
from wmnplan.solvers.elimination import eliminate
from wmnplan.solvers.equipment.kernels.coupling import Air, coupling, rate_for
from wmnplan.solvers.equipment.kernels.forest import NOBODY, Forest, Rules
from wmnplan.solvers.equipment.kernels.slot_sets import (
    NO_SLOTS,
    Slots,
    before,
    common,
    first,
    has_any,
    load,
    lowest,
    next_around,
    only_if,
    size_of,
    store,
    union,
    without,
)
from wmnplan.solvers.equipment.kernels.slot_table import (
    SlotTable,
    describe,
    give_up,
    idle_slots,
    take,
)

# To use a slot that was empty counts as this share of a missing one.
EMPTY_PRICE = 0.4


@hot
def _list_members(rules: Rules, table: SlotTable, channel: int, slot: int) -> int:
    """Put the slot's members into `sharing`, and return how many they are."""
    members, sharing, count = table.members[channel * rules.slots + slot], table.sharing, 0
    for word in range(len(members)):
        bits = members[word]
        while bits:
            sharing[count], bits, count = 64 * word + lowest_bit(bits), bits & (bits - 1), count + 1
    return count


@hot
def _bearable(air: Air, table: SlotTable, direction: int, other: int) -> tuple[float, float]:
    """A fraction: the direction can share a slot with the other if its power alone is no more than that."""
    theirs = table.directions[unsigned(other)]["alone"]
    to_us, to_them = coupling(air, other, direction) * theirs, coupling(air, direction, other)
    spare = max(1 - theirs, 0.0)
    return spare, max(spare * (1 + to_us * (1 + to_them)), to_them * (theirs + to_us), 1e-300)


@hot
def _clash(air: Air, table: SlotTable, direction: int, other: int) -> bool:
    """Whether no powers let these two share a slot."""
    above, below = _bearable(air, table, direction, other)
    return bool(table.directions[direction]["alone"] * below > above)


@inner
def _have_powers(air: Air, table: SlotTable, count: int) -> bool:
    """Whether powers exist for the first directions of `sharing`."""
    sharing, system = table.sharing, table.system
    for column in range(count):
        alone = system[count, column] = table.directions[sharing[column]]["alone"]
        for row in range(count):
            system[row, column] = -alone * coupling(air, sharing[column], sharing[row])
        system[column, column] = system[column, count] = 1.0
    # A pivot next to 0 would magnify the couplings' rounding errors.
    fits = eliminate(system, count, 1e-6)
    for row in range(count):
        fits = fits and system[row, count] * system[count, row] <= 1
    return fits


@inner
def _fits(air: Air, table: SlotTable, direction: int, count: int) -> tuple[bool, Slots]:
    """Whether the direction can join the listed members, with whom it shares no router.

    Also returns the slots that hold all of them, or all of those that are enough to keep it out.
    """
    sharing, alike = table.sharing, (-1, -1, -1, -1)
    # A quick test that leaves out what the members do to each other. For one member it is exact.
    alone, heard, room, worst = table.directions[direction]["alone"], 1.0, 1.0, 1e30
    for place in range(count):
        other = sharing[place]
        theirs, slots = table.directions[other]["alone"], load(table.slots_of, other)
        to_us, to_them = coupling(air, other, direction) * theirs, coupling(air, direction, other) * alone
        heard, room, alike = heard + to_us, room - to_us * to_them, common(alike, slots)
        worst = min(worst, (1 - theirs) / (theirs * to_them + 1e-30))
        if alone * heard > room or heard > room * worst:
            return False, slots if _clash(air, table, direction, other) else alike
    if count < 2 or count == len(sharing) - 1:
        return count < 2, alike
    sharing[count] = direction
    return _have_powers(air, table, count + 1), alike


@hot
def _of_size(rules: Rules, table: SlotTable, channel: int, slots: Slots, most: int) -> Slots:
    """Those of the slots that have at most so many members."""
    size = table.size[channel * rules.slots :]
    return (
        _small(size, slots[0], 0, most),
        _small(size, slots[1], 64, most),
        _small(size, slots[2], 128, most),
        _small(size, slots[3], 192, most),
    )


@hot
def _small(size: Ints, bits: int, offset: int, most: int) -> int:
    found = 0
    while bits:
        found |= bits & -bits & -signed(size[unsigned(offset + lowest_bit(bits))] <= most)
        bits &= bits - 1
    return found


@inner
def take_from(rules: Rules, air: Air, table: SlotTable, direction: int, options: Slots) -> None:
    """Take what is needed of these idle slots, if they fit. Slots with the same members go together."""
    own = table.directions[direction]
    while has_any(options) and own["held"] < own["needed"]:
        count = _list_members(rules, table, own["channel"], lowest(options))
        fits, alike = _fits(air, table, direction, count)
        alike = common(alike, options)
        if fits:
            alike = _of_size(rules, table, own["channel"], alike, count)
            take(rules, table, direction, first(alike, own["needed"] - own["held"]))
        options = without(options, alike)


@inner
def _survey(
    forest: Forest, air: Air, table: SlotTable, direction: int, idle: Slots
) -> tuple[Slots, Slots, Slots]:
    """The channel's slots with a member that clashes with the direction, with any, and with several.

    If it `rerates`, each clash goes to `table.blocked` instead, under the slowest rate that it rules out.
    """
    blocked = used = shared = NO_SLOTS
    own = table.directions[direction]
    links, rerates = forest.links_on[own["channel"]], own["rerates"] > 0
    for rate in range(len(table.blocked) * rerates):
        store(table.blocked, rate, NO_SLOTS)
    for word in range(len(links)):
        bits = links[word]
        while bits:
            child, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
            for other in (2 * child, 2 * child + 1):
                slots = load(table.slots_of, other)
                used, shared = union(used, slots), union(shared, common(used, slots))
                if not rerates:
                    blocked = union(blocked, only_if(_clash(air, table, direction, other), slots))
                elif has_any(common(slots, idle)):
                    above, below = _bearable(air, table, direction, other)
                    sinr = air.signal[direction] * above / below * (1 - 1e-8)
                    rate = 0 if sinr < air.thresholds[0] else 1 + rate_for(air, sinr)
                    store(table.blocked, rate, union(load(table.blocked, rate), slots))
    return blocked, used, shared


@inner
def _take_best_rate(air: Air, table: SlotTable, direction: int, idle: Slots, used: Slots) -> Slots:
    """The rate that lacks the fewest slots, judged by `_survey`. Returns the slots blocked at that rate."""
    own, top = table.directions[direction], max(0, rate_for(air, air.signal[direction]))
    blocked = chosen = NO_SLOTS
    least, per_time = np.inf, own["exact_need"] / air.time_per_load[own["rate"]]
    for rate in range(top + 1):
        blocked, needed = (
            union(blocked, load(table.blocked, rate)),
            whole_slots(per_time * air.time_per_load[rate]),
        )
        options = without(idle, blocked)
        lacking, unshared = needed - size_of(options), needed - size_of(common(options, used))
        cost = (1 - EMPTY_PRICE) * max(lacking, 0) + EMPTY_PRICE * max(unshared, 0) + 0.05 * needed
        if cost < least:
            least, chosen, own["rate"] = cost, blocked, rate
    return chosen


@inner
def fill(rules: Rules, forest: Forest, air: Air, table: SlotTable, direction: int) -> None:
    """Take the slots needed wherever they are, the fuller ones first."""
    own, idle = table.directions[direction], idle_slots(rules, table, direction)
    if not has_any(idle):
        return
    blocked, used, shared = _survey(forest, air, table, direction, idle)
    if own["rerates"]:
        blocked = _take_best_rate(air, table, direction, idle, used)
        describe(rules, forest, air, table, direction)
    own["rerates"], options = 0, without(idle, blocked)
    take_from(rules, air, table, direction, common(options, shared))
    for slots in (without(common(options, used), shared), without(options, used)):
        if own["held"] < own["needed"] and has_any(slots):
            take(rules, table, direction, first(slots, own["needed"] - own["held"]))


@inner
def release(rules: Rules, table: SlotTable, direction: int, keep: int, random: Ints) -> None:
    """Give up all but `keep` slots; those with few members first, since they are of most use to others."""
    own, most = table.directions[direction], 1
    while own["held"] > keep:
        slots = load(table.slots_of, direction)
        if keep:
            slots = _of_size(rules, table, own["channel"], slots, most)
            later = without(slots, before(random_below(random, rules.slots)))
            slots = first(later if size_of(later) >= own["held"] - keep else slots, own["held"] - keep)
        if has_any(slots):
            give_up(rules, table, direction, slots)
        most += 1 + most // 2


@inner
def seize(rules: Rules, air: Air, table: SlotTable, direction: int, count: int, random: Ints) -> int:
    """Take up to so many like slots from whoever is in the way, and give up as many if they are not needed.

    Returns one of the losers, or NOBODY.
    """
    own, evicted, sharing = table.directions[direction], NOBODY, table.sharing
    options, ends = idle_slots(rules, table, direction), (own["sender"], own["receiver"])
    # A direction that is short of slots while its routers are idle is held up by interference alone.
    if not (has_any(options) and own["held"] < own["needed"] and random_fraction(random) < 0.6):
        options = without(before(rules.slots), load(table.slots_of, direction))
    if count <= 0 or not has_any(options):
        return NOBODY
    slot = next_around(options, random_below(random, rules.slots))
    members = _list_members(rules, table, own["channel"], slot)
    for place in range(members):
        options = common(options, load(table.slots_of, sharing[place]))
    slots = first(_of_size(rules, table, own["channel"], options, members), min(count, own["needed"]))
    for place in range(members - 1, -1, -1):
        other = sharing[place]
        rival = table.directions[other]
        if rival["sender"] in ends or rival["receiver"] in ends or _clash(air, table, direction, other):
            evicted, sharing[place], members = other, sharing[members - 1], members - 1
            give_up(rules, table, other, slots)
    while members > 1 and not _fits(air, table, direction, members)[0]:
        place = random_below(random, members)
        evicted, sharing[place], members = sharing[place], sharing[members - 1], members - 1
        give_up(rules, table, evicted, slots)
    release(rules, table, direction, own["needed"] - size_of(slots), random)
    take(rules, table, direction, slots)
    return evicted


@inner
def choose_rate(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, direction: int, rate: int, random: Ints
) -> None:
    """For a saved direction with no slots: this rate, or the fastest that works.

    Often it goes slower where that costs no further slot.
    """
    own, parent = table.directions[direction], forest.routers[direction >> 1]["parent"]
    if parent >= 0:
        own["rate"] = max(0, min(rate, rate_for(air, air.link_signal[direction >> 1, parent, direction & 1])))
    describe(rules, forest, air, table, direction)
    if own["needed"] and random_fraction(random) < 0.7:
        longest = air.time_per_load[own["rate"]] * own["needed"] / max(own["exact_need"], 1e-12)
        while own["rate"] and air.time_per_load[own["rate"] - 1] <= longest:
            own["rate"] -= 1
        describe(rules, forest, air, table, direction)
