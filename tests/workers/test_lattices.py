import numpy as np
import pytest
from hypothesis import given

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.lattice import TimedWord, from_words
from secondpass_workers.lattices import to_lattice, to_recognition
from tests.lattices import lattices, weighted_strings


def over_the_wire(lattice):
    return to_lattice(pb.Recognition.FromString(to_recognition(lattice).SerializeToString()))


@given(lattices().filter(lambda lattice: lattice.arc_count))
def test_a_lattice_survives_the_wire(lattice):
    np.testing.assert_equal(vars(over_the_wire(lattice)), vars(lattice))


def test_gaps_and_unknown_values_survive_the_wire():
    lattice = from_words([TimedWord("a", 0, 1, 0.5), TimedWord("b"), TimedWord("c", 3, 4)])
    np.testing.assert_equal(vars(over_the_wire(lattice)), vars(lattice))


def test_scales_are_applied_to_the_parts_of_a_score():
    columns = {"words": ["hi"], "node_count": 3, "sources": [2], "targets": [1], "word_ids": [0]}
    ends = {"start_node": 2, "final_nodes": [1], "final_scores": [-8]}
    scores = {"acoustic_scores": [-10], "acoustic_scale": 0.1, "language_scores": [-2], "word_penalty": -4}
    assert weighted_strings(to_lattice(pb.Recognition(lattice=columns | ends | scores))) == [
        (("hi",), pytest.approx(-15))
    ]
