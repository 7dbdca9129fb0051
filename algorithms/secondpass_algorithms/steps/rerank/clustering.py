"""Hierarchical bisecting k-means over sparse vectors, by the cosine."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Longs, at, kernel

SMALLEST_SPLIT = 25  # Conversations, as in the paper.
_STARTS, _MOST_ROUNDS = 8, 50  # Of k-means. Set by judgement: more find tighter halves, and take longer.


class SparseRows(NamedTuple):
    """Row `r` has `values` in `columns` from `starts[r]` up to `starts[r + 1]`."""

    starts: Longs
    columns: Longs
    values: Floats
    width: int

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    def total(self, rows: Longs) -> Floats:
        """The sum of these rows, dense."""
        total = np.zeros(self.width)
        _add_rows(self.starts, self.columns, self.values, rows, total)
        return total

    def dot(self, rows: Longs, dense: Floats) -> Floats:
        return _dot_rows(self.starts, self.columns, self.values, rows, dense)


def bisections(vectors: SparseRows, depth: int, seed: int) -> Iterator[list[Longs]]:
    """The rows of each cluster after 1, 2, ... `depth` rounds of splitting. Rows have length 1 or 0."""
    random = np.random.default_rng(seed)
    clusters: list[Longs] = [np.arange(vectors.height)]
    for _ in range(depth):
        clusters = [part for rows in clusters for part in _bisect(vectors, rows, random)]
        yield clusters


def unit(vector: Floats) -> Floats:
    """Scaled to length 1, unless it is zero."""
    return vector / (_length(vector) or 1.0)


def _length(vector: Floats) -> float:
    return float(np.sqrt(np.square(vector).sum()))


def _bisect(vectors: SparseRows, rows: Longs, random: np.random.Generator) -> list[Longs]:
    """The tightest halves from several starts, or the whole when it is small or all alike."""
    if len(rows) < SMALLEST_SPLIT:
        return [rows]
    whole = vectors.total(rows)
    # The length of a sum of unit vectors is the sum of their cosines with their mean.
    best, best_cohesion = [rows], _length(whole) * (1 + 1e-9)
    for _ in range(_STARTS):
        side = _two_means(vectors, rows, whole, random.choice(rows, 2, replace=False))
        half = vectors.total(rows[side])
        cohesion = _length(half) + _length(whole - half)
        if cohesion > best_cohesion and 0 < side.sum() < len(rows):
            best, best_cohesion = [rows[side], rows[~side]], cohesion
    return best


def _two_means(vectors: SparseRows, rows: Longs, whole: Floats, seeds: Longs) -> Bools:
    """Which rows end up with the first seed's mean."""
    side = vectors.dot(rows, vectors.total(seeds[:1]) - vectors.total(seeds[1:])) > 0
    for _ in range(_MOST_ROUNDS):
        half = vectors.total(rows[side])
        before, side = side, vectors.dot(rows, unit(half) - unit(whole - half)) > 0
        if np.array_equal(before, side):
            break
    return side


@kernel
def _add_rows(starts: Longs, columns: Longs, values: Floats, rows: Longs, total: Floats) -> None:
    for row in rows:
        for entry in range(starts[row], starts[row + 1]):
            total[at(columns[at(entry)])] += values[at(entry)]


@kernel
def _dot_rows(starts: Longs, columns: Longs, values: Floats, rows: Longs, dense: Floats) -> Floats:
    products = np.empty(len(rows))
    for index, row in enumerate(rows):
        product = 0.0
        for entry in range(starts[row], starts[row + 1]):
            product += values[at(entry)] * dense[at(columns[at(entry)])]
        products[index] = product
    return products
