"""Run each kernel once on a tiny network, which makes numba compile and cache it."""

from dataclasses import replace

import numpy as np

from wmnplan.model.network import Network
from wmnplan.model.settings import Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.equipment.annealer import Annealer
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import rules_of
from wmnplan.solvers.equipment.starts import spread_out


def precompile() -> None:
    network = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [1, 1, 1])
    clocked = pose(network, Settings(gateways=1, slots=8, downlink=0.5))
    for problem in (clocked, replace(clocked, clock="none", slots=0)):
        annealer = Annealer(
            problem, rules_of(problem), air_of(problem), spread_out(problem, np.random.default_rng(0)), 0
        )
        next(annealer.with_interference(1.0))
