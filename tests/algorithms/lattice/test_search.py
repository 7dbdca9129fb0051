import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import (
    NetworkSlot,
    best_path,
    best_strings,
    forward_backward,
    from_network,
    oracle_path,
    string_posterior,
)
from tests.lattices import (
    all_paths,
    best_scores,
    edit_distance,
    lattices,
    path_score,
    path_words,
    sentences,
    string_probabilities,
)


@given(lattices())
def test_forward_backward_sums_over_all_paths(lattice):
    masses, total = np.zeros(lattice.arc_count), 0.0
    for path in all_paths(lattice):
        masses[path] += math.exp(path_score(lattice, path))
        total += math.exp(path_score(lattice, path))
    posteriors = forward_backward(lattice)
    assert posteriors.total == pytest.approx(math.log(total))
    assert posteriors.arcs == pytest.approx(masses / total)


@given(lattices())
def test_forward_backward_survives_huge_scores(lattice):
    posteriors = forward_backward(lattice.rescored(lattice.score * 1e7))
    assert posteriors.arcs[lattice.source == 0].sum() == pytest.approx(min(lattice.arc_count, 1))


@given(lattices())
def test_the_best_path_beats_all_others(lattice):
    path = best_path(lattice).tolist()
    assert path in all_paths(lattice)
    assert path_score(lattice, path) == max(best_scores(lattice).values())


@given(lattices(), st.integers(0, 12))
def test_the_best_strings_are_distinct_and_in_order(lattice, count):
    expected, paths = best_scores(lattice), best_strings(lattice, count)
    found = {path_words(lattice, path): path_score(lattice, path) for path in paths}
    assert all(path.tolist() in all_paths(lattice) for path in paths)
    assert list(found.values()) == sorted(expected.values(), reverse=True)[:count]
    assert found.items() <= expected.items()


def test_ties_do_not_make_the_search_explode():
    lattice = from_network([NetworkSlot([("a", 0.1), ("b", 0.1), ("", 0.1)])] * 200)
    assert len({path_words(lattice, path) for path in best_strings(lattice, 50)}) == 50


@given(lattices())
def test_a_string_posterior_sums_over_its_paths(lattice):
    expected, posterior = string_probabilities(lattice), forward_backward(lattice).arcs
    for path in best_strings(lattice, 5):
        assert string_posterior(lattice, posterior, path) == pytest.approx(
            expected[path_words(lattice, path)]
        )


@given(lattices(), sentences)
def test_the_oracle_path_is_the_closest(lattice, reference):
    path, errors = oracle_path(lattice, reference)
    assert path.tolist() in all_paths(lattice)
    assert errors == edit_distance(path_words(lattice, path), reference)
    assert errors == min(edit_distance(words, reference) for words in best_scores(lattice))


def test_a_sum_that_takes_too_long_gives_way_to_the_paths_own_probability():
    lattice = from_network([NetworkSlot([("a", 0.6), ("", 0.4)]), NetworkSlot([("a", 0.3), ("", 0.7)])])
    given = lattice, forward_backward(lattice).arcs, best_path(lattice)
    assert string_posterior(*given) == pytest.approx(0.6 * 0.7 + 0.4 * 0.3)
    assert string_posterior(*given, max_steps=2) == pytest.approx(0.6 * 0.7)
