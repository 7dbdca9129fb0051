"""Cuts a long text into pieces that can be parsed, so that time grows only linearly with it."""

from collections.abc import Iterator, Sequence

from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.steps.compress.features import MAX_WORDS
from secondpass_algorithms.steps.compress.negation import is_negation

_SHORTEST, _LONGEST = 12, 40
_JOINTS = frozenset({"and", "but", "so", "because", "then", "when", "if", "which", "well", "okay", "now"})
_SUBJECTS = frozenset({"i", "we", "you", "he", "she", "they", "it", "there"})
_TITLES = frozenset({"mr", "mrs", "ms", "dr", "prof", "st"})
_NEGATION_REACH = 8


def pieces(tokens: Sequence[str]) -> Iterator[slice]:
    start = 0
    while len(tokens) - start > MAX_WORDS:
        cut = max(
            range(start + _SHORTEST, start + _LONGEST + 1), key=lambda place: (_fitness(tokens, place), place)
        )
        yield slice(start, cut)
        start = cut
    yield slice(start, len(tokens))


def _fitness(tokens: Sequence[str], place: int) -> int:
    """How likely a new sentence is to begin here."""
    mark, first, second = tokens[place - 1][-1], normalize(tokens[place]), normalize(tokens[place + 1])
    if mark in ".?!" and normalize(tokens[place - 1]) not in _TITLES:
        return 9
    is_negated = any(is_negation(normalize(token)) for token in tokens[place - _NEGATION_REACH : place])
    joint = 2 + (second in _SUBJECTS) if first in _JOINTS else first in _SUBJECTS
    return 3 * (mark in ",;:") + joint - 9 * is_negated
