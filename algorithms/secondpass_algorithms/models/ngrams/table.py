"""A model's n-grams in one hash table, and the back-off rule that reads it."""

import math
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, kernel
from secondpass_algorithms.base.hashing import MISSING, find, mix
from secondpass_algorithms.base.words import stable_hash

MARKERS = ("<unk>", "<s>", "</s>")
UNKNOWN, BEGIN, END = map(stable_hash, MARKERS)

LOG_ZERO = -99 * math.log(10)
"""What stands for a probability of zero, as in ARPA files, so that sums of scores stay finite."""

UNKNOWN_FLOOR = math.log(1e-10)
"""The unigram log probability of an unknown word, in a model that has no `<unk>`. Set by judgement."""


class NgramTable(NamedTuple):
    """`keys` and `buckets` are a `KeyIndex`. A key is the newest word's hash, mixed with each older one."""

    order: int
    keys: Longs
    buckets: Ints
    log_probabilities: Singles
    backoffs: Singles


@kernel
def log_probability(table: NgramTable, ngram: Longs) -> float:
    """The log probability of the last word of `ngram`, which is not empty, after the words before it.

    The history ends at its newest `BEGIN`, so more of them may serve as padding. Unknown words are `<unk>`.
    For ever longer histories h, log p(w | h) is the listed value if there is one, and else
    backoff(h) + log p(w | h without its oldest word).
    """
    order, keys, buckets, log_probabilities, backoffs = table
    last = len(ngram) - 1
    key = ngram[last]
    position = find(keys, buckets, key)
    if position == MISSING:
        key = UNKNOWN
        position = find(keys, buckets, key)
    total: float = UNKNOWN_FLOOR if position == MISSING else log_probabilities[position]
    history = 0
    # A miss does not end the search: a pruned model may have an n-gram without its shorter parts.
    for distance in range(1, min(order, last + 1)):
        word = ngram[last - distance]
        if word != BEGIN and find(keys, buckets, word) == MISSING:
            word = UNKNOWN
        key = mix(key, word)
        history = word if distance == 1 else mix(history, word)
        position = find(keys, buckets, key)
        if position != MISSING:
            total = log_probabilities[position]
        else:
            position = find(keys, buckets, history)
            if position != MISSING:
                total += backoffs[position]
        if word == BEGIN:
            break
    return total


@kernel
def log_probabilities_of(table: NgramTable, ngrams: Longs) -> Floats:
    totals = np.empty(len(ngrams))
    for row in range(len(ngrams)):
        totals[row] = log_probability(table, ngrams[row])
    return totals


@kernel
def keys_of(ngrams: Ints, hashes: Longs) -> Longs:
    """The key of each row of positions in `hashes`."""
    count, length = ngrams.shape
    keys = np.empty(count, np.int64)
    for row in range(count):
        key = hashes[ngrams[row, length - 1]]
        for column in range(length - 2, -1, -1):
            key = mix(key, hashes[ngrams[row, column]])
        keys[row] = key
    return keys
