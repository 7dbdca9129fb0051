"""From BIO tags to slots."""

from collections.abc import Sequence
from typing import NamedTuple

from secondpass_algorithms.base.words import normalize


class Span(NamedTuple):
    type: str
    first_word: int
    last_word: int


def spans_of(tags: Sequence[str]) -> list[Span]:
    """The tags must be valid BIO."""
    spans: list[Span] = []
    for index, tag in enumerate(tags):
        if tag != "O":
            spans.append(Span(tag[2:], spans.pop().first_word if tag[0] == "I" else index, index))
    return spans


def slot_values(words: Sequence[str], tags: Sequence[str]) -> list[tuple[str, str]]:
    """Each slot's type and normalized value, by which it is right or wrong."""
    return [
        (kind, " ".join(filter(None, map(normalize, words[first : last + 1]))))
        for kind, first, last in spans_of(tags)
    ]
