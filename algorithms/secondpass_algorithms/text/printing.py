"""Spaces changed words as the recognizer spaced its own."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from secondpass_algorithms.base.spacing import edges, joined, usual_spaces
from secondpass_algorithms.base.words import normalize, trimmed

_LONGEST_HEARD = 200  # Characters. Each word of a run repeats them, which must not grow with its square.


class Printed(NamedTuple):
    words: Sequence[str]
    spaces: Sequence[str]
    """What stands before each word."""


def matches(words: Sequence[str], others: Sequence[str]) -> dict[int, int]:
    """For each word that `others` has in the same place, its index there. Case and punctuation aside."""
    ids: dict[str, int] = {}
    own, other = ([ids.setdefault(normalize(w) or w, len(ids)) for w in each] for each in (words, others))
    blocks = Levenshtein.opcodes(own, other).as_matching_blocks()
    return {block.a + step: block.b + step for block in blocks for step in range(block.size)}


def changes(places: dict[int, int], count: int, own_count: int) -> Iterator[tuple[range, range]]:
    """Each run of new words, and the run of the recognizer's in whose place it stands. One may be empty."""
    first, own_first = 0, 0
    for index, place in [*places.items(), (count, own_count)]:
        if (index, place) != (first, own_first):
            yield range(first, index), range(own_first, place)
        first, own_first = index + 1, place + 1


def heard_for(words: Sequence[str], own: Sequence[str]) -> dict[int, str]:
    """For each of `words` that the recognizer's `own` lack there, what they have instead."""
    heard: dict[int, str] = {}
    for new, old in changes(matches(words, own), len(words), len(own)):
        if len(new) == len(old):
            heard |= {index: trimmed(own[place]) for index, place in zip(new, old)}
        elif new:
            heard |= dict.fromkeys(new, trimmed(joined(own[old.start : old.stop]))[:_LONGEST_HEARD])
    return heard


def spaces_like(words: Sequence[str], originals: Sequence[Printed]) -> list[str]:
    """What stands before each word, going by the original that has most of them.

    Two words that were neighbours keep what stood between them. Beside a new word stands what stood beside
    its neighbour, if the same scripts met there, and else what mostly stands where they meet.
    """
    places, original = max(
        ((matches(words, each.words), each) for each in originals), key=lambda p: len(p[0])
    )
    kinds = [None, *(_kind(*pair) for pair in pairwise(original.words)), None]
    counts = Counter(zip(kinds[1:], original.spaces[1:]))
    commonest = {kind: space for (kind, space), _ in reversed(counts.most_common())}
    spaces = usual_spaces(words)
    for index, pair in enumerate(pairwise(words), 1):
        kind, after, before = _kind(*pair), places.get(index - 1, -1) + 1, places.get(index, 0)
        if after and after == before:
            spaces[index] = original.spaces[before]
        elif kind in commonest:
            found = [original.spaces[at] for at in (before, after) if kinds[at] == kind]
            found = found or [commonest[kind] if any(kind) else spaces[index]]
            # Two words of a spaced script must not run together.
            spaces[index] = max(found, key=bool) or ("" if any(kind) else spaces[index])
    return spaces


def _kind(left: str, right: str) -> tuple[bool, ...]:
    """Whether each side is of an unspaced script, and whether each is punctuation alone."""
    return edges(left)[1], edges(right)[0], not normalize(left), not normalize(right)
