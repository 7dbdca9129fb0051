"""Word alignment at unit cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Bools, Ints, Longs, kernel
from secondpass_algorithms.base.errors import LimitError

_MAX_CELLS = 5_000_000_000  # About seven hours of speech on each side.
_ONE_BLOCK = 4_000_000  # Cells, of a byte each. A smaller table is not worth filling twice.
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
    block = max(math.isqrt(8 * len(first)), _ONE_BLOCK // (len(second) + 1), 1)
    return Alignment(*_align(first, second, block))


@kernel
def _align(reference: Ints, hypothesis: Ints, block: int) -> tuple[int, Bools, Ints]:
    """Keeps one row of costs for each `block` of rows, and finds a block's moves again on the way back.

    With blocks near the square root of the length, an hour of speech takes a few megabytes.
    """
    error = len(hypothesis) + 1  # One error outweighs any number of matches, which cost -1.
    costs = np.arange(len(hypothesis) + 1) * error
    count = (len(reference) + block - 1) // block
    starts = np.empty((count, len(costs)), np.int64)
    moves = np.empty((min(block, len(reference)), len(hypothesis)), np.uint8)
    for number in range(count):
        starts[number] = costs
        _advance(reference[number * block : (number + 1) * block], hypothesis, error, costs, moves)

    correct = np.zeros(len(hypothesis), np.bool_)
    partner = np.full(len(hypothesis), -1, np.int32)
    row, column = len(reference) - 1, len(hypothesis) - 1
    for number in range(count - 1, -1, -1):
        first = number * block
        if number < count - 1:
            _advance(reference[first : first + block], hypothesis[: column + 1], error, starts[number], moves)
        while row >= first and column >= 0:
            move = moves[row - first, column]
            if move == _PAIR:
                correct[column], partner[column] = reference[row] == hypothesis[column], row
            row, column = row - (move != _INSERT), column - (move != _DELETE)
    return (costs[-1] + error - 1) // error, correct, partner


@kernel
def _advance(reference: Ints, hypothesis: Ints, error: int, costs: Longs, moves: NDArray[np.uint8]) -> None:
    """Let D[i, j] be the least cost of aligning reference[:i] with hypothesis[:j]. `costs` is one row of it.

    D[i, j] = min(D[i - 1, j - 1] + (-1 if equal else error), D[i - 1, j] + error, D[i, j - 1] + error)
    """
    for row in range(len(reference)):
        diagonal, costs[0] = costs[0], costs[0] + error
        for column in range(len(hypothesis)):
            cost, move = diagonal + (-1 if reference[row] == hypothesis[column] else error), _PAIR
            if costs[column + 1] + error < cost:
                cost, move = costs[column + 1] + error, _DELETE
            if costs[column] + error < cost:
                cost, move = costs[column] + error, _INSERT
            diagonal, costs[column + 1], moves[row, column] = costs[column + 1], cost, move
