"""The no-speech probability reaches the lattice by every road."""

import json

import pytest

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.formats import ReadOptions, scan_bytes
from secondpass_algorithms.formats.manifest_writer import inline_form
from secondpass_client import from_nbest, from_whisper, from_words
from secondpass_workers.lattices import to_lattice, to_recognition

WORDS = [{"word": "good", "no_speech": 0.25}, {"word": "night"}]


def read(row):
    (entry,) = scan_bytes(json.dumps(row).encode(), "rows.jsonl", ReadOptions("manifest"))
    return entry.load().lattice


def test_a_word_keeps_its_own_and_the_rest_take_the_turns():
    for lattice in (to_lattice(from_words(WORDS, no_speech=0.5)), read({"words": WORDS, "no_speech": 0.5})):
        for copy in (lattice, to_lattice(to_recognition(lattice)), read(inline_form(lattice))):
            assert copy.no_speech.tolist() == [0.25, 0.5]


def test_a_list_has_it():
    lattice = to_lattice(from_nbest(["good night", "good knight"], no_speech=0.5))
    assert set(lattice.no_speech) == set(read(inline_form(lattice)).no_speech) == {0.5}


def test_each_of_whispers_segments_has_its_own():
    segments = [{"start": at, "end": at + 1, "text": " hello", "no_speech_prob": at / 4} for at in (0, 3)]
    assert to_lattice(from_whisper(segments)).no_speech.tolist() == [0, 0.75]


@pytest.mark.parametrize("value", [-0.1, 7, float("inf")])
def test_it_must_be_a_probability(value):
    for sent in (from_words(WORDS, no_speech=value), from_words([{"word": "a", "no_speech": value}])):
        with pytest.raises(InvalidInputError, match="no-speech"):
            to_lattice(sent)
