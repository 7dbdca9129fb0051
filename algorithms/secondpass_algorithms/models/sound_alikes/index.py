"""Phrases, indexed by their phones and by their letters."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Floats, Ints, Longs
from secondpass_algorithms.models.sound_alikes.trie import (
    Reach,
    Strings,
    Trie,
    build_trie,
    distances,
    near_strings,
)
from secondpass_algorithms.text.lexicon import packed_phones, phone_distances
from secondpass_algorithms.text.lexicon.sounds import GAP_COST

# Set by judgement: wide enough that what judges the matches refuses nearly all at the edge.
BY_SOUND = Reach(per_symbol=0.3, most=3.2, head_start=0.7)
BY_SPELLING = Reach(per_symbol=0.3, most=3.0, head_start=0.8)

_PHONE_COSTS = phone_distances()
_LETTER_COSTS = 1 - np.eye(256, dtype=np.float32)


class Matches(NamedTuple):
    """Columns, in order of `first`, `stop` and `phrase`: that phrase is like `keys[first:stop]`."""

    first: Ints
    stop: Ints
    phrase: Ints
    sound: Floats
    """The edit distance of the phones: 0 for a homophone, and `GAP_COST` for a phone that one side lacks."""
    phones: Ints
    heard_phones: Ints
    spelling: Floats
    """The count of edits between the letters and digits, without spaces, marks or accents."""
    letters: Ints
    heard_letters: Ints


@dataclass(frozen=True, eq=False)
class SoundIndex:
    phones: Strings
    letters: Strings
    by_phones: Trie
    by_letters: Trie

    @classmethod
    def of(cls, phrases: Sequence[Sequence[str]], phones: Strings | None = None) -> Self:
        """Each phrase is its normalized words. The `phones` of an earlier index save guessing them again."""
        keys = [key for phrase in phrases for key in phrase]
        ends = np.cumsum([0, *map(len, phrases)])
        if phones is None:
            symbols, bounds = packed_phones(keys)
            phones = Strings(symbols, bounds[ends])
        if len(phones.bounds) != len(ends):
            raise ValueError("the phones are those of other phrases")
        symbols, bounds = _packed_letters(keys)
        letters = Strings(symbols, bounds[ends])
        return cls(phones, letters, build_trie(phones), build_trie(letters))

    def search(
        self,
        keys: Sequence[str],
        *,
        firsts: Longs | None = None,
        keep: int = 4,
        by_sound: Reach = BY_SOUND,
        by_spelling: Reach | None = BY_SPELLING,
    ) -> Matches:
        """For each stretch of normalized words, the `keep` nearest phrases by sound and as many by spelling.

        Word boundaries count for nothing inside a stretch or a phrase. A phrase that is there word for word
        matches too. `firsts` are the words at which a stretch may begin: all, unless given.
        """
        firsts = np.arange(len(keys)) if firsts is None else np.array(firsts, np.int64)
        if keep < 1 or ((firsts < 0) | (firsts >= len(keys))).any():
            raise ValueError("`keep` must be positive, and `firsts` within the sentence")
        phones, letters = Strings(*packed_phones(keys)), _packed_letters(keys)
        rows = near_strings(self.by_phones, phones, firsts, _PHONE_COSTS, GAP_COST, by_sound, keep)
        if by_spelling is not None:
            spelled = near_strings(self.by_letters, letters, firsts, _LETTER_COSTS, 1.0, by_spelling, keep)
            rows = np.concatenate([rows, spelled])
        rows = rows[np.lexsort(rows.T[::-1])]
        rows = rows[np.diff(rows, axis=0, prepend=-1).any(axis=1)]
        first, stop, phrase = rows.T.copy()
        return Matches(
            first,
            stop,
            phrase,
            *distances(self.phones, phones, rows, _PHONE_COSTS, GAP_COST),
            *distances(self.letters, letters, rows, _LETTER_COSTS, 1.0),
        )


@word_cache
def letters_of(key: str) -> bytes:
    """A word's letters and digits, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", key))).encode()


def _packed_letters(keys: Sequence[str]) -> Strings:
    each = list(map(letters_of, keys))
    bounds = np.cumsum([0, *map(len, each)], dtype=np.int32)
    return Strings(np.frombuffer(bytearray().join(each), np.uint8), bounds)
