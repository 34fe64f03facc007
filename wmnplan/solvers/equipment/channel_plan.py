"""Channels for the cells of a forest, so that those which disturb each other most are on different ones.

Once powers and slots have settled around a channel plan, annealing can hardly change it.
"""

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import ints
from wmnplan.solvers.equipment.kernels.channel_annealing import anneal_channels
from wmnplan.solvers.equipment.starts import Start, top_down
from wmnplan.solvers.problem import Problem

MOVES_PER_CHOICE, MOST_MOVES = 200, 200_000


def with_planned_channels(problem: Problem, start: Start, airtime: Floats, random: Ints) -> Start:
    """The same cells. Antenna patterns are left out, since most links will still turn."""
    gain, channels, cell = problem.network.gain, problem.network.equipment.channels, _cells(start)
    links, cells = np.flatnonzero(cell >= 0), int(cell.max()) + 1
    if cells < 2 or channels < 2:
        return start
    parents, channel, sends = start.parent[links], ints(cells), np.zeros((cells, len(cell)))
    # A weak link is both loud and easily disturbed, so each side of a pair bears half of that.
    loudness = (airtime[links] + 0.01) / np.sqrt(np.maximum(gain[links, parents], gain[parents, links]))
    for ends in (links, parents):
        np.add.at(sends, (cell[links], ends), loudness)
    weight = sends @ (gain + gain.T) @ sends.T
    np.fill_diagonal(weight, 0)
    temperature, channel[cell[links]] = float(weight.sum(axis=1).mean()) / channels, start.channel[links]
    # Cells that meet at a router must stay on different channels.
    weight += 1e3 * (weight.sum() + 1) * (sends @ sends.T > 0)
    np.fill_diagonal(weight, 0)
    felt = (channel == np.arange(channels)[:, None]) @ weight
    moves = min(MOVES_PER_CHOICE * cells * channels, MOST_MOVES)
    anneal_channels(weight, channel, felt, moves, temperature, random)
    return Start(start.parent, np.where(cell >= 0, channel[cell], 0))


def _cells(start: Start) -> Ints:
    """A number for each router's link, which the links of one cell share; -1 where there is no link."""
    numbers: dict[tuple[int, int], int] = {}
    cell, parents, channel = np.full(len(start.parent), -1), start.parent.tolist(), start.channel.tolist()
    for child in top_down(start.parent).tolist():
        if (parent := parents[child]) >= 0:
            goes_on = parents[parent] >= 0 and channel[parent] == channel[child]
            cell[child] = (
                cell[parent] if goes_on else numbers.setdefault((parent, channel[child]), len(numbers))
            )
    return cell
