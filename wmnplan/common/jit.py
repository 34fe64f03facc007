"""How kernels are compiled, and the few primitives that they share.

Most kernels allocate nothing: every array comes from the caller. That lets them run without numba's
reference counting, which otherwise costs more than the work when arrays travel in named tuples.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from wmnplan.common.arrays import Ints
from wmnplan.common.numba_internals import compiled, trailing_zeros

Function = TypeVar("Function", bound=Callable[..., Any])

_FAST = {"allocates": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, compiled(function, **options))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    return _compile(function, cached=True, **_FAST)


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, but it may make and return arrays, and its arithmetic is never reordered."""
    return _compile(function, cached=True, allocates=True)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compile(function, cached=False, no_cpython_wrapper=True, **_FAST)


def hot(function: Function) -> Function:
    """Like `inner`, but merged into its callers, which saves copying the named tuples."""
    return _compile(function, cached=False, no_cpython_wrapper=True, forceinline=True, **_FAST)


def ints(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def words_for(bits: int) -> int:
    return max(1, (bits + 63) // 64)


def random_state(*seeds: int) -> Ints:
    """State for `random_fraction`; numba's own generator belongs to a thread, not to a run."""
    return np.random.SeedSequence(seeds).generate_state(1, np.uint64).view(np.int64)


@hot
def random_fraction(state: Ints) -> float:
    """The next number in [0, 1), by SplitMix64."""
    mixed = np.uint64(state[0]) + np.uint64(0x9E3779B97F4A7C15)
    state[0] = np.int64(mixed)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@hot
def random_below(state: Ints, count: int) -> int:
    return int(random_fraction(state) * count)


@hot
def has_bit(sets: Ints, row: int, bit: int) -> bool:
    return bool((sets[row, bit >> 6] >> (bit & 63)) & 1)


@hot
def flip_bit(sets: Ints, row: int, bit: int) -> None:
    sets[row, bit >> 6] ^= 1 << (bit & 63)


@hot
def lowest_bit(word: int) -> int:
    return trailing_zeros(word)


@hot
def next_bit(sets: Ints, row: int, start: int) -> int:
    """The row's lowest bit from `start` on, or -1."""
    for word in range(start >> 6, sets.shape[1]):
        bits = sets[row, word] & (-1 << (start & 63) if word == start >> 6 else -1)
        if bits:
            return 64 * word + lowest_bit(bits)
    return -1


@hot
def whole_slots(exact_need: float) -> int:
    """Even an idle link needs one."""
    return max(1, int(np.ceil(min(exact_need, 1e6) - 1e-9)))


@hot
def slots_needed(load: float, slots_per_load: float) -> int:
    """`slots_per_load` is the target level over the capacity of a slot."""
    return whole_slots(min(load * slots_per_load, 1000.0))
