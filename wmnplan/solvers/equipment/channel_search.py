"""Decide exactly whether the links of one channel can reach a level, with which rates and slots."""

import itertools
import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from wmnplan.solvers.links import DirectionTable, cell_numbers, cell_powers, fastest_rates, slot_powers
from wmnplan.solvers.problem import Arc, Problem

Answer = TypeVar("Answer")
# A search yields now and then, so that its caller can stop it, and returns None if there is no answer.
Search = Generator[None, None, Answer | None]
Group = tuple[int, ...]


@dataclass(frozen=True)
class ChannelPlan:
    """The rate of each (sender, receiver), and with a clock those that are active in each slot."""

    rates: dict[Arc, int]
    slots: tuple[tuple[Arc, ...], ...] = ()


class Channel:
    """The directions of some (child, parent) links. What it works out holds for any loads and level."""

    def __init__(self, problem: Problem, links: Sequence[Arc]) -> None:
        self.problem = problem
        rows = [(link, up) for link in links for up in (True, False) if problem.shares[not up]]
        self.links, self.shares = [link for link, _ in rows], [problem.shares[not up] for _, up in rows]
        self.arcs = [link if up else (link[1], link[0]) for link, up in rows]
        senders, receivers = np.array(self.arcs).T
        self.coupling = DirectionTable(problem.network, senders, receivers, [up for _, up in rows]).matrix()
        self.fastest: list[int] = fastest_rates(problem.network, self.coupling.diagonal()).tolist()
        self.cell = cell_numbers(senders, receivers)
        self.thresholds = np.array([rate.threshold for rate in problem.network.rates])
        self._compatible: dict[tuple[tuple[int, int], ...], bool] = {}

    def reach(self, loads: dict[Arc, float], level: float) -> Search[ChannelPlan]:
        traffic = [level * loads[link] * share for link, share in zip(self.links, self.shares, strict=True)]
        airtime = [
            [mbps / rate.capacity for rate in self.problem.network.rates[: fastest + 1]]
            for mbps, fastest in zip(traffic, self.fastest, strict=True)
        ]
        if self.problem.clock == "shared":
            return (yield from self._with_clock(airtime))
        cells = [np.flatnonzero(self.cell == each).tolist() for each in np.unique(self.cell)]
        rates = yield from self._with_no_clock(airtime, cells, [0] * len(airtime), [])
        return None if rates is None else ChannelPlan(dict(zip(self.arcs, rates, strict=True)))

    def _with_no_clock(
        self, airtime: list[list[float]], cells: list[list[int]], rates: list[int], done: list[int]
    ) -> Search[list[int]]:
        """Fix the rates one by one. The open ones count as the slowest that their cell's airtime allows.

        That is sound because a faster rate never lowers any least power.
        """
        yield
        rates = list(rates)
        for cell in cells:
            spare = 1 - sum(airtime[row][rates[row] if row in done else -1] for row in cell)
            if spare < 0:
                return None
            for row in cell:
                while row not in done and airtime[row][rates[row]] - airtime[row][-1] > spare:
                    rates[row] += 1
        if cell_powers(self.coupling, self.thresholds[rates], self.cell) is None:
            return None
        full = next((cell for cell in cells if sum(airtime[row][rates[row]] for row in cell) > 1), None)
        if full is None:
            return rates
        if cell_powers(self.coupling, self.thresholds[self.fastest], self.cell) is not None:
            return self.fastest
        row = max((row for row in full if row not in done), key=lambda row: airtime[row][rates[row]])
        for rate in range(rates[row], len(airtime[row])):
            rates[row] = rate
            if found := (yield from self._with_no_clock(airtime, cells, rates, [*done, row])):
                return found
        return None

    def _with_clock(self, airtime: list[list[float]]) -> Search[ChannelPlan]:
        frame = self.problem.slots
        needs = [[max(1, math.ceil(time * frame - 1e-9)) for time in times] for times in airtime]
        options = [self._worth_trying(row, counts) for row, counts in enumerate(needs)]
        order = sorted(range(len(needs)), key=lambda row: -needs[row][-1])

        def choose(place: int, rates: list[int], counts: list[int]) -> Search[ChannelPlan]:
            # Each open direction gets both the fewest slots and the lowest threshold of its options.
            table = yield from self._cover(rates, counts)
            if table is None:
                return None
            row = next((row for row in order[place:] if len(options[row]) > 1), None)
            if row is None:
                slots = tuple(tuple(self.arcs[row] for row in group) for group in table)
                return ChannelPlan(dict(zip(self.arcs, rates, strict=True)), slots)
            for rate in reversed(options[row]):
                chosen, needed = list(rates), list(counts)
                chosen[row], needed[row] = rate, needs[row][rate]
                if found := (yield from choose(order.index(row) + 1, chosen, needed)):
                    return found
            return None

        if not all(options):
            return None
        return (yield from choose(0, [each[0] for each in options], [counts[-1] for counts in needs]))

    def _worth_trying(self, row: int, needs: list[int]) -> list[int]:
        """A faster rate is of use only if it saves a slot, and a slower one only if the row can share one."""
        rates = [r for r, count in enumerate(needs) if count <= self.problem.slots and count not in needs[:r]]
        others = (other for other in range(len(self.arcs)) if other != row)
        shares = rates and any(self._is_compatible(((row, rates[0]), (other, 0))) for other in others)
        return rates if shares else rates[-1:]

    def _is_compatible(self, members: tuple[tuple[int, int], ...]) -> bool:
        """Whether these (row, rate) pairs can share a slot."""
        if members not in self._compatible:
            rows, rates = map(list, zip(*members, strict=True))
            apart = len({end for row in rows for end in self.arcs[row]}) == 2 * len(rows)
            self._compatible[members] = (
                apart and slot_powers(self.coupling[np.ix_(rows, rows)], self.thresholds[rates]) is not None
            )
        return self._compatible[members]

    def _cover(self, rates: list[int], counts: list[int]) -> Search[list[Group]]:
        """A slot table that gives each row its count."""
        groups: list[Group] = [(row,) for row in range(len(rates))]
        for group in groups:
            grown = ((*group, row) for row in range(group[-1] + 1, len(rates)))
            groups += [g for g in grown if self._is_compatible(tuple((row, rates[row]) for row in g))]
        search = _Cover(groups, len(rates))
        return (yield from search.fill(tuple(counts), self.problem.slots))


class _Cover:
    """Cover counts by compatible groups, one slot at a time."""

    def __init__(self, groups: list[Group], rows: int) -> None:
        self._groups = sorted(groups, key=len, reverse=True)
        pairs: set[Group] = {group for group in groups if len(group) == 2}
        self._cliques = list(_maximal_cliques(set(range(rows)), pairs))
        self._refuted: dict[Group, int] = {}

    def fill(self, counts: Group, slots: int) -> Search[list[Group]]:
        if sum(counts) <= slots:
            return [(row,) for row, count in enumerate(counts) for _ in range(count)]
        # Rows that conflict pairwise need separate slots.
        tightest = max(self._cliques, key=lambda clique: sum(counts[row] for row in clique))
        if sum(counts[row] for row in tightest) > slots or self._refuted.get(counts, -1) >= slots:
            return None
        yield
        # Some slot holds this row, and it may as well be a group to which no waiting row can be added.
        row = max(tightest, key=counts.__getitem__)
        tried: list[Group] = []
        for group in self._groups:
            if (
                row in group
                and all(counts[each] for each in group)
                and not any(set(group) < set(t) for t in tried)
            ):
                tried.append(group)
                left = tuple(count - (each in group) for each, count in enumerate(counts))
                if (table := (yield from self.fill(left, slots - 1))) is not None:
                    return [group, *table]
        self._refuted[counts] = slots
        return None


def _maximal_cliques(rows: set[int], compatible: set[Group]) -> Iterator[Group]:
    """Bron and Kerbosch's listing, on the graph of the pairs that are not compatible."""
    rivals: dict[int, set[int]] = {row: set() for row in rows}
    for one, other in set(itertools.combinations(sorted(rows), 2)) - compatible:
        rivals[one].add(other)
        rivals[other].add(one)

    def extend(clique: Group, open_: set[int], closed: set[int]) -> Iterator[Group]:
        if not open_ and not closed:
            yield clique
            return
        pivot = max(open_ | closed, key=lambda row: len(rivals[row] & open_))
        for row in sorted(open_ - rivals[pivot]):
            yield from extend((*clique, row), open_ & rivals[row], closed & rivals[row])
            open_, closed = open_ - {row}, closed | {row}

    return extend((), rows, set())
