"""One solvable question: a network with its numbers of gateways and slots, in router indices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.model.directions import with_radio_settings
from wmnplan.model.equipment import Clock
from wmnplan.model.network import Network
from wmnplan.model.plan import LinkSetting, Plan, Transmission
from wmnplan.model.settings import Routing
from wmnplan.model.traffic import service_level
from wmnplan.solvers.graph import hop_counts
from wmnplan.solvers.links import DirectionTable, cell_numbers, cell_powers, slot_powers, time_per_load

Arc = tuple[int, int]
Path = tuple[int, ...]

# Service levels closer than this, relatively, are the same level.
LEVEL_STEP = 1e-7
# A bound this close to the plan, relatively, is a proof: MILP solvers tell no finer levels apart.
PROOF_GAP = 2.5e-5


@dataclass(frozen=True, eq=False)
class Problem:
    """`required` and `allowed` say, for each router, whether it must be and may be a gateway.

    With no clock, `slots` is 0.
    """

    network: Network
    gateways: int
    slots: int
    required: Bools
    allowed: Bools
    routing: Routing = "tree"
    downlink: float = 0.0
    clock: Clock = "shared"

    def __getstate__(self) -> dict[str, object]:
        # Another thread may cache a property while this one pickles the problem for a worker.
        return dict(self.__dict__)

    @property
    def routers(self) -> int:
        return len(self.network)

    @property
    def is_basic(self) -> bool:
        """Whether it is the thesis's model: one omnidirectional radio, one rate, uplink, a shared clock."""
        return self.network.equipment.is_basic and self.downlink == 0 and self.clock == "shared"

    @property
    def shares(self) -> tuple[float, float]:
        """Of the uplink and of the downlink. A direction is in use if its share is above 0."""
        return 1 - self.downlink, self.downlink

    @cached_property
    def time_per_load(self) -> Floats:
        """`[child, parent]`: the share of the time that each Mbit/s takes at the fastest rates."""
        return time_per_load(self.network, self.downlink)

    @cached_property
    def usable(self) -> Bools:
        """`[child, parent]`: the link works in each direction in use, while nobody else sends."""
        return self.network.usable if self.is_basic else np.isfinite(self.time_per_load)

    @property
    def slot_capacity(self) -> float:
        """The Mbit/s that one slot gives a link."""
        return self.network.link_capacity / self.slots

    @cached_property
    def arcs(self) -> Ints:
        """The links that a plan may use, as rows of sender and receiver, ordered by sender."""
        usable = self.usable
        if self.routing == "tree":
            usable = usable & ~self.required[:, None]
        return np.argwhere(usable).astype(np.int64)

    @cached_property
    def hops(self) -> Floats:
        return hop_counts(self.usable)

    def slots_needed(self, load: float, level: float) -> int:
        return max(1, math.ceil(level * load / self.slot_capacity - 1e-9))

    @property
    def has_fixed_gateways(self) -> bool:
        return self.gateways in (self.required.sum(), self.allowed.sum())

    def with_gateways(self, gateways: Sequence[int]) -> "Problem":
        """The same question with exactly these gateways."""
        chosen = np.zeros(self.routers, dtype=np.bool_)
        chosen[list(gateways)] = True
        return replace(self, gateways=len(gateways), required=chosen, allowed=chosen)


@dataclass(frozen=True)
class Solution:
    """A plan in router indices and without powers: one path for each router, and each slot's links.

    Beyond the basic model, `links` has the channel and the rate, both from 0, of each (sender, receiver).
    """

    gateways: tuple[int, ...]
    paths: tuple[Path, ...]
    slots: tuple[tuple[Arc, ...], ...] = ()
    links: Mapping[Arc, tuple[int, int]] = field(default_factory=dict, hash=False)

    def loads(self, demand: Floats) -> dict[Arc, float]:
        """The demand that crosses each link of the paths."""
        loads: dict[Arc, float] = {}
        for path, own in zip(self.paths, demand.tolist(), strict=True):
            for arc in pairwise(path):
                loads[arc] = loads.get(arc, 0.0) + own
        return loads

    def parents(self) -> list[int]:
        """Each router's first hop, or -1 where its traffic leaves at once."""
        return [path[1] if len(path) > 1 else -1 for path in self.paths]


def tree_solution(parent: Sequence[int], slots: Sequence[Sequence[Arc]] = ()) -> Solution:
    """`parent` is -1 at a gateway."""
    paths = []
    for router in range(len(parent)):
        path = [router]
        while parent[path[-1]] >= 0:
            path.append(int(parent[path[-1]]))
            if len(path) > len(parent):
                raise ValueError(f"the parents of router index {router} form a cycle")
        paths.append(tuple(path))
    gateways = tuple(router for router, above in enumerate(parent) if above < 0)
    return Solution(gateways, tuple(paths), tuple(tuple((int(i), int(j)) for i, j in s) for s in slots))


def least_powers(network: Network, arcs: Sequence[Arc]) -> Floats | None:
    """The powers that put each link exactly at the threshold, or None if they cannot share a slot."""
    senders, receivers = [arc[0] for arc in arcs], [arc[1] for arc in arcs]
    if len({*senders, *receivers}) < 2 * len(arcs):
        return None
    return slot_powers(DirectionTable(network, senders, receivers).matrix(), network.sinr_threshold)


def to_plan(problem: Problem, solution: Solution) -> Plan | None:
    """The solution as an unproven plan at least power, or None if no powers give each link its SINR."""
    network, ids = problem.network, problem.network.ids
    powers = _LeastPowers(problem, solution)
    table = []
    for slot in solution.slots:
        if (found := powers.of(slot)) is None:
            return None
        table.append(tuple(Transmission(ids[i], ids[j], power) for (i, j), power in found.items()))
    steady = powers.of(list(solution.links)) if problem.clock == "none" else {}
    if steady is None:
        return None
    links = tuple(
        LinkSetting(ids[i], ids[j], channel + 1, rate, steady.get((i, j)))
        for (i, j), (channel, rate) in sorted(solution.links.items())
    )
    plan = Plan(
        status="feasible",
        gateways=tuple(ids[i] for i in sorted(solution.gateways)),
        routes={ids[i]: tuple(ids[j] for j in path) for i, path in enumerate(solution.paths)},
        slots=(*table, *[()] * (problem.slots - len(table))),
        routing=problem.routing,
        links=None if problem.is_basic else links,
        downlink=problem.downlink,
        clock=problem.clock,
    )
    plan = replace(plan, service_level=service_level(network, plan), upper_bound=math.inf)
    return with_radio_settings(network, plan)


class _LeastPowers:
    """Channels are independent, and most sets of directions come in several slots, so each is solved once."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._problem, self._links = problem, solution.links
        self._row = {arc: row for row, arc in enumerate(solution.links)}
        self._solved: dict[tuple[Arc, ...], Floats | None] = {}
        if solution.links:
            senders, receivers = np.array(list(solution.links)).T
            uplink = np.array(solution.parents())[senders] == receivers
            self._table = DirectionTable(problem.network, senders, receivers, uplink)
            self._thresholds = np.array(
                [problem.network.rates[rate].threshold for _, rate in self._links.values()]
            )

    def of(self, arcs: Sequence[Arc]) -> dict[Arc, float] | None:
        channels: dict[int, list[Arc]] = {}
        for arc in sorted(arcs):
            channels.setdefault(self._links[arc][0] if self._links else 0, []).append(arc)
        found: dict[Arc, float] = {}
        for group in map(tuple, channels.values()):
            if group not in self._solved:
                self._solved[group] = self._solve(group)
            if (powers := self._solved[group]) is None:
                return None
            found.update(zip(group, np.minimum(powers, 1.0).tolist(), strict=True))
        return found

    def _solve(self, arcs: Sequence[Arc]) -> Floats | None:
        if not self._links:
            return least_powers(self._problem.network, arcs)
        rows, table = np.array([self._row[arc] for arc in arcs]), self._table
        if self._problem.clock == "shared":
            return slot_powers(table.matrix(rows), self._thresholds[rows])
        cell = cell_numbers(table.senders[rows], table.receivers[rows])
        return cell_powers(table.matrix(rows), self._thresholds[rows], cell)
