from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from tests.districts import seeds
from wmnplan.sites.connectivity import pieces_of
from wmnplan.sites.link_range import spanning_lengths
from wmnplan.sites.relays import RelaySearch


def searched(links, needed, **options):
    search = RelaySearch(csr_array(links.astype(float)), np.ones(len(links)), needed, **options)
    search.improve(1)
    return sorted(search.chosen)


def holds(links, chosen):
    among = links[np.ix_(chosen, chosen)]
    return among.sum(axis=1).min() >= 2 and len(pieces_of(among)) == 1


@settings(max_examples=15)
@given(seeds)
def test_a_small_grid_gets_at_most_one_relay_more_than_the_fewest(seed):
    cells = np.argwhere(np.ones((4, 4)))
    links, random = cdist(cells, cells) == 1, np.random.default_rng(seed)
    needed = random.choice(16, random.integers(4, 9), replace=False).tolist()
    idle = sorted(set(range(16)) - set(needed))
    chosen = searched(links, needed)
    assert set(needed) <= set(chosen)
    assert holds(links, chosen)
    two_fewer = range(len(chosen) - len(needed) - 1)
    assert not any(holds(links, [*needed, *extra]) for n in two_fewer for extra in combinations(idle, n))


@settings(max_examples=15)
@given(seeds)
def test_whatever_can_be_joined_is_joined_and_no_relay_is_spare(seed):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 6, (50, 2))
    links = (cdist(points, points) < 1.1) & ~np.eye(50, dtype=bool)
    needed = list(range(8))
    chosen = searched(links, needed, second_neighbours=False)

    def pieces(sites):
        return sum(
            np.isin(np.array(sites)[rows], needed).any() for rows in pieces_of(links[np.ix_(sites, sites)])
        )

    assert pieces(chosen) == pieces(list(range(50)))
    assert all(pieces([site for site in chosen if site != relay]) > pieces(chosen) for relay in chosen[8:])


@given(seeds)
@settings(max_examples=6)
@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
def test_spanning_lengths_are_those_of_a_shortest_tree(metric, seed):
    points = np.random.default_rng(seed).random((seed % 30 + 1, 2))
    lengths = spanning_lengths(points, along_axes=metric == "cityblock")
    assert sorted(lengths) == pytest.approx(sorted(minimum_spanning_tree(cdist(points, points, metric)).data))
