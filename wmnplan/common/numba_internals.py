"""Every use of numba's private parts. They are why pyproject.toml caps its version."""

import hashlib
import itertools
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba
import numba.core.compiler
import numba.core.event
import numba.core.serialize

from wmnplan.common.compile_cache import cache_folder, read_entry, write_entry

if TYPE_CHECKING:

    def trailing_zeros(word: int) -> int: ...
else:
    from numba.cpython.unsafe.numbers import trailing_zeros

__all__ = ["compiled", "trailing_zeros", "watch_compiler"]

_numba: Any = numba


def compiled(function: Any, *, cached: bool, allocates: bool, **options: object) -> Any:
    """`numba.njit`, with this project's cache, and without reference counting unless it `allocates`."""
    dispatcher = _numba.njit(nogil=True, no_cfunc_wrapper=True, _nrt=allocates, **options)(function)
    if _numba.config.DISABLE_JIT:
        return dispatcher
    if cached:
        dispatcher._cache = _Cache(function, allocates)
    # numba would compile it again for each constant that a calling kernel passes, such as 1 and -1.
    usual = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: usual(tuple(map(_numba.types.unliteral, args)), kws)
    return dispatcher


def watch_compiler(report: Callable[[int], None]) -> None:
    """From now on, report how many functions have been compiled, after each one."""
    count = itertools.count(1)

    class Listener(numba.core.event.Listener):
        def on_start(self, event: object) -> None:
            pass

        def on_end(self, event: object) -> None:
            report(next(count))

    _numba.core.event.register("numba:compile", Listener())


class _Cache:
    """Replaces numba's cache, which crashes on a damaged file and misses changes in the kernels called."""

    def __init__(self, function: Any, allocates: bool) -> None:
        self._name, self._allocates = function.__name__, allocates
        self.cache_path = cache_folder(function.__module__)

    def load_overload(self, signature: object, context: Any) -> object:
        content = read_entry(self._file(signature, context))
        if content is None:
            return None
        # This imports the whole compiler, which doubles a small case's time. Only allocating needs it.
        if self._allocates:
            context.refresh()
        return _numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: object, result: Any) -> None:
        # Code that holds the address of a large global array is valid in this process only.
        if not result.library.has_dynamic_globals:
            content = _numba.core.serialize.dumps(result._reduce())
            write_entry(self._file(signature, result.target_context), content)

    def _file(self, signature: object, context: Any) -> Path:
        """One file for each set of argument types and each kind of processor."""
        variant = repr([signature, context.codegen().magic_tuple()])
        return self.cache_path / f"{self._name}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.code"
