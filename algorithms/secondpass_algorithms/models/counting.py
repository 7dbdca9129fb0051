"""How often each hashed event was seen, and how often it was marked: as right, say, or as wrong."""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints, Longs
from secondpass_algorithms.base.hashing import KeyIndex


class Observations(NamedTuple):
    """Keys that are yet to be counted."""

    keys: Longs
    marked: Bools


class KeyCounts:
    most: ClassVar[float] = np.inf
    """A key that was seen more often has both its counts scaled down."""

    def __init__(self, keys: Longs, counts: Ints) -> None:
        self.index = KeyIndex.of(keys)
        self.counts = np.vstack([counts, [[0, 0]]]).astype(np.int32)  # A missing key finds the last row.

    @classmethod
    def of(cls, observed: Sequence[Observations]) -> Self:
        keys, position = np.unique(np.concatenate([each.keys for each in observed]), return_inverse=True)
        marked = np.bincount(position, np.concatenate([each.marked for each in observed]))
        counts = np.stack([np.bincount(position), marked], axis=1)
        return cls(keys, (counts * np.minimum(1, cls.most / counts[:, :1])).astype(np.int32))
