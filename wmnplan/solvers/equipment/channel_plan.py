"""Channels for the cells of a forest, so that those which disturb each other most are on different ones.

Once powers and slots have settled around a channel plan, annealing can hardly change it.
"""

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import ints
from wmnplan.solvers.equipment.kernels.channel_annealing import anneal_channels
from wmnplan.solvers.equipment.starts import Start
from wmnplan.solvers.links import cell_numbers
from wmnplan.solvers.problem import Problem

MOVES_PER_CHOICE, MOST_MOVES = 200, 200_000


def with_planned_channels(problem: Problem, start: Start, airtime: Floats, random: Ints) -> Start:
    """The same cells. Antenna patterns are left out, since most links will still turn."""
    gain, channels, links = (
        problem.network.gain,
        problem.network.equipment.channels,
        np.flatnonzero(start.parent >= 0),
    )
    if len(links) < 2 or channels < 2:
        return start
    parents, tuned = start.parent[links], start.channel[links]
    # A router counts as a separate one on each channel.
    numbers = cell_numbers(links * channels + tuned, parents * channels + tuned)
    cell = np.unique(numbers, return_inverse=True)[1]
    if (cells := int(cell.max()) + 1) < 2:
        return start
    channel, sends = ints(cells), np.zeros((cells, problem.routers))
    # A weak link is both loud and easily disturbed, so each side of a pair bears half of that.
    loudness = (airtime[links] + 0.01) / np.sqrt(np.maximum(gain[links, parents], gain[parents, links]))
    for ends in (links, parents):
        np.add.at(sends, (cell, ends), loudness)
    weight = sends @ (gain + gain.T) @ sends.T
    np.fill_diagonal(weight, 0)
    temperature, channel[cell] = float(weight.sum(axis=1).mean()) / channels, tuned
    # Cells that meet at a router must stay on different channels.
    weight += 1e3 * (weight.sum() + 1) * (sends @ sends.T > 0)
    np.fill_diagonal(weight, 0)
    felt = (channel == np.arange(channels)[:, None]) @ weight
    moves = min(MOVES_PER_CHOICE * cells * channels, MOST_MOVES)
    anneal_channels(weight, channel, felt, moves, temperature, random)
    planned = ints(problem.routers)
    planned[links] = channel[cell]
    return Start(start.parent, planned)
