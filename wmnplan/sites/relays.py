"""Choosing few relays, so that the mesh holds together and every router has two neighbours.

This is a node-weighted Steiner problem. A first answer joins the pieces along cheapest paths; a seeded
search then takes out the relays of one neighbourhood at a time and rebuilds it. The result is good, not
proven least.
"""

import heapq
from collections.abc import Iterable
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from wmnplan.common.arrays import Floats, Ints

# A second neighbour is not worth a longer chain of relays.
LONGEST_DETOUR = 5
# The search does as many rounds as fit this work, counted in links so that it never depends on the clock.
_WORK = 1_500_000
_WORK_PER_ROUND = 6000


class RelaySearch:
    """`links` joins the sites that hear each other, `cost` is each one's as a relay; `needed` stay."""

    def __init__(
        self, links: csr_array, cost: Floats, needed: Iterable[int], *, second_neighbours: bool = True
    ) -> None:
        self._second_neighbours = second_neighbours
        self._links = links
        self._cost = cost
        self._needed = frozenset(needed)
        self._random = np.random.default_rng(0)
        self._neighbours = cache(self._row)
        self.chosen = self._rebuild(set(self._needed))

    def improve(self, effort: float) -> None:
        """Search on; `effort` is a part of the whole search."""
        rounds = min(_WORK // (self._links.nnz + _WORK_PER_ROUND), 8 * len(self.chosen - self._needed))
        price = self.price()
        for _ in range(int(effort * rounds)):
            if self.chosen == self._needed:
                return
            trial = self._rebuild(self._ruined())
            if (trial_price := self._price_of(trial)) <= price:
                self.chosen, price = trial, trial_price

    def price(self) -> float:
        """The routers in use, weighted by their cost; one with a single neighbour counts as a detour."""
        return self._price_of(self.chosen)

    def pieces(self) -> int:
        return int(self._pieces(_ordered(self.chosen)).max()) + 1

    def joining(self) -> set[int]:
        """The relays that hold the mesh together. The others give some router its second neighbour."""
        sites = _ordered(self.chosen)
        among = self._links[sites][:, sites].tocoo()
        is_relay = np.array([site not in self._needed for site in sites.tolist()])
        among.data = 1.0 + is_relay[among.row] + is_relay[among.col]
        tree = minimum_spanning_tree(among.tocsr())
        branches = (tree + tree.T) > 0
        stays = np.ones(len(sites), dtype=np.int64)
        while (twigs := is_relay & (stays > 0) & (branches @ stays < 2)).any():
            stays[twigs] = 0
        return set(sites[is_relay & (stays > 0)].tolist())

    def _row(self, site: int) -> frozenset[int]:
        start, end = self._links.indptr[site : site + 2]
        return frozenset(self._links.indices[start:end].tolist())

    def _degree(self, site: int, chosen: set[int]) -> int:
        return len(self._neighbours(site) & chosen)

    def _price_of(self, chosen: set[int]) -> float:
        ends = sum(self._degree(site, chosen) == 1 for site in chosen) * self._second_neighbours
        relays = float(self._cost[_ordered(chosen - self._needed)].sum())
        return round(len(self._needed) + relays + LONGEST_DETOUR * ends, 6)

    def _pieces(self, sites: Ints) -> Ints:
        return connected_components(self._links[sites][:, sites], directed=False)[1].astype(np.int64)

    def _ruined(self) -> set[int]:
        """The chosen sites without the relays around one of them, and without the chains that led there."""
        gone = {int(self._random.choice(_ordered(self.chosen - self._needed)))}
        for _ in range(self._random.integers(1, 7)):
            gone |= set().union(*(self._neighbours(site) for site in gone)) & self.chosen
        left = self.chosen - (gone - self._needed)
        if self._random.random() < 0.7:
            self._strip_stubs(left)
        return left

    def _rebuild(self, chosen: set[int]) -> set[int]:
        cost = self._cost * self._random.uniform(0.75, 1.25, len(self._cost))
        while self._join_pieces(chosen, cost):
            pass
        self._strip_stubs(chosen)
        self._drop_spare(chosen, cost, least_degree=1)
        if not self._second_neighbours:
            return chosen
        for site in self._random.permutation(_ordered(chosen)).tolist():
            if self._degree(site, chosen) == 1:
                chosen.update(self._detour(site, chosen, cost))
        self._drop_spare(chosen, cost, least_degree=2)
        return chosen

    def _join_pieces(self, chosen: set[int], cost: Floats) -> bool:
        """Build the cheaper half of the bridges between pieces, so that the rest can branch off them."""
        sites = _ordered(chosen)
        piece = np.full(len(cost), -1)
        piece[sites] = self._pieces(sites)
        if not piece.max():
            return False
        # A site beside several routers tends to join more pieces, and gives them second neighbours.
        beside = np.minimum(self._links @ (piece >= 0).astype(np.float64), 4)
        steps = self._links.copy()
        steps.data = (cost / (1 + 0.15 * beside))[steps.indices]
        distance, previous, source = dijkstra(steps, indices=sites, min_only=True, return_predecessors=True)
        bridges = self._bridges(np.where(source >= 0, piece[np.maximum(source, 0)], -1), distance)
        for ends in bridges[: (len(bridges) + 1) // 2]:
            for site in ends:
                while site >= 0:
                    chosen.add(site)
                    site = int(previous[site])
        return len(bridges) > 1

    def _bridges(self, nearest_piece: Ints, distance: Floats) -> list[tuple[int, int]]:
        """The links where the cheapest paths that would join all pieces meet, cheapest first."""
        one = np.repeat(np.arange(len(distance)), np.diff(self._links.indptr))
        across = nearest_piece[one] < nearest_piece[self._links.indices]
        one, other = one[across], self._links.indices[across]
        order = np.argsort(distance[one] + distance[other], kind="stable")
        between = (nearest_piece[one] * len(distance) + nearest_piece[other])[order]
        cheapest = order[np.sort(np.unique(between, return_index=True)[1])]
        joined = DisjointSet(range(int(nearest_piece.max()) + 1))
        ends = zip(one[cheapest].tolist(), other[cheapest].tolist(), strict=True)
        return [(a, b) for a, b in ends if joined.merge(int(nearest_piece[a]), int(nearest_piece[b]))]

    def _strip_stubs(self, chosen: set[int]) -> None:
        waiting = list(chosen - self._needed)
        while waiting:
            site = waiting.pop()
            if site in chosen and self._degree(site, chosen) < 2:
                chosen.remove(site)
                waiting.extend((self._neighbours(site) & chosen) - self._needed)

    def _detour(self, end: int, chosen: set[int], cost: Floats) -> tuple[int, ...]:
        """The cheapest chain of new relays from a router with one neighbour back to the mesh."""
        queue: list[tuple[float, tuple[int, ...]]] = [(0.0, (end,))]
        seen = {end}
        while queue:
            paid, path = heapq.heappop(queue)
            if len(path) > 1 and (self._neighbours(path[-1]) & chosen) - {end}:
                return path[1:]
            if len(path) <= LONGEST_DETOUR:
                for site in self._neighbours(path[-1]) - chosen - seen:
                    seen.add(site)
                    met = (self._neighbours(site) & chosen) - {end}
                    helped = sum(self._degree(other, chosen) == 1 for other in met)
                    step = cost[site] / (1 + helped) + (0 if met else 0.5)
                    heapq.heappush(queue, (paid + step, (*path, site)))
        return ()

    def _drop_spare(self, chosen: set[int], cost: Floats, least_degree: int) -> None:
        """Remove, dearest first, each relay that neither joins the mesh nor is a needed neighbour."""
        for site in sorted(chosen - self._needed, key=lambda site: -cost[site]):
            around = self._neighbours(site) & chosen
            # A chain of relays never goes one link at a time, and asking would walk the whole mesh.
            least = [least_degree if other in self._needed else 2 for other in around]
            if all(self._degree(other, chosen) > degree for other, degree in zip(around, least, strict=True)):
                chosen.remove(site)
                if not self._hang_together(around, chosen):
                    chosen.add(site)

    def _hang_together(self, sites: frozenset[int], chosen: set[int]) -> bool:
        return all(self._connected(one, other, chosen) for one, other in pairwise(sorted(sites)))

    def _connected(self, one: int, other: int, chosen: set[int]) -> bool:
        """Searches from both ends, so that a "no" costs no more than the smaller side."""
        reached, front, far_reached, far_front = {one}, {one}, {other}, {other}
        while front and front.isdisjoint(far_reached):
            if len(reached) > len(far_reached):
                reached, front, far_reached, far_front = far_reached, far_front, reached, front
            front = (set().union(*map(self._neighbours, front)) & chosen) - reached
            reached |= front
        return bool(front)


def _ordered(sites: set[int]) -> Ints:
    return np.array(sorted(sites), dtype=np.int64)
