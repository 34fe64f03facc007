"""With no clock: a power for each transmitter, and the SINR and rates that follow at the worst moment."""

import math
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import hot, inner, ints, lowest_bit, random_below, random_fraction
from wmnplan.solvers.equipment.kernels.coupling import Air, rate_for, refresh
from wmnplan.solvers.equipment.kernels.forest import (
    NOBODY,
    SHARPNESS,
    Forest,
    Rules,
    cells_headed,
    has_moved,
    set_time_per_load,
)

# Places in `Powers.counts`.
CHANGED, RERATED, CELLS, STAMP = 0, 1, 2, 3
# A power that is set for a rate gets this much to spare.
HEADROOM = 1.001
# Others answer a rise in power with their own, so a round of power control goes this much further.
OVERSHOOT = 1.02


class Powers(NamedTuple):
    """`shortfall` is how far each link's SINRs lie below the slowest rate's, in nepers.

    `members` lists one channel's links cell by cell, from `cell_start`. `changed` and `rerated` are journals.
    """

    power: Floats
    sinr: Floats
    shortfall: Floats
    members: Ints
    cell_start: Ints
    loudest: np.ndarray
    noise: np.ndarray
    stamp: Ints
    changed: Ints
    old_power: Floats
    rerated: Ints
    old_figures: Floats
    counts: Ints
    wanted: Floats


def powers_for(rules: Rules, air: Air) -> Powers:
    size = len(rules.demand)
    transmitters = size * (rules.channels + 2)
    return Powers(
        power=np.full(transmitters, 1e-20),
        sinr=np.full(2 * size, 1e6),
        shortfall=np.zeros(size),
        members=ints(size),
        cell_start=ints(size + 1),
        loudest=np.zeros(2 * size, dtype=np.float32),
        noise=np.zeros(2 * size, dtype=np.float32),
        stamp=ints(transmitters),
        changed=ints(6 * size),
        old_power=np.zeros(6 * size),
        rerated=ints(size),
        old_figures=np.zeros((size, 4)),
        counts=ints(4),
        wanted=np.full(2 * size, 3 * air.thresholds[-1]),
    )


@hot
def _transmitter(rules: Rules, air: Air, direction: int, channel: int) -> int:
    """Only a radio's loudest link interferes, so its links share one power, unless it steers."""
    if air.is_steered:
        return direction
    return int(len(air.ends) + air.ends[direction]["router"] * rules.channels + channel)


@hot
def _set_power(powers: Powers, transmitter: int, power: float) -> None:
    place = powers.counts[CHANGED]
    powers.changed[place], powers.old_power[place] = transmitter, powers.power[transmitter]
    powers.counts[CHANGED] += 1
    powers.power[transmitter] = min(1.0, max(power, 1e-20))


@inner
def list_cells(rules: Rules, forest: Forest, air: Air, powers: Powers, channel: int) -> None:
    refresh(rules, forest, air, channel)
    cells = count = 0
    for head in range(len(forest.routers)):
        if cells_headed(forest, head) >> channel & 1:
            powers.cell_start[cells], cells = count, cells + 1
            router, place = head, count
            while True:
                child = forest.routers[router]["first_child"]
                while child != NOBODY:
                    if forest.routers[child]["channel"] == channel:
                        powers.members[count], count = child, count + 1
                    child = forest.routers[child]["next_sibling"]
                if place == count:
                    break
                router, place = powers.members[place], place + 1
    powers.cell_start[cells], powers.counts[CELLS] = count, cells


@inner
def _listen(rules: Rules, air: Air, powers: Powers, channel: int) -> None:
    """Noise and interference for each direction of the listed channel.

    It runs over all directions, whatever their channel, since whole rows are quicker than picking some.
    """
    loudest, noise = powers.loudest, powers.noise
    for heard in range(len(noise)):
        noise[heard] = 1.0
    powers.counts[STAMP] += 1
    for cell in range(powers.counts[CELLS] if powers.counts[CELLS] > 1 else 0):
        for place in range(2 * powers.cell_start[cell], 2 * powers.cell_start[cell + 1]):
            direction = 2 * powers.members[place // 2] + place % 2
            transmitter = _transmitter(rules, air, direction, channel)
            if air.shares[place % 2] and powers.stamp[transmitter] != powers.counts[STAMP]:
                powers.stamp[transmitter] = powers.counts[STAMP]
                power, row = (
                    np.float32(powers.power[transmitter]),
                    air.coupling[direction],
                )
                for heard in range(len(loudest)):
                    level = power * row[heard]
                    loudest[heard] = level if level > loudest[heard] else loudest[heard]
        for place in range(powers.cell_start[cell], powers.cell_start[cell + 1]):
            loudest[2 * powers.members[place]] = loudest[2 * powers.members[place] + 1] = 0.0
        for heard in range(len(loudest)):
            noise[heard] += loudest[heard]
            loudest[heard] = 0.0


@inner
def _noise_at(rules: Rules, air: Air, powers: Powers, channel: int, own_cell: int, heard: int) -> float:
    noise = 1.0
    for cell in range(powers.counts[CELLS]):
        loudest = 0.0
        for place in range(2 * powers.cell_start[cell], 2 * powers.cell_start[cell + 1] * (cell != own_cell)):
            direction = 2 * powers.members[place // 2] + place % 2
            if air.shares[place % 2]:
                power = powers.power[_transmitter(rules, air, direction, channel)]
                loudest = max(loudest, power * air.coupling[direction, heard])
        noise += loudest
    return noise


@inner
def power_new_links(
    rules: Rules, forest: Forest, air: Air, powers: Powers, channel: int, random: Ints
) -> bool:
    """Give the moved links of the listed channel the SINR that they had, or that of some rate.

    Returns whether there were any.
    """
    found = False
    powers.counts[STAMP] += 1
    for place in range(2 * powers.cell_start[powers.counts[CELLS]]):
        direction = 2 * powers.members[place // 2] + place % 2
        powers.wanted[direction] = min(powers.sinr[direction], HEADROOM * air.thresholds[-1])
        if not has_moved(forest, direction // 2):
            powers.stamp[_transmitter(rules, air, direction, channel)] = powers.counts[STAMP]
    keeps, rate = random_fraction(random) < 0.75, random_below(random, len(air.thresholds))
    for cell in range(powers.counts[CELLS]):
        for place in range(2 * powers.cell_start[cell], 2 * powers.cell_start[cell + 1]):
            direction = 2 * powers.members[place // 2] + place % 2
            if not has_moved(forest, direction // 2) or not air.shares[place % 2]:
                continue
            sinr = min(powers.sinr[direction], air.thresholds[-1]) if keeps else air.thresholds[rate]
            per_sinr = (
                HEADROOM
                * _noise_at(rules, air, powers, channel, cell, direction)
                / air.ends[direction]["signal"]
            )
            transmitter = _transmitter(rules, air, direction, channel)
            sinr, found = max(sinr, air.thresholds[0]), True
            power, powers.wanted[direction] = per_sinr * sinr, HEADROOM * sinr
            if powers.stamp[transmitter] == powers.counts[STAMP]:
                power = max(power, powers.power[transmitter])
            powers.stamp[transmitter] = powers.counts[STAMP]
            _set_power(powers, transmitter, power)
    return found


@inner
def _hold_sinrs(rules: Rules, air: Air, powers: Powers, channel: int) -> None:
    """A round of power control: whoever falls short of the `wanted` SINR turns up the power."""
    before = powers.counts[CHANGED]
    for place in range(2 * powers.cell_start[powers.counts[CELLS]]):
        direction = 2 * powers.members[place // 2] + place % 2
        transmitter = _transmitter(rules, air, direction, channel)
        power = min(1.0, powers.wanted[direction] * powers.noise[direction] / air.ends[direction]["signal"])
        if air.shares[place % 2] and power > powers.power[transmitter] * (1 + 1e-4):
            _set_power(powers, transmitter, power * OVERSHOOT)
    if powers.counts[CHANGED] > before:
        _listen(rules, air, powers, channel)


@hot
def _time_per_load(air: Air, sinr: float, sharpness: float) -> float:
    """Below `sharpness` 1 the steps between rates become slopes, so that any gain in SINR counts."""
    rate = rate_for(air, sinr)
    if rate < 0 or rate == len(air.thresholds) - 1:
        return float(air.time_per_load[max(rate, 0)])
    way = (sinr - air.thresholds[rate]) / (air.thresholds[rate + 1] - air.thresholds[rate])
    return float(
        air.time_per_load[rate]
        + (1 - sharpness) * way * (air.time_per_load[rate + 1] - air.time_per_load[rate])
    )


@inner
def rerate(rules: Rules, forest: Forest, air: Air, powers: Powers, channel: int, holds: bool) -> None:
    """Set the SINRs and airtimes of the listed channel from its powers, after power control if it `holds`."""
    _listen(rules, air, powers, channel)
    if holds:
        _hold_sinrs(rules, air, powers, channel)
    for place in range(powers.cell_start[powers.counts[CELLS]]):
        child, entry = powers.members[place], powers.counts[RERATED]
        powers.rerated[entry], powers.counts[RERATED] = child, entry + 1
        before = forest.routers[child]["time_per_load"]
        powers.old_figures[entry, 2], powers.old_figures[entry, 3] = before, powers.shortfall[child]
        time = shortfall = 0.0
        for way in range(2):
            direction = 2 * child + way
            powers.old_figures[entry, way] = powers.sinr[direction]
            if air.shares[way]:
                power = powers.power[_transmitter(rules, air, direction, channel)]
                sinr = powers.sinr[direction] = (
                    power * air.ends[direction]["signal"] / powers.noise[direction]
                )
                time += air.shares[way] * _time_per_load(air, sinr, forest.figures[SHARPNESS])
                if sinr < air.thresholds[0] * (1 - 1e-9):
                    shortfall += 0.1 + math.log(air.thresholds[0] / sinr)
        powers.shortfall[child] = shortfall
        if time != before:
            set_time_per_load(rules, forest, child, time)


@inner
def restore(rules: Rules, forest: Forest, powers: Powers) -> None:
    for place in range(powers.counts[CHANGED] - 1, -1, -1):
        powers.power[powers.changed[place]] = powers.old_power[place]
    for entry in range(powers.counts[RERATED]):
        child, old = powers.rerated[entry], powers.old_figures[entry]
        powers.sinr[2 * child], powers.sinr[2 * child + 1], powers.shortfall[child] = old[0], old[1], old[3]
        if forest.routers[child]["time_per_load"] != old[2]:
            set_time_per_load(rules, forest, child, old[2])


@inner
def _scale(
    rules: Rules, air: Air, powers: Powers, channel: int, first: int, last: int, ways: int, factor: float
) -> None:
    """Scale the powers of these members, in the directions of the mask `ways`."""
    powers.counts[STAMP] += 1
    for place in range(2 * first, 2 * last):
        transmitter = _transmitter(rules, air, 2 * powers.members[place // 2] + place % 2, channel)
        if ways >> place % 2 & 1 and powers.stamp[transmitter] != powers.counts[STAMP]:
            powers.stamp[transmitter] = powers.counts[STAMP]
            _set_power(powers, transmitter, powers.power[transmitter] * factor)


@inner
def change_power(rules: Rules, forest: Forest, air: Air, powers: Powers, child: int, random: Ints) -> None:
    """Change the power of a link, of a cell on its channel or of the whole channel at random."""
    channel, kind = forest.routers[child]["channel"], random_fraction(random)
    list_cells(rules, forest, air, powers, channel)
    ways = (air.shares[0] > 0) + 2 * (air.shares[1] > 0)
    direction = 2 * child + (random_below(random, 2) if ways == 3 else lowest_bit(ways))
    factor = math.exp(1.5 * random_fraction(random) * (2 * random_fraction(random) - 1))
    if kind < 0.5:
        # Just enough for this rate, or for the next one up or down.
        rate = rate_for(air, powers.sinr[direction]) + random_below(random, 3) - 1
        factor = (
            HEADROOM * air.thresholds[min(max(rate, 0), len(air.thresholds) - 1)] / powers.sinr[direction]
        )
    if kind < 0.75:
        transmitter = _transmitter(rules, air, direction, channel)
        _set_power(powers, transmitter, powers.power[transmitter] * factor)
    elif kind < 0.96:
        cell = random_below(random, powers.counts[CELLS])
        first, last = powers.cell_start[cell], powers.cell_start[cell + 1]
        _scale(rules, air, powers, channel, first, last, 1 + random_below(random, 3), factor)
    else:
        _scale(rules, air, powers, channel, 0, powers.cell_start[powers.counts[CELLS]], 3, factor)
    rerate(rules, forest, air, powers, channel, False)
