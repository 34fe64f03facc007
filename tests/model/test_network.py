from dataclasses import replace

import numpy as np
import pytest

import wmnplan
from tests.solvers.layouts import grid, line
from wmnplan import GridRadio, InputError, Network
from wmnplan.model.network import fingerprint


def test_the_grid_radio_reaches_exactly_the_four_neighbours():
    assert np.flatnonzero(grid(3, 3).usable[4]).tolist() == [1, 3, 5, 7]


def test_a_forbidden_link_still_interferes():
    network = replace(line(1, 1), forbidden_links={("a", "b")})
    assert not network.usable.any()
    assert network.gain[0, 1] == 1


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: line(1, -2), "Router b has demand -2"),
        (lambda: line(1, float("nan")), "Router b has demand nan"),
        (lambda: line(0, 0), "nothing to plan"),
        (lambda: line(), "no routers"),
        (lambda: Network.from_positions("aa", [(0, 0), (1, 0)], [1, 1]), "repeat: a"),
        (lambda: Network.from_positions("ab", [(0, 0), (0, 0)], [1, 1]), "same position"),
        (lambda: Network.from_positions("ab", [(0, 0)], [1, 1]), "each of the 2 routers"),
        (lambda: Network(ids=("a", "b"), demand=[1, 1], gain=np.ones((3, 3))), "2 by 2"),
        (lambda: grid(41, 49), "2,009 routers are more than the limit"),
        (lambda: replace(line(1, 1), required_gateways={"a"}, forbidden_gateways={"a"}), "both"),
        (lambda: replace(line(1, 1), forbidden_links={("a", "z")}), "no router 'z'"),
        (lambda: GridRadio(sinr_threshold=0), "not 0"),
    ],
)
def test_bad_values_fail_at_construction(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_the_fingerprint_changes_with_all_that_a_solver_sees():
    network = line(1, 2)
    changes = {
        "ids": ("a", "c"),
        "demand": [1, 3],
        "gain": network.gain * 2,
        "sinr_threshold": 0.7,
        "link_capacity": 50,
        "gateway_capacity": 50,
        "required_gateways": {"a"},
        "forbidden_gateways": {"a"},
        "forbidden_links": {("a", "b")},
    }
    others = {fingerprint(replace(network, **{name: value})) for name, value in changes.items()}
    assert len(others - {fingerprint(network)}) == len(changes)
    assert fingerprint(line(1, 2)) == fingerprint(network)


def test_every_public_name_can_be_imported():
    assert [getattr(wmnplan, name).__name__ for name in wmnplan.__all__] == wmnplan.__all__
