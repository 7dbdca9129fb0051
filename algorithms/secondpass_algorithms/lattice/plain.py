"""Networks, n-best lists, timed words and plain text, as lattices."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.base.limits import check_text
from secondpass_algorithms.base.scripts import is_unspaced
from secondpass_algorithms.base.spacing import joined, split_text
from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.lattice.build import IMPOSSIBLE, MAX_NODES, ROUNDING, Column, build_lattice
from secondpass_algorithms.lattice.lattice import Lattice

_Numbers = Sequence[float | None]


class TimedWord(NamedTuple):
    word: str
    start: float | None = None
    end: float | None = None
    confidence: float | None = None
    no_speech: float | None = None


class Hypothesis(NamedTuple):
    """An entry of an n-best list. `score` is a natural log; only its differences matter."""

    words: Sequence[TimedWord]
    score: float | None = None
    text: str = ""
    """The words as they were printed, if that is known."""

    @classmethod
    def of_text(cls, text: str, score: float | None = None) -> "Hypothesis":
        return cls(split_words(text), score, text)


class NetworkSlot(NamedTuple):
    """Words that compete for one stretch of time, with their probabilities."""

    words: Sequence[tuple[str, float]]
    start: float | None = None
    end: float | None = None


_Arc = tuple[int, int, TimedWord, float]  # Source, target, word and score.


def split_words(text: str) -> list[TimedWord]:
    return list(map(TimedWord, _spellings(text)))


def _spellings(text: str) -> list[str]:
    words = text.split(maxsplit=MAX_NODES)
    if is_unspaced(text):
        # Splitting by character is slow, so a text that is far too long is refused first.
        check_text(text, "the text")
        words = split_text(text)
    if len(words) >= MAX_NODES:
        raise LimitError(f"the text has more words than the limit of {MAX_NODES:,} nodes")
    return words


def from_text(text: str) -> Lattice:
    unknown = [None] * len(words := _spellings(text))
    return from_word_columns(words, unknown, unknown, unknown).printed_as(text)


def from_words(words: Sequence[TimedWord]) -> Lattice:
    """The lattice of one path. Its only evidence is the words' own confidences."""
    return from_word_columns(*zip(*words)) if words else from_word_columns((), (), (), ())


def from_word_columns(
    spellings: Sequence[str],
    starts: _Numbers,
    ends: _Numbers,
    confidences: _Numbers,
    no_speech: _Numbers = (),
) -> Lattice:
    """`from_words`, with no object for each word."""
    given = list(filter(None, confidences))
    is_finite = math.isfinite(sum(filter(None, starts)) + sum(filter(None, ends)) + sum(given))
    if not (is_finite and 0 <= min(given, default=0) <= max(given, default=0) <= ROUNDING):
        for index, word in enumerate(map(TimedWord, spellings, starts, ends, confidences)):
            _check_word(word, f"word {index}")
    nodes = np.arange(len(spellings) + 1)
    return _build(nodes[:-1], nodes[1:], (spellings, starts, ends, confidences, no_speech), len(nodes))


def from_nbest(hypotheses: Sequence[Hypothesis]) -> Lattice:
    """The lattice of one path for each hypothesis, best first.

    Without scores, a hypothesis is as likely as the inverse of its rank. A list of one is unscored,
    since a score means something only beside another.
    """
    if (count := sum(len(each.words) for each in hypotheses)) > MAX_NODES:
        raise LimitError(f"the n-best list has {count:,} words; the limit is {MAX_NODES:,}")
    scores = _nbest_scores(hypotheses)
    arcs, end, node_count = list[_Arc](), 1, 2
    for rank, (hypothesis, score) in enumerate(zip(hypotheses, scores)):
        words, source = hypothesis.words or [TimedWord(NO_WORD)], 0
        for index, word in enumerate(words):
            _check_word(word, f"hypothesis {rank}, word {index}")
            target = end if index == len(words) - 1 else node_count
            arcs.append((source, target, word, score if index == 0 else 0.0))
            source, node_count = target, node_count + (target != end)
    texts = (each.text or joined([word.word.strip() for word in each.words]) for each in hypotheses)
    return _from_arcs(arcs, node_count, scored=len(hypotheses) > 1, end=end).printed_as(*texts)


def from_network(slots: Sequence[NetworkSlot]) -> Lattice:
    """The lattice of a confusion network.

    A slot whose sum is over 1 is scaled down. Mass that is missing belongs to words that the recognizer
    did not list, so it lowers the confidences and does not vote for silence.
    """
    arcs = list[_Arc]()
    for index, slot in enumerate(slots):
        _check_word(TimedWord(NO_WORD, slot.start, slot.end), f"slot {index}")
        for word, probability in slot.words:
            if not 0 <= probability < math.inf:
                raise InvalidInputError(f"slot {index}: the probability of {word!r} is {_shown(probability)}")
        total = sum(probability for _, probability in slot.words)
        if total == 0:
            arcs.append((index, index + 1, TimedWord(NO_WORD, slot.start, slot.end), 0.0))
        for word, probability in slot.words:
            if probability > 0:
                timed = TimedWord(word, slot.start, slot.end, min(total, 1.0))
                arcs.append((index, index + 1, timed, math.log(probability) - math.log(total)))
    return _from_arcs(arcs, len(slots) + 1, scored=bool(slots))


def _nbest_scores(hypotheses: Sequence[Hypothesis]) -> list[float]:
    scores = [hypothesis.score for hypothesis in hypotheses if hypothesis.score is not None]
    if not scores:
        return [-math.log(rank + 1) for rank in range(len(hypotheses))]
    if len(scores) < len(hypotheses):
        raise InvalidInputError(f"there are {len(hypotheses)} hypotheses but {len(scores)} scores")
    for rank, score in enumerate(scores):
        if not score < math.inf:
            raise InvalidInputError(f"hypothesis {rank}: the score is {_shown(score)}")
    if (best := max(scores)) <= IMPOSSIBLE:
        raise InvalidInputError("every hypothesis has an impossible score")
    return [score - best if score > IMPOSSIBLE else -math.inf for score in scores]


def _check_word(word: TimedWord, place: str) -> None:
    for name, time in (("start", word.start), ("end", word.end)):
        if time is not None and not math.isfinite(time):
            raise InvalidInputError(f"{place}: the {name} time is {_shown(time)}")
    if word.confidence is not None and not 0 <= word.confidence <= ROUNDING:
        raise InvalidInputError(f"{place}: the confidence is {_shown(word.confidence)}; it must be 0 to 1")


def _shown(value: float) -> str:
    return "NaN" if math.isnan(value) else f"{value:g}"


def _from_arcs(arcs: Sequence[_Arc], node_count: int, scored: bool, end: int | None = None) -> Lattice:
    if not arcs:
        return from_words([])
    source, target, words, score = zip(*arcs)
    return _build(source, target, tuple(zip(*words)), node_count, score if scored else None, end)


def _build(
    source: Column,
    target: Column,
    words: tuple[Sequence[Any], ...],
    node_count: int,
    score: Sequence[float] | None = None,
    end: int | None = None,
) -> Lattice:
    """`words` has a column for each field of `TimedWord`. numpy reads None as NaN."""
    spellings, starts, ends, confidences, no_speech = words
    timed = _any_given(starts) or _any_given(ends)
    return build_lattice(
        list(map(str.strip, spellings)),
        source,
        target,
        np.arange(len(spellings)),
        node_count=node_count,
        finals=None if end is None else {end: 0.0},
        score=score,
        start=starts if timed else None,
        end=ends if timed else None,
        confidence=confidences if _any_given(confidences) else None,
        no_speech=no_speech if _any_given(no_speech) else None,
    )


def _any_given(values: Sequence[float | None]) -> bool:
    return values.count(None) < len(values)
