"""How kernels are compiled, and the array types that they take.

numba compiles a function anew for each mix of argument types, so kernels are always given writable,
contiguous arrays of the types named here. It checks no bounds: validate before a kernel runs.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Singles = NDArray[np.float32]
Floats = NDArray[np.float64]

wide = cast(Callable[[Any], int], np.int64)
"""Inside a kernel, `int()` leaves an int32 as it is, and a list or heap must hold one type."""

at = cast(Callable[[Any], int], np.uint64)
"""An index for a hot loop: numba tests each signed one for being negative."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's own first imports its whole compiler, and SciPy. Cached code needs only the runtime."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (AttributeError, TypeError):  # These are private, so a later numba may differ.
            return super().load_overload(signature, context)


def kernel(function: _Function, **options: bool) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk."""
    compiled = numba.njit(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError):  # Neither the package's folder nor the user's cache is writable.
        compiled._cache = _QuickCache(function)  # As `cache=True` would.
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """A small kernel for others' hot loops, where a call would count references to each of its arrays."""
    return kernel(function, forceinline=True)


def on_first_compilation(notify: Callable[[], None]) -> None:
    """Call `notify` once, when a kernel first has to be compiled and not just loaded."""
    pending = [notify]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
