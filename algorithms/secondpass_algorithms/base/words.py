"""What counts as a word, and when two spellings are the same one."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.caching import word_cache

NO_WORD = ""

_MARKERS = ("<eps>", "<epsilon>", "<s>", "</s>", "<sil>", "!sil", "-pau-", "*delete*", "*eps*", "*noevent*")
_HTK_MARKERS = ("!null", "!sent_start", "!sent_end", "!enter", "!exit", "[speech]")
NON_WORDS = frozenset({NO_WORD, *_MARKERS, *_HTK_MARKERS, *map(str.upper, _MARKERS + _HTK_MARKERS)})
"""How recognizers spell silence and the ends of a sentence."""

_EVENT = re.compile(r"<[^<>]+>|\[[^\[\]]+\]")
_UNSPACED_BREAK = re.compile(r"[—–…]|--|\.\.\.|(?<=[^\W\d])[,;?!](?=[^\W\d])")
_SPOKEN_MARKS = "%#&@"


def _is_punctuation(character: str) -> bool:
    return unicodedata.category(character)[0] == "P" and character not in _SPOKEN_MARKS


@word_cache
def normalize(word: str) -> str:
    """The word as models see it: in lower case, without the punctuation around it.

    Marks inside a word stay (`don't`, `e-mail`), as do the brackets of `<unk>` and `[noise]`.
    Punctuation alone gives the empty string.
    """
    word = unicodedata.normalize("NFC", word).lower().replace("’", "'")
    return word if _EVENT.fullmatch(word) else trimmed(word)


def trimmed(word: str) -> str:
    """Without the punctuation at its ends."""
    first, last = 0, len(word)
    while first < last and _is_punctuation(word[first]):
        first += 1
    while first < last and _is_punctuation(word[last - 1]):
        last -= 1
    return word[first:last]


def normalized_words(text: str) -> list[str]:
    """The words of a sentence as models and scoring see them."""
    return [word for word in map(normalize, _UNSPACED_BREAK.sub(" ", text).split()) if word]


@word_cache
def stable_hash(text: str) -> int:
    """64 signed bits, the same in every process. Stored models depend on it, so it must never change."""
    digest = hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)


def hashes_of(words: Iterable[str]) -> NDArray[np.int64]:
    return np.fromiter(map(stable_hash, words), np.int64)
