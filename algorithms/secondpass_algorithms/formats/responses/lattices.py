"""From a turn's alternatives to a lattice whose best path is the recognizer's own choice."""

import math
from collections.abc import Sequence

from secondpass_algorithms.formats.responses.segment import Alternative, Word
from secondpass_algorithms.lattice import (
    Hypothesis,
    Lattice,
    NetworkSlot,
    TimedWord,
    from_nbest,
    from_network,
)

_TIE_BREAK = 1e-4  # The margin that keeps the recognizer's choice ahead of a rival rated as high.
_MIN_PROBABILITY = 1e-6  # Keeps the log of a confidence of 0 finite.


def lattice_of(alternatives: Sequence[Alternative]) -> Lattice:
    if any(word.rivals for word in alternatives[0].words):
        return from_network([_bin(word) for word in alternatives[0].words]).printed_as(alternatives[0].text)
    overall = None
    if all(word.confidence is None for each in alternatives for word in each.words):
        overall = max((each.confidence for each in alternatives if each.confidence is not None), default=None)
    return from_nbest(
        [
            Hypothesis([_timed(word, overall) for word in each.words], score, each.text)
            for each, score in zip(alternatives, _scores(alternatives))
        ]
    )


def _timed(word: Word, overall: float | None) -> TimedWord:
    return TimedWord(word.text, word.start, word.end, word.confidence if overall is None else overall)


def _scores(alternatives: Sequence[Alternative]) -> Sequence[float | None]:
    """If any alternative lacks a score, all get None, and `from_nbest` scores them by rank."""
    scores = [score for score in map(_score, alternatives) if score is not None]
    if len(scores) < len(alternatives):
        return [None] * len(alternatives)
    return [max([scores[0], *(score + _TIE_BREAK for score in scores[1:])]), *scores[1:]]


def _score(alternative: Alternative) -> float | None:
    if alternative.score is not None or alternative.confidence is None:
        return alternative.score
    return math.log(max(alternative.confidence, _MIN_PROBABILITY))


def _bin(word: Word) -> NetworkSlot:
    shares = [share for _, share in word.rivals]
    own = 1 - sum(shares) if word.confidence is None else word.confidence
    own = max(own, _MIN_PROBABILITY, max(shares, default=0.0) * (1 + _TIE_BREAK))
    return NetworkSlot([(word.text, own), *word.rivals], word.start, word.end)
