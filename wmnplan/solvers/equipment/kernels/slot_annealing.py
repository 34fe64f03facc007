"""Simulated annealing with a clock. It lowers the number of slots that are missing for a target level."""

import math

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, kernel, lowest_bit, next_bit, random_below, random_fraction
from wmnplan.common.numba_internals import by_reference
from wmnplan.solvers.equipment.kernels.annealing import (
    CHILL,
    LOOSE_COST,
    Step,
    keep_crowding,
    random_allowance,
)
from wmnplan.solvers.equipment.kernels.coupling import Air, aim
from wmnplan.solvers.equipment.kernels.forest import (
    AIRTIME,
    CROWDING,
    EDITED,
    LOOSE_ROUTERS,
    NOBODY,
    TARGET,
    TOUCHED,
    Forest,
    Rules,
    close_journal,
    has_moved,
    recount,
    roll_back,
)
from wmnplan.solvers.equipment.kernels.moves import make_move
from wmnplan.solvers.equipment.kernels.slot_filling import choose_rate, fill, release, seize, take_from
from wmnplan.solvers.equipment.kernels.slot_sets import common, load, size_of
from wmnplan.solvers.equipment.kernels.slot_table import (
    EASED,
    SAVED,
    SlotTable,
    commit,
    describe,
    idle_slots,
    save,
    undo,
)

# Where a channel is nearly one shared medium, a further slot on the air takes about this much of another's.
SATURATION = 0.5
# The share of the moves whose links take the rates that fit the table best, and not random ones.
RERATING = 0.7


@hot
def _upkeep(table: SlotTable, step: Step, direction: int) -> float:
    """What the direction costs even with all its slots."""
    own = table.directions[direction]
    return float(step.thrift * own["exact_need"] + (0.5 + own["overflow"] if own["overflow"] else 0.0))


@hot
def _shortage(table: SlotTable, step: Step, direction: int) -> float:
    own = table.directions[direction]
    lacking = own["needed"] - own["held"]
    if lacking <= 0:
        return 0.0
    # The mean of the whole and the exact shortfall: whole slots alone would hide small improvements.
    cost = 0.5 * (lacking + max(0.0, own["exact_need"] - own["held"]))
    # One link that lacks many slots is further from a plan than several that lack a few.
    cost += lacking * (lacking - 1) / own["needed"]
    return float(cost + step.strictness * (own["held"] == 0))


@hot
def _reprice(table: SlotTable, step: Step, direction: int, cost: float) -> float:
    """Set the direction's cost, and return by how much it rose."""
    own = table.directions[direction]
    rise, own["cost"] = cost - own["cost"], cost
    return float(rise)


@inner
def _hope(rules: Rules, table: SlotTable, step: Step) -> float:
    """About the most that directions which were short before the move could gain from the slots freed."""
    hope, direction = 0.0, next_bit(table.short, 0, 0)
    while direction >= 0:
        own = table.directions[direction]
        if table.counts[EASED] >> own["channel"] & 1 and not own["is_saved"]:
            options = size_of(common(load(table.freed, own["channel"]), idle_slots(rules, table, direction)))
            hope = max(
                hope, _shortage(table, step, direction) * min(1.0, options / (own["needed"] - own["held"]))
            )
        direction = next_bit(table.short, 0, direction + 1)
    return hope


@inner
def _hand_out(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, step: Step, allowance: float, random: Ints
) -> float:
    """Find slots for the saved directions, and offer what is left to the others. Returns the rise in cost.

    It gives up once the rise is unlikely to end within the allowance.
    """
    count, rise, hope = table.counts[SAVED], 0.0, -1.0
    for place in range(count):
        rise += _reprice(table, step, table.saved[place], _upkeep(table, step, table.saved[place]))
    place = random_below(random, count)
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        direction = table.saved[place]
        if table.directions[direction]["held"] < table.directions[direction]["needed"]:
            fill(rules, forest, air, table, direction)
            cost = _upkeep(table, step, direction) + _shortage(table, step, direction)
            rise += _reprice(table, step, direction, cost)
        if rise > allowance:
            hope = _hope(rules, table, step) if hope < 0 else hope
            if rise > allowance + hope:
                return rise
    direction = next_bit(table.short, 0, 0) if table.counts[EASED] else NOBODY
    while direction >= 0:
        own = table.directions[direction]
        if table.counts[EASED] >> own["channel"] & 1 and not own["is_saved"]:
            options = common(load(table.freed, own["channel"]), idle_slots(rules, table, direction))
            take_from(rules, air, table, direction, options)
            if own["is_saved"]:
                cost = _upkeep(table, step, direction) + _shortage(table, step, direction)
                rise += _reprice(table, step, direction, cost)
        direction = next_bit(table.short, 0, direction + 1)
    return rise


@inner
def _retime(rules: Rules, forest: Forest, air: Air, table: SlotTable, random: Ints) -> None:
    """Take the moved links out of the table and choose their rates. Match the others to their new loads."""
    rerates = random_fraction(random) < RERATING
    drop = -1 if random_fraction(random) < 0.5 else int(random_fraction(random) ** 3 * len(air.thresholds))
    for place in range(forest.counts[TOUCHED]):
        child = forest.touched[place]
        is_moved = has_moved(forest, child)
        aim(rules, forest, air, child)
        for direction in (2 * child, 2 * child + 1):
            own = table.directions[direction]
            if is_moved:
                save(table, direction)
                release(rules, table, direction, 0, random)
                rate = own["rate"] if drop < 0 else len(air.thresholds) - 1 - drop
                choose_rate(
                    rules, forest, air, table, direction, len(air.thresholds) if rerates else rate, random
                )
                own["rerates"] = rerates
            else:
                describe(rules, forest, air, table, direction)
                if own["held"] > own["needed"]:
                    release(rules, table, direction, own["needed"], random)


@inner
def _change_slots(rules: Rules, forest: Forest, air: Air, table: SlotTable, random: Ints) -> None:
    """Let a direction, often one that is short of slots, seize some or change its rate."""
    direction = random_below(random, len(table.directions))
    if random_fraction(random) < 0.5:
        short = next_bit(table.short, 0, direction)
        short = next_bit(table.short, 0, 0) if short < 0 else short
        direction = direction if short < 0 else short
    own = table.directions[direction]
    if not own["needed"]:
        return
    if random_fraction(random) < 0.7:
        count = 1 + int(random_fraction(random) ** 3 * rules.slots / 16)
        evicted = seize(rules, air, table, direction, count, random)
        # Whoever lost the slots often needs to push a third aside in turn.
        if evicted != NOBODY and random_fraction(random) < 0.6:
            fill(rules, forest, air, table, evicted)
            lacking = table.directions[evicted]["needed"] - table.directions[evicted]["held"]
            seize(rules, air, table, evicted, min(count, lacking), random)
        return
    save(table, direction)
    release(rules, table, direction, 0, random)
    choose_rate(rules, forest, air, table, direction, own["rate"] + random_below(random, 5) - 2, random)
    own["rerates"] = random_fraction(random) < 0.5 * RERATING


@inner
def _overload(rules: Rules, forest: Forest) -> float:
    """The slots that routers would lack even at the fastest rates, with the touched ones worked out anew."""
    total: float = forest.figures[CROWDING]
    for place in range(forest.counts[TOUCHED]):
        router = forest.touched[place]
        own = forest.routers[router]
        over = max(0.0, forest.figures[TARGET] * own["load"] / rules.gateway_capacity - 1)
        channels = own["hub_channels"]
        while channels:
            channel, channels = lowest_bit(channels), channels & (channels - 1)
            busy = own["airtime"] if own["parent"] >= 0 and own["channel"] == channel else 0.0
            # The whole cell beneath the router bounds its own links, and is known without a walk.
            child = own["first_child"] if busy + forest.below[router, channel] > 1 else NOBODY
            while child != NOBODY:
                link = forest.routers[child]
                busy, child = busy + link["airtime"] * (link["channel"] == channel), link["next_sibling"]
            over += max(0.0, busy - 1)
        own["new_crowding"] = over * rules.slots
        total += own["new_crowding"] - own["crowding"]
    return total


@inner
def _expected_rise(rules: Rules, forest: Forest, step: Step, airtime: float) -> float:
    """A quick and hopeful estimate of what a move of the forest costs, given the `airtime` before it."""
    more_slots = (forest.figures[AIRTIME] - airtime) * rules.slots - 1
    overload = _overload(rules, forest) - forest.figures[CROWDING] - 0.5
    return float(max(overload, SATURATION * more_slots) if step.shares_channels else overload)


@inner
def _is_too_bulky(forest: Forest, table: SlotTable, step: Step, random: Ints) -> bool:
    """A move of many slots takes long and seldom works, so it is not always tried."""
    slots = 0
    for child in forest.edited[: forest.counts[EDITED]]:
        if has_moved(forest, child):
            slots += table.directions[2 * child]["held"] + table.directions[2 * child + 1]["held"]
    return random_fraction(random) * slots > step.bulk


@inner
def _missing(forest: Forest, table: SlotTable) -> int:
    missing: int = forest.counts[LOOSE_ROUTERS]
    for own in table.directions:
        missing += own["needed"] - own["held"] + math.ceil(own["overflow"])
    return missing


@inner
def _start(rules: Rules, forest: Forest, air: Air, table: SlotTable, step: Step, random: Ints) -> None:
    """Match the table to the target, and offer every slot to every direction."""
    recount(rules, forest)
    for direction in range(len(table.directions)):
        own = table.directions[direction]
        aim(rules, forest, air, direction >> 1)
        save(table, direction)
        if not own["held"]:
            choose_rate(rules, forest, air, table, direction, own["rate"], random)
        describe(rules, forest, air, table, direction)
        release(rules, table, direction, own["needed"], random)
    _hand_out(rules, forest, air, table, step, math.inf, random)
    keep_crowding(forest, _overload(rules, forest))
    commit(table)
    close_journal(forest)


@kernel
def anneal_slots(rules: Rules, forest: Forest, air: Air, table: SlotTable, step: Step, random: Ints) -> int:
    """With a clock. Returns how many slots are missing, and returns early if none is."""
    rules, forest, air = by_reference(rules), by_reference(forest), by_reference(air)
    table, step = by_reference(table), by_reference(step)
    _start(rules, forest, air, table, step, random)
    for _ in range(step.moves):
        allowance, airtime = random_allowance(step, random), forest.figures[AIRTIME]
        loose, rise = forest.counts[LOOSE_ROUTERS], math.inf
        if random_fraction(random) < step.tuning:
            allowance *= CHILL
            _change_slots(rules, forest, air, table, random)
        elif make_move(rules, forest, random):
            allowance += LOOSE_COST * rules.slots * (loose - forest.counts[LOOSE_ROUTERS])
            rise = _expected_rise(rules, forest, step, airtime)
            if rise <= allowance and not _is_too_bulky(forest, table, step, random):
                _retime(rules, forest, air, table, random)
        is_scheduled = table.counts[SAVED] > 0
        if is_scheduled:
            rise = _hand_out(rules, forest, air, table, step, allowance, random)
        if is_scheduled and rise <= allowance:
            keep_crowding(forest, _overload(rules, forest))
            commit(table)
            close_journal(forest)
            if next_bit(table.short, 0, 0) < 0 and not _missing(forest, table):
                break
            continue
        undo(rules, table)
        roll_back(rules, forest)
        for place in range(forest.counts[EDITED] * is_scheduled):
            aim(rules, forest, air, forest.edited[place])
        close_journal(forest)
    return _missing(forest, table)
