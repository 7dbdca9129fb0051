"""Reads letters and digits that are said one by one: "K-A-T-E", "B for Bravo", "double L", "see oh why"."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from typing import NamedTuple

from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.numerals import read_numeral, token_at
from secondpass_algorithms.text.wording import wording

_JOINED = re.compile(r"(?:[^\W_]|\d+|double)(?:[-.,](?:[^\W_]|\d+|double))+")


class Way(IntEnum):
    """How a symbol was said."""

    LETTER = 0
    DIGITS = 1
    EXAMPLE = 2
    """As in "B for boy". The example's initial counts, since it is misheard less often."""
    ALPHABET = 3
    """As in "Bravo"."""
    NAME = 4
    """As in "see", which may be an ordinary word. "Oh" is read as the letter, though it may be a zero."""


class Symbol(NamedTuple):
    text: str
    """In lower case. It is longer than one character for "double L", "fifteen" or "4821"."""
    first: int
    stop: int
    """It was said in `words[first:stop]`. The symbols of "K-A-T-E" share a word."""
    way: Way


class Spelling(NamedTuple):
    """Symbols that were said in a row."""

    symbols: tuple[Symbol, ...]

    @property
    def text(self) -> str:
        return "".join(symbol.text for symbol in self.symbols)

    @property
    def first(self) -> int:
        return self.symbols[0].first

    @property
    def stop(self) -> int:
        return self.symbols[-1].stop


def spellings_in(words: Sequence[str]) -> list[Spelling]:
    """Each run of symbols. A run of one may well be an ordinary word, such as "a" or "you"."""
    runs: list[list[Symbol]] = []
    ignored = wording("spelling")["ignored"].split("|")
    for symbol in symbols_in(words):
        if runs and all(
            normalize(word) in ("", *ignored) for word in words[runs[-1][-1].stop : symbol.first]
        ):
            runs[-1].append(symbol)
        else:
            runs.append([symbol])
    return [Spelling(tuple(run)) for run in runs]


def symbols_in(words: Sequence[str]) -> list[Symbol]:
    """From printed or normalized words. Those that spell nothing are passed over."""
    owned = [(token, index) for index, word in enumerate(words) for token in _tokens(normalize(word))]
    tokens, symbols, at = [token for token, _ in owned], [], 0
    while at < len(tokens):
        text, stop, way = _repeated(tokens, at) or _single(tokens, at) or ("", at + 1, Way.LETTER)
        if text:
            symbols.append(Symbol(text, owned[at][1], owned[stop - 1][1] + 1, way))
        at = stop
    return symbols


def _tokens(key: str) -> list[str]:
    parts = re.split("[-.,]", key)
    is_number = all(read_numeral([part], 0) for part in parts if part)
    is_joined = is_number or (_JOINED.fullmatch(key) and key not in _letters())
    return list(filter(None, parts if is_joined else [key]))


def _repeated(tokens: Sequence[str], at: int) -> tuple[str, int, Way] | None:
    count = wording("spelling")["repeats"].get(tokens[at])
    if count == 2 and token_at(tokens, at + 1) == "you":
        return "w", at + 2, Way.NAME
    if count and (symbol := _single(tokens, at + 1)):
        return symbol[0] * count, symbol[1], Way.LETTER if symbol[2] is Way.NAME else symbol[2]
    return None


def _single(tokens: Sequence[str], at: int) -> tuple[str, int, Way] | None:
    token = token_at(tokens, at)
    letter, way = (
        (token, Way.LETTER) if len(token) == 1 and token.isalpha() else _letters().get(token, ("", None))
    )
    if way is None:
        if token.isascii() and token.isdigit():
            return token, at + 1, Way.DIGITS
        numeral = read_numeral(tokens, at) if token else None
        return (numeral.whole, numeral.stop, Way.DIGITS) if numeral and not numeral.ending else None
    for link in _links() if way is not Way.ALPHABET else ():
        stop = at + 1 + len(link)
        if tuple(tokens[at + 1 : stop]) == link:
            stop += token_at(tokens, stop) in ("a", "an", "the") and token_at(tokens, stop + 1)[:1] == letter
            example = token_at(tokens, stop)
            # "You for coming" spells nothing, so a letter's name needs an example that bears it out.
            is_borne_out = way is Way.LETTER or example[:1] == letter or example in _letters()
            if len(example) > 1 and example[0].isalpha() and is_borne_out:
                return example[0], stop + 1, Way.EXAMPLE
    return letter, at + 1, way


@cache
def _letters() -> dict[str, tuple[str, Way]]:
    data = wording("spelling")
    words = (word for alphabet in data["alphabets"].values() for word in alphabet.split("|"))
    names = {name: (letter, Way.NAME) for letter, each in data["names"].items() for name in each.split("|")}
    return {word: (word[0], Way.ALPHABET) for word in words} | names


@cache
def _links() -> list[tuple[str, ...]]:
    return [tuple(link.split()) for link in wording("spelling")["links"].split("|")]
