"""How kernels are compiled, and the array types that they take.

numba compiles a function anew for each mix of argument types, so kernels are always given writable,
contiguous arrays of the types named here. It checks no bounds: validate before a kernel runs.

Kernels also run as plain Python: on little work (see `dispatch`), and with `NUMBA_DISABLE_JIT=1` for a
debugger. There a number from an array keeps its narrow type and Python's own never wrap around, so
arithmetic on 64 bits starts from `wide`.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from secondpass_algorithms.base.dispatch import Kernel
from secondpass_algorithms.base.interpreting import with_python_numbers

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Singles = NDArray[np.float32]
Floats = NDArray[np.float64]

wide = cast(Callable[[Any], int], np.int64)
"""Inside a kernel, `int()` leaves an int32 as it is, and a list or heap must hold one type."""

at = cast(Callable[[Any], int], int if numba.config.DISABLE_JIT else np.uint64)
"""An index for a hot loop: numba tests each signed one for being negative."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function, **options: bool) -> _Function:
    """Compile `function` on first use, and keep the machine code on disk."""
    if numba.config.DISABLE_JIT:
        return _interpreted(function)
    return cast(_Function, Kernel(function, nogil=True, error_model="numpy", **options))


def inlined(function: _Function) -> _Function:
    """A small kernel for others' hot loops, where a call would count references to each of its arrays."""
    return kernel(function, forceinline=True)


def unmanaged(function: _Function) -> _Function:
    """A kernel that makes no arrays, nor does any that it calls, and so need count no references."""
    return kernel(function, _nrt=False)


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


def _interpreted(function: _Function) -> _Function:
    """As in compiled code, overflow and division by zero are silent, and Python's own numbers come back."""

    @wraps(function)
    def run(*arguments: object, **keywords: object) -> object:
        with np.errstate(all="ignore"):
            return with_python_numbers(function(*arguments, **keywords))

    return cast(_Function, run)
