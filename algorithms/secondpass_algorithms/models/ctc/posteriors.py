"""The boundary for a CTC model's output: checks it, and keeps the likely tokens of each frame."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from secondpass_algorithms.base.compiled import Ints, Singles, inlined, kernel
from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.base.limits import check_count
from secondpass_algorithms.models.ctc.vocabulary import BLANK, Vocabulary

MAX_FRAMES = 400_000
"""Over an hour, at 10 ms a frame."""
MAX_VALUES = 250_000_000
MAX_FRAME_TOKENS, DEPTH = 24, 16.0
"""A frame keeps this many tokens at most, within this many nats of its best: more than a beam reaches."""

_BLOCK_VALUES = 1 << 20  # Converted at a time, so that a mapped file is never copied whole.
_ROUNDING = 0.05  # How far from 1 a frame's probabilities may sum.
_LONGEST_SHIFT = 1.0


class Frames(NamedTuple):
    """Frame `f` has `tokens[offsets[f]:offsets[f + 1]]`: at least one, each once, the likeliest first."""

    offsets: Ints
    tokens: Ints
    logs: Singles


@dataclass(frozen=True, eq=False)
class Posteriors:
    frames: Frames
    vocabulary: Vocabulary
    frame_shift: float
    """Seconds."""

    @property
    def frame_count(self) -> int:
        return len(self.frames.offsets) - 1

    @staticmethod
    def dense(matrix: ArrayLike, vocabulary: Vocabulary, frame_shift: float) -> "Posteriors":
        """A row for each frame and a column for each token: logits, log posteriors or probabilities."""
        values = _matrix(matrix, "values", "f")
        if len(values) and values.shape[1] not in vocabulary.widths:
            raise InvalidInputError(_wrong_width(values.shape, vocabulary))
        return _read(None, values, vocabulary, frame_shift)

    @staticmethod
    def sparse(ids: ArrayLike, values: ArrayLike, vocabulary: Vocabulary, frame_shift: float) -> "Posteriors":
        """The top few columns of each frame and their values, in two matrices of one shape."""
        columns, given = _matrix(ids, "ids", "iu"), _matrix(values, "values", "f")
        if columns.shape != given.shape:
            raise InvalidInputError(
                f"the CTC ids have the shape {columns.shape}, but the values {given.shape}"
            )
        width = max(vocabulary.widths)
        if columns.size and not 0 <= columns.min() <= columns.max() < width:
            frame, place = np.argwhere((columns < 0) | (columns >= width))[0]
            raise InvalidInputError(
                f"frame {frame} has the id {columns[frame, place]}; ids are 0 to {width - 1}"
            )
        return _read(columns, given, vocabulary, frame_shift)


def _matrix(given: ArrayLike, name: str, kinds: str) -> NDArray[Any]:
    try:
        matrix = np.asarray(given)
    except ValueError:
        raise InvalidInputError(f"the rows of the CTC {name} differ in length") from None
    if matrix.shape == (0,):
        return matrix.reshape(0, 0)
    if matrix.ndim == 3 and len(matrix) == 1:  # A batch of one, as models return it.
        matrix = matrix[0]
    if matrix.ndim != 2 or (len(matrix) and not matrix.size):
        raise InvalidInputError(f"the CTC {name} have the shape {matrix.shape}; give a row for each frame")
    if matrix.dtype.kind not in kinds + "i":
        wanted = "numbers" if kinds == "f" else "whole numbers"
        raise InvalidInputError(f"the CTC {name} are of the type {matrix.dtype}; they must be {wanted}")
    check_count(len(matrix), MAX_FRAMES, "the CTC matrix", "frames")
    check_count(matrix.size, MAX_VALUES, "the CTC matrix", name)
    return matrix


def _wrong_width(shape: tuple[int, ...], vocabulary: Vocabulary) -> str:
    count = len(vocabulary.tokens)
    fault = f"the CTC matrix has {shape[1]} columns, but the vocabulary has {count} tokens"
    if shape[1] == count:
        return f"{fault} and none is known as the blank; say which it is"
    if shape[0] in vocabulary.widths:
        return f"{fault}; transpose it, so that each frame is a row"
    return fault if count in vocabulary.widths else f"{fault} and a blank"


def _read(ids: NDArray[Any] | None, values: NDArray[Any], vocabulary: Vocabulary, shift: float) -> Posteriors:
    if not 0 < shift <= _LONGEST_SHIFT:
        raise InvalidInputError(f"the frame shift is {shift:g}; give it in seconds, such as 0.02")
    count, width = values.shape
    step = max(_BLOCK_VALUES // max(width, 1), 1)
    blocks = [slice(first, first + step) for first in range(0, count, step)]
    are_probabilities = all(_are_probabilities(values[block]) for block in blocks)
    # The top few of a frame sum to less than 1, and what they lack is real doubt. Logits have no such sum.
    is_normal = ids is not None and (are_probabilities or all(_are_logs(values[block]) for block in blocks))
    parts = [(np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0, np.float32))]
    for block in blocks:
        with np.errstate(divide="ignore", over="ignore"):
            logs = np.array(values[block], np.float32, order="C")
            logs = np.log(logs) if are_probabilities else logs
        _check_values(logs, block.start)
        columns = (
            np.arange(width, dtype=np.int32)[None]
            if ids is None
            else np.array(ids[block], np.int32, order="C")
        )
        if ids is not None:
            _check_distinct(columns, logs, block.start)
        parts.append(_likeliest(vocabulary.token_of_column[columns], logs, is_normal))
    sizes, tokens, kept = map(np.concatenate, zip(*parts))
    return Posteriors(Frames(np.cumsum(sizes, dtype=np.int32), tokens, kept), vocabulary, float(shift))


def _are_probabilities(values: NDArray[Any]) -> bool:
    if not (values[0].min() >= 0 and values.min() >= 0 and 0 < values.max() <= 1 + _ROUNDING):
        return False
    return bool(values.sum(axis=1, dtype=np.float64).max() <= 1 + _ROUNDING)


def _are_logs(values: NDArray[Any]) -> bool:
    return bool(values.max() <= _ROUNDING) and _are_probabilities(np.exp(values, dtype=np.float64))


def _check_values(logs: Singles, first_frame: int) -> None:
    best = logs.max(axis=1)
    if not np.isfinite(best).all():
        frame = int(np.isfinite(best).argmin())
        fault = (
            "no possible token" if best[frame] < 0 else "an infinite value" if best[frame] > 0 else "a NaN"
        )
        raise InvalidInputError(f"frame {first_frame + frame} of the CTC matrix has {fault}")


def _check_distinct(columns: Ints, logs: Singles, first_frame: int) -> None:
    """Impossible entries are padding, and may have any id."""
    ordered = np.sort(np.where(logs > -np.inf, columns, -1), axis=1)
    if (repeats := np.argwhere((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0))).size:
        frame, place = repeats[0]
        raise InvalidInputError(f"frame {first_frame + frame} has the id {ordered[frame, place]} twice")


@kernel
def _likeliest(tokens: Ints, logs: Singles, is_normal: bool) -> tuple[Ints, Ints, Singles]:
    """How many tokens each frame keeps, which, and their logs. `tokens` may be one row for all."""
    count, width = logs.shape
    sizes = np.empty(count, np.int32)
    kept = np.empty(count * min(width, MAX_FRAME_TOKENS) + 1, np.int32)
    kept_logs = np.empty(len(kept), np.float32)
    first = 0
    for frame in range(count):
        row, best = min(frame, len(tokens) - 1), logs[frame, 0]
        for column in range(width):
            best = max(best, logs[frame, column])
        size, total, blank = 0, 0.0, 0.0
        for column in range(width):
            log = float(logs[frame, column] - best)
            if log >= -DEPTH:
                total += math.exp(log)
                if tokens[row, column] == BLANK:
                    blank += math.exp(log)
                else:
                    size = _insert(kept, kept_logs, first, size, tokens[row, column], log)
        if blank:
            size = _insert(kept, kept_logs, first, size, BLANK, math.log(blank))
        for place in range(first, first + size):
            kept_logs[place] += best if is_normal else -math.log(total)
        sizes[frame] = size
        first += size
    return sizes, kept[:first].copy(), kept_logs[:first].copy()


@inlined
def _insert(tokens: Ints, logs: Singles, first: int, size: int, token: int, log: float) -> int:
    """Into the sorted `size` entries from `first`, which have room for one more. Returns the new size."""
    place = first + size
    while place > first and logs[place - 1] < log:
        tokens[place], logs[place] = tokens[place - 1], logs[place - 1]
        place -= 1
    tokens[place], logs[place] = token, log
    return min(size + 1, MAX_FRAME_TOKENS)
