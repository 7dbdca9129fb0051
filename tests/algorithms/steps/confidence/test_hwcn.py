import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import (
    Hypothesis,
    build_lattice,
    consensus,
    correct_arcs,
    forward_backward,
    from_nbest,
    split_words,
)
from secondpass_algorithms.steps.confidence.features import FEATURE_COUNT, describe
from secondpass_algorithms.steps.confidence.hwcn import best_mean_path, build_hwcn
from tests.lattices import all_paths, best_scores, edit_distance, lattices, path_words, sentences


def hwcn_of(lattice):
    return build_hwcn(lattice, forward_backward(lattice).arcs, consensus(lattice))


@given(lattices(), st.booleans())
def test_merging_is_acyclic_and_keeps_the_likely_strings(lattice, timed):
    lattice = lattice.rescored(lattice.score / 20)  # So that no arc is too unlikely to stay.
    lattice = lattice if timed else replace(lattice, start=None, end=None)
    hwcn = hwcn_of(lattice)
    merged = hwcn.lattice
    assert (merged.source < merged.target).all()
    assert best_scores(lattice).keys() <= best_scores(merged).keys()
    assert len(set(zip(merged.source, merged.target, merged.word))) == merged.arc_count
    assert hwcn.posterior[merged.source == 0].sum() == pytest.approx(min(merged.arc_count, 1))


def test_competing_arcs_merge_by_equations_6_to_8():
    lattice = build_lattice(
        ["it", "i", "will"],
        source=[0, 0, 1, 2],
        target=[1, 2, 3, 3],
        word=[0, 1, 2, 2],
        node_count=4,
        node_times=[0, 0.12, 0.15, 0.4],
        acoustic=np.log([1, 1, 0.2, 0.4]),
        language=np.log([0.1, 0.3, 0.5, 0.25]),
    )
    hwcn = hwcn_of(lattice)
    assert hwcn.lattice.spell(np.arange(3)) == ["it", "i", "will"]
    assert hwcn.posterior == pytest.approx([0.25, 0.75, 1])
    assert math.exp(hwcn.lattice.acoustic[2]) == pytest.approx(0.3)
    assert math.exp(hwcn.lattice.language[2]) == pytest.approx(0.5 * 0.25 + 0.25 * 0.75)


def test_hypotheses_without_times_share_their_words():
    lattice = from_nbest(
        [Hypothesis(split_words(text)) for text in ("play some jazz", "play sun jazz", "play jazz")]
    )
    merged = hwcn_of(lattice).lattice
    assert sorted(merged.spell(np.arange(merged.arc_count))) == ["jazz", "jazz", "play", "some", "sun"]


@given(lattices().filter(lambda lattice: lattice.arc_count), st.randoms())
def test_the_path_of_best_mean_is_exact(lattice, generator):
    confidence = np.array([generator.random() for _ in range(lattice.arc_count)])
    best = max(confidence[path].mean() for path in all_paths(lattice))
    assert confidence[best_mean_path(lattice, confidence)].mean() == pytest.approx(best)


@given(lattices(), sentences)
def test_an_arc_is_right_if_the_closest_path_through_it_matches_it(lattice, reference):
    labels = correct_arcs(lattice, reference)
    fewest = min(edit_distance(words, reference) for words in best_scores(lattice))
    for arc, label in enumerate(labels):
        paths = [path for path in all_paths(lattice) if arc in path]
        errors = min(edit_distance(path_words(lattice, path), reference) for path in paths)
        matches = [
            edit_distance(path_words(lattice, path[: path.index(arc)]), reference[:place])
            + edit_distance(path_words(lattice, path[path.index(arc) + 1 :]), reference[place + 1 :])
            for path in paths
            for place, word in enumerate(reference)
            if [word] == lattice.spell([arc])
        ]
        assert label == (errors in matches if lattice.word[arc] else errors == fewest)


@given(lattices().filter(lambda lattice: lattice.word.any()))
def test_every_lattice_can_be_described(lattice):
    network = consensus(lattice)
    description = describe(lattice, forward_backward(lattice).arcs, network)
    merged = description.hwcn.lattice
    assert description.features.shape == (merged.arc_count, FEATURE_COUNT)
    assert merged.spell(description.chosen) == lattice.spell(network.arc[network.chosen])
