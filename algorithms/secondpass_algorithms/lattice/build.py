"""The boundary: the one place where columns from outside are checked and become a `Lattice`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, kernel
from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.base.words import NO_WORD, NON_WORDS
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.topology import arrange, offsets_if_arranged

IMPOSSIBLE = -1e10
"""A score this low, HTK's log of zero, marks an arc that no path may take."""

MAX_ARCS = 1_000_000
MAX_NODES = 250_000
_MAX_SCORE = 1e10
_MAX_SECONDS = 1e10
ROUNDING = 1.01  # Recognizers do print probabilities such as 1.0001.

Column = Sequence[int] | NDArray[np.integer[Any]]


def build_lattice(
    words: Sequence[str],
    source: Column,
    target: Column,
    word: Column,
    *,
    node_count: int,
    start_node: int = 0,
    finals: Mapping[int, float] | None = None,
    score: ArrayLike | None = None,
    acoustic: ArrayLike | None = None,
    language: ArrayLike | None = None,
    word_penalty: float = 0.0,
    posterior: ArrayLike | None = None,
    node_times: ArrayLike | None = None,
    start: ArrayLike | None = None,
    end: ArrayLike | None = None,
    confidence: ArrayLike | None = None,
    no_speech: ArrayLike | None = None,
) -> Lattice:
    """Check a graph, sort it, and drop whatever lies on no possible path.

    `word` indexes `words`, in which any of `NON_WORDS` means no word. `finals` maps each node at which
    a path may end to the score of ending there, and defaults to the last node. Times are given either
    for nodes or for arcs. The other columns are those of `Lattice`.

    Without `score`, scores are the sum of `acoustic`, `language` and `word_penalty`; but where there is
    no `language`, a `posterior` is used first, since it is the only trace of the language model.
    With none of these, the lattice is unscored.

    Raises `InvalidInputError` naming the first fault, or `LimitError`.
    """
    node_count = node_count or 1
    finals = finals or {node_count - 1: 0.0}
    _check_nodes(node_count, start_node, finals)
    arc_count = len(source)
    if arc_count > MAX_ARCS:
        raise LimitError(f"the lattice has {arc_count:,} arcs; the limit is {MAX_ARCS:,}")

    sources = _indices(source, "sources", arc_count, node_count, "starts at node", "nodes")
    targets = _indices(target, "targets", arc_count, node_count, "ends at node", "nodes")
    spellings, arc_words = _distinct(
        words, _indices(word, "word ids", arc_count, len(words), "has word", "words")
    )
    columns = {
        name: _numbers(values, what, arc_count, -np.inf, _MAX_SCORE)
        for name, what, values in (
            ("acoustic", "acoustic score", acoustic),
            ("language", "language-model score", language),
        )
        if values is not None
    }
    if score is None and language is None and posterior is not None:
        score = scores_from_posteriors(sources, posterior)
    elif score is None and columns:
        score = sum(columns.values(), np.where(arc_words == EPSILON, 0.0, _checked_penalty(word_penalty)))
    scores = _numbers(
        np.zeros(arc_count) if score is None else score, "score", arc_count, -np.inf, _MAX_SCORE
    )
    for column in (scores, *columns.values()):
        _rule_out(scores, column)
    columns |= _times(node_times, start, end, sources, targets, node_count)
    if confidence is not None:
        given = _numbers(confidence, "confidence", arc_count, 0.0, ROUNDING, gaps=True)
        columns["confidence"] = np.minimum(given, 1.0)
    if no_speech is not None:
        columns["no_speech"] = _numbers(no_speech, "no-speech value", arc_count, 0.0, 1.0, gaps=True)

    end_node, end_score = next(iter(finals.items()))
    if len(finals) > 1 or end_score != 0:  # Join the final nodes in a new one.
        end_node, node_count, added = node_count, node_count + 1, len(finals)
        sources = np.append(sources, np.fromiter(finals, np.int32))
        targets = np.append(targets, np.full(added, end_node, np.int32))
        arc_words = np.append(arc_words, np.full(added, EPSILON, np.int32))
        scores = np.append(scores, scaled(list(finals.values()), 1.0))
        for name, column in columns.items():
            filler = 0.0 if name in ("acoustic", "language") else np.nan
            columns[name] = np.append(column, np.full(added, filler))

    is_scored = score is not None or len(set(finals.values())) > 1
    offsets = offsets_if_arranged(sources, targets, scores, node_count)
    if len(offsets) and start_node == 0 and end_node == node_count - 1:
        return Lattice(
            spellings,
            offsets,
            sources,
            targets,
            arc_words,
            scores,
            is_scored,
            origin=None,
            written=None,
            texts=(),
            **columns,
        )
    layout = arrange(sources, targets, scores, node_count, int(start_node), int(end_node))
    return Lattice(
        spellings,
        layout.offsets,
        layout.source,
        layout.target,
        arc_words.take(layout.arcs),
        scores.take(layout.arcs),
        is_scored,
        origin=None,
        written=None,
        texts=(),
        **{name: column.take(layout.arcs) for name, column in columns.items()},
    )


def checked_scale(scale: float) -> float:
    if not 0 <= scale < np.inf:
        raise InvalidInputError(f"the acoustic scale is {_shown(scale)}")
    return scale


def _checked_penalty(penalty: float) -> float:
    if not abs(penalty) < np.inf:
        raise InvalidInputError(f"the word penalty is {_shown(penalty)}")
    return penalty


def scaled(scores: ArrayLike, scale: float) -> Floats:
    """`scores` times `scale`, with impossible ones still impossible."""
    values = np.asarray(scores, np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(values <= IMPOSSIBLE, -np.inf, values * scale)


def scores_from_posteriors(source: ArrayLike, posterior: ArrayLike) -> Floats:
    """Scores under which each arc has the given posterior: its share of all that leaves its source."""
    shares = _numbers(posterior, "posterior", np.size(source), 0.0, _MAX_SCORE)
    _, node = np.unique(source, return_inverse=True)
    leaving = np.bincount(node, shares)[node]
    with np.errstate(divide="ignore"):
        return np.log(shares / np.where(leaving > 0, leaving, 1.0))


def _check_nodes(node_count: int, start_node: int, finals: Mapping[int, float]) -> None:
    if node_count > MAX_NODES:
        raise LimitError(f"the lattice has {node_count:,} nodes; the limit is {MAX_NODES:,}")
    if not 0 <= start_node < node_count:
        raise InvalidInputError(f"the start is node {start_node}; there are {node_count} nodes")
    for node, score in finals.items():
        if not 0 <= node < node_count:
            raise InvalidInputError(f"the end is node {node}; there are {node_count} nodes")
        if not score <= _MAX_SCORE:
            raise InvalidInputError(f"the final score of node {node} is {_shown(score)}")


def _distinct(words: Sequence[str], word: Ints) -> tuple[tuple[str, ...], Ints]:
    """The distinct words with `NO_WORD` first, and each arc's id among them."""
    if words and words[EPSILON] == NO_WORD and len(set(words) - NON_WORDS) == len(words) - 1:
        return tuple(words), word
    table = {NO_WORD: EPSILON}
    ids = [EPSILON if each in NON_WORDS else table.setdefault(each, len(table)) for each in words]
    return tuple(table), np.array(ids, np.int32).take(word)


def _indices(values: ArrayLike, name: str, length: int, bound: int, role: str, things: str) -> Ints:
    column = np.array(values, np.int64)
    if column.shape != (length,):
        raise InvalidInputError(f"there are {length} arcs but {column.size} {name}")
    if (arc := _first_outside(column, 0, bound - 1, False)) >= 0:
        raise InvalidInputError(f"arc {arc} {role} {column[arc]}; there are {bound} {things}")
    return column.astype(np.int32)


def _numbers(
    values: ArrayLike, name: str, length: int, low: float, high: float, gaps: bool = False, owner: str = "arc"
) -> Floats:
    """A checked copy of a column. With `gaps`, NaN stands for an unknown value."""
    column = np.array(values, np.float64)
    if column.shape != (length,):
        raise InvalidInputError(f"there are {length} {owner}s but {column.size} {name}s")
    if (index := _first_outside(column, low, high, gaps)) >= 0:
        raise InvalidInputError(f"the {name} of {owner} {index} is {_shown(column[index])}")
    return column


def _shown(value: float) -> str:
    return "NaN" if np.isnan(value) else f"{value:g}, which is out of range"


def _times(
    node_times: ArrayLike | None,
    start: ArrayLike | None,
    end: ArrayLike | None,
    source: Ints,
    target: Ints,
    node_count: int,
) -> dict[str, Floats]:
    if start is None and end is None:
        if node_times is None:
            return {}
        times = _numbers(node_times, "time", node_count, -_MAX_SECONDS, _MAX_SECONDS, owner="node")
        starts, ends = times.take(source), times.take(target)
    elif start is None or end is None or node_times is not None:
        raise InvalidInputError("give times either for the nodes, or as both starts and ends of the arcs")
    else:
        starts = _numbers(start, "start time", len(source), -_MAX_SECONDS, _MAX_SECONDS, gaps=True)
        ends = _numbers(end, "end time", len(source), -_MAX_SECONDS, _MAX_SECONDS, gaps=True)
    _end_after_start(starts, ends)
    return {"start": starts, "end": ends}


@kernel
def _first_outside(column: Floats | Longs, low: float, high: float, gaps: bool) -> int:
    """The index of the first value out of range, or -1. With `gaps`, NaN is allowed."""
    for index in range(len(column)):
        if not (low <= column[index] <= high or (gaps and np.isnan(column[index]))):
            return index
    return -1


@kernel
def _rule_out(scores: Floats, part: Floats) -> None:
    """In place, make each score -inf where `part` is impossible."""
    for arc in range(len(scores)):
        if part[arc] <= IMPOSSIBLE:
            scores[arc] = -np.inf


@kernel
def _end_after_start(starts: Floats, ends: Floats) -> None:
    """In place. Real lattices have arcs that run a frame backwards."""
    for arc in range(len(starts)):
        if ends[arc] < starts[arc]:
            ends[arc] = starts[arc]
