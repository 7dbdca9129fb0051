"""The words that scoring counts."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.scripts import characters
from secondpass_algorithms.base.words import normalize, normalized_words, trimmed

_SIGN = re.compile(r"[-.](?=[$€£]?[0-9])")  # It looks like punctuation, but "-5" and ".5" are not 5.
_RANGE_DASH = re.compile("(?<=[0-9])\u2013(?=[$€£]?[0-9])")
_FULL_WIDTH = re.compile("[\uff01-\uffee]+")
_GREEK_ACCENT = re.compile("(?<=[\u0391-\u03a9])\u0301")


class Token(NamedTuple):
    """A word or, in a script without spaces, a character."""

    spelling: str
    key: str
    """Equal for tokens that differ only in case or punctuation."""
    position: int
    """Of the word that it is, or is part of."""


def tokens_of(words: Iterable[str]) -> list[Token]:
    return [Token(*piece, position) for position, word in enumerate(words) for piece in _pieces(word)]


@word_cache
def _pieces(word: str) -> tuple[tuple[str, str], ...]:
    narrow = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), word).replace("İ", "i")
    narrow = _RANGE_DASH.sub("-", narrow)
    parts = (normalize(part) for each in normalized_words(narrow) for part in characters(each))
    keys = list(filter(None, parts))
    if keys and (sign := _SIGN.match(narrow)):
        keys[0] = sign[0] + keys[0]
    return ((word, keys[0]),) if len(keys) == 1 else tuple(zip(keys, keys))


def recased(tokens: Sequence[Token], others: Sequence[Token]) -> list[Token]:
    """Capitals can hide a letter: Turkish dotless i, German ß, Greek accents. The other side may show it."""
    keys = {token.key for token in others}
    hidden = {form: key for key in sorted(keys) if not key.isascii() for form in _in_capitals(key)}
    return [
        token._replace(key=hidden.get(trimmed(token.spelling).replace("İ", "I"), token.key))
        if hidden and token.key not in keys
        else token
        for token in tokens
    ]


def _in_capitals(key: str) -> tuple[str, str]:
    upper = _GREEK_ACCENT.sub("", unicodedata.normalize("NFD", key.upper()))
    return unicodedata.normalize("NFC", upper), key.capitalize()
