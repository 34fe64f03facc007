"""Simulated annealing with no clock. Cells on one channel disturb each other, which slows their links."""

import math

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, kernel, lowest_bit, random_below, random_fraction
from wmnplan.common.numba_internals import by_reference
from wmnplan.solvers.equipment.kernels.annealing import (
    CHILL,
    Step,
    cost_of,
    crowding_now,
    keep_crowding,
    raised,
    random_allowance,
    start_afresh,
)
from wmnplan.solvers.equipment.kernels.coupling import Air
from wmnplan.solvers.equipment.kernels.forest import (
    CROWDING,
    EDITED,
    SHARPNESS,
    SHORTFALL,
    Forest,
    Rules,
    close_journal,
    has_moved,
    roll_back,
)
from wmnplan.solvers.equipment.kernels.moves import make_move
from wmnplan.solvers.equipment.kernels.power_moves import change_power, change_rates, power_new_links
from wmnplan.solvers.equipment.kernels.powers import (
    CELLS,
    CONTROL_ROUNDS,
    STAMP,
    Powers,
    keep_rates,
    list_channel,
    rerate,
    restore,
)

# Once the steps between rates are this sharp, moves choose rates, and power control finds the powers.
SHARP = 0.8


@inner
def _rerate_all(rules: Rules, forest: Forest, air: Air, powers: Powers, step: Step) -> float:
    """Work everything out anew. Returns the fullest cell's airtime."""
    # At first all powers are next to nothing, and one round of power control raises them.
    rounds = int(powers.counts[STAMP] == 0)
    for entry in powers.entries:
        entry["wanted"] = 3 * air.thresholds[-1]
    for channel in range(rules.channels):
        list_channel(rules, forest, air, powers, channel)
        rerate(forest, air, powers, rounds)
    keep_rates(rules, forest, powers)
    forest.figures[SHORTFALL] = 0.0
    for own in powers.directions:
        forest.figures[SHORTFALL] += own["shortfall"]
    return start_afresh(rules, forest, step)


@inner
def _moved_channels(forest: Forest, powers: Powers) -> tuple[int, int, float]:
    """Masks of the channels that links joined and only left, and the shortfall of links that are gone."""
    joined, left, gone = 0, 0, 0.0
    for child in forest.edited[: forest.counts[EDITED]]:
        link = forest.routers[child]
        if has_moved(forest, child):
            joined |= (link["parent"] >= 0) << link["channel"]
            left |= (link["old_parent"] >= 0) << link["old_channel"]
            for way in range(2 * (link["parent"] < 0)):
                gone += powers.directions[2 * child + way]["shortfall"]
    return joined, left & ~joined, gone


@hot
def _moved_links(forest: Forest) -> int:
    count = 0
    for child in forest.edited[: forest.counts[EDITED]]:
        count += has_moved(forest, child)
    return count


@inner
def _cell_changes(forest: Forest, powers: Powers, step: Step, channel: int) -> tuple[float, float]:
    """What the listed channel's new rates add to the crowding and to the airtime."""
    crowding = airtime = 0.0
    for cell in powers.cells[: powers.counts[CELLS]]:
        before, more = forest.below[cell["head"], channel], cell["more_airtime"]
        crowding += raised(before + more, step.squarings) - raised(before, step.squarings)
        airtime += more
    return crowding, airtime


@inner
def _rerated_cost(
    rules: Rules, forest: Forest, air: Air, powers: Powers, step: Step, most: float, random: Ints
) -> tuple[float, float]:
    """The cost after a move of the forest, and the rise in shortfall, which it includes.

    It gives up once the cost is unlikely to end within `most`.
    """
    crowding = crowding_now(rules, forest, step)
    hope = step.temperature + step.strictness * forest.figures[SHORTFALL]
    cost, airtime, least = cost_of(forest, step, crowding), 0.0, 1e-12 * crowding
    # So far the new links are at their fastest, and disturb nobody.
    if cost > most + hope or random_fraction(random) * _moved_links(forest) > step.bulk:
        return math.inf, 0.0
    joined, left, gone = _moved_channels(forest, powers)
    shortfall = -gone
    while joined | left:
        channel, rounds = lowest_bit(joined or left), 0
        list_channel(rules, forest, air, powers, channel)
        if joined:
            is_sharp = forest.figures[SHARPNESS] > SHARP
            power_new_links(forest, air, powers, is_sharp, random)
            rounds = CONTROL_ROUNDS * (is_sharp and powers.counts[CELLS] > 1)
        joined, left = joined & ~(1 << channel), left & ~(1 << channel)
        shortfall += rerate(forest, air, powers, rounds)
        more_crowding, more_airtime = _cell_changes(forest, powers, step, channel)
        crowding, airtime = max(crowding + more_crowding, least), airtime + more_airtime
        cost = cost_of(forest, step, crowding) + step.thrift * airtime + step.strictness * shortfall
        # A channel that links have only left gains little.
        if not joined and cost > most + hope:
            return math.inf, 0.0
    return cost, shortfall


@inner
def _tuned_cost(
    rules: Rules, forest: Forest, air: Air, powers: Powers, step: Step, random: Ints
) -> tuple[float, float]:
    """As `_rerated_cost`, after a random change of powers or rates."""
    link, rounds = forest.routers[random_below(random, len(forest.routers))], 0
    if link["parent"] < 0:
        return math.inf, 0.0
    list_channel(rules, forest, air, powers, link["channel"])
    if forest.figures[SHARPNESS] > SHARP and random_fraction(random) < 0.75:
        change_rates(air, powers, random)
        rounds = CONTROL_ROUNDS
    else:
        change_power(air, powers, random)
    shortfall, crowding = rerate(forest, air, powers, rounds), crowding_now(rules, forest, step)
    more, airtime = _cell_changes(forest, powers, step, link["channel"])
    cost = cost_of(forest, step, max(crowding + more, 1e-12 * crowding))
    return cost + step.thrift * airtime + step.strictness * shortfall, shortfall


@kernel
def anneal_powers(rules: Rules, forest: Forest, air: Air, powers: Powers, step: Step, random: Ints) -> float:
    """Returns the fullest cell's airtime at the true rates."""
    rules, forest, air = by_reference(rules), by_reference(forest), by_reference(air)
    powers, step = by_reference(powers), by_reference(step)
    _rerate_all(rules, forest, air, powers, step)
    cost = cost_of(forest, step, forest.figures[CROWDING])
    for _ in range(step.moves):
        most, after, shortfall = cost + random_allowance(step, random), math.inf, 0.0
        if random_fraction(random) < step.tuning:
            most = cost + CHILL * (most - cost)
            after, shortfall = _tuned_cost(rules, forest, air, powers, step, random)
        elif make_move(rules, forest, random):
            after, shortfall = _rerated_cost(rules, forest, air, powers, step, most, random)
        if after <= most:
            forest.figures[SHORTFALL] += shortfall
            keep_rates(rules, forest, powers)
            keep_crowding(forest, crowding_now(rules, forest, step))
            cost = cost_of(forest, step, forest.figures[CROWDING])
        else:
            restore(powers)
            roll_back(rules, forest)
        close_journal(forest)
    sharpness, forest.figures[SHARPNESS] = forest.figures[SHARPNESS], 1.0
    fullest = _rerate_all(rules, forest, air, powers, step)
    forest.figures[SHARPNESS] = sharpness
    return fullest
