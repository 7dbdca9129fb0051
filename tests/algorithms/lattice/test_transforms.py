import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import (
    NetworkSlot,
    Semiring,
    best_path,
    expand,
    forward_backward,
    from_network,
    prune,
    remove_epsilons,
)
from tests.lattices import (
    all_paths,
    best_scores,
    lattices,
    path_score,
    string_probabilities,
    weighted_strings,
)

DENSE = from_network([NetworkSlot([("", 0.1), *((word, 0.2) for word in "abc"), ("d", 0.3)])] * 40)


def top_score(lattice):
    return path_score(lattice, best_path(lattice))


@given(lattices(), st.sampled_from([0, 0.5, 1, 3]))
def test_pruning_keeps_exactly_the_arcs_of_paths_in_the_beam(lattice, beam):
    close = [path for path in all_paths(lattice) if path_score(lattice, path) >= top_score(lattice) - beam]
    arcs = sorted({arc for path in close for arc in path})
    pruned = prune(lattice, beam)
    assert pruned.score.tolist() == lattice.score[arcs].tolist()
    assert pruned.word.tolist() == lattice.word[arcs].tolist()


@given(lattices(), st.integers(0, 8))
def test_pruning_to_a_budget_keeps_the_best_path(lattice, budget):
    pruned = prune(lattice, max_arcs=budget)
    assert top_score(pruned) == top_score(lattice)
    assert pruned.arc_count <= budget or pruned.is_one_path


@given(lattices())
def test_tropical_epsilon_removal_keeps_each_strings_best_score(lattice):
    removed = remove_epsilons(lattice, Semiring.TROPICAL, 1000)
    assert best_scores(removed) == best_scores(lattice)
    assert (removed.word == 0).sum() == (lattice.arc_count > 0 and () in best_scores(lattice))


@given(lattices())
def test_log_epsilon_removal_keeps_each_strings_probability(lattice):
    removed = remove_epsilons(lattice, Semiring.LOG, 1000)
    assert string_probabilities(removed) == pytest.approx(string_probabilities(lattice))
    assert forward_backward(removed).total == pytest.approx(forward_backward(lattice).total)


@given(lattices(), st.integers(0, 3))
def test_expansion_keeps_the_paths_and_gives_each_node_one_history(lattice, length):
    expanded, history = expand(lattice, length, 10_000)
    assert weighted_strings(expanded) == weighted_strings(lattice)
    for path in all_paths(expanded):
        said = [0] * length
        for arc in path:
            assert history[expanded.source[arc]].tolist() == said[len(said) - length :]
            said += [expanded.label[arc]] if expanded.word[arc] else []


@pytest.mark.parametrize("budget", [0, 100, 500])
def test_what_would_explode_is_pruned_to_the_budget(budget):
    for result in (expand(DENSE, 3, budget).lattice, remove_epsilons(DENSE, Semiring.TROPICAL, budget)):
        assert result.arc_count <= max(budget, 41)
        assert top_score(result) == pytest.approx(40 * math.log(0.3))
