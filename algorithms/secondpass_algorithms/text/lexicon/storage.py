"""Where the lexicon's tables are kept, and how a word finds its row in one."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file

from secondpass_algorithms.base.words import stable_hash

Tensors = dict[str, NDArray[Any]]


def path_of(table: str) -> Path:
    return Path(__file__).with_name("data") / f"{table}.safetensors"


def load(table: str) -> Tensors:
    return load_file(path_of(table))


def fingerprint(key: str) -> int:
    """40 bits: one unknown word in ten million passes for a known one, and gaps fit in 32 bits."""
    return stable_hash(key) & ((1 << 40) - 1)


def fingerprint_gaps(keys: Iterable[str]) -> NDArray[np.uint32]:
    """The stored form of a `WordIndex`, for keys that are sorted by `fingerprint`."""
    gaps = np.diff([0, *map(fingerprint, keys)])
    if gaps.min() <= 0 or gaps.max() >= 1 << 32:
        raise ValueError("fingerprints must be distinct, sorted and less than 2**32 apart")
    return gaps.astype(np.uint32)


class WordIndex:
    """Finds a word's row by binary search, without holding the words."""

    def __init__(self, gaps: NDArray[np.uint32]) -> None:
        self._fingerprints = np.cumsum(gaps, dtype=np.int64)

    def row_of(self, key: str) -> int | None:
        wanted = fingerprint(key)
        row = int(self._fingerprints.searchsorted(wanted))
        return row if row < len(self._fingerprints) and self._fingerprints[row] == wanted else None
