"""The English words that are written in lower case, and so are no names, or not only names."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import filterfalse

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.lexicon import storage

_LEAST_ENGLISH_SHARE = (
    0.6  # Set by judgement: other languages share some short words, and names are unlisted.
)
_SAMPLED_WORDS = 200
_LONGEST_RARE = 9  # Letters. It halves the table, and few names are like a longer word.


def pack(spellings: Iterable[str]) -> storage.Tensors:
    keys = {word for word in spellings if word.islower() and "'" not in word}
    return {"fingerprint_gaps": storage.fingerprint_gaps(sorted(keys, key=storage.fingerprint))}


def pack_rare(spellings: Iterable[str]) -> storage.Tensors:
    """Without a final "s", so that most plurals take no room."""
    stems = (word.removesuffix("s") for word in spellings if not is_common(word))
    return pack(stem for stem in stems if len(stem) <= _LONGEST_RARE)


@cache
def _index(table: str) -> storage.WordIndex:
    return storage.WordIndex(storage.load(table)["fingerprint_gaps"])


@word_cache
def is_common(key: str) -> bool:
    stem = key.removesuffix("n't").partition("'")[0]
    return stem in ("i", "ca", "wo") or _index("common_words").row_of(stem) is not None


def is_rare(key: str) -> bool:
    """Whether only a large dictionary has it as an ordinary word."""
    return not is_common(key) and _index("rare_words").row_of(key.removesuffix("s")) is not None


def is_english(words: Sequence[str]) -> bool:
    """Whether a sentence looks like it. Words that may be names count only if there are no others."""
    spelled = list(filter(_has_letters, words[:_SAMPLED_WORDS]))
    sample = list(filterfalse(str.istitle, spelled)) or spelled
    return sum(map(is_common, map(normalize, sample))) >= _LEAST_ENGLISH_SHARE * len(sample)


@word_cache
def _has_letters(word: str) -> bool:
    return any(map(str.isalpha, word))
