"""With no clock: a power for each transmitter, and the SINR and rates that follow at the worst moment.

One channel at a time is listed and worked out. The results wait in `Powers.rerated` for `keep_rates`.
"""

import math
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import hot, inner, ints, lowest_bit
from wmnplan.common.numba_internals import signed, unsigned
from wmnplan.solvers.equipment.kernels.coupling import Air, aim, couple
from wmnplan.solvers.equipment.kernels.forest import (
    EDITED,
    SHARPNESS,
    TARGET,
    Forest,
    Rules,
    cell_head,
    set_time_per_load,
)

# Places in `Powers.counts`.
CHANGED, FIRST, LISTED, CELLS, COLUMNS, STAMP = range(6)
# Others answer a rise in power with their own, so a round of power control goes this much further.
OVERSHOOT = 1.01
CONTROL_ROUNDS = 3

_ENTRY = np.dtype(
    [
        *((name, np.uint32) for name in ("direction", "transmitter", "cell", "column", "rate")),
        *((name, np.float64) for name in ("wanted", "power", "noise", "sinr", "time", "shortfall")),
    ]
)
_CELL = np.dtype([("head", np.int64), ("more_airtime", np.float64)])
_DIRECTION = np.dtype([("rate", np.int64), ("sinr", np.float64), ("shortfall", np.float64)])


class Powers(NamedTuple):
    """A direction's `shortfall` is how far its SINR lies below the slowest rate's, in nepers.

    `entries` has the directions of every channel listed since the last move; those of the last channel are
    from `counts[FIRST]` on, and its cells in `cells`. `changed` and `old_power` are a journal of powers.
    """

    power: Floats
    directions: np.ndarray
    entries: np.ndarray
    cells: np.ndarray
    cell_of: Ints
    stamp: Ints
    changed: Ints
    old_power: Floats
    counts: Ints


def powers_for(rules: Rules) -> Powers:
    size = len(rules.demand)
    transmitters, changes = size * (rules.channels + 2), 2 * size * (CONTROL_ROUNDS + 1)
    directions = np.zeros(2 * size, dtype=_DIRECTION)
    directions["sinr"] = 1e6
    return Powers(
        power=np.full(transmitters, 1e-20),
        directions=directions,
        entries=np.zeros(2 * size + 1, dtype=_ENTRY),
        cells=np.zeros(size, dtype=_CELL),
        cell_of=ints(size),
        stamp=ints(transmitters),
        changed=ints(changes),
        old_power=np.zeros(changes),
        counts=ints(6),
    )


@hot
def new_stamp(powers: Powers) -> int:
    powers.counts[STAMP] += 1
    return int(powers.counts[STAMP])


@hot
def set_power(powers: Powers, transmitter: int, power: float) -> None:
    place = powers.counts[CHANGED]
    powers.changed[place], powers.old_power[place] = transmitter, powers.power[transmitter]
    powers.counts[CHANGED] += 1
    powers.power[transmitter] = min(1.0, max(power, 1e-20))


@inner
def list_channel(rules: Rules, forest: Forest, air: Air, powers: Powers, channel: int) -> None:
    place = powers.counts[FIRST] = powers.counts[LISTED]
    cells, links, entries, cell_of = 0, forest.links_on[channel], powers.entries, powers.cell_of
    for word in range(len(links)):
        bits = links[word]
        while bits:
            child, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
            aim(rules, forest, air, child)
            head = cell_head(forest, child)
            if cell_of[head] >= cells or powers.cells[cell_of[head]]["head"] != head:
                powers.cells[cells]["head"], cell_of[head], cells = head, cells, cells + 1
            for way in range(2):
                entry, direction = entries[unsigned(place)], 2 * child + way
                entry["direction"], entry["cell"] = direction, cell_of[head]
                # Only a radio's loudest link interferes, so its links share one power, unless it steers.
                entry["transmitter"] = (
                    direction
                    if air.is_steered
                    else len(air.router) + air.router[direction] * rules.channels + channel
                )
                place += air.shares[way] > 0
    powers.counts[LISTED], powers.counts[CELLS] = place, cells
    if cells > 1:
        powers.counts[COLUMNS] = couple(forest, air, channel)
        for entry in entries[powers.counts[FIRST] : place]:
            entry["column"] = 2 * air.place[entry["direction"] >> 1] + (entry["direction"] & 1)


@inner
def _listen(air: Air, powers: Powers) -> None:
    """Noise and interference for each direction of the listed channel."""
    listed, cells = powers.entries[powers.counts[FIRST] : powers.counts[LISTED]], powers.counts[CELLS]
    if cells < 2:
        for entry in listed:
            entry["noise"] = 1.0
        return
    noise, stamp = air.noise[: powers.counts[COLUMNS]], new_stamp(powers)
    for entry in listed:
        if powers.stamp[entry["transmitter"]] != stamp:
            powers.stamp[entry["transmitter"]] = stamp
            power = np.float32(powers.power[entry["transmitter"]])
            row, loudest = air.couplings[entry["direction"]], air.loudest[entry["cell"]]
            for heard in range(len(noise)):
                level = power * row[heard]
                loudest[heard] = level if level > loudest[heard] else loudest[heard]
    for entry in listed:
        air.loudest[entry["cell"], entry["column"]], noise[entry["column"]] = 0.0, 1.0
    for cell in range(cells):
        loudest = air.loudest[cell]
        for heard in range(len(noise)):
            noise[heard] += loudest[heard]
            loudest[heard] = 0.0
    for entry in listed:
        entry["noise"] = noise[entry["column"]]


@inner
def _control(air: Air, powers: Powers, insists: bool) -> bool:
    """A round of power control: each transmitter takes what its `wanted` SINRs need at the present noise.

    Unless it `insists`, nothing is done if nobody falls short. Returns whether anything was.
    """
    listed = powers.entries[powers.counts[FIRST] : powers.counts[LISTED]]
    for entry in listed:
        entry["power"] = min(1.0, entry["wanted"] * entry["noise"] / air.signal[entry["direction"]])
        insists |= entry["power"] > powers.power[entry["transmitter"]]
    if not insists:
        return False
    stamp = new_stamp(powers)
    for entry in listed:
        transmitter, power = signed(entry["transmitter"]), entry["power"] * OVERSHOOT
        if powers.stamp[transmitter] == stamp:
            powers.power[transmitter] = min(1.0, max(power, powers.power[transmitter]))
        else:
            powers.stamp[transmitter] = stamp
            set_power(powers, transmitter, power)
    return True


@inner
def rerate(forest: Forest, air: Air, powers: Powers, rounds: int) -> float:
    """Work out the listed channel's SINRs and airtimes, after at most so many rounds of power control.

    Returns by how much the shortfall rises. Below `SHARPNESS` 1 the steps between rates become slopes, so
    that any gain in SINR counts.
    """
    _listen(air, powers)
    for turn in range(rounds):
        if not _control(air, powers, turn == 0):
            break
        _listen(air, powers)
    thresholds, times, top = air.thresholds, air.time_per_load, len(air.thresholds) - 1
    slope, rise = 1 - forest.figures[SHARPNESS], 0.0
    for cell in range(powers.counts[CELLS]):
        powers.cells[cell]["more_airtime"] = 0.0
    for entry in powers.entries[powers.counts[FIRST] : powers.counts[LISTED]]:
        direction = entry["direction"]
        sinr = powers.power[entry["transmitter"]] * air.signal[direction] / entry["noise"] * (1 + 1e-9)
        own, link = powers.directions[direction], forest.routers[direction >> 1]
        rate, shortfall = own["rate"], 0.0
        while rate < top and sinr >= thresholds[rate + 1]:
            rate += 1
        while rate and sinr < thresholds[rate]:
            rate -= 1
        time = times[rate]
        if sinr < thresholds[rate]:
            shortfall = 0.1 + math.log(thresholds[0] / sinr)
        elif slope and rate < top:
            way = (sinr - thresholds[rate]) / (thresholds[rate + 1] - thresholds[rate])
            time += slope * way * (times[rate + 1] - time)
        entry["sinr"], entry["rate"], entry["shortfall"] = sinr / (1 + 1e-9), rate, shortfall
        share = air.shares[direction & 1]
        entry["time"], rise = share * time, rise + shortfall - own["shortfall"]
        more = share * (time - link["time_per_load"]) * link["load"]
        powers.cells[entry["cell"]]["more_airtime"] += more * forest.figures[TARGET]
    return rise


@inner
def keep_rates(rules: Rules, forest: Forest, powers: Powers) -> None:
    time = 0.0
    for place in range(powers.counts[LISTED]):
        entry = powers.entries[place]
        own, child = powers.directions[entry["direction"]], signed(entry["direction"]) >> 1
        own["sinr"], own["rate"], own["shortfall"] = entry["sinr"], entry["rate"], entry["shortfall"]
        time += entry["time"]
        if place + 1 == powers.counts[LISTED] or powers.entries[place + 1]["direction"] >> 1 != child:
            if time != forest.routers[child]["time_per_load"]:
                set_time_per_load(rules, forest, child, time)
            time = 0.0
    for child in forest.edited[: forest.counts[EDITED]]:
        for way in range(2 * (forest.routers[child]["parent"] < 0)):
            powers.directions[2 * child + way]["shortfall"] = 0.0
    powers.counts[CHANGED] = powers.counts[LISTED] = 0


@hot
def restore(powers: Powers) -> None:
    for place in range(powers.counts[CHANGED] - 1, -1, -1):
        powers.power[powers.changed[place]] = powers.old_power[place]
    powers.counts[CHANGED] = powers.counts[LISTED] = 0
