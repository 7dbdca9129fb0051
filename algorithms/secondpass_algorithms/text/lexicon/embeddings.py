"""Static word embeddings: a table for frequent words, and character n-grams for the rest."""

import re
from functools import cache

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.base.compiled import Singles
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.text.lexicon import storage

# Set by judgement: detail against the size of the shipped tables, which depend on these.
EMBEDDING_SIZE = 48
NGRAM_BUCKETS = 8192
_NGRAM_LENGTHS = (3, 4)

_LONGEST_WORD = 64  # Bounds the time that one word takes.
_JOINT = re.compile(r"'s$|[-_/ ]")


class _Embeddings:
    def __init__(self, tensors: storage.Tensors) -> None:
        self._index = storage.WordIndex(tensors["fingerprint_gaps"])
        self._words = tensors["words"]
        self._ngrams = tensors["ngrams"]

    def listed(self, key: str) -> Singles | None:
        row = self._index.row_of(key)
        return None if row is None else _unit(self._words[row].astype(np.float32))

    def guessed(self, key: str) -> Singles:
        """The mean direction of the word's parts, each from the table or else from its n-grams."""
        total = np.zeros(EMBEDDING_SIZE, np.float32)
        for part in [part for part in _JOINT.split(key) if part] or [key]:
            vector = self.listed(part)
            if vector is None:
                vector = _unit(self._ngrams[ngram_buckets(part)].sum(axis=0, dtype=np.float32))
            total += vector
        return _unit(total)


def ngram_buckets(key: str) -> list[int]:
    marked = f"<{key}>"
    ngrams = [marked[at : at + length] for length in _NGRAM_LENGTHS for at in range(len(marked) - length + 1)]
    return [stable_hash(ngram) % NGRAM_BUCKETS for ngram in ngrams]


def _unit(vector: Singles) -> Singles:
    return vector / (float(np.linalg.norm(vector)) or 1.0)


@cache
def _embeddings() -> _Embeddings:
    return _Embeddings(storage.load("embeddings"))


@word_cache
def embed(key: str) -> Singles:
    """A read-only unit vector, or zeros for the empty string.

    Dimensions are in order of variance, so a prefix is a smaller embedding.
    """
    vector = _embeddings().listed(key)
    if vector is None:
        vector = _embeddings().guessed(key[:_LONGEST_WORD])
    vector.flags.writeable = False  # Every caller gets the same cached array.
    return vector
