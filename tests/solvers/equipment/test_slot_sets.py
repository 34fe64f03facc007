import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wmnplan.common.numba_internals import compiled
from wmnplan.model.settings import MAX_SLOTS
from wmnplan.solvers.equipment.kernels.slot_sets import (
    WORDS,
    before,
    first,
    load,
    next_around,
    size_of,
    store,
)


def _ask(sets, number):
    slots = load(sets, 0)
    store(sets, 1, first(slots, number))
    store(sets, 2, before(number))
    return size_of(slots), next_around(slots, number)


ask = compiled(_ask, cached=False, allocates=False)


def test_the_words_cover_the_longest_frame():
    assert 64 * WORDS >= MAX_SLOTS


@given(st.sets(st.integers(0, 255), min_size=1) | st.just(set(range(256))), st.integers(0, 256))
def test_sets_of_bits_behave_as_sets_of_numbers(slots, number):
    flags = np.zeros((3, 256), dtype=np.uint8)
    flags[0, list(slots)] = 1
    sets = np.packbits(flags, axis=1, bitorder="little").view(np.int64)
    assert ask(sets, number) == (len(slots), min(slots, key=lambda slot: (slot - number) % 256))
    flags = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")
    assert np.flatnonzero(flags[1]).tolist() == sorted(slots)[:number]
    assert np.flatnonzero(flags[2]).tolist() == list(range(number))
