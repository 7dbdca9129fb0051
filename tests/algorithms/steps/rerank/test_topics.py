import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.stored import StoredArrays, StoredModel
from secondpass_algorithms.steps.rerank.clustering import SMALLEST_SPLIT, bisections
from secondpass_algorithms.steps.rerank.tfidf import MOST_WORDS, TfIdf
from secondpass_algorithms.steps.rerank.topics import BIN_COUNT, LEVELS, Topics, fit_topics

FILLER, UNSEEN = 7, -5


def longs(*words):
    return np.array(words, np.int64)


def about(subject, random):
    """Subjects 0 and 1 have some words in common, as have 2 and 3."""
    own, shared = random.integers(0, 30, (2, 20))
    return np.concatenate([1000 * (subject + 1) + own, 100 * (subject // 2 + 1) + shared, [FILLER] * 10])


@pytest.fixture(scope="module")
def conversations():
    random = np.random.default_rng(0)
    return [about(index % 4, random) for index in range(160)]


@pytest.fixture(scope="module")
def topics(conversations):
    return fit_topics(conversations)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(0, 40), min_size=1, max_size=20), min_size=1, max_size=12))
def test_bins_follow_the_papers_score(texts):
    scores = {}
    for word in set().union(*texts):
        counts = [text.count(word) for text in texts if word in text]
        scores[word] = np.mean([1 + math.log(count) for count in counts]) * math.log(len(texts) / len(counts))
    bins = dict(zip(scores, fit_topics([longs(*text) for text in texts]).bins(longs(*scores))))
    assert all((bins[word] == 0) == (score < 1) for word, score in scores.items())
    assert all(bins[a] <= bins[b] for a in scores for b in scores if scores[a] < scores[b] - 1e-9)
    sizes = np.bincount(list(bins.values()), minlength=BIN_COUNT)[1:]
    assert len(sizes) == 10 and np.ptp(sizes) <= 1


def test_an_unseen_word_gets_the_last_bin_and_no_topic(topics):
    assert topics.bins(longs(UNSEEN, FILLER)).tolist() == [BIN_COUNT - 1, 0]
    for history in (longs(), longs(UNSEEN)):
        assert topics.assign(history).tolist() == [-1] * len(LEVELS)
        assert not topics.topic_words(topics.assign(history), np.arange(5000)).any()


def test_new_conversations_find_their_subject_and_its_words(topics):
    random = np.random.default_rng(1)
    coarsest = set()
    for subject in range(4):
        assigned = np.array([topics.assign(about(subject, random)) for _ in range(10)])
        coarsest.update(assigned[:, 0])
        assert all(len(set(clusters)) == len(LEVELS) for clusters in assigned)
        found = topics.topic_words(assigned[0], longs(1000, 2000, 3000, 4000, FILLER, UNSEEN))
        assert found.shape == (len(LEVELS), 6)
        assert np.flatnonzero(found[0]).tolist() == [subject]
    assert coarsest == {0, 1, 2, 3}


def test_assign_picks_the_nearest_mean(conversations, topics):
    corpus = TfIdf.of(conversations)
    hierarchy = list(bisections(corpus.vectors, max(LEVELS), 0))
    for history in np.random.default_rng(2).choice(corpus.words, (30, 150)):
        counts = Counter(history)
        vector = corpus.idf * [1 + math.log(counts[word]) if word in counts else 0 for word in corpus.words]
        first = 0
        for level, cluster in zip(LEVELS, topics.assign(history)):
            means = np.array([corpus.vectors.total(rows) for rows in hierarchy[level - 1]])
            closeness = means @ vector / np.linalg.norm(means, axis=1)
            assert closeness[cluster - first] == pytest.approx(closeness.max(), rel=2e-3)
            first += len(means)


def test_only_large_clusters_are_split(conversations):
    parents = [np.arange(len(conversations))]
    for clusters in bisections(TfIdf.of(conversations).vectors, 6, 0):
        assert sorted(np.concatenate(clusters)) == list(range(len(conversations)))
        for parent in parents:
            children = sum(set(rows) <= set(parent) for rows in clusters)
            assert children == (2 if len(parent) >= SMALLEST_SPLIT else 1)
        parents = clusters


@pytest.mark.parametrize("texts", [[], [[]], [[1, 2]], [[1, 2]] * 40, [[1, word] for word in range(24)]])
def test_too_little_to_split_gives_one_root(texts):
    topics = Topics.from_arrays(StoredModel.of({}, fit_topics([longs(*t) for t in texts]).arrays()).arrays())
    clusters = topics.assign(longs(1, 2))
    assert clusters.tolist() == ([0, 1, 2] if any(texts) else [-1, -1, -1])
    assert not topics.topic_words(clusters, longs(1, 2)).any()


def test_a_large_vocabulary_is_stored_small_and_read_back():
    conversations = list(np.random.default_rng(3).integers(0, 2 * MOST_WORDS, (300, 400)))
    topics = fit_topics(conversations)
    stored = StoredModel.of({}, topics.arrays())
    assert len(stored.tensors) < 400_000
    read = Topics.from_arrays(stored.arrays())
    assert all(np.array_equal(read.assign(words), topics.assign(words)) for words in conversations)


def test_the_same_seed_gives_the_same_model(conversations, topics):
    assert StoredModel.of({}, fit_topics(conversations).arrays()) == StoredModel.of({}, topics.arrays())


def test_any_array_cut_short_is_refused(topics):
    for name, array in topics.arrays().items():
        with pytest.raises(ValueError, match="topic_"):
            Topics.from_arrays(StoredArrays({**topics.arrays(), name: array[:-1]}))


@pytest.mark.parametrize(
    "name", ["vocabulary", "bins", "cluster_counts", "words", "words_sizes", "mean_words", "mean_words_sizes"]
)
@pytest.mark.parametrize("value", [-1, 60_000])
def test_values_out_of_range_are_refused(topics, name, value):
    damaged = np.full(topics.arrays()[f"topic_{name}"].shape, value)
    with pytest.raises(ValueError, match=f"topic_{name}"):
        Topics.from_arrays(StoredArrays({**topics.arrays(), f"topic_{name}": damaged}))
