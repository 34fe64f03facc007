"""Simulated annealing of the cells' channels alone, on a matrix of how much each pair of cells disturbs."""

import math

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import hot, kernel, random_below, random_fraction


@hot
def _retune(weight: Floats, channel: Ints, felt: Floats, cell: int, new: int) -> None:
    for other in range(len(channel)):
        felt[channel[cell], other] -= weight[cell, other]
        felt[new, other] += weight[cell, other]
    channel[cell] = new


@kernel
def anneal_channels(
    weight: Floats, channel: Ints, felt: Floats, moves: int, temperature: float, random: Ints
) -> None:
    """Lower the weight between cells on one channel, by changing a cell's channel or trading two.

    `felt[channel, cell]` is the weight between the cell and those on the channel.
    """
    for move in range(moves):
        allowance = -temperature * 1e-3 ** (move / moves) * math.log(random_fraction(random) + 1e-300)
        one, other = random_below(random, len(channel)), random_below(random, len(channel))
        trades, old = random_fraction(random) < 0.5, channel[one]
        new = channel[other] if trades else random_below(random, len(felt))
        rise = felt[new, one] - felt[old, one]
        if trades:
            rise += felt[old, other] - felt[new, other] - 2 * weight[one, other]
        if new != old and rise <= allowance:
            _retune(weight, channel, felt, one, new)
            if trades:
                _retune(weight, channel, felt, other, old)
