"""The English words that are written in lower case, and so are no names, or not only names."""

from collections.abc import Iterable, Sequence
from functools import cache

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.lexicon import storage

_LEAST_ENGLISH_SHARE = (
    0.6  # Set by judgement: other languages share some short words, and names are unlisted.
)
_SAMPLED_WORDS = 200


def pack(spellings: Iterable[str]) -> storage.Tensors:
    keys = {word for word in spellings if word.islower() and "'" not in word}
    return {"fingerprint_gaps": storage.fingerprint_gaps(sorted(keys, key=storage.fingerprint))}


@cache
def _index() -> storage.WordIndex:
    return storage.WordIndex(storage.load("common_words")["fingerprint_gaps"])


@word_cache
def is_common(key: str) -> bool:
    stem = key.removesuffix("n't").partition("'")[0]
    return stem in ("i", "ca", "wo") or _index().row_of(stem) is not None


def is_english(words: Sequence[str]) -> bool:
    """Whether a sentence looks like it. Words that may be names count only if there are no others."""
    spelled = [word for word in words[:_SAMPLED_WORDS] if any(map(str.isalpha, word))]
    sample = [word for word in spelled if not word.istitle()] or spelled
    return sum(is_common(normalize(word)) for word in sample) >= _LEAST_ENGLISH_SHARE * len(sample)
