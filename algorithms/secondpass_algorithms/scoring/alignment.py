"""Word alignment at unit cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints, kernel
from secondpass_algorithms.base.errors import LimitError

_MAX_CELLS = 1_000_000_000  # Each takes a byte.
_PAIR, _DELETE, _INSERT = range(3)


class Alignment(NamedTuple):
    errors: int
    correct: Bools
    """For each hypothesis word, whether it matches its partner."""
    partner: Ints
    """For each hypothesis word, the index of its reference word, or -1 if it is an insertion."""


def align(reference: Sequence[str], hypothesis: Sequence[str]) -> Alignment:
    """Among the alignments with the fewest errors, the one with the most matches."""
    if len(reference) * len(hypothesis) > _MAX_CELLS:
        raise LimitError(f"{len(reference):,} reference words are too many to align as one utterance")
    ids: dict[str, int] = {}
    first, second = (
        np.array([ids.setdefault(word, len(ids)) for word in words], np.int32)
        for words in (reference, hypothesis)
    )
    return Alignment(*_align(first, second))


@kernel
def _align(reference: Ints, hypothesis: Ints) -> tuple[int, Bools, Ints]:
    """Let D[i, j] be the least cost of aligning reference[:i] with hypothesis[:j]. `costs` is one row of it.

    D[i, j] = min(D[i - 1, j - 1] + (-1 if equal else error), D[i - 1, j] + error, D[i, j - 1] + error)
    """
    error = len(hypothesis) + 1  # One error outweighs any number of matches, which cost -1.
    costs = np.arange(len(hypothesis) + 1) * error
    moves = np.empty((len(reference), len(hypothesis)), np.uint8)
    for row in range(len(reference)):
        diagonal, costs[0] = costs[0], (row + 1) * error
        for column in range(len(hypothesis)):
            cost, move = diagonal + (-1 if reference[row] == hypothesis[column] else error), _PAIR
            if costs[column + 1] + error < cost:
                cost, move = costs[column + 1] + error, _DELETE
            if costs[column] + error < cost:
                cost, move = costs[column] + error, _INSERT
            diagonal, costs[column + 1], moves[row, column] = costs[column + 1], cost, move

    correct = np.zeros(len(hypothesis), np.bool_)
    partner = np.full(len(hypothesis), -1, np.int32)
    row, column = len(reference) - 1, len(hypothesis) - 1
    while row >= 0 and column >= 0:
        move = moves[row, column]
        if move == _PAIR:
            correct[column], partner[column] = reference[row] == hypothesis[column], row
        row, column = row - (move != _INSERT), column - (move != _DELETE)
    return (costs[-1] + error - 1) // error, correct, partner
