"""The words of CMUdict, with their pronunciations and unigram probabilities."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from secondpass_algorithms.base.caching import word_cache
from secondpass_algorithms.text.lexicon import storage

LOG_FREQUENCY_FLOOR = -22.0
"""Just below the rarest word of the language model."""

_NATS_PER_STEP = LOG_FREQUENCY_FLOOR / 255

TYPICAL_LOG_FREQUENCY = -8.0
"""Centres a feature, so that it favours neither more words nor fewer. Stored weights depend on it."""


class _Dictionary:
    def __init__(self, tensors: storage.Tensors) -> None:
        self.index = storage.WordIndex(tensors["fingerprint_gaps"])
        self.phones = tensors["phones"].tobytes()
        self.lengths = tensors["lengths"]
        self.ends = np.cumsum(self.lengths, dtype=np.int32)
        self.rarities = tensors["rarities"]


def pack(pronunciations: Mapping[str, bytes], log_frequencies: Mapping[str, float]) -> storage.Tensors:
    keys = sorted(pronunciations, key=storage.fingerprint)
    floored = np.maximum([log_frequencies[key] for key in keys], LOG_FREQUENCY_FLOOR)
    return {
        "fingerprint_gaps": storage.fingerprint_gaps(keys),
        "phones": np.frombuffer(b"".join(pronunciations[key] for key in keys), np.uint8),
        "lengths": np.array([len(pronunciations[key]) for key in keys], np.uint8),
        "rarities": np.rint(floored / _NATS_PER_STEP).astype(np.uint8),
    }


@cache
def _dictionary() -> _Dictionary:
    return _Dictionary(storage.load("dictionary"))


def listed_phones(key: str) -> bytes:
    """The word's first pronunciation, or nothing if it is not listed."""
    dictionary = _dictionary()
    row = dictionary.index.row_of(key)
    if row is None:
        return b""
    end = int(dictionary.ends[row])
    return dictionary.phones[end - int(dictionary.lengths[row]) : end]


@word_cache
def log_frequency(key: str) -> float:
    """The natural log of the word's unigram probability in US English, or the floor if it has none."""
    dictionary = _dictionary()
    row = dictionary.index.row_of(key)
    return LOG_FREQUENCY_FLOOR if row is None else int(dictionary.rarities[row]) * _NATS_PER_STEP
