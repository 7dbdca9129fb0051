"""Tries a kernel as plain Python, which for little work is over long before the compiler would be.

Work is counted in lines run and not in seconds, so the same input always takes the same way. An attempt
that fails leaves the arguments as they were, for the compiled kernel.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_LINES = 200_000  # For each kernel in a process: about a tenth of a second.
_LINES_FOR_A_CALL = 4_000  # So a kernel that runs for every one of many inputs is soon compiled.
_BYTES_TO_COPY = 1 << 18  # A larger array is lent read-only instead.
_SCALARS = (type(None), int, float, np.generic)

_thread = threading.local()


class NeedsCompilingError(Exception):
    """The work is too large for plain Python, or might come out differently there."""


def is_interpreting() -> bool:
    return getattr(_thread, "is_interpreting", False)


class Interpreter:
    """Runs one kernel until its lines are spent or an attempt fails."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function
        self._lines = _LINES

    def run(self, arguments: tuple[object, ...]) -> object:
        self._lines -= _LINES_FOR_A_CALL
        if self._lines < 0 or not all(map(_is_plain, _leaves(arguments))):
            raise NeedsCompilingError
        saved = [(each, each.copy()) for each in _leaves(arguments) if _is_small_array(each)]
        try:
            return with_python_numbers(self._counted(_lent(arguments)))
        except Exception as error:  # If the error is the kernel's own, the compiled one raises it again.
            self._lines = 0
            for array, before in saved:
                array[...] = before
            raise NeedsCompilingError from error

    def _counted(self, arguments: tuple[object, ...]) -> object:
        def count(*_: object) -> Any:
            self._lines -= 1
            if self._lines < 0:
                raise NeedsCompilingError
            return count

        tracer, _thread.is_interpreting = sys.gettrace(), True
        try:
            # Compiled code widens a narrow integer where numpy would overflow.
            with np.errstate(all="ignore", over="raise"):
                sys.settrace(count)
                result = self._function(*arguments)
        finally:
            sys.settrace(tracer)
            _thread.is_interpreting = False
        if not all(isinstance(each, _SCALARS) or _is_writable_array(each) for each in _leaves(result)):
            raise NeedsCompilingError
        return result


def with_python_numbers(result: Any) -> object:
    """As a compiled kernel returns them."""
    if type(result) in (tuple, list):
        return type(result)(map(with_python_numbers, result))
    if isinstance(result, tuple):
        return type(result)._make(map(with_python_numbers, result))  # type: ignore[attr-defined]
    return result.item() if isinstance(result, np.generic) else result


def _leaves(value: object) -> Iterator[Any]:
    if isinstance(value, tuple):
        for each in value:
            yield from _leaves(each)
    else:
        yield value


def _is_plain(value: object) -> bool:
    return isinstance(value, (*_SCALARS, np.ndarray))


def _is_writable_array(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.flags.writeable


def _is_small_array(value: Any) -> bool:
    return _is_writable_array(value) and value.nbytes <= _BYTES_TO_COPY


def _lent(value: Any) -> Any:
    """With read-only views for the arrays that are too large to save."""
    if isinstance(value, tuple):
        parts = map(_lent, value)
        return tuple(parts) if type(value) is tuple else type(value)(*parts)
    if isinstance(value, np.ndarray) and not _is_small_array(value):
        value = value.view()
        value.flags.writeable = False
    return value
