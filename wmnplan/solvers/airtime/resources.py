"""Limits on what can be on the air at one moment, as resources of which each transmission uses a part.

A transmission is a direction of a link at one rate. Those that are active together never use more than the
whole of a resource, so neither does a plan on average. That holds with no clock too: each cell has one
direction active at a time, and those of different cells on a channel meet their SINR together.

Most resources are regions of crowded air. A region gives each router i a size u[i], such that
gain[i, j] * u[i] * u[j] >= 1 for every pair. Take a transmission from s to r that needs the power p alone,
and let x = p / (u[s] * u[r]). Any two transmissions then couple, as a geometric mean of both ways, by at
least sqrt(x * x'). Least powers exist only if the coupling matrix has a spectral radius below 1, and for a
matrix of that form this means sum(x / (1 + x)) < 1 on each channel.
"""

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.solvers.links import FULL_POWER, DirectionTable, Ends
from wmnplan.solvers.problem import Problem

MOST_CENTRES = 40
RADII = 10
# How far below a region's common size, as a logarithm, a router may shrink where the others allow it.
SHRINKING = 3.0
# If some parts add up to less than 1, their floor((k + 1) * part) / k add up to at most 1. With k = 1 that is
# a clique: all transmissions with x >= 1 conflict in pairs. These are the k, and 0 stands for no rounding.
ROUNDINGS = (0, 1, 2)


class Resources:
    """The regions, then each router's radios, then the cells if every tree is one.

    The directions are the uplinks of `problem.arcs`, then their downlinks, as far as each is in use.
    """

    def __init__(self, problem: Problem) -> None:
        network, kit, (child, parent) = problem.network, problem.network.equipment, problem.arcs.T
        sides = [
            (share, is_uplink)
            for share, is_uplink in zip(problem.shares, (True, False), strict=True)
            if share
        ]
        uplink = np.repeat([is_uplink for _, is_uplink in sides], len(child))
        self.link = np.tile(np.arange(len(child)), len(sides))
        child, parent = child[self.link], parent[self.link]
        table = DirectionTable(
            network, np.where(uplink, child, parent), np.where(uplink, parent, child), uplink
        )
        self.senders, self.receivers, rows = table.senders, table.receivers, np.arange(len(child))
        thresholds, capacities = np.array(network.rates).T
        power = thresholds[:, None] / table.coupling(rows, rows)
        share = np.repeat([share for share, _ in sides], len(problem.arcs))
        # By rate and direction: the time that each Mbit/s of the link's load takes, and whether it works.
        self.time, self.works = share / capacities[:, None], power <= FULL_POWER
        # An antenna sends and hears at least as well as it does behind it. The margin is for rounding.
        behind = (
            _behind(table.sending)
            * table.sending.transmit
            * _behind(table.receiving)
            * table.receiving.receive
        )
        self._power = power * behind * (1 - 1e-6)
        self._inverse_sizes = np.exp(-_log_sizes(network.gain))
        self._regions = len(self._inverse_sizes) * len(ROUNDINGS)
        self._channels, self._routers = kit.channels, problem.routers
        self._radios = min(kit.channels, kit.radios + (kit.client is not None))
        # With no clock, routers that have one channel in use join their whole tree into one cell.
        self._cells = problem.gateways if problem.clock == "none" and self._radios == 1 else np.inf

    def __len__(self) -> int:
        return self._regions + self._routers + 1

    def cost(self, prices: Floats) -> Floats:
        """By rate and direction: what it costs to be active all the time."""
        at_routers = prices[self._regions : -1] / self._radios
        cost = np.zeros(self.time.shape) + at_routers[self.senders] + at_routers[self.receivers]
        by_region = prices[: self._regions].reshape(len(ROUNDINGS), -1) / self._channels
        for region in np.flatnonzero(by_region.any(axis=0)):
            inverse = self._inverse_sizes[region]
            x = self._power * (inverse[self.senders] * inverse[self.receivers])
            part = x / (1 + x)
            for rounding, price in zip(ROUNDINGS, by_region[:, region], strict=True):
                if price:
                    cost += price * _rounded(part, rounding)
        return cost + float(prices[-1]) / self._cells

    def use(self, directions: Ints, rates: Ints, loads: Floats) -> Floats:
        """The share of each resource that these directions take, with their links carrying these loads."""
        senders, receivers = self.senders[directions], self.receivers[directions]
        time = self.time[rates, directions] * loads
        x = (
            self._power[rates, directions]
            * self._inverse_sizes[:, senders]
            * self._inverse_sizes[:, receivers]
        )
        regions = [_rounded(x / (1 + x), rounding) @ time / self._channels for rounding in ROUNDINGS]
        routers = np.bincount(senders, time, self._routers) + np.bincount(receivers, time, self._routers)
        return np.concatenate([*regions, routers / self._radios, [time.sum() / self._cells]])


def _rounded(part: Floats, steps: int) -> Floats:
    return np.minimum(np.floor((steps + 1) * part), steps) / steps if steps else part


def _behind(ends: Ends) -> Floats:
    return np.where(ends.roll_off > 0, 10 ** (-ends.floor_db / 10), 1.0)


def _log_sizes(gain: Floats) -> Floats:
    """A row for each region: routers near its centre share one size, and farther ones get what they need."""
    routers = len(gain)
    with np.errstate(divide="ignore"):
        loss = -np.log(np.minimum(gain, gain.T))
    np.fill_diagonal(loss, -np.inf)
    centres = [0]
    while len(centres) < min(MOST_CENTRES, routers):
        centres.append(int(loss[centres].min(axis=0).argmax()))
    finite = loss[np.isfinite(loss)]
    if not finite.size:
        return np.zeros((0, routers))
    # A region's diameter, as a loss, runs from that between neighbours to nearly the whole network's.
    narrowest, widest = np.quantile(finite, [min(1.0, 4 / routers), 0.9]).tolist()
    diameters = np.linspace(narrowest, widest, RADII)
    order = np.repeat(np.argsort(loss[centres], axis=1, kind="stable"), RADII, axis=0)
    least, regions = np.tile(diameters / 2, len(centres)), np.arange(len(order))
    # An infinite size leaves a router out, as when a hill hides it from one that is in.
    sizes = np.full(order.shape, np.inf)

    def needed(router: Ints) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.fmax.reduce(loss[router] - sizes, axis=1, initial=-np.inf))

    for floor in (least, least - SHRINKING):
        for router in order.T:
            sizes[regions, router] = np.maximum(floor, needed(router))
    return sizes
