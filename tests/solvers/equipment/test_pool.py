import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from tests.solvers.equipment.networks import DISH, scattered
from wmnplan import Settings
from wmnplan.solvers.defaults import pose
from wmnplan.solvers.equipment.pool import Pool, Trial
from wmnplan.solvers.equipment.recipes import PLAIN
from wmnplan.solvers.incumbent import Incumbent


@pytest.fixture
def pool():
    return Pool(Incumbent(pose(scattered(5, DISH), Settings(gateways=1)), math.inf))


def trial(gateway, level):
    current, problem = (
        SimpleNamespace(gateways=frozenset([gateway])),
        SimpleNamespace(has_fixed_gateways=False),
    )
    return Trial(PLAIN, SimpleNamespace(level=level, best=level or None, current=current, problem=problem))


def test_the_best_trial_of_each_set_of_gateways_is_kept(pool):
    for gateway, level in [(0, 1.0), (1, 3.0), (0, 2.0), (1, 2.5), (2, 0.0)]:
        pool.add(trial(gateway, level))
    assert [(*each.family, each.annealer.level) for each in pool.trials] == [(1, 3.0), (0, 2.0)]


def test_close_rivals_get_their_turn_on_each_rung_and_poor_ones_do_not(pool):
    for gateway, level in enumerate([1.0, 0.99, 0.5]):
        pool.add(trial(gateway, level))
    for rung in (1, 2):
        assert [min(pool.promote(rung, 0.015).family) for _ in range(4)] == [0, 1, 0, 1]


def test_every_recipe_is_tried_and_then_mostly_the_best(pool):
    random = np.random.default_rng(0)
    assert [pool.next_recipe(random) for _ in pool.recipes] == pool.recipes
    pool.add(trial(0, 1.0))
    for recipe, level in zip(pool.recipes, [0.5, 1.0, 0.95, 0.0, 0.5], strict=True):
        pool.levels[recipe].append(level)
    assert [
        each for each, _ in Counter(pool.next_recipe(random) for _ in range(200)).most_common()
    ] == pool.recipes[1:3]


def test_only_a_plateau_is_attacked_with_a_far_higher_target(pool):
    random = np.random.default_rng(0)
    for levels, highest in [([1.0], 1.002), ([1.0, 0.9, 1.0], 1.03), ([2.0], 2.004)]:
        for level in levels:
            pool.add(trial(0, level))
        assert max(pool.aim(random) for _ in range(30)) == pytest.approx(highest)
