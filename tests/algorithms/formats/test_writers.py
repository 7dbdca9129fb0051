import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.formats import scan_bytes
from secondpass_algorithms.formats.manifest_writer import inline_form
from secondpass_algorithms.formats.slf.writer import slf_lines
from secondpass_algorithms.lattice import concatenate
from tests.lattices import lattices, string_probabilities, weighted_strings


def read(text):
    (entry,) = scan_bytes(text.encode(), "a")
    return entry.id, entry.load().lattice


@given(lattices(words=["", "'em", 'a"b\\', "новый york"]))
def test_slf_keeps_paths_and_scores(lattice):
    name, again = read("\n".join(slf_lines("my take", lattice)))
    assert (name, weighted_strings(again)) == ("my take", weighted_strings(lattice))


@given(lattices())
def test_a_manifests_row_keeps_each_strings_probability(lattice):
    if form := inline_form(lattice):
        assert string_probabilities(read(json.dumps({"id": "a", **form}))[1]) == pytest.approx(
            string_probabilities(lattice)
        )
    else:
        assert not lattice.is_one_path and not lattice.is_network


@given(st.lists(lattices(max_nodes=4, max_extra_arcs=3), min_size=2, max_size=2))
def test_joined_lattices_have_every_pair_of_paths(parts):
    first, second = map(weighted_strings, parts)
    assert weighted_strings(concatenate(parts)) == sorted((a + b, x + y) for a, x in first for b, y in second)
