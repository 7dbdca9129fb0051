"""The best path's words, cut into the pieces that a hint may replace."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.words import normalize, trimmed
from secondpass_algorithms.text.lexicon.dictionary import listed_phones
from secondpass_algorithms.text.numerals import FIRST_WORDS, read_numeral

_PIECE = re.compile(r"(?:\d[-–]\d|[^-‐‑–—/…])+")
_DIGITS = re.compile(r"\d+(?:[.,:]\d+)*")
_NUMBER_WORDS = FIRST_WORDS - {"oh", "o"}
_NO_PLURALS = ("ss", "us", "is")
_SHORTEST_PLURAL = 4


class Piece(NamedTuple):
    word: int
    text: str
    before: str
    """The rest of its word, as "anti-" is for the second piece of "anti-smyth"."""
    after: str


class Number(NamedTuple):
    first: int
    stop: int
    value: str


@dataclass(frozen=True, eq=False)
class Sentence:
    pieces: Sequence[Piece]
    keys: Sequence[str]
    support: Floats
    """The recognizer's belief in each piece; NaN where unknown."""
    has_rivals: bool
    """Whether `support` comes from competing paths, and not from a stated confidence."""

    @classmethod
    def of(cls, words: Sequence[str], support: Floats, has_rivals: bool) -> Self:
        pieces = [
            Piece(place, trimmed(match[0]), word[: match.start()], word[match.end() :])
            for place, word in enumerate(map(trimmed, words))
            for match in _PIECE.finditer(word)
            if normalize(match[0])
        ]
        places = np.array([piece.word for piece in pieces], np.int64)
        return cls(pieces, [normalize(piece.text) for piece in pieces], support[places], has_rivals)

    @cached_property
    def endings(self) -> list[str]:
        """Each piece's possessive or plural ending, if it seems to have one."""
        return list(map(_ending, self.keys))

    @cached_property
    def stems(self) -> list[str]:
        return [key.removesuffix(ending) for key, ending in zip(self.keys, self.endings)]

    @cached_property
    def numbers(self) -> list[Number | None]:
        """The number of which each piece is a part."""
        each: list[Number | None] = [None] * len(self.keys)
        for number in numbers_in(self.keys):
            each[number.first : number.stop] = [number] * (number.stop - number.first)
        return each


def pieces_of(words: Sequence[str]) -> list[str]:
    """The normalized pieces of a hint."""
    return [key for word in words for piece in _PIECE.findall(word) if (key := normalize(piece))]


def numbers_in(keys: Sequence[str]) -> list[Number]:
    """In words, in digits, or inside a word such as "b12"."""
    found, place = [], 0
    while place < len(keys):
        stop = place + 1
        may_begin = keys[place] in _NUMBER_WORDS or not keys[place].isalpha()
        if may_begin and (numeral := read_numeral(keys, place)):
            stop = numeral.stop
            found.append(Number(place, stop, f"{numeral.whole}.{numeral.decimals}".rstrip(".")))
        elif digits := _DIGITS.findall(keys[place]):
            found.append(Number(place, stop, " ".join(digits)))
        place = stop
    return found


def _ending(key: str) -> str:
    if key.endswith("'s"):
        return "'s"
    if len(key) < _SHORTEST_PLURAL or not key.endswith("s") or key.endswith(_NO_PLURALS):
        return ""
    return "s" if listed_phones(key[:-1]) or not listed_phones(key) else ""
