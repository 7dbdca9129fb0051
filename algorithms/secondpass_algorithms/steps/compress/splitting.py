"""Cuts a long text into pieces that can be parsed, so that time grows only linearly with it."""

from collections.abc import Iterator, Sequence

from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.steps.compress.features import MAX_WORDS
from secondpass_algorithms.steps.compress.introducers import INTRODUCERS
from secondpass_algorithms.steps.compress.negation import is_negation

# The numbers here were set by judgement.
_SHORTEST, _LONGEST = 12, 40  # A wider range finds better cuts, but short pieces lack context.
_OPENERS = frozenset({"and", "but", "so", "because", "then", "when", "if", "which", "well", "okay", "now"})
_SUBJECTS = frozenset({"i", "we", "you", "he", "she", "they", "it", "there"})
_TITLES = frozenset({"mr", "mrs", "ms", "dr", "prof", "st"})
_NEGATION_REACH = 8  # A cut within so many words after a negation may split its scope.
_SENTENCE_END, _COMMA, _OPENER, _NEGATED, _DANGLING = (
    9,
    3,
    2,
    -9,
    -20,
)  # What speaks for a cut. A subject adds 1.


def pieces(tokens: Sequence[str]) -> Iterator[slice]:
    start = 0
    while len(tokens) - start > MAX_WORDS:
        places = range(start + _SHORTEST, start + _LONGEST + 1)
        cut = max(places, key=lambda place: (_cut_score(tokens, place), place))
        yield slice(start, cut)
        start = cut
    yield slice(start, len(tokens))


def _cut_score(tokens: Sequence[str], place: int) -> int:
    """How likely a new sentence is to begin here."""
    mark, first, second = tokens[place - 1][-1], normalize(tokens[place]), normalize(tokens[place + 1])
    if mark in ".?!" and normalize(tokens[place - 1]) not in _TITLES:
        return _SENTENCE_END
    if normalize(tokens[place - 1]) in INTRODUCERS:
        return _DANGLING
    is_negated = any(is_negation(normalize(token)) for token in tokens[place - _NEGATION_REACH : place])
    opening = _OPENER + (second in _SUBJECTS) if first in _OPENERS else first in _SUBJECTS
    return _COMMA * (mark in ",;:") + opening + _NEGATED * is_negated
