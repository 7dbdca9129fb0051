import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import (
    Hypothesis,
    NetworkSlot,
    best_path,
    consensus,
    from_nbest,
    from_network,
    network_around,
    split_words,
)
from secondpass_algorithms.lattice.consensus import _network
from tests.lattices import (
    all_paths,
    edit_distance,
    lattices,
    path_words,
    scores,
    sentences,
    string_probabilities,
)


def chosen_words(lattice, network):
    return tuple(lattice.spell(network.arc[network.chosen]))


def expected_errors(lattice, words):
    return sum(p * edit_distance(words, other) for other, p in string_probabilities(lattice).items())


def test_consensus_finds_a_string_that_no_hypothesis_holds():
    entries = [("x b c", 0.4), ("a y c", 0.3), ("a b z", 0.3)]
    lattice = from_nbest([Hypothesis(split_words(text), math.log(p)) for text, p in entries])
    network = consensus(lattice)
    assert chosen_words(lattice, network) == ("a", "b", "c")
    assert network.posterior[network.chosen] == pytest.approx([0.6, 0.7, 0.7])


@given(lattices())
def test_the_risk_bounds_the_expected_errors_and_never_rises(lattice):
    network = consensus(lattice)
    assert expected_errors(lattice, chosen_words(lattice, network)) <= network.risk + 1e-6
    assert network.risk <= network_around(lattice, best_path(lattice)).risk + 1e-3


@given(st.lists(st.tuples(sentences, scores), min_size=1, max_size=5))
def test_the_risk_is_exact_for_separate_paths(entries):
    lattice = from_nbest([Hypothesis(split_words(" ".join(words)), score) for words, score in entries])
    network = consensus(lattice)
    assert network.risk == pytest.approx(expected_errors(lattice, chosen_words(lattice, network)), abs=1e-3)


@given(lattices())
def test_a_network_around_any_path_keeps_its_words_and_sums_to_one(lattice):
    for path in all_paths(lattice)[:5]:
        network = network_around(lattice, np.array(path, np.int32))
        assert chosen_words(lattice, network) == path_words(lattice, path)
        filled = np.bincount(network.slot, network.posterior, len(network.silence))
        assert filled + network.silence == pytest.approx(1)


def test_a_long_network_keeps_its_own_slots():
    generator = random.Random(0)
    chances = [generator.choice([0.1, 0.3, 0.7, 0.9]) for _ in range(3000)]
    lattice = from_network([NetworkSlot([(f"w{i}", p), (f"v{i}", 1 - p)]) for i, p in enumerate(chances)])
    network = consensus(lattice)
    assert chosen_words(lattice, network) == tuple(f"{'vw'[p > 0.5]}{i}" for i, p in enumerate(chances))
    assert network.posterior[network.chosen] == pytest.approx([max(p, 1 - p) for p in chances])


def test_long_hypotheses_of_very_different_lengths_are_aligned():
    words = split_words(" ".join(f"w{i}" for i in range(1000)))
    lattice = from_nbest([Hypothesis(words, 0), Hypothesis(words[:3], -2), Hypothesis(words * 2, -2)])
    assert chosen_words(lattice, consensus(lattice)) == tuple(word.word for word in words)


@given(lattices())
def test_a_lone_path_gets_the_network_that_aligning_it_would(lattice):
    lone = lattice.along(best_path(lattice))
    arcs = np.arange(lone.arc_count, dtype=np.int32)
    aligned = _network(lone, np.ones(lone.arc_count), lone.label[lone.spoken(arcs)], choose=False)
    np.testing.assert_equal(vars(network_around(lone, arcs)), vars(aligned))
