"""One solvable question: a network with its numbers of gateways and slots, in router indices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from wmnplan.common.arrays import Bools, Floats, Ints
from wmnplan.model.network import Network
from wmnplan.model.plan import Plan, Transmission
from wmnplan.model.settings import Routing
from wmnplan.model.traffic import service_level
from wmnplan.solvers.graph import hop_counts

Arc = tuple[int, int]
Path = tuple[int, ...]

# A power that exceeds full power by rounding alone still counts.
FULL_POWER = 1 + 2e-9
# Service levels closer than this, relatively, are the same level.
LEVEL_STEP = 1e-7
# A bound this close to the plan, relatively, is a proof: MILP solvers tell no finer levels apart.
PROOF_GAP = 2.5e-5


@dataclass(frozen=True, eq=False)
class Problem:
    """`required` and `allowed` say, for each router, whether it must be and may be a gateway."""

    network: Network
    gateways: int
    slots: int
    required: Bools
    allowed: Bools
    routing: Routing = "tree"

    def __getstate__(self) -> dict[str, object]:
        # Another thread may cache a property while this one pickles the problem for a worker.
        return dict(self.__dict__)

    @property
    def routers(self) -> int:
        return len(self.network)

    @property
    def slot_capacity(self) -> float:
        """The Mbit/s that one slot gives a link."""
        return self.network.link_capacity / self.slots

    @cached_property
    def arcs(self) -> Ints:
        """The links that a plan may use, as rows of sender and receiver, ordered by sender."""
        usable = self.network.usable
        if self.routing == "tree":
            usable = usable & ~self.required[:, None]
        return np.argwhere(usable).astype(np.int64)

    @cached_property
    def hops(self) -> Floats:
        return hop_counts(self.network.usable)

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
    """A plan in router indices and without powers: one path for each router, and each slot's links."""

    gateways: tuple[int, ...]
    paths: tuple[Path, ...]
    slots: tuple[tuple[Arc, ...], ...] = ()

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
    alone = network.sinr_threshold / network.gain[senders, receivers]
    coupling = alone[:, None] * network.gain[np.ix_(senders, receivers)].T
    np.fill_diagonal(coupling, 0.0)
    try:
        # Solved as multiples of the power needed alone, since gains span many orders of magnitude.
        scale = np.linalg.solve(np.eye(len(arcs)) - coupling * alone / alone[:, None], np.ones(len(arcs)))
    except np.linalg.LinAlgError:
        return None
    powers: Floats = scale * alone
    return powers if ((powers > 0) & (powers <= FULL_POWER)).all() else None


def to_plan(problem: Problem, solution: Solution) -> Plan | None:
    """The solution as an unproven plan at least power, or None if a slot's links cannot share it."""
    ids, table = problem.network.ids, []
    for slot in solution.slots:
        arcs = sorted(slot)
        powers = least_powers(problem.network, arcs)
        if powers is None:
            return None
        links = zip(arcs, powers, strict=True)
        table.append(tuple(Transmission(ids[i], ids[j], min(1.0, float(p))) for (i, j), p in links))
    plan = Plan(
        status="feasible",
        gateways=tuple(ids[i] for i in sorted(solution.gateways)),
        routes={ids[i]: tuple(ids[j] for j in path) for i, path in enumerate(solution.paths)},
        slots=(*table, *[()] * (problem.slots - len(table))),
        routing=problem.routing,
    )
    return replace(plan, service_level=service_level(problem.network, plan), upper_bound=math.inf)
