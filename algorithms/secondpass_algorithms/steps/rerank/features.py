"""The reranker's sparse features, as integer keys that are the same in every process.

A hypothesis has those of each of its words, those of each word in its context, and a few of its own. The
first two kinds are local, so they can rescore a whole lattice. Stored models depend on every key.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, Singles, kernel, wide
from secondpass_algorithms.base.hashing import MISSING, KeyIndex, find, mix
from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.steps.rerank.topics import LEVELS, Topics

# Set by judgement. Each word of the prompt adds a feature to every word of the turn.
_PROMPT_WORDS, _PROMPT_TAIL = 24, 3
_LONGEST_PROMPT = 1000  # Characters, from its end.
_LEVEL_COUNT = len(LEVELS)


class Family(IntEnum):
    """The two lowest bits of a key."""

    NGRAMS = 0
    TRIGGERS = 1
    TOPICS = 2
    PROMPT = 3


# Each template's number ends in its family's bits.
_UNIGRAM, _BIGRAM, _TRIGRAM = 0, 4, 8
_WORD_TRIGGER, _BIN_TRIGGER, _BIGRAM_TRIGGER = 1, 5, 9
_TOPIC_UNIGRAM, _TOPIC_WORDS = 2, 6
_PROMPTED_WORD, _PROMPTED_BIN, _TAIL_UNIGRAM, _TAIL_BIGRAM, _PROMPT_PAIR = 3, 7, 11, 15, 19


class Features(NamedTuple):
    """A row for each thing that is described. A value of 0 is no feature."""

    keys: Longs
    values: Singles


class Situation(NamedTuple):
    """What is known before a turn is heard."""

    past: KeyIndex
    """The words and bigrams of the conversation so far."""
    clusters: Ints
    prompt: Longs
    """The last distinct words of what the speaker was asked."""
    prompt_tail: int

    @classmethod
    def of(cls, history: Longs, prompt: str, topics: Topics) -> "Situation":
        asked = normalized_words(prompt[-_LONGEST_PROMPT:])
        distinct = hashes_of(list(dict.fromkeys(reversed(asked)))[:_PROMPT_WORDS])
        tail = int(hashes_of([" ".join(asked[-_PROMPT_TAIL:])])[0])
        return cls(KeyIndex.of(_with_bigrams(history)), topics.assign(history), distinct, tail)


@kernel
def _with_bigrams(words: Longs) -> Longs:
    keys = np.concatenate((words, words[1:]))
    for index in range(1, len(words)):
        keys[len(words) + index - 1] = mix(words[index - 1], words[index])
    return keys


@kernel
def _put(
    features: Features, row: int, column: int, template: int, first: int, second: int, value: float
) -> None:
    """Write one feature. Its key hashes the template and two arguments, and ends in the family's bits."""
    features.keys[row, column] = (mix(mix(template, first), second) & ~3) | (template & 3)
    features.values[row, column] = value


@kernel
def _blank(rows: int, columns: int) -> Features:
    return Features(np.zeros((rows, columns), np.int64), np.zeros((rows, columns), np.float32))


@kernel
def word_features(words: Longs, bins: Ints, situation: Situation) -> Features:
    """A row for each word: the features that do not depend on its neighbours."""
    past, clusters, prompt, tail = situation
    features = _blank(len(words), 6 + _LEVEL_COUNT + len(prompt))
    for row, word in enumerate(words):
        was_said = 1.0 * (find(past.keys, past.buckets, word) != MISSING)
        was_asked = 1.0 * (word in prompt)
        for column, (template, first, second, value) in enumerate(
            (
                (_UNIGRAM, word, word, 1.0),
                (_WORD_TRIGGER, word, word, was_said),
                (_BIN_TRIGGER, wide(bins[row]), wide(0), was_said),
                (_PROMPTED_WORD, word, word, was_asked),
                (_PROMPTED_BIN, wide(bins[row]), wide(0), was_asked),
                (_TAIL_UNIGRAM, tail, word, 1.0 * (len(prompt) > 0)),
            )
        ):
            _put(features, row, column, wide(template), first, second, value)
        for level, cluster in enumerate(clusters):
            share = (cluster >= 0) / _LEVEL_COUNT
            _put(features, row, 6 + level, wide(_TOPIC_UNIGRAM), wide(cluster), word, share)
        for column, asked in enumerate(prompt, 6 + _LEVEL_COUNT):
            _put(features, row, column, wide(_PROMPT_PAIR), asked, word, len(prompt) ** -0.5)
    return features


@kernel
def context_features(ngrams: Longs, situation: Situation) -> Features:
    """Each row of `ngrams` ends in a word and the two before it."""
    past, _, prompt, tail = situation
    features = _blank(len(ngrams), 4)
    for row in range(len(ngrams)):
        bigram = mix(ngrams[row, -2], ngrams[row, -1])
        was_said = 1.0 * (find(past.keys, past.buckets, bigram) != MISSING)
        _put(features, row, 0, wide(_BIGRAM), bigram, bigram, 1.0)
        _put(features, row, 1, wide(_TRIGRAM), ngrams[row, -3], bigram, 1.0)
        _put(features, row, 2, wide(_BIGRAM_TRIGGER), bigram, bigram, was_said)
        _put(features, row, 3, wide(_TAIL_BIGRAM), tail, bigram, 1.0 * (len(prompt) > 0))
    return features


@kernel
def sentence_features(
    ids: Ints, bounds: Ints, words: Longs, bins: Ints, is_topical: Bools, situation: Situation
) -> Features:
    """The topic words in each sentence of word ids, and what makes its local triggers the paper's.

    A trigger fires once: for a word or bigram that is in the history, or else twice in the sentence.
    """
    past, clusters, _, _ = situation
    longest = wide(0)
    for row in range(len(bounds) - 1):  # `np.diff` takes seconds to compile.
        longest = max(longest, bounds[row + 1] - bounds[row])
    features = _blank(len(bounds) - 1, _LEVEL_COUNT + 3 * longest)
    for row in range(len(bounds) - 1):
        sentence = ids[bounds[row] : bounds[row + 1]]
        for level, cluster in enumerate(clusters):
            count = 0
            for word in sentence:
                count += is_topical[level, word]
            share = (cluster >= 0) / _LEVEL_COUNT
            _put(features, row, level, wide(_TOPIC_WORDS), wide(cluster), min(count, 2), share)
        seen = {wide(0): 0}
        for place, word in enumerate(sentence):
            key, column = words[word], _LEVEL_COUNT + 3 * place
            repeat = _repeat(key, seen, past)
            _put(features, row, column, wide(_WORD_TRIGGER), key, key, repeat)
            _put(features, row, column + 1, wide(_BIN_TRIGGER), wide(bins[word]), wide(0), repeat)
            if place:
                key = mix(words[sentence[place - 1]], key)
                _put(features, row, column + 2, wide(_BIGRAM_TRIGGER), key, key, _repeat(key, seen, past))
    return features


@kernel
def _repeat(key: int, seen: dict[int, int], past: KeyIndex) -> float:
    """Count `key` in `seen`, and return the correction that makes its trigger fire just once.

    A key from the history has fired locally at each repeat, so those get -1. Any other fires the second time.
    """
    count = seen[key] = seen.get(key, 0) + 1
    if count == 1:
        return 0.0
    return -1.0 if find(past.keys, past.buckets, key) != MISSING else 1.0 * (count == 2)


@kernel
def weighted(features: Features, index: KeyIndex, weights: Singles) -> Floats:
    """The score of each row."""
    scores = np.zeros(len(features.keys))
    for row in range(len(scores)):
        for column in range(features.keys.shape[1]):
            if features.values[row, column] != 0:
                position = find(index.keys, index.buckets, features.keys[row, column])
                scores[row] += (
                    0.0 if position == MISSING else weights[position] * features.values[row, column]
                )
    return scores
