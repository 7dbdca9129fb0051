"""A digest of all that decides a kernel's machine code.

numba copies into a kernel the kernels that it calls and the constants that it reads, from any file.
The digest follows the same references in the bytecode, so comments, docstrings, annotations, line
numbers and paths do not count.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from enum import Enum, EnumType
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy"}
"""Their versions stand for their code, so what comes from them is known by its name alone."""

_LITERALS = (type(None), type(...), bool, int, float, complex, str, bytes)
_STARRED_ARGUMENTS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
_TAKES_CONSTANT = frozenset(dis.hasconst)
_DIGEST_BYTES = 8  # A digest only has to differ from those of the same kernel's other versions.


class OpaqueValueError(Exception):
    """A kernel reads something that could change with no change in its digest."""


def digest(value: object) -> str:
    """The same in every process. `value` is a kernel, a constant, a numba type, or a tuple of these."""
    return _hashed(repr(_describe(value, [])).encode())


def _hashed(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=_DIGEST_BYTES).hexdigest()


def _describe(value: Any, seen: list[object]) -> object:
    """`value` as nested literals. A kernel that is already in `seen` is described by its place there."""
    if type(value) in _LITERALS:
        return value
    if is_jitted(value):
        return seen.index(value) if value in seen else _describe_kernel(value, seen)
    if isinstance(value, type) and (issubclass(value, Enum) or hasattr(value, "_fields")):
        return _name(value), _describe(_layout(value), seen)
    if isinstance(value, np.ndarray | np.generic):
        return _name(type(value)), repr(value.dtype), value.shape, value.strides, _hashed(value.tobytes())
    if isinstance(value, np.dtype | np.ufunc | slice):
        return _name(type(value)), repr(value)
    if isinstance(value, Enum):
        return _describe(type(value), seen), value.name
    if isinstance(value, tuple):
        return _describe(type(value), seen), [_describe(each, seen) for each in value]
    if isinstance(value, frozenset):
        return "frozenset", sorted(map(digest, value))
    if isinstance(value, numba.types.Type):
        return _name(type(value)), _describe(value.key, seen)
    if isinstance(value, CodeType):
        return "code", _read_code(value)[0]
    if _is_from_library(value):
        return "library", _name(value)
    raise OpaqueValueError(f"it reads {value!r}, which is neither a kernel nor a constant")


def _describe_kernel(kernel: Any, seen: list[object]) -> object:
    seen.append(kernel)
    function = kernel.py_func
    instructions, references = _read_code(function.__code__)
    inputs = (
        tuple(sorted(kernel.targetoptions.items())),
        tuple(sorted(kernel.locals.items())),
        function.__defaults__,
        tuple((function.__kwdefaults__ or {}).items()),
        tuple(_resolve(function, *reference) for reference in references),
    )
    return function.__module__, function.__code__.co_qualname, instructions, _describe(inputs, seen)


def _layout(cls: Any) -> tuple[object, ...]:
    """The members of an enum, or the fields of a named tuple with their defaults."""
    if isinstance(cls, EnumType):
        return tuple((name, cls[name].value) for name in cls.__members__)
    return (*cls._fields, *cls._field_defaults.items())


@cache
def _read_code(code: CodeType) -> tuple[str, list[tuple[str, ...]]]:
    """A digest of the instructions, and the dotted names that they read from outside the function."""
    instructions = list(dis.get_instructions(code))
    # A constant counts by its value, because adding a docstring renumbers the constants.
    operations = [
        (each.opcode, _describe(code.co_consts[each.arg or 0], []))
        if each.opcode in _TAKES_CONSTANT
        else (each.opcode, each.arg)
        for each in instructions
    ]
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    starred = code.co_flags & _STARRED_ARGUMENTS
    description = operations, code.co_names, parameters, starred, code.co_exceptiontable
    references = list(_references(instructions, code.co_freevars))
    for inner in filter(inspect.iscode, code.co_consts):  # Comprehensions and inner functions.
        references += [each for each in _read_code(inner)[1] if each[0] not in code.co_cellvars]
    return _hashed(repr(description).encode()), list(dict.fromkeys(references))


def _references(instructions: list[dis.Instruction], free: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Each global or enclosed name that is loaded, with the attributes that are then taken from it."""
    dotted: list[str] = []
    for each in instructions:
        if dotted and each.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            dotted.append(each.argval)
        elif each.opname != "EXTENDED_ARG":
            if dotted:
                yield tuple(dotted)
            is_outside = each.opname == "LOAD_GLOBAL" or (each.opname == "LOAD_DEREF" and each.argval in free)
            dotted = [each.argval] if is_outside else []


def _resolve(function: FunctionType, name: str, *attributes: str) -> object:
    """What a dotted name means in `function`, followed as far as it goes through our own modules."""
    enclosed = dict(zip(function.__code__.co_freevars, function.__closure__ or ()))
    # A builtin gives None here, as does a missing name, which numba then reports.
    value = enclosed[name].cell_contents if name in enclosed else function.__globals__.get(name)
    for attribute in attributes:
        if isinstance(value, ModuleType) and not _is_from_library(value):
            value = getattr(value, attribute, None)
    return value


def _name(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    return f"{value.__module__}.{value.__qualname__}"


def _is_from_library(value: object) -> bool:
    try:
        return _name(value).partition(".")[0] in _LIBRARIES
    except AttributeError:  # It is no module, class or function.
        return False
