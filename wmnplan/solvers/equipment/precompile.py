"""Run each kernel once on a tiny network, which makes numba compile and cache it."""

import numpy as np

from wmnplan.common.jit import ints, random_state
from wmnplan.model.equipment import Clock
from wmnplan.model.network import Network
from wmnplan.model.settings import Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.equipment.annealer import Annealer
from wmnplan.solvers.equipment.kernels.channel_annealing import anneal_channels
from wmnplan.solvers.equipment.kernels.coupling import air_of
from wmnplan.solvers.equipment.kernels.forest import rules_of
from wmnplan.solvers.equipment.starts import spread_out


def precompile(clock: Clock) -> None:
    network = Network.from_positions("abc", [(0, 0), (1, 0), (2, 0)], [1, 1, 1])
    problem = pose(network, Settings(gateways=1, downlink=0.5, clock=clock))
    start = spread_out(problem, np.random.default_rng(0))
    next(Annealer(problem, rules_of(problem), air_of(problem), start, 0).with_interference(1.0))
    anneal_channels(np.zeros((1, 1)), ints(1), np.zeros((1, 1)), 0, 0.0, random_state(0))
