"""Simulated annealing without slots: in clear air, and with the interference of no clock.

Both lower a smooth maximum of the cells' airtimes.
"""

import math
from typing import NamedTuple

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, kernel, lowest_bit, random_below, random_fraction
from wmnplan.solvers.equipment.kernels.coupling import Air
from wmnplan.solvers.equipment.kernels.forest import (
    AIRTIME,
    CELL_COUNT,
    CROWDING,
    EDITED,
    LOOSE_ROUTERS,
    NEW_CELL_COUNT,
    SHARPNESS,
    TARGET,
    TOUCHED,
    Forest,
    Rules,
    bit_count,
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
    STAMP,
    Powers,
    change_power,
    list_cells,
    power_new_links,
    rerate,
    restore,
)

LOOSE_COST = 1.0


class Step(NamedTuple):
    """One batch of moves. The smooth maximum is the norm of order 2 ** `squarings`.

    `thrift` is the price of airtime wherever it is spent, `strictness` that of a link that does not work, and
    `cell_price` that of each cell beyond `free_cells`. `tuning` is the share of the moves that change only
    powers, rates or slots, and `retuning` the share of the rest that change only channels. A move of more
    than `bulk` slots is not always tried. Tuning moves run at `chill` times the temperature: there are so
    many of them that their noise would drown what the forest can gain. A further slot on the air is
    expected to cost `saturation` missing ones.
    """

    moves: int = 0
    temperature: float = 0.0
    squarings: int = 2
    thrift: float = 0.0
    strictness: float = 0.0
    cell_price: float = 0.0
    free_cells: int = 0
    tuning: float = 0.0
    retuning: float = 0.02
    chill: float = 1.0
    bulk: float = 0.0
    saturation: float = 0.0


@kernel
def plant(rules: Rules, forest: Forest, order: Ints, parent: Ints, channel: Ints, random: Ints) -> None:
    """Attach loose routers in this order. One that the radios do not allow stays loose."""
    for child in order:
        request(rules, forest, child, parent[child], channel[child], False)
        if not fulfil(rules, forest, random):
            roll_back(rules, forest)
        close_journal(forest)


@hot
def random_allowance(step: Step, random: Ints) -> float:
    """By how much the next move may raise the cost."""
    return -step.temperature * math.log(random_fraction(random) + 1e-300)


@hot
def _raised(airtime: float, squarings: int) -> float:
    # Any more would overflow.
    airtime = min(airtime, 1000.0 if squarings <= 6 else 8.0)
    for _ in range(squarings):
        airtime *= airtime
    return airtime


@inner
def _crowding(rules: Rules, forest: Forest, step: Step) -> float:
    """The sum of the raised airtimes of all cells and gateways, with the touched routers worked out anew."""
    total = forest.figures[CROWDING]
    forest.counts[NEW_CELL_COUNT] = forest.counts[CELL_COUNT]
    for place in range(forest.counts[TOUCHED]):
        router = forest.touched[place]
        own, channels, crowding = forest.routers[router], cells_headed(forest, router), 0.0
        own["new_cells"] = bit_count(channels)
        forest.counts[NEW_CELL_COUNT] += own["new_cells"] - own["cells"]
        if own["parent"] < 0:
            crowding = _raised(forest.figures[TARGET] * own["load"] / rules.gateway_capacity, step.squarings)
        while channels:
            crowding += _raised(forest.below[router, lowest_bit(channels)], step.squarings)
            channels &= channels - 1
        own["new_crowding"] = crowding
        total += crowding - own["crowding"]
    # Taking a huge term out of the sum leaves only rounding errors.
    return float(max(total, 1e-12 * forest.figures[CROWDING], 1e-300))


@hot
def _cost(forest: Forest, step: Step, crowding: float) -> float:
    smooth = math.log(crowding) / (1 << step.squarings)
    spent = step.thrift * forest.figures[AIRTIME] + step.cell_price * max(
        0, forest.counts[NEW_CELL_COUNT] - step.free_cells
    )
    return float(smooth + spent + LOOSE_COST * forest.counts[LOOSE_ROUTERS])


@hot
def keep_crowding(forest: Forest, crowding: float) -> None:
    forest.figures[CROWDING], forest.counts[CELL_COUNT] = crowding, forest.counts[NEW_CELL_COUNT]
    for place in range(forest.counts[TOUCHED]):
        own = forest.routers[forest.touched[place]]
        own["crowding"], own["cells"] = own["new_crowding"], own["new_cells"]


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
    keep_crowding(forest, _crowding(rules, forest, step))
    close_journal(forest)
    return fullest


@kernel
def anneal_clear_air(rules: Rules, forest: Forest, step: Step, random: Ints) -> float:
    """Ignores interference. Returns the fullest cell's airtime."""
    _start(rules, forest, step)
    cost = _cost(forest, step, forest.figures[CROWDING])
    for _ in range(step.moves):
        crowding = _crowding(rules, forest, step) if make_move(rules, forest, step.retuning, random) else 0.0
        after = _cost(forest, step, crowding) if crowding else math.inf
        if after <= cost + random_allowance(step, random):
            cost = after
            keep_crowding(forest, crowding)
        elif forest.counts[EDITED]:
            roll_back(rules, forest)
        close_journal(forest)
    return _start(rules, forest, step)


@hot
def mark_moved(forest: Forest, air: Air, stale: Ints) -> int:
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
    # At first all powers are next to nothing, and one round of power control raises them.
    is_first = powers.counts[STAMP] == 0
    for channel in range(rules.channels):
        list_cells(rules, forest, air, powers, channel)
        rerate(rules, forest, air, powers, channel, is_first)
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
        most, channels, stale[0] = cost + random_allowance(step, random), 0, 0
        if random_fraction(random) < step.tuning:
            child, most = random_below(random, len(forest.routers)), cost + step.chill * (most - cost)
            if forest.routers[child]["parent"] >= 0:
                channels = 1 << forest.routers[child]["channel"]
                change_power(rules, forest, air, powers, child, random)
        # A move that costs too much with its new links at their fastest is not worth working out.
        elif (
            make_move(rules, forest, step.retuning, random)
            and _cost(forest, step, _crowding(rules, forest, step)) <= most + step.temperature
        ):
            channels = waiting = mark_moved(forest, air, stale)
            while waiting:
                channel, waiting = lowest_bit(waiting), waiting & (waiting - 1)
                list_cells(rules, forest, air, powers, channel)
                has_new = power_new_links(rules, forest, air, powers, channel, random)
                rerate(rules, forest, air, powers, channel, has_new and random_fraction(random) < 0.5)
        crowding = _crowding(rules, forest, step) if channels or stale[0] else 0.0
        after = (
            _cost(forest, step, crowding) + step.strictness * _shortfall(forest, powers)
            if crowding
            else math.inf
        )
        if after <= most:
            cost = after
            keep_crowding(forest, crowding)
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
