"""Expansion, the joint search and the CRF's sums against exhaustive search."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.lattice import (
    Semiring,
    best_path,
    expand_both_ways,
    forward_backward,
    remove_epsilons,
)
from secondpass_algorithms.steps.tag.crf import expectations, log_probabilities
from secondpass_algorithms.steps.tag.joint import search, slot_posterior
from secondpass_algorithms.steps.tag.tagger import may_follow, tag_names
from secondpass_algorithms.text.tags import slot_values, spans_of
from tests.lattices import all_paths, best_scores, lattices, path_score, path_words, weighted_strings

NAMES = tag_names(["x", "y"])
WEIGHTS = np.array([0.7, 1.3, 0.4, -0.2, 0.5, 0.3, -0.6, 0.2, 0.9, -0.1])
seeds = st.integers(0, 1000).map(np.random.default_rng)


def random_model(generator, rows):
    masses = generator.uniform(0.05, 1, (rows, len(NAMES))).astype(np.float32)
    return masses, (generator.uniform(0.2, 3, (5, 5)) * may_follow(5)).astype(np.float32)


def valid_taggings(length):
    return [
        tags for tags in product(range(5), repeat=length) if may_follow(5)[[0, *tags][:-1], list(tags)].all()
    ]


@given(lattices(), st.integers(0, 2), st.integers(0, 2))
def test_expansion_keeps_the_paths_and_gives_each_arc_its_one_window(lattice, left, right):
    plain = remove_epsilons(lattice, Semiring.TROPICAL, 1000)
    expanded, windows = expand_both_ways(plain, left, right, 10_000)
    assert weighted_strings(expanded) == weighted_strings(plain)
    assert best_scores(expanded) == best_scores(lattice)
    for path in all_paths(expanded):
        arcs = expanded.spoken(np.array(path, np.int32))
        padded = [0] * left + expanded.label[arcs].tolist() + [0] * right
        assert windows[arcs].tolist() == [padded[at : at + left + right + 1] for at in range(len(arcs))]


@given(lattices(max_nodes=8, max_extra_arcs=20))
def test_a_lattice_too_dense_to_expand_keeps_its_best_path(lattice):
    expanded, _ = expand_both_ways(lattice, 2, 2, max_arcs=4)
    assert path_score(expanded, best_path(expanded)) == path_score(lattice, best_path(lattice))


@settings(max_examples=50)
@given(lattices(max_nodes=4, max_extra_arcs=4), seeds)
def test_the_joint_search_finds_the_best_words_and_tags_and_sums_over_all_for_a_slot(lattice, generator):
    masses, transitions = random_model(generator, lattice.arc_count)
    cues, scored = generator.normal(size=(len(lattice.words), 5)), []
    for path in all_paths(lattice):
        arcs = lattice.spoken(np.array(path, np.int32))
        for tags in valid_taggings(len(arcs)):
            own = path_score(lattice, path)
            features = np.array([own, 0, own / -2, len(arcs), sum(tag % 2 for tag in tags)], float)
            features = np.append(features, cues[lattice.word[arcs]].T @ (np.array(tags) > 0))
            for arc, before, tag in zip(arcs, [0, *tags], tags):
                shares = masses[arc] * transitions[before]
                features[1] += math.log(shares[tag] / shares.sum())
            scored.append(
                (features @ WEIGHTS, slot_values(path_words(lattice, path), [NAMES[tag] for tag in tags]))
            )

    joint = search(lattice, lattice.score / -2, cues, masses, transitions, WEIGHTS, beam=math.inf, width=5)
    path = best_path(joint.lattice)
    assert path_score(joint.lattice, path) == pytest.approx(max(scored)[0], abs=1e-4)
    arcs = joint.lattice.spoken(path)
    tags, total = [NAMES[tag] for tag in joint.tags[arcs]], sum(math.exp(score) for score, _ in scored)
    for (_, first, last), slot in zip(spans_of(tags), slot_values(joint.lattice.spell(arcs), tags)):
        expected = sum(math.exp(score) * Counter(slots)[slot] for score, slots in scored) / total
        found = slot_posterior(joint, forward_backward(joint.lattice).arcs, arcs[first : last + 1])
        assert found == pytest.approx(expected, abs=1e-4)


@given(lattices(), seeds)
def test_the_narrowest_search_still_gives_valid_bio(lattice, generator):
    joint = search(
        lattice,
        lattice.score,
        generator.normal(size=(len(lattice.words), 5)),
        *random_model(generator, lattice.arc_count),
        WEIGHTS,
        beam=0.1,
        width=1,
    )
    tags = joint.tags[joint.lattice.spoken(best_path(joint.lattice))].tolist()
    assert may_follow(5)[[0, *tags][:-1], tags].all()


@given(st.integers(1, 4), seeds)
def test_the_crf_sums_over_every_valid_tagging(length, generator):
    (masses, transitions), bounds = random_model(generator, length), np.array([0, length], np.int32)
    taggings = np.array(valid_taggings(length), np.int32)
    befores = np.column_stack([np.zeros(len(taggings), int), taggings[:, :-1]])
    shares = (masses[np.arange(length), taggings] * transitions[befores, taggings]).prod(axis=1, dtype=float)
    shares /= shares.sum()
    marginals, counts = np.zeros((length, 5)), np.zeros((5, 5))
    np.add.at(marginals, (np.arange(length), taggings), shares[:, None])
    np.add.at(counts, (befores, taggings), shares[:, None])
    for found, expected in zip(expectations(masses, transitions, bounds), (marginals, counts)):
        assert found == pytest.approx(expected, abs=1e-4)
    assert log_probabilities(masses, transitions, taggings[-1], bounds)[0] == pytest.approx(
        math.log(shares[-1]), abs=1e-4
    )
