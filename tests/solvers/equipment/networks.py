"""Random networks with equipment."""

from dataclasses import replace

import numpy as np

from tests.solvers.equipment.brute_force import ANTENNAS, CLIENTS
from wmnplan import PhysicalRadio, Settings
from wmnplan.radio.networks import network_of_table
from wmnplan.solvers.defaults import pose

DISH = PhysicalRadio(
    mcs="auto", mast_m=60, channels=6, radios=3, downlink=0.8, client=CLIENTS[1], **ANTENNAS[1]
)


def scattered(routers, radio, seed=0):
    random = np.random.default_rng(seed)
    ids = [f"r{i}" for i in range(routers)]
    return network_of_table(ids, random.uniform(0, 1500, (routers, 2)), random.uniform(0, 4, routers), radio)


def random_problem(random, clock=None):
    """18 routers with any kit, and some gateways and links required or forbidden."""
    radio = PhysicalRadio(
        mcs="auto",
        mast_m=60,
        channels=random.choice([1, 2, 4, 8]),
        radios=random.choice([1, 2, 4]),
        gateway_capacity=random.choice([30, 1000]),
        downlink=random.choice([0, 0.8, 1]),
        clock=clock or random.choice(["shared", "none"]),
        client=random.choice(CLIENTS),
        **random.choice(ANTENNAS),
    )
    network = replace(
        scattered(18, radio, random.randrange(1000)),
        required_gateways={"r0"},
        forbidden_gateways={"r1", "r2", "r3"},
        forbidden_links={("r0", "r1"), ("r4", "r2")},
    )
    return pose(network, Settings(gateways=3, slots=random.choice([40, 64, 65, 150, 256])))
