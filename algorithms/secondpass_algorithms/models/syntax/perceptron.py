"""An averaged perceptron over hashed features.

A feature joins up to four *atoms*, as a template says. Its hash is a place in one table, where its weights
for all classes lie side by side, so that scoring reads few cache lines. Features may overlap there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Ints, Longs, Singles, at, kernel, wide

Shorts = NDArray[np.int16]

MAX_CLASSES = 512
"""A table is longer than a power of two by this much."""
LANES = 32
"""Classes are scored in blocks of this size, which leaves the vector loop no remainder."""

_ARITY = 4
_ODD = -0x61C8864680B583EB  # 2**64 divided by the golden ratio, as a signed number.
_LARGEST = 127  # Weights are stored as signed bytes.


class Perceptron(NamedTuple):
    weights: Shorts
    timed_updates: Singles
    """The sum of each update times its time, from which the average follows."""

    @classmethod
    def blank(cls, bits: int) -> "Perceptron":
        return cls(np.zeros(table_size(bits), np.int16), np.zeros(table_size(bits), np.float32))

    def averaged(self, time: int) -> Shorts:
        """The mean weights until `time`, scaled to fit a byte."""
        mean = self.weights - self.timed_updates / np.float32(time)
        return np.rint(mean * (_LARGEST / (np.abs(mean).max() or 1))).astype(np.int16)


def table_size(bits: int) -> int:
    return (1 << bits) + MAX_CLASSES


def compile_templates(text: str, atoms: Sequence[str]) -> Ints:
    """Templates such as `a+b c`, as rows of atom numbers. A short one repeats its atoms."""
    rows = [[atoms.index(atom) for atom in template.split("+")] for template in text.split()]
    return np.array([(row * _ARITY)[:_ARITY] for row in rows], np.int32)


@kernel
def locate(templates: Ints, atoms: Longs, weights: Shorts, places: Longs) -> None:
    """Fill `places` with where each feature's weights begin. Stored models depend on this hash."""
    mask = len(weights) - MAX_CLASSES - 1
    for feature in range(len(templates)):
        key = wide(feature + 1) * _ODD
        for part in range(_ARITY):
            key = (key ^ (key >> 31)) * _ODD + atoms[at(templates[at(feature), part])]
        places[at(feature)] = (((key ^ (key >> 31)) * _ODD) >> 36) & mask


@kernel
def score(weights: Shorts, places: Longs, first: int, last: int, scores: Ints) -> None:
    """Fill `scores[first:last]`, and spoil some of the rest. `scores` has `MAX_CLASSES` cells."""
    start, width = at(first), at(-((first - last) // LANES) * LANES)
    for column in range(width):
        scores[start + column] = 0
    spare = len(places) % 4
    for feature in range(spare):
        a = at(places[feature])
        for column in range(start, start + width):
            scores[column] += weights[a + column]
    for feature in range(spare, len(places), 4):  # Four at a time, so that their cache misses overlap.
        a, b = at(places[feature]), at(places[feature + 1])
        c, d = at(places[feature + 2]), at(places[feature + 3])
        for column in range(start, start + width):
            scores[column] += (
                weights[a + column] + weights[b + column] + weights[c + column] + weights[d + column]
            )


@kernel
def update(model: Perceptron, places: Longs, column: int, change: int, time: int) -> None:
    """Add `change` to each located feature's weight for the class `column`."""
    for place in places:
        model.weights[place + column] += change
        model.timed_updates[place + column] += change * time
