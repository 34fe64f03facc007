"""Run each kernel once on three sites, which makes numba compile and cache it."""

import numpy as np

from wmnplan.model.network import Network
from wmnplan.model.settings import Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.siting.annealer import HOT, Annealer
from wmnplan.solvers.siting.candidates import Candidates, Reach, Target


def precompile() -> None:
    network = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [1, 1, 1])
    ones, everywhere, rows = np.ones(3), np.ones(3, dtype=np.bool_), np.arange(3)
    reach = Reach.of_pairs(ones, rows, rows, ones)
    candidates = Candidates(
        problem=pose(network, Settings(gateways=1, slots=4)),
        router_price=ones,
        gateway_price=ones,
        must_build=~everywhere,
        may_build=everywhere,
        must_gateway=~everywhere,
        may_gateway=everywhere,
        fixed_demand=ones,
        per_person=ones,
        least_demand=ones,
        reach=reach,
        widest_reach=reach,
    )
    start = candidates.forest(everywhere, ~everywhere)
    Annealer(candidates, 0).run(
        Target(3.0), start, limit=1, gateways=0, steps=1, heat=HOT, is_up=lambda: True
    )
