"""Phrases that a user expects to hear, and their limits."""

from collections.abc import Sequence
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, LimitError

MAX_HINTS, MAX_HINT_WORDS, MAX_HINT_CHARACTERS, MAX_BOOST = 10_000, 12, 200, 50
MAX_HINT_VOCABULARY = 200_000
"""Characters in the distinct words of a set of hints. Each word's sound may have to be guessed."""


class Hint(NamedTuple):
    phrase: str
    boost: float | None = None
    """A natural log, added for the whole phrase. None for the default."""


Hints = tuple[Hint, ...]


def checked_hints(hints: Sequence[Hint]) -> Hints:
    if len(hints) > MAX_HINTS:
        raise LimitError(f"there are {len(hints):,} hints; the limit is {MAX_HINTS:,}")
    for number, (phrase, boost) in enumerate(hints, 1):
        if len(phrase) > MAX_HINT_CHARACTERS or len(phrase.split()) > MAX_HINT_WORDS:
            limits = f"{MAX_HINT_WORDS} words and {MAX_HINT_CHARACTERS} characters"
            raise LimitError(f"hint {number} ({phrase[:40]!r}...) is too long; the limit is {limits}")
        if not any(map(str.isalnum, phrase)):
            raise InvalidInputError(f"hint {number} ({phrase!r}) has no words")
        if boost is not None and not abs(boost) <= MAX_BOOST:
            raise InvalidInputError(
                f"hint {number} ({phrase!r}) has a boost of {boost}; the limit is ±{MAX_BOOST}"
            )
    if (
        count := sum(map(len, {word for hint in hints for word in hint.phrase.split()}))
    ) > MAX_HINT_VOCABULARY:
        raise LimitError(
            f"the hints' distinct words have {count:,} characters; the limit is {MAX_HINT_VOCABULARY:,}"
        )
    return tuple(hints)
