"""Which edits change a kernel's digest. Nothing here is compiled."""

import importlib
import pkgutil
import sys
from collections import namedtuple
from types import ModuleType

import numba
import numpy as np
import pytest
from numba.extending import is_jitted

import secondpass_algorithms
from secondpass_algorithms.base.digests import OpaqueValueError, digest

HEADER = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from secondpass_algorithms.base.compiled import inlined, kernel
"""
CALLEES = """
SCALE = 2
BY_ATTRIBUTE = 10
IN_COMPREHENSION = 20
UNUSED = 30
TABLE = np.array([1, 2, 3], np.int32)
NESTED = (1.5, (0.0, "a"))
cast = np.int64

class Move(IntEnum):
    KEEP = 1

class Span(NamedTuple):
    first: int
    last: int = 7

@inlined
def innermost(x: int, step=4):
    return cast(x) * SCALE + step

@kernel
def imported(x):
    return innermost(x) + TABLE[x] + NESTED[0] + Move.KEEP + Span(x).last + np.floor(x)

@kernel
def countdown(x):
    return countdown(x - 1) if x in {5, 6} else -8

def adder(amount):
    @kernel
    def add(x):
        return x + amount
    return add

closure = adder(40)

@kernel
def unrelated(x):
    return x + UNUSED + 50
"""
CALLER = """
import callees
from callees import IN_COMPREHENSION, closure, imported

@kernel
def top(x):
    listed = [each + IN_COMPREHENSION for each in range(x)]
    return imported(x) + closure(x) + callees.countdown(x) + callees.BY_ATTRIBUTE + listed[0]
"""


@pytest.fixture
def digest_of(monkeypatch):
    def run(callees):
        for name, source in (("callees", callees), ("caller", CALLER)):
            monkeypatch.setitem(sys.modules, name, ModuleType(name))
            exec(HEADER + source, vars(sys.modules[name]))
        return digest(sys.modules["caller"].top)

    return run


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("* SCALE + step", "* SCALE - step"),
        ("SCALE = 2", "SCALE = 3"),
        ("SCALE = 2", "SCALE = 2.0"),
        ("BY_ATTRIBUTE = 10", "BY_ATTRIBUTE = 11"),
        ("IN_COMPREHENSION = 20", "IN_COMPREHENSION = 21"),
        ("[1, 2, 3]", "[1, 2, 4]"),
        ("np.int32", "np.uint32"),
        ("(0.0,", "(-0.0,"),
        ("cast = np.int64", "cast = np.uint64"),
        ("np.floor", "np.ceil"),
        ("KEEP = 1", "KEEP = 2"),
        ("    first: int\n", "    start: int\n"),
        ("int = 7", "int = 8"),
        ("step=4", "step=5"),
        ("@inlined", "@kernel"),
        ("else -8", "else -9"),
        ("{5, 6}", "{5, 7}"),
        ("adder(40)", "adder(41)"),
    ],
)
def test_whatever_a_kernel_reaches_counts(digest_of, old, new):
    assert digest_of(CALLEES.replace(old, new)) != digest_of(CALLEES)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SCALE = 2", "\n\n# Lines move.\nSCALE = 2"),
        ("    return countdown", '    """A docstring."""\n    # A comment.\n    return countdown'),
        ("x: int", "x: float"),
        ("UNUSED = 30", "UNUSED = 31"),
        ("+ 50", "+ 51"),
    ],
)
def test_nothing_else_counts(digest_of, old, new):
    assert old in CALLEES
    assert digest_of(CALLEES.replace(old, new)) == digest_of(CALLEES)


def test_an_argument_type_counts_with_the_order_of_its_fields():
    def type_of(fields):
        return numba.typeof((namedtuple("Span", fields)(1, np.zeros(1)), 2))

    assert digest(type_of("first last")) == digest(type_of("first last")) != digest(type_of("last first"))


def test_a_plain_function_is_refused_since_numba_would_run_other_code_for_it(digest_of):
    with pytest.raises(OpaqueValueError, match="innermost"):
        digest_of(CALLEES.replace("@inlined", ""))


def test_every_kernel_of_ours_has_a_digest_of_its_own():
    found = pkgutil.walk_packages(secondpass_algorithms.__path__, "secondpass_algorithms.")
    needs_extra = "secondpass_algorithms.models.neural."  # Its modules have no kernels.
    modules = [importlib.import_module(each.name) for each in found if not each.name.startswith(needs_extra)]
    kernels = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    assert len(set(map(digest, kernels))) == len(kernels) > 100
