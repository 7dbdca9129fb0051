"""Phrases that a user expects to hear, and their limits."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from secondpass_algorithms.base.errors import InvalidInputError, LimitError

MAX_HINTS, MAX_HINT_WORDS, MAX_HINT_CHARACTERS, MAX_BOOST = 50_000, 12, 200, 50
MAX_SOUNDS_LIKE = 8
MAX_HINT_VOCABULARY = 600_000
"""Characters in the distinct words of a set of hints. Each word's sound may have to be guessed."""
STORED_KIND = "hints"
"""The name of the hints that a profile keeps."""


class Hint(NamedTuple):
    phrase: str
    boost: float | None = None
    """A natural log, added for the whole phrase. None for the default."""
    sounds_like: tuple[str, ...] = ()
    """Other spellings of how it is said, as "nwin" for "Nguyen"."""


Hints = tuple[Hint, ...]


class _CheckedHints(Hints):
    """Hashed once, since every turn of a stream looks them up in a cache."""

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash


def checked_hints(hints: Sequence[Hint]) -> Hints:
    if len(hints) > MAX_HINTS:
        raise LimitError(f"there are {len(hints):,} hints; the limit is {MAX_HINTS:,}")
    words = set[str]()
    for number, (phrase, boost, sounds_like) in enumerate(hints, 1):
        if len(sounds_like) > MAX_SOUNDS_LIKE:
            raise LimitError(f"hint {number} has over {MAX_SOUNDS_LIKE} sounds-like spellings")
        for text in (phrase, *sounds_like):
            if len(text) > MAX_HINT_CHARACTERS or len(each := text.split()) > MAX_HINT_WORDS:
                limits = f"{MAX_HINT_WORDS} words and {MAX_HINT_CHARACTERS} characters"
                raise LimitError(f"hint {number} ({text[:40]!r}...) is too long; the limit is {limits}")
            if not any(map(str.isalnum, text)):
                raise InvalidInputError(f"hint {number} ({text!r}) has no words")
            words.update(each)
        if boost is not None and not abs(boost) <= MAX_BOOST:
            raise InvalidInputError(
                f"hint {number} ({phrase!r}) has a boost of {boost}; the limit is ±{MAX_BOOST}"
            )
    if (count := sum(map(len, words))) > MAX_HINT_VOCABULARY:
        raise LimitError(
            f"the hints' distinct words have {count:,} characters; the limit is {MAX_HINT_VOCABULARY:,}"
        )
    return _CheckedHints(hints)
