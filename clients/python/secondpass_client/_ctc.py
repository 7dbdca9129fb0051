"""A CTC model's output as a message. Arrays and tensors are used through their methods alone."""

import heapq
import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_client._checks import COUNT, NUMBER, TEXT, check_optional, require, require_list
from secondpass_client._errors import SecondPassError, error_for

_SHAPE = "a row for each frame and a column for each token"


def from_ctc(
    matrix: Any,
    vocabulary: Iterable[str] | Mapping[str, int],
    *,
    frame_shift: float | None = None,
    blank: int | None = None,
    top: int | None = None,
) -> pb.Recognition:
    """A CTC model's logits or log posteriors, a row for each frame: an array, a tensor or nested lists.

    `vocabulary` has the tokens in order, or maps each to its column. The `blank` column is otherwise known by
    its name. `frame_shift` is 0.02 s unless given. `top` sends only so many tokens of each frame.
    """
    check_optional(
        {"frame_shift": NUMBER, "blank": COUNT, "top": COUNT},
        {"frame_shift": frame_shift, "blank": blank, "top": top},
    )
    tokens, rows = _in_order(vocabulary), _rows(matrix)
    width = len(rows[0]) if len(rows) else len(tokens)
    if width not in (len(tokens), len(tokens) + 1):  # NeMo lists every token but its blank.
        shape = f"the matrix is {len(rows):,} by {width:,}, and the vocabulary has {len(tokens):,} tokens"
        raise _invalid(f"{shape}; give {_SHAPE}")
    if blank is not None and not 0 <= blank < width:
        raise _invalid(f"`blank` is {blank}, and there are {width:,} tokens")
    if width > len(tokens):  # The top few would not show that this column exists.
        if blank not in (None, len(tokens)):
            raise _invalid(f"`blank` is {blank}, but only a last column may be left out of the vocabulary")
        blank = len(tokens)
    if top is not None and top < 1:
        raise _invalid(f"`top` is {top}; it must be at least 1")
    message = pb.Ctc(vocabulary=tokens, blank=blank, frame_shift=frame_shift, frame_count=len(rows))
    if top is not None and top < width and len(rows):
        ids, rows = _top_of_lists(rows, top) if isinstance(rows, list) else _top_of_array(rows, top)
        message.token_ids = _packed(ids, "i")
    message.values = _packed(rows, "f")
    return pb.Recognition(ctc=message)


def _in_order(vocabulary: Iterable[str] | Mapping[str, int]) -> list[str]:
    if isinstance(vocabulary, Mapping):
        for column in vocabulary.values():
            require(COUNT, "each token's column", column)
        if sorted(vocabulary.values()) != list(range(len(vocabulary))):
            raise _invalid(f"the vocabulary must give each column from 0 to {len(vocabulary) - 1} one token")
        vocabulary = sorted(vocabulary, key=vocabulary.__getitem__)
    require_list("the vocabulary", vocabulary)
    for token in (tokens := list(vocabulary)):
        require(TEXT, "each token", token)
    return tokens


def _rows(matrix: Any) -> Any:
    """A two-dimensional numpy array, or a list of equally long lists of floats."""
    if hasattr(matrix, "detach"):
        matrix = matrix.detach().cpu().float().numpy()
    if hasattr(matrix, "argpartition"):
        if matrix.ndim == 3 and len(matrix) == 1:  # A batch of one.
            matrix = matrix[0]
        if matrix.ndim != 2 or matrix.dtype.kind != "f":
            raise _invalid(f"the matrix is {matrix.dtype} of shape {matrix.shape}; give floats, {_SHAPE}")
        return matrix.astype("<f4", copy=False)
    require_list("the matrix", matrix)
    given = list(matrix)
    if len(given) == 1 and isinstance(given[0], list) and given[0] and isinstance(given[0][0], list):
        given = given[0]
    try:
        rows = [list(map(float, row)) for row in given]
    except (TypeError, ValueError):
        raise TypeError(f"the matrix must hold numbers, {_SHAPE}") from None
    for frame, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise _invalid(f"frame {frame} has {len(row):,} values, and frame 0 has {len(rows[0]):,}")
    return rows


def _top_of_array(rows: Any, top: int) -> tuple[Any, Any]:
    """The likeliest tokens, and their probabilities or log posteriors. Logits need their whole row."""
    _check_frames(rows.max(axis=1).tolist())
    ids = rows.argpartition(-top, axis=1)[:, -top:]
    values = rows[[[frame] for frame in range(len(rows))], ids]
    if _are_probabilities(rows.min(), rows.sum(axis=1).tolist()):
        return ids, values
    highest = rows.max(axis=1, keepdims=True)
    return ids, values - highest - [[math.log(total)] for total in (math.e ** (rows - highest)).sum(axis=1)]


def _top_of_lists(rows: Sequence[list[float]], top: int) -> tuple[list[list[int]], list[list[float]]]:
    _check_frames([math.nan if any(map(math.isnan, row)) else max(row) for row in rows])
    ids = [heapq.nlargest(top, range(len(row)), key=row.__getitem__) for row in rows]
    are_probabilities = _are_probabilities(min(map(min, rows)), map(sum, rows))
    totals = [0.0 if are_probabilities else _log_sum(row) for row in rows]
    return ids, [[row[token] - total for token in kept] for row, kept, total in zip(rows, ids, totals)]


def _log_sum(logs: Sequence[float]) -> float:
    highest = max(logs)
    return highest + math.log(sum(math.exp(log - highest) for log in logs))


def _are_probabilities(lowest: float, totals: Iterable[float]) -> bool:
    return lowest >= 0 and all(math.isclose(total, 1, abs_tol=0.05) for total in totals)


def _check_frames(highest: Iterable[float]) -> None:
    for frame, value in enumerate(highest):
        if not math.isfinite(value):
            raise _invalid(f"frame {frame} of the CTC matrix has a NaN or an infinite value")


def _packed(rows: Any, code: str) -> bytes:
    if not isinstance(rows, list):
        return bytes(rows.astype(f"<{code}4", copy=False).tobytes())
    numbers = list(chain.from_iterable(rows))
    try:
        return struct.pack(f"<{len(numbers)}{code}", *numbers)
    except OverflowError:
        raise _invalid("the matrix holds a number too large for a 32-bit float") from None


def _invalid(cause: str) -> SecondPassError:
    return error_for("INVALID_ARGUMENT", cause)
