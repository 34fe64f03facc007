"""With no clock: powers for links that have moved, and random changes to the listed channel's."""

import math

from wmnplan.common.arrays import Ints
from wmnplan.common.jit import hot, inner, random_below, random_fraction
from wmnplan.common.numba_internals import signed
from wmnplan.solvers.equipment.kernels.coupling import Air, rate_for
from wmnplan.solvers.equipment.kernels.forest import Forest, has_moved
from wmnplan.solvers.equipment.kernels.powers import CELLS, FIRST, LISTED, Powers, new_stamp, set_power

# A power that is set for a rate gets this much to spare.
HEADROOM = 1.001


@hot
def _threshold(air: Air, rate: int) -> float:
    """Of the nearest rate that there is, and just above it."""
    return float(air.thresholds[min(max(rate, 0), len(air.thresholds) - 1)] * (1 + 1e-6))


@inner
def _noise_at(air: Air, powers: Powers, own_cell: int, column: int) -> float:
    loudest, noise = air.loudest[:, 0], 1.0
    for entry in powers.entries[powers.counts[FIRST] : powers.counts[LISTED]]:
        level = powers.power[entry["transmitter"]] * air.couplings[entry["direction"], column]
        if level > loudest[entry["cell"]]:
            loudest[entry["cell"]] = level
    for cell in range(powers.counts[CELLS]):
        noise, loudest[cell] = noise + (loudest[cell] if cell != own_cell else 0.0), 0.0
    return noise


@inner
def power_new_links(forest: Forest, air: Air, powers: Powers, is_sharp: bool, random: Ints) -> None:
    """Give the moved links the SINR that they had, or that of some rate. The others want their old rates."""
    listed, stamp = powers.entries[powers.counts[FIRST] : powers.counts[LISTED]], new_stamp(powers)
    for entry in listed:
        entry["wanted"] = _threshold(air, powers.directions[entry["direction"]]["rate"])
        if not has_moved(forest, entry["direction"] >> 1):
            powers.stamp[entry["transmitter"]] = stamp
    keeps, rate = random_fraction(random) < 0.75, random_below(random, len(air.thresholds))
    for entry in listed:
        direction, transmitter = signed(entry["direction"]), signed(entry["transmitter"])
        if not has_moved(forest, direction >> 1):
            continue
        sinr = entry["wanted"] = entry["wanted"] if keeps else _threshold(air, rate)
        if keeps and not is_sharp:
            sinr = min(max(sinr, powers.directions[direction]["sinr"]), air.thresholds[-1])
        if powers.counts[CELLS] > 1:
            heard = sinr * _noise_at(air, powers, entry["cell"], entry["column"])
        else:
            # A cell that has its channel to itself loses nothing by the fastest rate.
            heard = _threshold(air, rate_for(air, air.signal[direction]))
        # A radio that has other links already must not get too quiet for them.
        least = powers.power[transmitter] if powers.stamp[transmitter] == stamp else 0.0
        powers.stamp[transmitter] = stamp
        set_power(powers, transmitter, max(least, HEADROOM * heard / air.signal[direction]))


@inner
def change_rates(air: Air, powers: Powers, random: Ints) -> None:
    """One direction wants another rate, mostly a faster one, and perhaps a second makes way with a slower."""
    listed = powers.entries[powers.counts[FIRST] : powers.counts[LISTED]]
    for entry in listed:
        entry["wanted"] = _threshold(air, powers.directions[entry["direction"]]["rate"])
    for turn in range(1 + random_below(random, 2)):
        entry = listed[random_below(random, len(listed))]
        step = -1 if turn or random_fraction(random) < 0.2 else 1
        entry["wanted"] = _threshold(air, powers.directions[entry["direction"]]["rate"] + step)


@inner
def change_power(air: Air, powers: Powers, random: Ints) -> None:
    """Change the power of a link, of a cell or of the whole channel."""
    listed, kind = powers.entries[powers.counts[FIRST] : powers.counts[LISTED]], random_fraction(random)
    chosen = listed[random_below(random, len(listed))]
    factor = math.exp(1.5 * random_fraction(random) * (2 * random_fraction(random) - 1))
    if kind < 0.5:
        # Just enough for this rate, or for the next one up or down.
        own = powers.directions[chosen["direction"]]
        factor = HEADROOM * _threshold(air, own["rate"] + random_below(random, 3) - 1) / own["sinr"]
    if kind < 0.75:
        set_power(powers, signed(chosen["transmitter"]), powers.power[chosen["transmitter"]] * factor)
        return
    ways, stamp = 1 + random_below(random, 3), new_stamp(powers)
    for entry in listed:
        transmitter = signed(entry["transmitter"])
        is_meant = kind > 0.96 or (entry["cell"] == chosen["cell"] and ways >> (entry["direction"] & 1) & 1)
        if is_meant and powers.stamp[transmitter] != stamp:
            powers.stamp[transmitter] = stamp
            set_power(powers, transmitter, powers.power[transmitter] * factor)
