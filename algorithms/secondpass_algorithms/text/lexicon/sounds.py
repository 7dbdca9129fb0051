"""How alike words sound."""

from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Ints, Singles, kernel
from secondpass_algorithms.text.lexicon.phones import phone_distances
from secondpass_algorithms.text.lexicon.pronunciation import pronounce_all

GAP_COST = 0.8
"""Of a phone that only one side has, on the scale of `phone_distances`. Set by judgement."""


def packed_phones(keys: Sequence[str]) -> tuple[Bytes, Ints]:
    """For kernels: the phones of word `k` are `phones[bounds[k]:bounds[k + 1]]`."""
    each = pronounce_all(keys)
    bounds = np.cumsum([0, *map(len, each)], dtype=np.int32)
    return np.frombuffer(bytearray().join(each), np.uint8), bounds


def sound_distances(first: Sequence[str], second: Sequence[str]) -> Singles:
    """For each pair of words, the edit distance of their phones over the longer one's length: 0 to 1."""
    return _all_pairs(*packed_phones(first), *packed_phones(second), phone_distances())


def paired_distances(phones: Bytes, bounds: Ints) -> Singles:
    """The edit distance of the first packed string of phones from the second, the third from the fourth..."""
    return _in_pairs(phones, bounds, phone_distances())


@kernel
def _in_pairs(phones: Bytes, bounds: Ints, costs: Singles) -> Singles:
    distances, row = np.empty(len(bounds) // 2, np.float32), np.empty(len(phones) + 1, np.float32)
    for pair in range(len(distances)):
        first, middle, stop = bounds[2 * pair], bounds[2 * pair + 1], bounds[2 * pair + 2]
        distances[pair] = phone_edit_distance(phones[first:middle], phones[middle:stop], costs, row)
    return distances


@kernel
def phone_edit_distance(first: Bytes, second: Bytes, costs: Singles, row: Singles) -> float:
    """`row` is scratch space, longer than `second`. It holds one row of d at a time.

    d[i, j] is the distance of the first i phones of `first` from the first j of `second`:

        d[i + 1, j + 1] = min(d[i, j] + costs[first[i], second[j]], min(d[i, j + 1], d[i + 1, j]) + GAP_COST)
    """
    for column in range(len(second) + 1):
        row[column] = column * GAP_COST
    for phone in first:
        diagonal, row[0] = row[0], row[0] + GAP_COST
        for column in range(len(second)):
            paired = diagonal + costs[phone, second[column]]
            diagonal = row[column + 1]
            row[column + 1] = min(paired, min(diagonal, row[column]) + GAP_COST)
    distance: float = row[len(second)]
    return distance


@kernel
def _all_pairs(
    phones: Bytes, bounds: Ints, other_phones: Bytes, other_bounds: Ints, costs: Singles
) -> Singles:
    distances = np.empty((len(bounds) - 1, len(other_bounds) - 1), np.float32)
    row = np.empty(len(other_phones) + 1, np.float32)
    for one in range(len(distances)):
        first = phones[bounds[one] : bounds[one + 1]]
        for other in range(distances.shape[1]):
            second = other_phones[other_bounds[other] : other_bounds[other + 1]]
            longer = max(len(first), len(second), 1)
            distances[one, other] = phone_edit_distance(first, second, costs, row) / longer
    return distances
