"""The search's memory. It is allocated once, whatever the number of frames."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, inlined, kernel
from secondpass_algorithms.base.hashing import MISSING
from secondpass_algorithms.models.ctc.posteriors import MAX_FRAME_TOKENS
from secondpass_algorithms.models.ctc.prefixes import PREFIX, start
from secondpass_algorithms.models.ngrams import MAX_ORDER

Records = NDArray[Any]

ARRIVAL = np.dtype(
    [
        ("acoustic", "f8"),
        ("rank", "f8"),
        ("prefix", "i4"),  # The live one whose word ends.
        ("next", "i4"),  # Another arrival at the same node, or `MISSING`.
        ("is_greedy", "?"),
        ("leads_greedy", "?"),  # Whether it, or one chained behind it, is greedy.
    ],
    align=True,
)
ARC = np.dtype(
    [
        ("source", "i8"),
        ("target", "i8"),
        ("printed", "i8"),
        ("acoustic", "f8"),
        ("language", "f8"),
        ("loss", "f4"),  # How far it is behind the best into its target, boosts included. 0 if it is greedy.
        ("trail", "i4"),  # The step of its word's last token, or `MISSING` for no word.
        ("end", "i4"),
        ("frame", "i4"),  # Its target's, at which the next word begins.
    ],
    align=True,
)
STEP = np.dtype([("before", "i4"), ("token", "i4")])
"""A token of a word, and the step of the token before it."""
_COUNTS = ("frame", "live", "candidates", "arrivals", "nodes", "arcs", "steps", "earlier_steps")
TALLY = np.dtype([*((name, "i8") for name in _COUNTS), ("floor", "f8")])
"""How much of each array is in use, and the rank that a candidate must pass."""

_FRAMES_OF_ROOM = 8  # At the very worst. Most frames record nothing.


class Beam(NamedTuple):
    """The search's state, and its room to work in."""

    width: int
    margin: float
    tally: Records
    live: Records
    candidates: Records
    arrivals: Records
    arcs: Records
    steps: Records
    candidate_keys: Longs
    candidate_buckets: Ints
    group_keys: Longs
    group_buckets: Ints
    leaders: Ints
    ranks: Floats
    ngram: Longs

    @classmethod
    def of(cls, width: int, margin: float) -> "Beam":
        size = width + 1  # The greedy prefix always stays.
        most = size * (MAX_FRAME_TOKENS + 1) + 1
        live, tally = np.zeros(size, PREFIX), np.zeros(1, TALLY)
        start(live[0])
        tally["live"] = tally["nodes"] = 1
        return cls(
            width,
            margin,
            tally,
            live,
            np.empty(most, PREFIX),
            np.empty(most, ARRIVAL),
            np.empty(most * _FRAMES_OF_ROOM, ARC),
            np.empty(most * _FRAMES_OF_ROOM, STEP),
            np.empty(most, np.int64),
            np.empty(2 << most.bit_length(), np.int32),
            np.empty(size, np.int64),
            np.empty(2 << size.bit_length(), np.int32),
            np.empty(size, np.int32),
            np.empty(most),
            np.empty(MAX_ORDER, np.int64),
        )


@inlined
def clear(buckets: Ints, count: int) -> int:
    """Empties as many of the first buckets as `count` keys need, and says how many."""
    size = 2
    while size <= 2 * count and size < len(buckets):
        size *= 2
    for bucket in range(size):
        buckets[bucket] = MISSING
    return size


@kernel
def nth_highest(values: Floats, rank: int) -> float:
    """Counting from 0, by quickselect. It reorders `values`."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < rank:
            low = left
        if rank < left:
            high = right
    return float(values[rank])
