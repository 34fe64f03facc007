"""Run the annealing kernels on some candidates, and read back what they find."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from wmnplan.common.arrays import Floats, Ints
from wmnplan.common.jit import ints, random_state
from wmnplan.model.equipment import Equipment
from wmnplan.solvers.siting.candidates import GATEWAY, UNBUILT, Candidates, Target
from wmnplan.solvers.siting.kernels.annealing import BEST_COVERED, Search, anneal, load
from wmnplan.solvers.siting.kernels.moves import LONGEST_CHAIN
from wmnplan.solvers.siting.kernels.state import Crowd, People, Radios, Sites, State

NEIGHBOURS = 24
# Temperatures, in the people or the cost of a typical site.
HOT, WARM, COLD = 0.3, 0.08, 0.003
# The most moves between two looks at the clock.
SLICE = 2000
# Interference below this share of an omnidirectional radio's is left to the real solver.
LEAST_CROWDING = 0.03


class Proposal(NamedTuple):
    """A parent for each site, and the estimates of its people, its cost and its fullest airtime."""

    parent: Ints
    people: float
    cost: float
    peak: float

    @property
    def gateways(self) -> int:
        return int((self.parent == GATEWAY).sum())


class Annealer:
    def __init__(self, candidates: Candidates, seed: int) -> None:
        self.candidates, self._random = candidates, random_state(seed)
        self._sites, self._people, self._radios = _sites(candidates), _people(candidates), _radios(candidates)
        options, reach = self._sites.options, candidates.reach
        in_range = np.bincount(reach.sites, reach.people[reach.groups], len(candidates))[options]
        self._people_per_site = float(in_range[in_range > 0].mean()) if in_range.any() else 1.0
        site, gateway = candidates.router_price[options].mean(), candidates.gateway_price[options].mean()
        self._price_per_site = float(site + candidates.uplink_price + 0.05 * gateway)

    @property
    def counts_interference(self) -> bool:
        return self._radios.crowding > 0

    def run(
        self,
        target: Target,
        start: Ints,
        *,
        limit: float,
        gateways: int,
        steps: int,
        heat: float,
        is_up: Callable[[], bool],
        length_weight: float = 0.0,
    ) -> Proposal | None:
        """The best choice found that meets the target with no more than `limit` of any airtime in use."""
        candidates, state, size = self.candidates, self._state(), len(self.candidates)
        crowd = Crowd(ints(size), np.full(size, UNBUILT), np.zeros(size), np.zeros(size), np.zeros(size))
        load(self._people, state, start)
        built = start != UNBUILT
        # Where sites overlap, each adds fewer people than it has in range.
        per_site = min(
            self._people_per_site, candidates.reach.covered(built) / max(1, built.sum()) or math.inf
        )
        price = self._price_per_site
        search = Search(
            budget=-1.0 if target.budget is None else float(target.budget),
            people=float(target.people - candidates.always_covered),
            limit=float(limit),
            gateways=gateways,
            people_unit=per_site,
            cost_unit=price or 1.0,
            extra_price=1e-5 * price or 1.0,
            length_weight=length_weight,
            pace=min(0.02, max(3e-4, 40 / steps)),
            weights=np.array([0.5, 10.0]),
            best=np.full(5, np.inf),
            best_parent=ints(size),
            random=self._random,
        )
        slices = max(20, math.ceil(steps / SLICE))
        for temperature in np.geomspace(heat, COLD, slices).tolist():
            anneal(
                self._sites,
                self._people,
                self._radios,
                state,
                crowd,
                search,
                steps // slices + 1,
                temperature,
            )
            if is_up():
                break
        covered, cost, peak = search.best[BEST_COVERED:].tolist()
        found = Proposal(search.best_parent, covered + candidates.always_covered, cost, peak)
        return found if math.isfinite(cost) else None

    def _state(self) -> State:
        size, sectors = len(self.candidates), self.candidates.sectors
        return State(
            parent=np.full(size, UNBUILT),
            members=ints(size),
            place=ints(size),
            children=ints(size),
            serving=self._people.start[1:].copy(),
            people=np.zeros(size),
            load=np.zeros(size),
            air=np.zeros(size),
            route_time=np.zeros(size),
            sector_air=np.zeros((size, sectors)),
            sector_links=ints(size, sectors),
            # No move changes a site more than three times, but for the relays that it adds.
            journal=ints(3 * size + 4 * LONGEST_CHAIN + 8, 2),
            counts=ints(4),
            totals=np.zeros(5),
        )


def _floats(values: Floats) -> Floats:
    """A kernel is compiled for one layout of its arrays, and would be again for a read-only one."""
    return np.require(values, np.float64, ["C", "W"])


def _sites(candidates: Candidates) -> Sites:
    positions, options = candidates.problem.network.positions, np.flatnonzero(candidates.may_build)
    assert positions is not None
    ranks = list(range(min(2, len(options)), min(NEIGHBOURS + 1, len(options)) + 1))
    near = options[KDTree(positions[options]).query(positions, k=ranks)[1]]
    length = cdist(positions, positions)
    usual = np.median(np.take_along_axis(length, near, axis=1)[options]) or 1.0
    return Sites(
        length=length / usual,
        router_price=_floats(candidates.router_price),
        gateway_price=_floats(candidates.gateway_price),
        must_build=candidates.must_build.copy(),
        may_build=candidates.may_build.copy(),
        must_gateway=candidates.must_gateway.copy(),
        may_gateway=candidates.may_gateway.copy(),
        fixed_demand=_floats(candidates.fixed_demand),
        per_person=_floats(candidates.per_person),
        airtime=_floats(candidates.airtime),
        sector=np.ascontiguousarray(candidates.sector),
        near=near,
        options=options,
    )


def _people(candidates: Candidates) -> People:
    reach = candidates.reach
    first = np.r_[0, np.cumsum(np.bincount(reach.sites, minlength=len(candidates)))]
    entries = np.argsort(reach.sites, kind="stable")
    return People(_floats(reach.people), reach.start, reach.sites, reach.groups, first, entries)


def _radios(candidates: Candidates) -> Radios:
    problem = candidates.problem
    network, kit = problem.network, problem.network.equipment
    amplitude = np.sqrt(network.gain)
    # Links that meet at a site always take turns.
    np.fill_diagonal(amplitude, 1e30)
    return Radios(
        per_sector=candidates.radios_per_sector,
        channels=kit.channels,
        has_client=kit.client is not None,
        hub_price=float(kit.hub.price),
        client_price=float(kit.client.price) if kit.client else 0.0,
        gateway_capacity=float(network.gateway_capacity),
        slots=int(problem.slots),
        directions=sum(map(bool, problem.shares)),
        threshold=float(network.rates[len(network.rates) // 2].threshold),
        crowding=_crowding(kit),
        amplitude=_floats(amplitude),
    )


def _crowding(kit: Equipment) -> float:
    """A beam covers part of the horizon at each end of a link, and channels divide what is left."""
    beams = [(end.beamwidth_deg or 360) / 360 for end in (kit.hub, kit.client or kit.hub)]
    share = math.sqrt(math.prod(beams)) / kit.channels
    return share if share >= LEAST_CROWDING else 0.0
