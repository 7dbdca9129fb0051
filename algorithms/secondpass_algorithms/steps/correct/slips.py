"""How recognizers in general slip: which phones, and which letters, they swap, lose and add."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.text.lexicon import storage

DEFAULT_PATH = storage.path_of("slips")
_PRIOR_SLIPS, _PRIOR_HITS = 0.5, 100  # Set by judgement, for symbols that were seldom said.


class Slips(NamedTuple):
    """Each table is by what was heard and what was said. Its first row and column stand for nothing.

    An entry is the log of how much rarer that is than hearing what was said.
    """

    phones: Floats
    letters: Floats


def count_slips(pairs: Iterable[tuple[Sequence[int], Sequence[int]]], size: int) -> Floats:
    """A table, from pairs of what was heard and what was said, in symbols from 1 to `size`."""
    counts = _PRIOR_SLIPS + _PRIOR_HITS * np.eye(size + 1)
    for heard, said in pairs:
        counts[0, 0] += len(said) + 1  # The places where something might have been added.
        for kind, first, stop, begin, end in Levenshtein.opcodes(heard, said).as_list():
            rows = 0 if kind == "insert" else list(heard[first:stop])
            np.add.at(counts, (rows, 0 if kind == "delete" else list(said[begin:end])), 1)
    return np.log(counts / counts.diagonal()).clip(max=0)


@cache
def default_slips() -> Slips:
    """Made by tools/fit_slips.py."""
    return Slips(**storage.load(DEFAULT_PATH.stem))
