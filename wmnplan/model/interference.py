"""What each receiver of a plan hears: its signal, its SINR and its worst interferer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wmnplan.common.arrays import Floats, Ints
from wmnplan.model.directions import Direction, End, cells, directions
from wmnplan.model.network import Link, Network
from wmnplan.model.plan import Plan


class Reception(NamedTuple):
    """A direction in one slot (from 1), or with no clock at its worst moment, where `slot` is None.

    `power` is a fraction of full power. `signal` and `interference` are multiples of the noise. `interferer`
    is the (sender, receiver) that is loudest here.
    """

    key: Link
    slot: int | None
    power: float
    signal: float
    interference: float
    interferer: Link | None

    @property
    def sinr(self) -> float:
        return self.signal / (1 + self.interference)


def receptions(
    network: Network, plan: Plan, in_use: dict[Link, Direction] | None = None
) -> Iterator[Reception]:
    """Every transmission of the slots in their order, or with no clock every direction."""
    in_use = directions(network, plan) if in_use is None else in_use
    air = _Air(network, in_use)
    if plan.clock == "shared":
        for number, slot in enumerate(plan.slots, 1):
            keys = [(sent.sender, sent.receiver) for sent in slot]
            yield from air.receptions(keys, [sent.power for sent in slot], number)
        return
    power = {(each.sender, each.receiver): each.power or 0.0 for each in plan.links or ()}
    by_channel: dict[int, list[list[Link]]] = {}
    for cell in cells(in_use):
        by_channel.setdefault(in_use[cell[0]].channel, []).append(cell)
    for group in by_channel.values():
        keys = [key for cell in group for key in cell]
        yield from air.receptions(keys, [power[key] for key in keys], None, [len(cell) for cell in group])


class _Air:
    def __init__(self, network: Network, in_use: dict[Link, Direction]) -> None:
        self._gain, self._row = network.gain, {key: row for row, key in enumerate(in_use)}
        self._channel = np.array([each.channel for each in in_use.values()])
        self._sending = _Antennas(network, [each.sending for each in in_use.values()])
        self._receiving = _Antennas(network, [each.receiving for each in in_use.values()])
        self._is_basic = network.equipment.is_basic

    def receptions(
        self, keys: list[Link], powers: list[float], slot: int | None, cell_sizes: Sequence[int] = ()
    ) -> Iterator[Reception]:
        """With `cell_sizes`, the keys run cell by cell, and only each other cell's loudest sender counts."""
        if not keys:
            return
        heard = np.array(powers)[:, None] * self._coupling(np.array([self._row[key] for key in keys]))
        signal = heard.diagonal().tolist()
        if cell_sizes:
            cell = np.repeat(np.arange(len(cell_sizes)), cell_sizes)
            heard[cell[:, None] == cell] = 0.0
            total = np.maximum.reduceat(heard, np.cumsum([0, *cell_sizes[:-1]])).sum(axis=0)
        else:
            np.fill_diagonal(heard, 0.0)
            total = heard.sum(axis=0)
        figures = zip(keys, powers, signal, total.tolist(), heard.argmax(axis=0).tolist(), strict=True)
        for key, power, own, others, loudest in figures:
            yield Reception(key, slot, power, own, others, keys[loudest] if others else None)

    def _coupling(self, rows: Ints) -> Floats:
        """`[a, b]`: the sender of direction a, at full power, at the receiver of direction b."""
        senders, receivers = self._sending.router[rows], self._receiving.router[rows]
        coupling: Floats = self._gain[senders[:, None], receivers]
        if self._is_basic:
            return coupling
        coupling *= self._sending.transmit[rows, None] * self._sending.pattern(rows, receivers)
        coupling *= self._receiving.receive[rows] * self._receiving.pattern(rows, senders).T
        coupling[self._channel[rows, None] != self._channel[rows]] = 0.0
        return coupling


class _Antennas:
    def __init__(self, network: Network, ends: list[End]) -> None:
        self._bearing = network.equipment.bearing
        self.router = np.array([network.index(end.router) for end in ends], dtype=np.int64)
        if not network.equipment.is_basic:
            self.transmit = np.array([end.antenna.transmit for end in ends])
            self.receive = np.array([end.antenna.receive for end in ends])
            self._facing = np.array([end.facing or 0.0 for end in ends])
            self._width = np.array([end.antenna.beamwidth_deg or np.inf for end in ends])
            self._floor = np.array([end.antenna.front_to_back_db for end in ends])

    def pattern(self, rows: Ints, toward: Ints) -> Floats:
        """`[a, r]`: the gain of end a toward router r, as a fraction of the gain on its axis."""
        if self._bearing is None:
            return np.ones((len(rows), len(toward)))
        angle = (self._bearing[self.router[rows, None], toward] - self._facing[rows, None] + 180) % 360 - 180
        pattern: Floats = 10 ** (
            -np.minimum(12 * (angle / self._width[rows, None]) ** 2, self._floor[rows, None]) / 10
        )
        return pattern
