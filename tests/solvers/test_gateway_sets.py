import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.solvers.layouts import grid
from wmnplan import Network, Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.incumbent import Incumbent
from wmnplan.solvers.search.exact import FIRST_WORK, new_searcher
from wmnplan.solvers.search.gateway_sets import gateway_sets
from wmnplan.solvers.search.prepared import PreparedProblem


@pytest.mark.parametrize("gateways", [1, 2, 4, 8])
def test_every_allowed_set_is_listed_once(gateways):
    network = grid(3, 3)
    network = replace(network, required_gateways=[network.ids[4]], forbidden_gateways=[network.ids[0]])
    sets, _ = gateway_sets(pose(network, Settings(gateways=gateways, slots=8)))
    others = itertools.combinations([1, 2, 3, 5, 6, 7, 8], gateways - 1)
    assert sorted(sets.tolist()) == [[4, *rest] for rest in others]


def test_sets_that_leave_a_piece_out_are_dropped_and_the_busiest_places_come_first():
    network = Network.from_positions("abcd", [(0, 0), (1, 0), (9, 0), (10, 0)], [1, 8, 4, 1])
    sets, ceilings = gateway_sets(pose(network, Settings(gateways=2, slots=4)))
    assert sets.tolist() == [[1, 2], [1, 3], [0, 2], [0, 3]]
    assert ceilings == pytest.approx([200 / 2, 200 / 5, 200 / 9, 200 / 12])


def test_sifting_refutes_only_sets_that_the_full_search_refutes():
    problem = pose(grid(4, 3), Settings(gateways=2, slots=6))
    prepared, (sets, _) = PreparedProblem(problem), gateway_sets(problem)
    best = []
    for gateways in sets.tolist():
        incumbent = Incumbent(problem, math.inf)
        list(new_searcher(prepared, incumbent).attempt(gateways, 0.0, FIRST_WORK, linger=lambda: True))
        best.append(incumbent.level)
    level = 0.99 * max(best)
    refuted = new_searcher(prepared, Incumbent(problem, math.inf)).sift(sets, level)
    assert refuted.any()
    assert (np.array(best)[refuted] < level).all()
