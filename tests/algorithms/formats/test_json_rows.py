"""NeMo's manifests, arrays, printed Python, and the line between a manifest and a recognizer's JSON."""

import json
import pickle
import pprint

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.formats.printed_python import as_json
from secondpass_algorithms.formats.source import open_bytes
from tests.algorithms.formats.reading import best_text, entries, failure, load, manifest, timed_words

NEMO = {"audio_filepath": "C:\\clips\\a.1.wav", "duration": 2.0, "text": "lamp on", "pred_text": "lamb on"}
LAYOUTS = [lambda rows: manifest(*rows), json.dumps, lambda rows: json.dumps(rows, indent=2), pprint.pformat]


@pytest.mark.parametrize("saved", LAYOUTS)
def test_nemo_gives_its_prediction_and_keeps_its_text_for_the_truth(saved):
    first, again, unheard = entries(saved([NEMO, NEMO, {"audio_filepath": "b.flac", "text": "off"}]))
    assert (first.id, again.id, unheard.id) == ("a.1", "a.1-2", "b")
    assert best_text(pickle.loads(pickle.dumps(first.load))().lattice) == "lamb on"
    assert (first.truth().reference, unheard.truth().reference) == ("lamp on", "off")
    assert unheard.load().lattice is None


def test_nemo_times_count_from_the_recording():
    words = [{"word": "lamb", "start": 0.0, "end": 0.5}, {"word": "on", "start_offset": 10, "end_offset": 15}]
    found = load(manifest({**NEMO, "offset": 10, "word": words}), frame_shift=0.08)
    assert (found.id, found.conversation) == ("a.1-10", "a.1")
    assert timed_words(found.lattice) == [("lamb", 10.0, 10.5), ("on", 10.8, 11.2)]


def test_nemo_beams_are_alternatives():
    lattice = load(manifest({**NEMO, "beams": [["lamb on", -1.0], ["lamp on", -2.0]]})).lattice
    assert (best_text(lattice), "lamp" in lattice.words) == ("lamb on", True)


@pytest.mark.parametrize("saved", LAYOUTS)
def test_a_manifest_may_be_an_array(saved):
    found = entries(saved([{"id": "u1", "text": "on", "reference": "off"}, {"nbest": [{"text": "dim"}]}]))
    assert [(each.id, best_text(each.load().lattice)) for each in found] == [
        ("u1", "on"),
        ("sample-2", "dim"),
    ]
    assert found[0].truth().reference == "off"


def test_a_bad_element_names_its_line():
    _, bad = entries(json.dumps([{"text": "on"}, {"text": 7}], indent=1))
    assert "line 5: text must be a string" in failure(bad)


@pytest.mark.parametrize(
    ("fields", "count"),
    [
        ({"start": 0, "end": 1}, 1),
        ({"tokens": ["on"]}, 1),
        ({"hypothesis": "off"}, 1),
        ({"audio_filepath": "a.wav"}, 1),
        ({"words": [{"word": "on", "startTime": 5}]}, 1),
        ({"topic": "lamps", "duration": 1, "context": "home"}, 0),
        ({"confidence": 1, "calibrated": True, "words": [{"word": "on", "tag": "O"}], "doubts": []}, 0),
    ],
)
def test_fields_like_a_recognizers_bring_one_warning(fields, count):
    warnings, row = [], {"id": "u1", "text": "on", **fields}
    found = entries(manifest(row, row), warn=warnings.append)
    assert ([best_text(each.load().lattice) for each in found], len(warnings)) == (["on", "on"], count)


def test_a_signature_is_found_after_a_long_transcript():
    message = {"duration": 9, "text": "on " * 50_000, "segments": [{"start": 1, "end": 2, "text": "on"}]}
    assert timed_words(load(json.dumps(message)).lattice) == [("on", 1.0, 2.0)]


def translated(text):
    with open_bytes(text.encode(), "sample", 1) as source:
        return json.loads(b"".join(as_json(source).chunks))


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(_VALUES)
def test_printed_python_means_what_was_printed(value):
    whole = {"a": value, "b": 'it\'s a "long" text ' * 3}
    assert translated(repr(whole)) == translated(pprint.pformat(whole, width=20)) == whole


def test_printed_numbers_tuples_and_records():
    printed = "Segment(a=np.float64(0.5), b=(1, None), c=array([1., 2.], dtype=float32), d=[Word(e=(3,))])"
    assert translated(printed) == {"a": 0.5, "b": [1, None], "c": [1, 2], "d": [{"e": [3]}]}


def test_printed_code_is_refused_with_its_line():
    good = "{'id': 'u1', 'text': 'on'}\n"
    first, bad, last = entries(good + "{'id': 'u2', 'text': 'o' + open}\n" + good)
    assert "line 2" in failure(bad)
    assert best_text(first.load().lattice) == best_text(last.load().lattice) == "on"
