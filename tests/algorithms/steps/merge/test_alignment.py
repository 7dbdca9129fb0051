"""The joint alignment against exhaustive search."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.lattice import best_path, from_text
from secondpass_algorithms.lattice.clarification import Clarification, WordStretch
from secondpass_algorithms.lattice.consensus import slots_along
from secondpass_algorithms.steps.merge import echo
from secondpass_algorithms.steps.merge.alignment import align
from secondpass_algorithms.steps.merge.carriers import Carriers, find_carriers
from secondpass_algorithms.steps.merge.costs import automata, link_features, prior_weights
from secondpass_algorithms.steps.merge.merging import merge_sides
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.sides import prepare
from secondpass_algorithms.text.lexicon import packed_phones, phone_distances, sound_distances
from secondpass_algorithms.text.phrases import PhraseTrie
from tests.lattices import all_paths, edit_distance, lattices, path_score, path_words

CARRIERS = Carriers(PhraseTrie.of([["a"], ["b", "c"]]), PhraseTrie.of([["c"]]))
small = lattices(max_nodes=4, max_extra_arcs=2)
spoken = small.filter(lambda lattice: lattice.word[best_path(lattice)].any())


def all_scripts(first, second, transducer, row=0, column=0, state=0):
    """The score of every edit script."""
    if (row, column) == (len(first.offsets) - 2, len(second.offsets) - 2) and transducer.final[state]:
        yield 0.0
    for move, reads in enumerate(transducer.reads):
        for arc in range(*first.offsets[row : row + 2]) if reads[0] else [None]:
            for other in range(*second.offsets[column : column + 2]) if reads[1] else [None]:
                score = transducer.transition[state, move]
                score += 0 if arc is None else first.gain[move, arc]
                score += 0 if other is None else second.gain[move, other]
                score += transducer.pair[move, first.word[arc], second.word[other]] if reads.all() else 0
                if score > -np.inf:
                    cell = (
                        row if arc is None else first.target[arc],
                        column if other is None else second.target[other],
                    )
                    rest = all_scripts(first, second, transducer, *cell, transducer.state_after[move])
                    yield from (score + each for each in rest)


def script_scores(scripts, node=0):
    links = (scripts.source == node).nonzero()[0]
    return (
        [
            scripts.score[link] + rest
            for link in links
            for rest in script_scores(scripts, scripts.target[link])
        ]
        if len(links)
        else [0.0]
    )


@settings(max_examples=60)
@given(small, spoken, st.sampled_from(Merger), st.booleans())
def test_every_script_within_the_beam_is_kept_and_a_tiny_budget_keeps_the_best(
    original, answer, merger, located
):
    error = WordStretch(0, 0) if located else None
    parts = automata(prepare(original, Clarification(answer, error), CARRIERS), merger, prior_weights(merger))
    expected = sorted(all_scripts(*parts), reverse=True)
    within = [score for score in expected if score > expected[0] - 2.001]
    found = sorted(script_scores(align(*parts, beam=2.001, max_links=10_000)), reverse=True)
    assert found[: len(within)] == pytest.approx(within)
    assert script_scores(align(*parts, beam=5.0, max_links=0)) == pytest.approx(expected[:1])


@given(small, spoken)
def test_levenshtein_finds_the_pair_of_paths_with_the_best_scores_and_fewest_edits(original, answer):
    sides = prepare(original, Clarification(answer), Carriers.of())
    weights = {"any original.score": 1, "any answer.score": 1} | {
        f"{move} step.each": -1 for move in ("correct", "keep", "add")
    }
    lattice, _ = merge_sides(sides, Merger.LEVENSHTEIN, weights)
    first, second = (
        [
            (path_words(side.lattice, path), side.features["score"][path].sum())
            for path in all_paths(side.lattice)
        ]
        for side in (sides.original, sides.answer)
    )
    # The arc of an empty original is read like a word.
    empty = sides.original.lattice.arc_count > 0
    best = max(a + b - edit_distance(x, y) - (empty and not x) for x, a in first for y, b in second if y)
    assert path_score(lattice, best_path(lattice)) == pytest.approx(best)


@given(small, spoken, st.sampled_from([Merger.PHONETIC_EMBEDDING, Merger.LEVENSHTEIN]))
def test_the_features_of_a_link_give_its_score(original, answer, merger):
    sides = prepare(original, Clarification(answer, WordStretch(0, 0)), CARRIERS)
    weights = {name: np.sin(index) for index, name in enumerate(prior_weights(merger))}
    lattice, scripts = merge_sides(sides, merger, weights)
    assert link_features(sides, merger, scripts) @ list(weights.values()) == pytest.approx(lattice.score)


@given(lattices(words=["a", "b", "c"]))
def test_carrier_runs_are_the_best_prefixes_made_of_whole_phrases(lattice):
    expected = {}
    for path in all_paths(lattice):
        for length in range(1, len(path) + 1):
            node, text = lattice.target[path[length - 1]], "".join(path_words(lattice, path[:length]))
            if set(text.replace("bc", "a")) == {"a"}:
                expected[node] = max(expected.get(node, -np.inf), path_score(lattice, path[:length]))
    opening, _ = find_carriers(lattice, lattice.score, CARRIERS, [])
    found = dict(zip(opening.nodes, opening.score))
    for each in (expected, found):
        each.pop(lattice.node_count - 1, None)
    assert found == expected


@given(lattices(max_nodes=4, max_extra_arcs=3, words=["", "to", "at"]).filter(lambda each: each.arc_count))
def test_the_echo_ends_where_the_best_alignment_of_phones_does(answer):
    heard, _ = packed_phones(["tea", "hat"])
    pairs, reward = 2 - 4 * phone_distances(), np.linspace(0, 1, len(heard))

    def best(said, end):
        if not said:
            return max(sum(reward[start:end] - echo._GAP) for start in range(end + 1))
        ways = [best(said[:-1], end) - echo._GAP]
        if end:
            ways += [
                reward[end - 1]
                + max(
                    best(said[:-1], end - 1) + pairs[said[-1], heard[end - 1]],
                    best(said, end - 1) - echo._GAP,
                )
            ]
        return max(ways)

    spelling, places = packed_phones(answer.keys)
    arcs = places[answer.word], places[answer.word + 1], answer.source, answer.target, answer.score
    said = [
        (list(packed_phones(path_words(answer, path))[0]), path_score(answer, path))
        for path in all_paths(answer)
    ]
    expected = [max(best(phones, end) + score for phones, score in said) for end in range(len(heard) + 1)]
    assert echo._endings(pairs, heard, reward, spelling, *arcs) == pytest.approx(expected, abs=1e-4)


def test_like_words_sound_closer():
    (same, near, far), (_, _, nothing) = sound_distances(["fifty", ""], ["fifty", "fifteen", "lamp"])
    assert 0 == same < near < far <= nothing <= 1


def test_slots_follow_a_text_that_the_lattice_does_not_hold():
    lattice = from_text("play some jazz now")
    assert slots_along(lattice, lattice.labels_of(["play", "sum", "now"])).tolist() in (
        [1, 2, 3, 5],
        [1, 3, 4, 5],
    )
