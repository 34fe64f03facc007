"""Simulated annealing with a clock. It lowers the number of slots that are missing for a target level."""

import math

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, kernel, lowest_bit, random_below, random_fraction
from wmnplan.solvers.equipment.kernels.annealing import (
    LOOSE_COST,
    Step,
    keep_crowding,
    mark_moved,
    random_allowance,
)
from wmnplan.solvers.equipment.kernels.coupling import Air, refresh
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
from wmnplan.solvers.equipment.kernels.slot_table import (
    SlotTable,
    choose_rate,
    describe,
    fill,
    release,
    seize,
    undo,
)


@inner
def _hand_out(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, step: Step, most: float, random: Ints
) -> tuple[float, int]:
    """Match the slots held to the new needs. Returns the cost, and how many slots are still missing.

    It fills no further slots once the cost has passed `most`.
    """
    for place in range(2 * forest.counts[TOUCHED]):
        direction = 2 * forest.touched[place // 2] + place % 2
        own = table.directions[direction]
        before = own["needed"]
        describe(rules, forest, air, table, direction)
        own["is_new"] |= own["held"] >= before
        if own["held"] > own["needed"]:
            release(table, direction, own["needed"], random)
    count, current = len(table.directions), 0
    cost, missing = LOOSE_COST * rules.slots * forest.counts[LOOSE_ROUTERS], forest.counts[LOOSE_ROUTERS]
    for router in range(len(forest.routers)):
        over = forest.figures[TARGET] * forest.routers[router]["load"] / rules.gateway_capacity - 1
        if over > 0 and forest.routers[router]["parent"] < 0:
            cost, missing = cost + 0.5 + over * rules.slots, missing + 1 + int(over * rules.slots)
    for direction in range(count):
        cost += step.thrift * table.directions[direction]["exact_need"]
    direction = random_below(random, count)
    for _ in range(count):
        direction = direction + 1 if direction + 1 < count else 0
        own = table.directions[direction]
        if own["held"] < own["needed"]:
            eased = 0
            for word in range(table.freed.shape[1]):
                eased |= table.freed[own["channel"], word]
            if (own["is_new"] or eased) and cost <= most:
                if not current >> own["channel"] & 1:
                    refresh(rules, forest, air, own["channel"])
                    current |= 1 << own["channel"]
                fill(rules, air, table, direction, own["is_new"] > 0)
            lacking = own["needed"] - own["held"]
            missing += lacking
            # The mean of the whole and the exact shortfall: whole slots alone would hide small improvements.
            cost += 0.5 * (lacking + max(0.0, own["exact_need"] - own["held"])) if lacking else 0.0
            # One link that lacks many slots is further from a plan than several that lack a few.
            cost += 1.5 * lacking * (lacking - 1) / own["needed"]
            cost += step.strictness * (own["held"] == 0)
        own["is_new"] = 0
    return cost, missing


@inner
def _retime(rules: Rules, forest: Forest, air: Air, table: SlotTable, stale: Ints, random: Ints) -> None:
    """Take the moved links out of the table, and choose their rates."""
    mark_moved(forest, air, stale)
    for place in range(2 * stale[0]):
        release(table, 2 * stale[1 + place // 2] + place % 2, 0, random)
    drop = -1 if random_fraction(random) < 0.5 else int(random_fraction(random) ** 3 * len(air.thresholds))
    for place in range(2 * stale[0]):
        child = stale[1 + place // 2]
        if forest.routers[child]["parent"] >= 0:
            if air.is_stale[child]:
                refresh(rules, forest, air, forest.routers[child]["channel"])
            direction = 2 * child + place % 2
            rate = table.directions[direction]["rate"] if drop < 0 else len(air.thresholds) - 1 - drop
            choose_rate(rules, forest, air, table, direction, rate, random)


@inner
def _change_slots(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, stale: Ints, random: Ints
) -> bool:
    """Let a direction, often one that is short of slots, seize a slot or change its rate."""
    direction, count = random_below(random, len(table.directions)), len(table.directions)
    for _ in range(count if random_fraction(random) < 0.5 else 0):
        if table.directions[direction]["held"] < table.directions[direction]["needed"]:
            break
        direction = direction + 1 if direction + 1 < count else 0
    own = table.directions[direction]
    if not own["needed"]:
        return False
    refresh(rules, forest, air, own["channel"])
    if random_fraction(random) < 0.7:
        count = 1 + int(random_fraction(random) ** 3 * rules.slots / 16)
        evicted = seize(rules, air, table, direction, count, random)
        # Whoever lost the slots often needs to push a third aside in turn.
        if evicted != NOBODY and random_fraction(random) < 0.6:
            fill(rules, air, table, evicted, True)
            lacking = table.directions[evicted]["needed"] - table.directions[evicted]["held"]
            seize(rules, air, table, evicted, min(count, lacking), random)
        return True
    stale[0], stale[1] = 1, direction // 2
    release(table, direction, 0, random)
    choose_rate(rules, forest, air, table, direction, own["rate"] + random_below(random, 5) - 2, random)
    return True


@inner
def _overload(rules: Rules, forest: Forest) -> float:
    """The slots that routers would lack even at the fastest rates, with the touched ones worked out anew."""
    total: float = forest.figures[CROWDING]
    for place in range(forest.counts[TOUCHED]):
        own = forest.routers[forest.touched[place]]
        over, channels = (
            max(0.0, forest.figures[TARGET] * own["load"] / rules.gateway_capacity - 1),
            own["hub_channels"],
        )
        while channels:
            channel, channels = lowest_bit(channels), channels & (channels - 1)
            busy = own["airtime"] if own["parent"] >= 0 and own["channel"] == channel else 0.0
            child = own["first_child"]
            while child != NOBODY:
                busy += (
                    forest.routers[child]["airtime"] if forest.routers[child]["channel"] == channel else 0.0
                )
                child = forest.routers[child]["next_sibling"]
            over += max(0.0, busy - 1)
        own["new_crowding"] = over * rules.slots
        total += own["new_crowding"] - own["crowding"]
    return total


@inner
def _is_worth_scheduling(
    rules: Rules, forest: Forest, table: SlotTable, step: Step, allowance: float, airtime: float, random: Ints
) -> bool:
    """Estimates of the cost, given the `airtime` before the move. One of many slots is tried less often."""
    if step.saturation * ((forest.figures[AIRTIME] - airtime) * rules.slots - 1) > allowance:
        return False
    slots = 0
    for place in range(2 * forest.counts[EDITED]):
        if has_moved(forest, forest.edited[place // 2]):
            slots += table.directions[2 * forest.edited[place // 2] + place % 2]["held"]
    if random_fraction(random) * slots > step.bulk:
        return False
    return bool(_overload(rules, forest) - forest.figures[CROWDING] <= 1.5 * allowance + 0.5)


@hot
def _close_table(table: SlotTable) -> None:
    table.journal_length[0] = 0
    for channel in range(table.freed.shape[0]):
        for word in range(table.freed.shape[1]):
            table.freed[channel, word] = 0


@kernel
def anneal_slots(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, step: Step, stale: Ints, random: Ints
) -> int:
    """With a clock. Returns how many slots are missing, and returns early if none is."""
    recount(rules, forest)
    for channel in range(rules.channels):
        refresh(rules, forest, air, channel)
    for direction in range(len(table.directions)):
        own = table.directions[direction]
        if not own["held"] and forest.routers[direction // 2]["parent"] >= 0:
            choose_rate(rules, forest, air, table, direction, own["rate"], random)
        own["is_new"], own["old_rate"] = 1, own["rate"]
    cost, missing = _hand_out(rules, forest, air, table, step, math.inf, random)
    keep_crowding(forest, _overload(rules, forest))
    for _ in range(step.moves):
        close_journal(forest)
        _close_table(table)
        if not missing:
            break
        stale[0], allowance, airtime = 0, random_allowance(step, random), forest.figures[AIRTIME]
        if random_fraction(random) < step.tuning:
            allowance *= step.chill
            if not _change_slots(rules, forest, air, table, stale, random):
                continue
        elif make_move(rules, forest, step.retuning, random) and _is_worth_scheduling(
            rules, forest, table, step, allowance, airtime, random
        ):
            _retime(rules, forest, air, table, stale, random)
        else:
            roll_back(rules, forest)
            continue
        after, lacking = _hand_out(rules, forest, air, table, step, cost + allowance, random)
        accepted = after <= cost + allowance
        for place in range(2 * stale[0]):
            own = table.directions[2 * stale[1 + place // 2] + place % 2]
            own["rate"] = own["old_rate"] = own["rate"] if accepted else own["old_rate"]
        if accepted:
            cost, missing = after, lacking
            keep_crowding(forest, _overload(rules, forest))
            continue
        undo(table)
        roll_back(rules, forest)
        for place in range(2 * stale[0]):
            air.is_stale[stale[1 + place // 2]] |= forest.counts[EDITED] > 0
            describe(rules, forest, air, table, 2 * stale[1 + place // 2] + place % 2)
        for place in range(2 * forest.counts[TOUCHED]):
            describe(rules, forest, air, table, 2 * forest.touched[place // 2] + place % 2)
    close_journal(forest)
    _close_table(table)
    return missing
