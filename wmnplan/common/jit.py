"""How kernels are compiled, and the few primitives that they share.

Kernels allocate nothing: every array comes from the caller. That lets them run without numba's reference
counting, which otherwise costs more than the work when arrays travel in named tuples.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator
from numba.core.compiler_lock import global_compiler_lock

from wmnplan.common.arrays import Ints
from wmnplan.common.compile_cache import cache_folder

if TYPE_CHECKING:

    def trailing_zeros(word: int) -> int: ...
else:
    from numba.cpython.unsafe.numbers import trailing_zeros

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_OPTIONS["no_cfunc_wrapper"] = True
# Two short cuts reach into numba, so other versions go without them.
_IS_KNOWN_NUMBA = numba.__version__.startswith("0.68.") and not _numba.config.DISABLE_JIT


class CacheLocator(UserProvidedCacheLocator):
    """Finds compiled code by the content of the sources, so that a moved or second copy shares it."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return Path(py_file).parent.name


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    # The folder is a global setting, and several threads may import kernels at once.
    with global_compiler_lock:
        config = _numba.config
        usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(cache_folder()), f"{__name__}.CacheLocator"
        try:
            dispatcher = _numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual
    if _IS_KNOWN_NUMBA:
        _load_without_compiler(dispatcher._cache)
    return cast(Function, dispatcher)


def _load_without_compiler(cache: Any) -> None:
    """numba imports its whole compiler before it loads cached code, which doubles a small case's time.

    Code that allocates nothing has no need of it.
    """

    def load(signature: object, context: object) -> object:
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load


def inner(function: Function, *, merged: bool = False) -> Function:
    """Compile a function that only kernels call."""
    dispatcher = _numba.njit(no_cpython_wrapper=True, forceinline=merged, **_OPTIONS)(function)
    if _IS_KNOWN_NUMBA:
        # numba would compile it again for each constant that a caller passes, such as 1 and -1.
        usual = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: usual(tuple(map(_numba.types.unliteral, args)), kws)
    return cast(Function, dispatcher)


def hot(function: Function) -> Function:
    """Like `inner`, but merged into its callers, which saves copying the named tuples."""
    return inner(function, merged=True)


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
def slots_needed(load: float, slots_per_load: float) -> int:
    """`slots_per_load` is the target level over the capacity of a slot. Even an idle link needs one."""
    return max(1, int(np.ceil(min(load * slots_per_load, 1000.0) - 1e-9)))
