"""Other words for a stretch of a sentence, and how to find them between two sentences."""

from collections.abc import Iterator
from itertools import accumulate, combinations
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

Words = tuple[str, ...]
"""Normalized."""

LONGEST_PHRASE = 6  # Words on either side. Set by judgement: longer confusions hardly ever come again.
_LONGEST_DIVIDED = 16  # Words. A longer difference is a lost sentence, and teaches nothing.


class Change(NamedTuple):
    """`words` in the place of `sentence[first:stop]`. Either may be empty."""

    first: int
    stop: int
    words: Words

    @property
    def place(self) -> slice:
        """Among words and the gaps between them, so that an insertion has one too. Rivals share a place."""
        return slice(2 * self.first + (self.first < self.stop), 2 * self.stop + (self.first == self.stop))

    def applied(self, sentence: Words) -> Words:
        return sentence[: self.first] + self.words + sentence[self.stop :]


def smallest(sentence: Words, first: int, stop: int, words: Words) -> Change | None:
    """The change without the words at its ends that stay, or None if all do."""
    begin, end = 0, len(words)
    while first < stop and begin < end and sentence[first] == words[begin]:
        first, begin = first + 1, begin + 1
    while first < stop and begin < end and sentence[stop - 1] == words[end - 1]:
        stop, end = stop - 1, end - 1
    return Change(first, stop, words[begin:end]) if first < stop or begin < end else None


def differences(sentence: Words, other: Words) -> Iterator[Change]:
    """Each stretch in which they differ, and its parts: "wood fights" for "what flights" gives three."""
    first = begin = 0
    for same in Levenshtein.opcodes(sentence, other).as_matching_blocks():
        own, others = sentence[first : same.a], other[begin : same.b]
        if 0 < max(len(own), len(others)) <= _LONGEST_DIVIDED:
            for (left, other_left), (right, other_right) in combinations(_cuts(own, others), 2):
                if max(right - left, other_right - other_left) <= LONGEST_PHRASE and (
                    change := smallest(sentence, first + left, first + right, others[other_left:other_right])
                ):
                    yield change
        first, begin = same.a + same.size, same.b + same.size


def _cuts(own: Words, others: Words) -> list[tuple[int, int]]:
    """The ends, and the places between words that coincide when the letters are aligned."""
    cuts = [(0, 0), (len(own), len(others))]
    if len(own) > 1 and len(others) > 1:
        spaces, other_spaces = _spaces(own), _spaces(others)
        for same in Levenshtein.opcodes(" ".join(own), " ".join(others)).as_matching_blocks():
            places = zip(range(same.a, same.a + same.size), range(same.b, same.b + same.size))
            cuts += [(spaces[a], other_spaces[b]) for a, b in places if a in spaces and b in other_spaces]
    return sorted(cuts)


def _spaces(words: Words) -> dict[int, int]:
    """For each space in the joined words, how many stand before it."""
    return {end - 1: count for count, end in enumerate(accumulate(len(word) + 1 for word in words[:-1]), 1)}
