"""TF-IDF bins and topics, after Singh-Miller and Collins, "Conversation-Based Language Modeling Using a
Loss-Sensitive Perceptron Algorithm", sections 2.1 and 2.2."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, Singles, at, kernel
from secondpass_algorithms.base.hashing import MISSING, KeyIndex, find
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.steps.rerank.clustering import bisections, unit
from secondpass_algorithms.steps.rerank.tfidf import BIN_COUNT as BIN_COUNT
from secondpass_algorithms.steps.rerank.tfidf import MOST_WORDS, TfIdf

LEVELS = (2, 4, 6)
"""The depths of the hierarchy that are used. Depth k has at most 2**k clusters."""
NO_TOPIC = -1

_TOPIC_WORDS_A_LEVEL = 10_000  # As in the paper.
_MEAN_ENTRIES_A_LEVEL = 9_000  # Set by judgement: it trades the means' exactness for a small model.


class Topics:
    """Clusters are numbered through all the levels, the coarsest first."""

    def __init__(self, stored: StoredArrays) -> None:
        words = stored.get("topic_vocabulary", np.int64, (None,))
        if len(words) > MOST_WORDS or len(np.unique(words)) < len(words):
            raise ValueError("topic_vocabulary has repeated words, or too many")
        self._index = KeyIndex.of(words)
        self._idf = stored.get("topic_idf", np.float32, words.shape)
        self.cluster_counts: Ints = stored.get("topic_cluster_counts", np.int32, (len(LEVELS),))
        if not all(1 <= count <= 2**level for count, level in zip(self.cluster_counts, LEVELS)):
            raise ValueError("topic_cluster_counts is out of range")
        total = int(self.cluster_counts.sum())

        # The last place of these tables is for an unknown word or no topic, both of which are -1.
        bins = stored.get("topic_bins", np.int32, words.shape, range(BIN_COUNT))
        self._bins: Ints = np.append(bins, np.int32(BIN_COUNT - 1))
        self._is_topic_word = np.zeros((total + 1, len(words) + 1), np.bool_)
        self._is_topic_word[_read_lists(stored, "topic_words", total, len(words))] = True

        # The means are turned to lie by word, so that a history visits only the entries of its own.
        clusters, columns = _read_lists(stored, "topic_mean_words", total, len(words))
        order = np.argsort(columns, kind="stable")
        self._means: tuple[Longs, Ints, Singles] = (
            np.searchsorted(columns[order], np.arange(len(words) + 1)).astype(np.int64),
            clusters[order],
            stored.get("topic_mean_weights", np.float32, columns.shape)[order],
        )
        self._arrays = {name: array for name, array in stored.unchecked.items() if name in _ARRAY_NAMES}

    @classmethod
    def from_arrays(cls, stored: StoredArrays) -> "Topics":
        return cls(stored)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return dict(self._arrays)

    def bins(self, hashes: Longs) -> Ints:
        """An unseen word gets the last bin: if it triggers, it is rare and repeated, like the words there."""
        return self._bins[self._index.positions(hashes)]

    def assign(self, history: Longs) -> Ints:
        """The nearest cluster at each level, or `NO_TOPIC` at all of them when no word is known."""
        keys, buckets = self._index
        return _nearest(history, keys, buckets, self._idf, *self._means, self.cluster_counts)

    def topic_words(self, clusters: Ints, hashes: Longs) -> Bools:
        """For each cluster, whether each word is one of its topic words."""
        return self._is_topic_word[clusters[:, None], self._index.positions(hashes)]


_ARRAY_NAMES = frozenset(
    f"topic_{name}"
    for name in (
        *("vocabulary", "idf", "bins", "cluster_counts"),
        *("words", "words_sizes", "mean_words", "mean_words_sizes", "mean_weights"),
    )
)


def fit_topics(conversations: Sequence[Longs], seed: int = 0) -> Topics:
    """Each conversation is the hashes of all its words. Empty ones are left out."""
    corpus = TfIdf.of([words for words in conversations if len(words)])
    hierarchy = list(bisections(corpus.vectors, max(LEVELS), seed))
    levels = [hierarchy[level - 1] for level in LEVELS]
    everywhere = corpus.counts.total(np.arange(corpus.counts.height))
    topic_words, mean_words, mean_weights = [], [], []
    for clusters in levels:
        for rows in clusters:
            scores = _topic_word_scores(corpus.counts.total(rows), everywhere)
            topic_words.append(_largest(scores, _TOPIC_WORDS_A_LEVEL // len(clusters)))
            mean = corpus.vectors.total(rows)
            mean_words.append(_largest(mean, _MEAN_ENTRIES_A_LEVEL // len(clusters)))
            mean_weights.append(unit(mean[mean_words[-1]]))
    arrays: dict[str, NDArray[Any]] = {
        "topic_vocabulary": corpus.words,
        "topic_idf": corpus.idf.astype(np.float16),
        "topic_bins": corpus.bins.astype(np.uint8),
        "topic_cluster_counts": np.array([len(clusters) for clusters in levels], np.int32),
        **_write_lists("topic_words", topic_words),
        **_write_lists("topic_mean_words", mean_words),
        "topic_mean_weights": np.concatenate(mean_weights).astype(np.float16),
    }
    return Topics(StoredArrays(arrays))


def _topic_word_scores(inside: Floats, everywhere: Floats) -> Floats:
    """Positive only for the words that are more frequent inside the cluster than in the corpus."""
    share = inside / max(inside.sum(), 1)
    scores: Floats = share * np.log(np.maximum(share / (everywhere / everywhere.sum()), 1))
    return scores


def _largest(values: Floats, count: int) -> Longs:
    """Where the largest positive values are."""
    positive = np.flatnonzero(values > 0)
    return positive[np.argsort(-values[positive], kind="stable")[:count]]


def _write_lists(name: str, lists: Sequence[Longs]) -> dict[str, NDArray[Any]]:
    sizes = np.array([len(words) for words in lists], np.int32)
    return {name: np.concatenate(lists).astype(np.uint16), f"{name}_sizes": sizes}


def _read_lists(stored: StoredArrays, name: str, cluster_count: int, word_count: int) -> tuple[Ints, Ints]:
    """The cluster and the word of each entry in the clusters' lists of words."""
    sizes = stored.get(f"{name}_sizes", np.int64, (cluster_count,), range(word_count + 1))
    words = stored.get(name, np.int32, (int(sizes.sum()),), range(word_count))
    return np.repeat(np.arange(cluster_count, dtype=np.int32), sizes), words


@kernel
def _nearest(
    history: Longs,
    keys: Longs,
    buckets: Ints,
    idf: Singles,
    starts: Longs,
    clusters: Ints,
    weights: Singles,
    cluster_counts: Ints,
) -> Ints:
    """At each level, the cluster whose mean has the greatest dot product with the history's TF-IDF vector."""
    counts = np.zeros(len(keys), np.int32)
    distinct, size = np.empty(len(history), np.int32), 0
    for key in history:
        word = find(keys, buckets, key)
        if word != MISSING:
            distinct[size] = word
            size += counts[word] == 0
            counts[word] += 1
    nearest = np.full(len(cluster_counts), NO_TOPIC, np.int32)
    if size == 0:
        return nearest
    closeness = np.zeros(cluster_counts.sum())
    for word in distinct[:size]:
        score = (1 + np.log(counts[word])) * idf[word]
        for entry in range(starts[word], starts[word + 1]):
            closeness[at(clusters[at(entry)])] += score * weights[at(entry)]
    first = 0
    for level, count in enumerate(cluster_counts):
        nearest[level] = first + np.argmax(closeness[first : first + count])
        first += count
    return nearest
