"""Simulated annealing in clear air, and the cost that annealing with no clock shares with it.

The cost is a smooth maximum of the cells' airtimes.
"""

import math
from typing import NamedTuple

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, kernel, lowest_bit, random_fraction
from wmnplan.common.numba_internals import bit_count, by_reference
from wmnplan.solvers.equipment.kernels.forest import (
    AIRTIME,
    CELL_COUNT,
    CROWDING,
    EDITED,
    LOOSE_ROUTERS,
    NEW_CELL_COUNT,
    TARGET,
    TOUCHED,
    Forest,
    Rules,
    cells_headed,
    close_journal,
    recount,
    roll_back,
)
from wmnplan.solvers.equipment.kernels.moves import fulfil, make_move, request

LOOSE_COST = 1.0
# Tuning moves run this much colder: there are so many that their noise would drown what the forest can gain.
CHILL = 0.1


class Step(NamedTuple):
    """One batch of moves. The smooth maximum is the norm of order 2 ** `squarings`.

    `thrift` is the price of airtime wherever it is spent, `strictness` that of a link that does not work, and
    `cell_price` that of each cell beyond one a channel. If it `shares_channels`, all the links on a channel
    take turns. `tuning` is the share of the moves that change only powers, rates or slots. A move of more
    than `bulk` slots, or with no clock links, is not always tried.
    """

    moves: int = 0
    temperature: float = 0.0
    squarings: int = 2
    thrift: float = 0.0
    strictness: float = 0.0
    cell_price: float = 0.0
    shares_channels: bool = False
    tuning: float = 0.0
    bulk: float = 0.0


@kernel
def plant(rules: Rules, forest: Forest, order: Ints, parent: Ints, channel: Ints, random: Ints) -> None:
    """Attach loose routers in this order. One that the radios do not allow stays loose."""
    rules, forest = by_reference(rules), by_reference(forest)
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
def raised(airtime: float, squarings: int) -> float:
    # Any more would overflow.
    airtime = min(airtime, 1000.0 if squarings <= 6 else 8.0)
    for _ in range(squarings):
        airtime *= airtime
    return airtime


@inner
def crowding_now(rules: Rules, forest: Forest, step: Step) -> float:
    """The sum of the raised airtimes of all cells and gateways, with the touched routers worked out anew."""
    total = forest.figures[CROWDING]
    forest.counts[NEW_CELL_COUNT] = forest.counts[CELL_COUNT]
    for place in range(forest.counts[TOUCHED]):
        router = forest.touched[place]
        own, channels, crowding = forest.routers[router], cells_headed(forest, router), 0.0
        own["new_cells"] = bit_count(channels)
        forest.counts[NEW_CELL_COUNT] += own["new_cells"] - own["cells"]
        if own["parent"] < 0:
            crowding = raised(forest.figures[TARGET] * own["load"] / rules.gateway_capacity, step.squarings)
        while channels and not step.shares_channels:
            crowding += raised(forest.below[router, lowest_bit(channels)], step.squarings)
            channels &= channels - 1
        own["new_crowding"] = crowding
        total += crowding - own["crowding"]
    # Taking a huge term out of the sum leaves only rounding errors.
    return float(max(total, 1e-12 * forest.figures[CROWDING], 1e-300))


@hot
def cost_of(forest: Forest, step: Step, crowding: float) -> float:
    for channel in range(len(forest.channel_airtime) * step.shares_channels):
        crowding += raised(forest.channel_airtime[channel], step.squarings)
    smooth = math.log(crowding) / (1 << step.squarings)
    further_cells = max(0, forest.counts[NEW_CELL_COUNT] - len(forest.channel_airtime))
    spent = step.thrift * forest.figures[AIRTIME] + step.cell_price * further_cells
    return float(smooth + spent + LOOSE_COST * forest.counts[LOOSE_ROUTERS])


@hot
def keep_crowding(forest: Forest, crowding: float) -> None:
    forest.figures[CROWDING], forest.counts[CELL_COUNT] = crowding, forest.counts[NEW_CELL_COUNT]
    for place in range(forest.counts[TOUCHED]):
        own = forest.routers[forest.touched[place]]
        own["crowding"], own["cells"] = own["new_crowding"], own["new_cells"]


@inner
def start_afresh(rules: Rules, forest: Forest, step: Step) -> float:
    """Work everything out anew, which also clears rounding errors. Returns the fullest cell's airtime."""
    recount(rules, forest)
    forest.figures[CROWDING], fullest = 0.0, 0.0
    for router in range(len(forest.routers)):
        own = forest.routers[router]
        own["crowding"] = 0.0
        fullest = max(fullest, forest.figures[TARGET] * own["load"] / rules.gateway_capacity)
        for airtime in forest.channel_airtime if step.shares_channels else forest.below[router]:
            fullest = max(fullest, airtime)
    keep_crowding(forest, crowding_now(rules, forest, step))
    close_journal(forest)
    return fullest


@kernel
def anneal_clear_air(rules: Rules, forest: Forest, step: Step, random: Ints) -> float:
    """Ignores interference. Returns the fullest cell's airtime."""
    rules, forest, step = by_reference(rules), by_reference(forest), by_reference(step)
    start_afresh(rules, forest, step)
    cost = cost_of(forest, step, forest.figures[CROWDING])
    for _ in range(step.moves):
        crowding = crowding_now(rules, forest, step) if make_move(rules, forest, random) else 0.0
        after = cost_of(forest, step, crowding) if crowding else math.inf
        if after <= cost + random_allowance(step, random):
            cost = after
            keep_crowding(forest, crowding)
        elif forest.counts[EDITED]:
            roll_back(rules, forest)
        close_journal(forest)
    return start_afresh(rules, forest, step)
