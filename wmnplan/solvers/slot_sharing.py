"""Whether links can share a slot, in NumPy. All interference is read through `DirectionTable.coupling`."""

from collections.abc import Iterable

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.model.network import Network
from wmnplan.solvers.links import FULL_POWER, DirectionTable
from wmnplan.solvers.problem import Arc


def pair_conflicts(alone: Floats, other_alone: Floats, caused: Floats, suffered: Floats) -> Bools:
    """Whether no powers let two directions send together. The arrays broadcast.

    Each needs the power `alone` when nobody else sends. `caused` is the first one's `coupling` to the other,
    and `suffered` the other's to the first.
    """
    caused, suffered = caused * alone, suffered * other_alone
    room = FULL_POWER * (1 - caused * suffered)
    conflicts: Bools = (alone * (1 + suffered) > room) | (other_alone * (1 + caused) > room)
    return conflicts


class BasicLinks(DirectionTable):
    """Links of the basic model, known by their row. `alone` is the power that each needs by itself."""

    def __init__(self, network: Network, arcs: Iterable[Arc] | Ints) -> None:
        super().__init__(network, *np.array(list(arcs), dtype=np.int64).reshape(-1, 2).T)
        self.arcs: list[Arc] = list(zip(self.senders.tolist(), self.receivers.tolist(), strict=True))
        self.rows = np.arange(len(self.arcs))
        self.alone = network.sinr_threshold / self.coupling(self.rows, self.rows)

    def __len__(self) -> int:
        return len(self.arcs)


class Slot:
    """Links that share a slot, with what is needed to test one more in O(links²).

    A link's `boost` is its least power as a multiple of the power that it needs alone. The boosts solve
    boost = 1 + interference @ boost, and `inverse` is the inverse of (identity - interference).
    """

    def __init__(self, links: BasicLinks) -> None:
        self._links = links
        self.rows = np.zeros(0, dtype=np.int64)
        self._alone = self._boost = np.zeros(0)
        self._inverse = np.zeros((0, 0))
        self._busy: set[int] = set()

    def add(self, row: int) -> bool:
        """Add the link if it fits."""
        links = self._links
        if not self._busy.isdisjoint(links.arcs[row]):
            return False
        alone, own = links.alone[row], links.rows[row]
        suffered = self._alone * links.coupling(self.rows, own)
        least = 1 + suffered @ self._boost
        if least * alone > FULL_POWER:
            return False
        raised = self._inverse @ (alone * links.coupling(own, self.rows))
        rest = 1 - suffered @ raised
        if rest <= 0 or least * alone > FULL_POWER * rest:
            return False
        boost = self._boost + raised * (least / rest)
        if (boost * self._alone > FULL_POWER).any():
            return False
        size = len(self.rows)
        inverse = np.outer(np.append(raised, 1.0), np.append(suffered @ self._inverse, 1.0) / rest)
        inverse[:size, :size] += self._inverse
        self._inverse, self._boost = inverse, np.append(boost, least / rest)
        self._alone, self.rows = np.append(self._alone, alone), np.append(self.rows, row)
        self._busy.update(links.arcs[row])
        return True
