"""Finds words and phrases by their first letters, so that one can be judged before it ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bytes, Floats, Ints, Longs, inlined, kernel
from secondpass_algorithms.base.hashing import MISSING, KeyIndex, find, mix
from secondpass_algorithms.models.ctc.vocabulary import SPACE, packed

NOTHING = 0
"""The key of no letters, and of no words. Each further byte is `mix`ed in."""


class Lexicon(NamedTuple):
    """`keys` and `buckets` are a `KeyIndex` of every beginning of an entry."""

    keys: Longs
    buckets: Ints
    best: Floats
    """The highest value among the entries that begin so."""
    entry: Ints
    """The entry that is spelled just so, or `MISSING`."""
    values: Floats
    """Of each entry."""

    @classmethod
    def of(cls, entries: Sequence[str], values: Floats, is_gradual: bool = False) -> "Lexicon":
        """With `is_gradual`, a beginning has only the share of the value that it has of the letters."""
        text, offsets = packed([entry.encode(errors="replace") for entry in entries])
        keys, places = np.unique(_beginnings(text, offsets), return_inverse=True)
        lengths = np.diff(offsets)
        owners = np.repeat(np.arange(len(entries)), lengths)
        shares = (np.arange(len(text)) + 1 - offsets[owners]) / lengths[owners] if is_gradual else 1.0
        best, entry = np.full(len(keys), -np.inf), np.full(len(keys), MISSING, np.int32)
        np.maximum.at(best, places, values[owners] * shares)
        entry[places[offsets[1:][lengths > 0] - 1]] = np.flatnonzero(lengths)
        return cls(*KeyIndex.of(keys), best, entry, values)


@inlined
def place_of(lexicon: Lexicon, words: int, letters: int) -> int:
    """Where the beginning is that has these whole words and then these letters, or `MISSING`."""
    return find(lexicon.keys, lexicon.buckets, mix(words, letters)) if len(lexicon.keys) else MISSING


@inlined
def best_of(lexicon: Lexicon, words: int, letters: int) -> float:
    place = place_of(lexicon, words, letters)
    return -np.inf if place == MISSING else lexicon.best[place]


@inlined
def entry_of(lexicon: Lexicon, words: int, letters: int) -> int:
    place = place_of(lexicon, words, letters)
    return MISSING if place == MISSING else lexicon.entry[place]


@kernel
def _beginnings(text: Bytes, offsets: Ints) -> Longs:
    """For each byte, the key of its entry up to there."""
    keys = np.empty(len(text), np.int64)
    for entry in range(len(offsets) - 1):
        words = letters = NOTHING
        for place in range(offsets[entry], offsets[entry + 1]):
            if text[place] == SPACE:
                words, letters = mix(words, letters), NOTHING
            else:
                letters = mix(letters, text[place])
            keys[place] = mix(words, letters)
    return keys
