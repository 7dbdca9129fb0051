import math

import numpy as np
import pytest
from hypothesis import given

from secondpass_algorithms.base.errors import InvalidInputError, LimitError
from secondpass_algorithms.lattice import (
    Hypothesis,
    NetworkSlot,
    TimedWord,
    build_lattice,
    forward_backward,
    from_nbest,
    from_network,
    from_text,
    from_words,
    split_words,
)
from tests.lattices import all_paths, graphs, string_probabilities, weighted_strings

FORK = {
    "words": ["yes", "yet", "<sil>"],
    "source": [0, 0, 1],
    "target": [1, 1, 2],
    "word": [0, 1, 2],
    "score": [-1.0, -2.0, 0.0],
    "node_count": 3,
}


def strings_of_graph(graph, node):
    if node in graph["finals"]:
        yield (), 0.0
    for source, target, word, score in zip(graph["source"], graph["target"], graph["word"], graph["score"]):
        if source == node:
            for words, rest in strings_of_graph(graph, target):
                yield (*graph["words"][word].split(), *words), score + rest


@given(graphs())
def test_sorting_and_trimming_keep_the_paths_and_nothing_else(graph):
    lattice = build_lattice(**graph)
    assert weighted_strings(lattice) == sorted(strings_of_graph(graph, graph["start_node"]))
    assert (lattice.source < lattice.target).all()
    assert np.array_equal(lattice.source, np.repeat(range(lattice.node_count), np.diff(lattice.offsets)))
    assert {arc for path in all_paths(lattice) for arc in path} == set(range(lattice.arc_count))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"source": [0, 1, 1], "target": [1, 1, 2]}, "cycle through node 1"),
        ({"source": [1, 2, 2], "target": [2, 1, 0]}, "cycle through node [12]"),
        ({"target": [1, 90, 2]}, "arc 1 ends at node 90; there are 3 nodes"),
        ({"source": [0, -1, 1]}, "arc 1 starts at node -1"),
        ({"word": [0, 1, 3]}, "arc 2 has word 3; there are 3 words"),
        ({"word": [0, 1]}, "3 arcs but 2 word ids"),
        ({"score": [0, 0]}, "3 arcs but 2 scores"),
        ({"score": [0, math.nan, 0]}, "score of arc 1 is NaN"),
        ({"score": [0, math.inf, 0]}, "score of arc 1 is inf"),
        ({"acoustic": [0, 0, math.nan]}, "acoustic score of arc 2 is NaN"),
        ({"node_times": [0, math.nan, 1]}, "time of node 1 is NaN"),
        ({"start": [0, 0, 1]}, "both starts and ends"),
        ({"confidence": [0, 2, 0]}, "confidence of arc 1 is 2"),
        ({"node_count": 4}, "no path"),
        ({"score": [0, 0, -math.inf]}, "no path .* without an impossible arc"),
        ({"start_node": 3}, "the start is node 3"),
        ({"finals": {7: 0.0}}, "the end is node 7"),
        ({"finals": {2: math.nan}}, "final score of node 2 is NaN"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(InvalidInputError, match=message):
        build_lattice(**FORK | change)


def test_a_node_count_is_not_trusted_for_an_allocation():
    with pytest.raises(LimitError, match="4,000,000,000 nodes"):
        build_lattice(**FORK | {"node_count": 4_000_000_000})


@pytest.mark.parametrize("impossible", [-math.inf, -1e10, -1e30])
def test_an_impossible_arc_is_dropped(impossible):
    assert weighted_strings(build_lattice(**FORK | {"score": [impossible, -2, 0]})) == [(("yet",), -2)]


def test_several_final_nodes_keep_their_scores():
    lattice = build_lattice(**FORK | {"word": [0, 0, 1], "score": [0, -1e10, -1], "finals": {1: -3, 2: -0.5}})
    assert weighted_strings(lattice) == [(("yes",), -3), (("yes", "yet"), -1.5)]


def test_scores_come_from_their_parts_or_else_from_posteriors():
    bare = FORK | {"score": None, "acoustic": [-1, -2, -4], "posterior": [0.25, 0.75, 1]}
    with_parts = build_lattice(**bare, language=[-8, -16, 0], word_penalty=-0.5)
    assert with_parts.score.tolist() == [-9.5, -18.5, -4]
    assert forward_backward(build_lattice(**bare)).arcs == pytest.approx([0.25, 0.75, 1])
    assert not build_lattice(**FORK | {"score": None}).scored


def test_spellings_of_one_word_share_a_label():
    lattice = from_text("Jazz, jazz blues")
    assert lattice.label.tolist() == [1, 1, 3]
    assert lattice.labels_of(["blues", "jazz", "rock"]).tolist() == [3, 1, -1]


@pytest.mark.parametrize("silence", [from_text(" "), from_words([]), from_nbest([]), from_network([])])
def test_silence_is_a_lattice(silence):
    assert weighted_strings(silence) == [((), 0)]


def test_repeated_hypotheses_add_up_on_any_scale():
    entries = [("go", 0.4), ("no way", 0.3), ("no way", 0.2), ("", 0.1)]
    lattice = from_nbest([Hypothesis(split_words(text), 400 + math.log(p)) for text, p in entries])
    assert string_probabilities(lattice) == pytest.approx({("go",): 0.4, ("no", "way"): 0.5, (): 0.1})


def test_a_list_of_ranks_favours_the_first():
    lattice = from_nbest([Hypothesis(split_words("go")), Hypothesis(split_words("no"))])
    assert string_probabilities(lattice) == pytest.approx({("go",): 2 / 3, ("no",): 1 / 3})


def test_mass_missing_from_a_slot_is_doubt_and_not_silence():
    lattice = from_network(
        [NetworkSlot([("go", 0.3), ("no", 0.1)]), NetworkSlot([("on", 1.5), ("<eps>", 0.5)]), NetworkSlot([])]
    )
    assert forward_backward(lattice).arcs == pytest.approx([0.75, 0.25, 0.75, 0.25, 1])
    assert lattice.confidence[:4] == pytest.approx([0.4, 0.4, 1, 1])


@pytest.mark.parametrize(
    ("convert", "value", "message"),
    [
        (from_words, [TimedWord("a", math.nan, 1)], "word 0: the start time is NaN"),
        (from_words, [TimedWord("a", confidence=87)], "word 0: the confidence is 87"),
        (from_network, [NetworkSlot([("a", -0.1)])], "slot 0: the probability of 'a' is -0.1"),
        (from_nbest, [Hypothesis([], 0), Hypothesis([], math.nan)], "hypothesis 1: the score is NaN"),
        (from_nbest, [Hypothesis([], 0), Hypothesis([])], "2 hypotheses but 1 scores"),
        (from_nbest, [Hypothesis([], -math.inf)], "impossible"),
    ],
)
def test_a_fault_in_plain_input_is_named(convert, value, message):
    with pytest.raises(InvalidInputError, match=message):
        convert(value)
