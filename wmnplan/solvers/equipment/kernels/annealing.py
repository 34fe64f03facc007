"""Simulated annealing in three forms that share their moves: without interference, with no clock, with slots.

The first two lower a smooth maximum of the cells' airtimes. The third lowers the number of missing slots.
"""

import math
from typing import NamedTuple

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, kernel, lowest_bit, random_below, random_fraction
from wmnplan.solvers.equipment.kernels.coupling import Air, refresh
from wmnplan.solvers.equipment.kernels.forest import (
    AIRTIME,
    CROWDING,
    EDITED,
    LOOSE_ROUTERS,
    NOBODY,
    SHARPNESS,
    TARGET,
    TOUCHED,
    Forest,
    Rules,
    cells_headed,
    close_journal,
    has_moved,
    recount,
    roll_back,
)
from wmnplan.solvers.equipment.kernels.moves import fulfil, make_move, request
from wmnplan.solvers.equipment.kernels.powers import (
    CHANGED,
    RERATED,
    Powers,
    change_power,
    list_cells,
    power_new_links,
    rerate,
    restore,
)
from wmnplan.solvers.equipment.kernels.slot_table import (
    SlotTable,
    choose_rate,
    describe,
    fill,
    release,
    seize,
    undo,
)

LOOSE_COST = 1.0


class Step(NamedTuple):
    """One batch of moves. The smooth maximum is the norm of order 2 ** `squarings`.

    `thrift` is the price of airtime wherever it is spent, `strictness` that of a link that does not work, and
    `cell_price` that of a cell, as a share of a full one's airtime.
    `tuning` is the share of the moves that change only powers, rates or slots.
    """

    moves: int
    temperature: float
    squarings: int
    thrift: float
    strictness: float
    cell_price: float
    tuning: float
    rounds: int = 0


@kernel
def plant(rules: Rules, forest: Forest, order: Ints, parent: Ints, channel: Ints, random: Ints) -> None:
    """Attach loose routers in this order. One that the radios do not allow stays loose."""
    for child in order:
        request(rules, forest, child, parent[child], channel[child], False)
        if not fulfil(rules, forest, random):
            roll_back(rules, forest)
        close_journal(forest)


@hot
def _allowance(step: Step, random: Ints) -> float:
    """By how much the next move may raise the cost."""
    return -step.temperature * math.log(random_fraction(random) + 1e-300)


@hot
def _raised(airtime: float, squarings: int) -> float:
    airtime = min(airtime, 1000.0)
    for _ in range(squarings):
        airtime *= airtime
    return airtime


@inner
def _crowding(rules: Rules, forest: Forest, step: Step) -> float:
    """The sum of the raised airtimes of all cells and gateways, with the touched routers worked out anew."""
    total: float = forest.figures[CROWDING]
    for place in range(forest.counts[TOUCHED]):
        router = forest.touched[place]
        own, channels, crowding = forest.routers[router], cells_headed(forest, router), 0.0
        if own["parent"] < 0:
            crowding = _raised(forest.figures[TARGET] * own["load"] / rules.gateway_capacity, step.squarings)
        while channels:
            crowding += _raised(
                forest.below[router, lowest_bit(channels)], step.squarings
            ) + step.cell_price * (1 << step.squarings)
            channels &= channels - 1
        own["new_crowding"] = crowding
        total += crowding - own["crowding"]
    return max(total, 1e-12 * forest.figures[CROWDING], 1e-300)


@hot
def _cost(forest: Forest, step: Step, crowding: float) -> float:
    smooth = math.log(crowding) / (1 << step.squarings)
    return float(smooth + step.thrift * forest.figures[AIRTIME] + LOOSE_COST * forest.counts[LOOSE_ROUTERS])


@hot
def _keep(forest: Forest, crowding: float) -> None:
    forest.figures[CROWDING] = crowding
    for place in range(forest.counts[TOUCHED]):
        own = forest.routers[forest.touched[place]]
        own["crowding"] = own["new_crowding"]


@inner
def _start(rules: Rules, forest: Forest, step: Step) -> float:
    """Work everything out anew, which also clears rounding errors. Returns the fullest cell's airtime."""
    recount(rules, forest)
    forest.figures[CROWDING], fullest = 0.0, 0.0
    for router in range(len(forest.routers)):
        own = forest.routers[router]
        own["crowding"], fullest = (
            0.0,
            max(fullest, forest.figures[TARGET] * own["load"] / rules.gateway_capacity),
        )
        for channel in range(rules.channels):
            fullest = max(fullest, forest.below[router, channel])
    _keep(forest, _crowding(rules, forest, step))
    close_journal(forest)
    return fullest


@kernel
def anneal_clear_air(rules: Rules, forest: Forest, step: Step, random: Ints) -> float:
    """Ignores interference. Returns the fullest cell's airtime."""
    _start(rules, forest, step)
    cost = _cost(forest, step, forest.figures[CROWDING])
    for _ in range(step.moves):
        crowding = _crowding(rules, forest, step) if make_move(rules, forest, random) else 0.0
        after = _cost(forest, step, crowding) if crowding else math.inf
        if after <= cost + _allowance(step, random):
            cost = after
            _keep(forest, crowding)
        elif forest.counts[EDITED]:
            roll_back(rules, forest)
        close_journal(forest)
    return _start(rules, forest, step)


@hot
def _mark_moved(forest: Forest, air: Air, stale: Ints) -> int:
    """List the moved links in `stale`, after their count. Returns the mask of their old and new channels."""
    channels, stale[0] = 0, 0
    for place in range(forest.counts[EDITED]):
        child = forest.edited[place]
        if has_moved(forest, child):
            link, air.is_stale[child] = forest.routers[child], True
            stale[0] += 1
            stale[stale[0]] = child
            channels |= (link["parent"] >= 0) << link["channel"] | (link["old_parent"] >= 0) << link[
                "old_channel"
            ]
    return channels


@hot
def _shortfall(forest: Forest, powers: Powers) -> float:
    total = 0.0
    for child in range(len(forest.routers)):
        total += powers.shortfall[child] if forest.routers[child]["parent"] >= 0 else 0.0
    return total


@inner
def _rerate_all(rules: Rules, forest: Forest, air: Air, powers: Powers, step: Step) -> float:
    for channel in range(rules.channels):
        list_cells(rules, forest, air, powers, channel)
        rerate(rules, forest, air, powers, channel, 0)
    powers.counts[CHANGED] = powers.counts[RERATED] = 0
    return _start(rules, forest, step)


@kernel
def anneal_powers(
    rules: Rules, forest: Forest, air: Air, powers: Powers, step: Step, stale: Ints, random: Ints
) -> float:
    """With no clock. Returns the fullest cell's airtime at the true rates."""
    _rerate_all(rules, forest, air, powers, step)
    shortfall = _shortfall(forest, powers)
    cost = _cost(forest, step, forest.figures[CROWDING]) + step.strictness * shortfall
    for _ in range(step.moves):
        most, channels, stale[0] = cost + _allowance(step, random), 0, 0
        if random_fraction(random) < step.tuning:
            child = random_below(random, len(forest.routers))
            if forest.routers[child]["parent"] >= 0:
                channels = 1 << forest.routers[child]["channel"]
                change_power(rules, forest, air, powers, child, random)
        # A move that costs too much with its new links at their fastest is not worth working out.
        elif (
            make_move(rules, forest, random)
            and _cost(forest, step, _crowding(rules, forest, step)) <= most + step.temperature
        ):
            channels = waiting = _mark_moved(forest, air, stale)
            while waiting:
                channel, waiting = lowest_bit(waiting), waiting & (waiting - 1)
                list_cells(rules, forest, air, powers, channel)
                has_new = power_new_links(rules, forest, air, powers, channel, random)
                rerate(rules, forest, air, powers, channel, has_new * random_below(random, step.rounds + 1))
        crowding = _crowding(rules, forest, step) if channels or stale[0] else 0.0
        after = (
            _cost(forest, step, crowding) + step.strictness * _shortfall(forest, powers)
            if crowding
            else math.inf
        )
        if after <= most:
            cost = after
            _keep(forest, crowding)
        elif channels or forest.counts[EDITED]:
            restore(rules, forest, powers)
            roll_back(rules, forest)
            for place in range(stale[0]):
                air.is_stale[stale[place + 1]] = True
        powers.counts[CHANGED] = powers.counts[RERATED] = 0
        close_journal(forest)
    sharpness, forest.figures[SHARPNESS] = forest.figures[SHARPNESS], 1.0
    fullest = _rerate_all(rules, forest, air, powers, step)
    forest.figures[SHARPNESS] = sharpness
    return fullest


@inner
def _hand_out(
    rules: Rules, forest: Forest, air: Air, table: SlotTable, step: Step, random: Ints
) -> tuple[float, int]:
    """Match the slots held to the new needs. Returns the cost, and how many slots are still missing."""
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
    direction = random_below(random, count)
    for _ in range(count):
        direction = direction + 1 if direction + 1 < count else 0
        own = table.directions[direction]
        if own["held"] < own["needed"]:
            eased = 0
            for word in range(table.freed.shape[1]):
                eased |= table.freed[own["channel"], word]
            if own["is_new"] or eased:
                if not current >> own["channel"] & 1:
                    refresh(rules, forest, air, own["channel"])
                    current |= 1 << own["channel"]
                fill(rules, air, table, direction, own["is_new"] > 0)
            lacking = own["needed"] - own["held"]
            missing += lacking
            # The mean of the whole and the exact shortfall: whole slots alone would hide small improvements.
            cost += 0.5 * (lacking + max(0.0, own["exact_need"] - own["held"])) if lacking else 0.0
            cost += step.strictness * (own["held"] == 0)
        cost += step.thrift * own["exact_need"]
        own["is_new"] = 0
    return cost, missing


@inner
def _retime(rules: Rules, forest: Forest, air: Air, table: SlotTable, stale: Ints, random: Ints) -> None:
    """Take the moved links out of the table, and choose their rates."""
    _mark_moved(forest, air, stale)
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
    rules: Rules, forest: Forest, table: SlotTable, step: Step, allowance: float, random: Ints
) -> bool:
    """A move of many slots takes long and seldom pays, so it is tried less often."""
    slots = 0
    for place in range(2 * forest.counts[EDITED]):
        if has_moved(forest, forest.edited[place // 2]):
            slots += table.directions[2 * forest.edited[place // 2] + place % 2]["held"]
    if random_fraction(random) * slots > step.rounds:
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
    cost, missing = _hand_out(rules, forest, air, table, step, random)
    _keep(forest, _overload(rules, forest))
    for _ in range(step.moves):
        close_journal(forest)
        _close_table(table)
        if not missing:
            break
        stale[0], allowance = 0, _allowance(step, random)
        if random_fraction(random) < step.tuning:
            if not _change_slots(rules, forest, air, table, stale, random):
                continue
        elif make_move(rules, forest, random) and _is_worth_scheduling(
            rules, forest, table, step, allowance, random
        ):
            _retime(rules, forest, air, table, stale, random)
        else:
            roll_back(rules, forest)
            continue
        after, lacking = _hand_out(rules, forest, air, table, step, random)
        accepted = after <= cost + allowance
        for place in range(2 * stale[0]):
            own = table.directions[2 * stale[1 + place // 2] + place % 2]
            own["rate"] = own["old_rate"] = own["rate"] if accepted else own["old_rate"]
        if accepted:
            cost, missing = after, lacking
            _keep(forest, _overload(rules, forest))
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
