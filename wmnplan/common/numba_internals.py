"""Every use of numba's private parts. They are why pyproject.toml caps its version."""

import hashlib
import itertools
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numba
import numba.core.compiler
import numba.core.event
import numba.core.serialize
import numba.extending

from wmnplan.common.compile_cache import cache_folder, read_entry, write_entry

__all__ = ["bit_count", "by_reference", "compiled", "signed", "trailing_zeros", "unsigned", "watch_compiler"]

_numba: Any = numba
Fields = TypeVar("Fields")

if TYPE_CHECKING:

    def trailing_zeros(word: int) -> int: ...

    def bit_count(word: int) -> int: ...

    def by_reference(fields: Fields) -> Fields: ...

    def signed(number: int) -> int: ...

    def unsigned(number: int) -> int: ...
else:
    from numba.cpython.unsafe.numbers import trailing_zeros

    # An unsigned index skips the test for a negative one. Mixed with a signed number it gives a float.
    signed, unsigned = numba.int64, numba.uint64

    @numba.extending.intrinsic
    def bit_count(_typing, word):
        return numba.int64(numba.int64), lambda _context, builder, _signature, args: builder.ctpop(args[0])

    @numba.extending.intrinsic
    def by_reference(_typing, fields):
        """A pointer to a named tuple, with the same fields. It is valid until the calling kernel returns.

        numba passes a tuple by value, and copying some hundred words takes longer than most functions do.
        """

        def build(_context, builder, _signature, args):
            return numba.core.cgutils.alloca_once_value(builder, args[0])

        return _Reference(fields)(fields), build

    class _Reference(numba.types.Type):
        def __init__(self, target):
            self.target = target
            super().__init__(f"reference to {target}")

    @numba.extending.register_model(_Reference)
    class _Pointer(numba.extending.models.PrimitiveModel):
        def __init__(self, models, reference):
            super().__init__(models, reference, models[reference.target].get_value_type().as_pointer())

    @numba.extending.infer_getattr
    class _FieldTypes(numba.core.typing.templates.AttributeTemplate):
        key = _Reference

        def generic_resolve(self, reference, name):
            return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)

    @numba.extending.lower_getattr_generic(_Reference)
    def _load_field(_context, builder, reference, pointer, name):
        place = reference.target.fields.index(name)
        return builder.load(numba.core.cgutils.gep_inbounds(builder, pointer, 0, place))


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
