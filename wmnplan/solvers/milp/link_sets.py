"""Which links can share a slot: conflicts in pairs, cliques of those, and all compatible sets."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.solvers.links import FULL_POWER
from wmnplan.solvers.slot_sharing import BasicLinks, Slot, pair_conflicts

LinkSet = tuple[int, ...]

MOST_TRIALS = 400_000
MOST_CLIQUE_ENTRIES = 200_000


class Links(BasicLinks):
    """Some links of a network. Sets of them are tuples of rows."""

    @cached_property
    def _interference(self) -> Floats:
        """`[a, b]`: the interference that link a suffers from link b at the power that b needs alone."""
        interference: Floats = self.matrix().T * self.alone
        np.fill_diagonal(interference, 0.0)
        return interference

    @cached_property
    def conflict(self) -> Bools:
        """`[a, b]`: the two links can never share a slot. True on the diagonal."""
        coupling = self.matrix()
        conflict = pair_conflicts(self.alone[:, None], self.alone, coupling, coupling.T)
        return conflict | conflict.T | self._touching

    @cached_property
    def _touching(self) -> Bools:
        """`[a, b]`: the two links have a router in common."""
        ends = (self.senders, self.receivers)
        return np.asarray(np.any([one[:, None] == other for one in ends for other in ends], axis=0))

    @cached_property
    def cliques(self) -> list[LinkSet]:
        """Maximal sets of links that conflict pairwise: one around each router, then a random sample."""
        random = np.random.default_rng(0)
        seeds = [[link] for link in range(len(self))] * min(12, 1 + 6000 // max(1, len(self)))
        return self._grown(seeds, lambda _, options: random.permutation(options))

    @cached_property
    def large_cliques(self) -> list[LinkSet]:
        """Cliques grown in order of coupling to their first link. In crowded air these are the largest."""
        closeness = np.where(self._touching, np.inf, self._interference * self._interference.T)
        seeds = [[link] for link in np.random.default_rng(0).permutation(len(self)).tolist()]
        return self._grown(seeds, lambda first, options: options[np.argsort(-closeness[first, options])])

    def _grown(self, seeds: list[list[int]], ordered: Callable[[int, Ints], Ints]) -> list[LinkSet]:
        ends = np.unique([self.senders, self.receivers])
        at_routers = [
            np.flatnonzero((self.senders == end) | (self.receivers == end)).tolist() for end in ends
        ]
        found: dict[LinkSet, None] = {}
        entries = 0
        for seed in at_routers + seeds:
            clique, options = list(seed), np.asarray(self.conflict[seed].all(axis=0))
            options[seed] = False
            for link in ordered(seed[0], np.flatnonzero(options)).tolist():
                if options[link]:
                    clique.append(link)
                    options &= self.conflict[link]
            if (members := tuple(sorted(clique))) not in found:
                found[members] = None
                entries += len(members)
            if entries > MOST_CLIQUE_ENTRIES:
                break
        return list(found)

    @cached_property
    def maximal_sets(self) -> list[LinkSet] | None:
        """Every set that can share a slot and has room for no more, or None if they are too many.

        Sets grow one link at a time, which misses none since every part of a compatible set is compatible.
        """
        sets, maximal, trials = np.arange(len(self))[:, None], [], 0
        while len(sets):
            if len(sets) * len(self) > 50 * MOST_TRIALS:
                return None
            options = np.arange(len(self)) > sets[:, -1:]
            for column in sets.T:
                options &= ~self.conflict[column]
            rows, added = np.nonzero(options)
            if (trials := trials + len(rows)) > MOST_TRIALS:
                return None
            larger = np.column_stack([sets[rows], added])
            larger = larger[self._can_share(larger)]
            parts = (np.delete(larger, place, axis=1) for place in range(larger.shape[1]))
            covered = {tuple(part) for each in parts for part in each.tolist()}
            maximal += [members for members in map(tuple, sets.tolist()) if members not in covered]
            sets = larger
        return maximal

    def _can_share(self, sets: Ints) -> Bools:
        size = sets.shape[1]
        systems = np.eye(size) - self._interference[sets[:, :, None], sets[:, None, :]]
        fits: Bools = np.linalg.det(systems) > 0
        boosts = np.linalg.solve(systems[fits], np.ones((1, size, 1)))[..., 0]
        fits[fits] = ((boosts > 0) & (boosts * self.alone[sets[fits]] <= FULL_POWER)).all(axis=1)
        return fits

    def greedy_set(self, order: Sequence[int]) -> LinkSet:
        """Take each link in turn if it still fits."""
        slot, barred, members = Slot(self), np.zeros(len(self), dtype=np.bool_), []
        for link in order:
            if not barred[link] and slot.add(link):
                members.append(link)
                barred |= self.conflict[link]
        return tuple(sorted(members))
