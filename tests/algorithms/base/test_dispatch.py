"""Kernels that run as plain Python, and when they must not."""

from typing import NamedTuple

import numba
import numpy as np
import pytest

from secondpass_algorithms.base.compiled import kernel
from secondpass_algorithms.base.dispatch import compile_together, compiling_only_large_work


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


class Pair(NamedTuple):
    counts: np.ndarray
    step: int


def count_up(pair, times=3):
    for _ in range(times):
        pair.counts[0] += pair.step
    return pair.counts[0]


def square(values):
    return values[0] * values[0]


def same(values):
    return values


@pytest.mark.parametrize(
    ("size", "times", "is_compiled"), [(1, 10, False), (1, 1_000_000, True), (100_000, 10, True)]
)
def test_an_argument_is_written_once_whichever_way_the_kernel_runs(size, times, is_compiled):
    counts, function = np.zeros(size, np.int64), kernel(count_up)
    with compiling_only_large_work():
        result = function(Pair(counts, 2), times)
    assert (type(result), result, counts[0]) == (int, 2 * times, 2 * times)
    assert bool(function.signatures) == is_compiled


def test_a_kernel_that_is_called_often_is_compiled_and_then_loaded():
    pair, function, again = Pair(np.zeros(1), 1), kernel(count_up), kernel(count_up)
    with compiling_only_large_work():
        assert [function(pair) for _ in range(100)] == list(range(3, 301, 3))
        again(pair)
    assert function.signatures == again.signatures != []


def test_a_narrow_integer_does_not_wrap_around():
    with compiling_only_large_work():
        assert kernel(square)(np.int32([100_000])) == 10**10


def test_a_large_array_comes_back_writable():
    with compiling_only_large_work():
        assert kernel(same)(np.zeros(100_000)).flags.writeable


def test_a_kernel_whose_claimant_died_is_put_off_and_then_compiled(tmp_path):
    function, values, was_compiled = kernel(square), np.ones(1), []
    assert function._cache.claim((numba.typeof(values),))

    def work():
        function(values)
        was_compiled.append(bool(function.signatures))

    compile_together(work)
    assert was_compiled == [False, True]
    assert not list(tmp_path.rglob("*.claim"))
