"""The reranker's search and learners against plain definitions."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.base.hashing import KeyIndex
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.lattice import Hypothesis, best_string_paths, from_nbest, path_errors, split_words
from secondpass_algorithms.models.ngrams import estimate
from secondpass_algorithms.steps.history import MAX_WORDS, TURN_END, History
from secondpass_algorithms.steps.rerank.features import Family, Situation, weighted
from secondpass_algorithms.steps.rerank.learners import loss_sensitive_update, plain_update
from secondpass_algorithms.steps.rerank.lists import all_scores, describe, pack
from secondpass_algorithms.steps.rerank.model import RerankModel
from secondpass_algorithms.steps.rerank.search import Describer, Search
from secondpass_algorithms.steps.rerank.topics import fit_topics
from tests.lattices import best_scores, edit_distance, lattices, sentences, string_probabilities

LANGUAGE_MODEL = estimate([list("abc"), list("aab"), list("cb"), list("abca")], order=4)
NO_TOPICS = fit_topics([])
ONLY_THE_LANGUAGE_MODEL = RerankModel(
    LANGUAGE_MODEL,
    np.array([1.0, 0, 1, 0, 0, 0, 0]),
    NO_TOPICS,
    np.zeros(0, np.int64),
    np.zeros(0, np.float32),
)
with_rivals = lattices().filter(lambda lattice: not lattice.is_one_path)


def nbest(*entries):
    return from_nbest([Hypothesis(split_words(text), score) for text, score in entries])


@given(with_rivals)
def test_the_language_model_rescores_every_path_exactly(lattice):
    rescored, path = ONLY_THE_LANGUAGE_MODEL.rerank(lattice, History().words, "")
    before = best_scores(Search.of(lattice, 1).lattice)
    expected = {
        words: score + LANGUAGE_MODEL.sentence_log_probability(words) for words, score in before.items()
    }
    assert best_scores(rescored) == pytest.approx(expected, abs=1e-4)
    assert expected[tuple(rescored.spell(path))] == pytest.approx(max(expected.values()), abs=1e-4)


@given(with_rivals)
def test_folding_duplicates_keeps_each_strings_probability(lattice):
    assert string_probabilities(Search.of(lattice, 3).lattice) == pytest.approx(string_probabilities(lattice))


def test_duplicates_count_once_with_their_probabilities_added():
    lattice = nbest(("a b", math.log(0.4)), ("a c", math.log(0.3)), ("A c.", math.log(0.3)))
    rescored, path = replace(ONLY_THE_LANGUAGE_MODEL, language_model=None).rerank(
        lattice, History().words, ""
    )
    assert rescored.spell(path) == ["a", "c"]


@given(with_rivals, sentences, sentences)
def test_a_trigger_fires_once_and_training_sees_the_scores_that_serving_does(lattice, past, reference):
    search = Search.of(lattice, 3)
    describer = Describer(search, Situation.of(hashes_of(past), "b then", NO_TOPICS), NO_TOPICS)
    paths = best_string_paths(search.lattice, 5)
    errors = path_errors(search.lattice, paths, reference)
    described = describe(describer, paths, np.zeros(0), errors)
    index = KeyIndex.of(np.unique(described.keys))
    weights = (index.keys & 3 == Family.TRIGGERS).astype(np.float32)
    by_arc = weighted(describer.words(), index, weights)[search.lattice.word]
    by_arc[search.arcs] += weighted(describer.contexts(), index, weights)
    served = np.add.reduceat(by_arc[paths.arcs], paths.bounds[:-1]) + weighted(
        describer.sentences(paths), index, weights
    )
    assert all_scores(pack([described], index), weights.astype(np.float64)) == pytest.approx(served)

    for score, error_count, arcs in zip(served, errors, np.split(paths.arcs, paths.bounds[1:-1])):
        words = search.lattice.spell(arcs)
        unigrams = sum(count > 1 or word in past for word, count in Counter(words).items())
        pairs = Counter(zip(words, words[1:]))  # noqa: RUF007
        bigrams = sum(count > 1 or pair in zip(past, past[1:]) for pair, count in pairs.items())  # noqa: RUF007
        assert score == 2 * unigrams + bigrams  # A word's own trigger, and its bin's.
        assert error_count == edit_distance(words, reference)


def test_the_updates_are_those_of_figure_1():
    scores, losses = np.array([3.0, 1.5, 0.0, 1.0, -9.0]), np.array([0, 0, 1, 2, 3], np.int32)
    # The first has its margins. The second lacks only that over the fourth.
    assert loss_sensitive_update(scores, losses).tolist() == [0, 1, 0, -1, 0]
    assert loss_sensitive_update(np.zeros(5), losses) == pytest.approx([1 / 2, 1 / 2, -1 / 3, -1 / 3, -1 / 3])
    assert not plain_update(scores, losses).any()
    assert plain_update(-scores, losses).tolist() == [1, 0, 0, 0, -1]


@given(st.lists(st.tuples(st.integers(0, 150), st.one_of(st.none(), st.integers(0, 7))), max_size=8))
def test_a_history_is_the_last_words_with_repairs_in_their_places(turns):
    history, spoken, places = History(), [], {}
    for number, (length, repaired) in enumerate(turns):
        words, place = [f"w{number}"] * length, places.get(repaired, len(spoken))
        if sum(len(each) + 1 for each in spoken) > MAX_WORDS:
            place, repaired = len(spoken), None  # What a repair frees cannot be filled again.
        spoken[place : place + 1], places[number] = [words], place
        clarified = "" if repaired is None else str(repaired)
        history = History.from_bytes(history.after_turn(str(number), words, clarified).to_bytes())
    expected = [word for each in spoken for word in (*hashes_of(each), TURN_END)]
    assert history.words.tolist() == expected[-MAX_WORDS:]


CONTEXT = History().after_turn("t", ["Play", "jazz!"]).to_bytes()


def test_a_context_of_format_1_opens():
    stored = bytes.fromhex(
        "5350435801010300ca73dcf5e072d4d6000003003a1efc0904d52c71833585d6fe0feec0000000000000000065081c57"
    )
    assert History.from_bytes(stored).words.tolist() == [*hashes_of(["play", "jazz"]), TURN_END]
    assert len(History.from_bytes(stored).before("t")) == 0


@pytest.mark.parametrize(
    ("context", "cause"),
    [
        (CONTEXT[:-1], "damaged"),
        (CONTEXT[:20] + b"?" + CONTEXT[21:], "damaged"),
        (b"hello there, again", "not one that an outcome carried"),
        (CONTEXT[:4] + b"\x09" + CONTEXT[5:], "has format 9"),
        (CONTEXT * 200, "the limit is 4,096"),
    ],
)
def test_a_bad_context_is_refused_by_its_cause(context, cause):
    with pytest.raises(UserError, match=cause):
        History.from_bytes(context)
