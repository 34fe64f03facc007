"""Links as the solvers see them: a table of directions, how strongly they couple, and their least powers."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.model.equipment import SECTOR_OFFSET_DEG
from wmnplan.model.network import RANGE_TOLERANCE, Network

# A power that exceeds full power by rounding alone still counts.
FULL_POWER = 1 + 2e-9
NO_SECTOR = -1


class Ends:
    """Link ends at `routers`, each serving one of `peers`. The arrays may have any shapes that broadcast.

    An antenna loses `min(roll_off * angle², floor_db)` dB at `angle` degrees from where it faces.
    """

    def __init__(self, network: Network, routers: Ints, peers: Ints, is_child: Bools | bool) -> None:
        kit = network.equipment
        self.routers, self._bearing = routers, kit.bearing
        self.is_client = np.asarray(is_child) & (kit.client is not None)
        kinds = (kit.hub, kit.client or kit.hub)
        kind = np.broadcast_to(self.is_client, routers.shape).astype(np.int64)
        self.transmit = np.array([each.transmit for each in kinds])[kind]
        self.receive = np.array([each.receive for each in kinds])[kind]
        self.roll_off = np.array([12 / (each.beamwidth_deg or np.inf) ** 2 for each in kinds])[kind]
        self.floor_db = np.array([each.front_to_back_db for each in kinds])[kind]
        shape = np.broadcast_shapes(routers.shape, peers.shape)
        self.facing = np.zeros(shape) if kit.bearing is None else kit.bearing[routers, peers]
        self.sector = np.full(shape, NO_SECTOR)
        if kit.has_sectors:
            width = 360 / kit.radios
            sector = np.floor((self.facing + SECTOR_OFFSET_DEG) / width + 0.5).astype(np.int64) % kit.radios
            self.sector = np.where(self.is_client, NO_SECTOR, sector)
            self.facing = np.where(self.is_client, self.facing, sector * width)

    def pattern(self, toward: Ints, rows: Ints | slice = slice(None)) -> Floats:
        """The gain of the ends in `rows` toward these routers, as a fraction of the gain on their axis."""
        if self._bearing is None:
            return np.ones(())
        angle = np.abs(self._bearing[self.routers[rows], toward] - self.facing[rows])
        angle = np.minimum(angle, 360 - angle)
        pattern: Floats = 10 ** (np.minimum(self.roll_off[rows] * angle**2, self.floor_db[rows]) / -10)
        return pattern


class DirectionTable:
    """Each row is one direction of a link: uplink from the child to its parent, or else downlink."""

    def __init__(
        self, network: Network, senders: ArrayLike, receivers: ArrayLike, uplink: ArrayLike = True
    ) -> None:
        self.network = network
        self.senders, self.receivers = np.asarray(senders, np.int64), np.asarray(receivers, np.int64)
        self.uplink = np.asarray(uplink, np.bool_)

    @cached_property
    def sending(self) -> Ends:
        return Ends(self.network, self.senders, self.receivers, self.uplink)

    @cached_property
    def receiving(self) -> Ends:
        return Ends(self.network, self.receivers, self.senders, ~self.uplink)

    def coupling(self, a: Ints, b: Ints) -> Floats:
        """Row a's sender, at full power, at row b's receiver, as a multiple of the noise. Rows broadcast.

        With a = b it is the row's signal. It does not depend on rates or channels.
        """
        senders, receivers = self.senders[a], self.receivers[b]
        gain: Floats = self.network.gain[senders, receivers]
        if self.network.equipment.is_basic:
            return gain
        sent = self.sending.transmit[a] * self.sending.pattern(receivers, a)
        heard: Floats = gain * sent * self.receiving.receive[b] * self.receiving.pattern(senders, b)
        return heard

    def matrix(self, rows: Ints | None = None) -> Floats:
        """`coupling` between all pairs of these rows."""
        rows = np.arange(len(self.senders)) if rows is None else rows
        return self.coupling(rows[:, None], rows)


def link_signals(network: Network) -> tuple[Floats, Floats]:
    """`[child, parent]`: the signal of the uplink and of the downlink at full power; 0 where forbidden."""
    routers = np.arange(len(network))
    child = Ends(network, routers[:, None], routers[None, :], True)
    parent = Ends(network, routers[None, :], routers[:, None], False)
    both = child.pattern(routers[None, :]) * parent.pattern(routers[:, None])
    up = network.gain * both * child.transmit * parent.receive
    down = network.gain.T * both * parent.transmit * child.receive
    for one, other in network.forbidden_links:
        i, j = network.index(one), network.index(other)
        up[i, j] = up[j, i] = down[i, j] = down[j, i] = 0.0
    return up, down


def fastest_rates(network: Network, signal: Floats) -> Ints:
    """The place of the fastest rate that each signal allows with no interference, or -1 for none."""
    thresholds = np.array([rate.threshold for rate in network.rates]) * (1 - RANGE_TOLERANCE)
    return np.searchsorted(thresholds, signal, side="right") - 1


def time_per_load(network: Network, downlink: float) -> Floats:
    """`[child, parent]`: the least share of the time that each Mbit/s takes; infinite with no link."""
    times = np.array([1 / rate.capacity for rate in network.rates] + [np.inf])
    total = np.zeros(network.gain.shape)
    for signal, share in zip(link_signals(network), (1 - downlink, downlink), strict=True):
        if share:
            total += share * times[fastest_rates(network, signal)]
    return total


def slot_powers(coupling: Floats, thresholds: Floats | float) -> Floats | None:
    """The powers that put each direction exactly at its threshold, or None if they cannot send together.

    `coupling` is their `DirectionTable.matrix`. The caller sees to it that they share no router.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        alone = thresholds / coupling.diagonal()
        # Solved as multiples of the power needed alone, since gains span many orders of magnitude.
        system = -(coupling.T * alone)
    np.fill_diagonal(system, 1.0)
    try:
        powers: Floats = alone * np.linalg.solve(system, np.ones(len(alone)))
    except np.linalg.LinAlgError:
        return None
    return powers if ((powers > 0) & (powers <= FULL_POWER)).all() else None


def cell_powers(coupling: Floats, thresholds: Floats, cell: Ints) -> Floats | None:
    """As `slot_powers` for one channel with no clock, where each other cell's loudest sender interferes.

    Fixing who is loudest gives a linear system that can only understate the interference. So each round's
    powers are a lower bound, and they are the answer once nobody else is louder.
    """
    rivals = np.where(cell[:, None] == cell, 0.0, coupling)
    groups, columns = [np.flatnonzero(cell == each) for each in np.unique(cell)], np.arange(len(cell))
    powers = slot_powers(np.diag(coupling.diagonal()), thresholds) if len(groups) == 1 else None
    trial = thresholds / np.maximum(coupling.diagonal(), 1e-300)
    while len(groups) > 1:
        heard, loudest = trial[:, None] * rivals, np.diag(coupling.diagonal())
        for group in groups:
            senders = group[heard[group].argmax(axis=0)]
            loudest[senders, columns] += rivals[senders, columns]
        powers = slot_powers(loudest, thresholds)
        if powers is None or (powers <= trial * (1 + 1e-9)).all():
            break
        trial = np.maximum(trial, powers)
    return powers


def cell_numbers(senders: Ints, receivers: Ints) -> Ints:
    """For directions on one channel: a number that the directions of each connected set share."""
    label = np.arange(max(senders.max(), receivers.max()) + 1)
    while (label[senders] != label[receivers]).any():
        least = np.minimum(label[senders], label[receivers])
        np.minimum.at(label, senders, least)
        np.minimum.at(label, receivers, least)
    numbers: Ints = label[senders]
    return numbers
