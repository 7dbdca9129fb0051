import gzip
import math
import os

import pytest

from secondpass_algorithms.base.errors import NotFoundError
from secondpass_algorithms.formats import Truth, Utterance, join_recognizers, scan
from secondpass_algorithms.lattice.clarification import TimeStretch, WordStretch
from tests.algorithms.formats.reading import SLF, best_text, entries, failure, load, manifest


def scan_rows(folder, *rows):
    (folder / "rows.jsonl").write_text(manifest(*rows), encoding="utf-8")
    return list(scan(folder / "rows.jsonl"))


@pytest.mark.parametrize(
    "row",
    [
        {"text": "lamp on"},
        {"words": [{"word": "lamp", "start": 0, "end": 0.5, "confidence": 0.9}, {"word": "on"}]},
        {"nbest": [{"text": "lamp on", "score": -1}, {"text": "lamb", "score": -math.inf}]},
        {"network": [{"words": {"lamp": 0.7, "<eps>": 0.3}}, {"start": 1, "end": 2, "words": {"on": 1}}]},
        {"lattice": None, "nbest": [{"text": "lamp on"}], "text": "poorer", "unknown": 1},
    ],
)
def test_each_form_of_output(row):
    assert best_text(load(manifest(row)).lattice) == "lamp on"


def test_the_reference_is_read_only_on_request():
    text = manifest({"id": 7, "conversation": "call", "speaker": "Ann", "channel": 0, "reference": "hello"})
    assert load(text) == Utterance("7", None, "call", "Ann", "0")
    assert entries(text)[0].truth() == Truth("hello")
    assert entries(text)[0].conversation == "call"


def test_a_bad_row_fails_alone_even_the_first():
    bad, good = entries('\nnot json\n\n{"text": "on"}')
    assert (bad.id, good.id) == ("sample-2", "sample-4")
    assert failure(bad) == "sample.x.y, line 2: the JSON is not valid: Expecting value at column 1"
    assert best_text(good.load().lattice) == "on"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("[]", "the JSON value must be an object, but is a list"),
        ('{"id": true}', "id must be a string, but is a boolean"),
        ('{"text": 3}', "text must be a string, but is a number"),
        ('{"text": "\\ud800"}', "text holds half of a surrogate pair"),
        ('{"nbest": {}}', "nbest must be a list, but is an object"),
        ('{"nbest": [{"text": "a", "score": NaN}]}', "nbest[0].score is NaN"),
        ('{"words": [{"start": 1}]}', "words[0].word must be a string, but is null or missing"),
        ('{"words": [{"word": "a", "end": 1' + "0" * 400 + "}]}", "words[0].end is too large"),
        ('{"network": [{"words": {"a": "1"}}]}', "network[0].words.a must be a number, but is a string"),
        ('{"clarification": "jazz"}', "clarification must be an object, but is a string"),
        ('{"clarification": {}}', "a clarification needs a lattice"),
        ('{"clarification": [{"text": 1}]}', "clarification[0].text must be a string"),
        ('{"clarification": {"text": "a"}, "error": {"start": 1}}', "error.end must be a number"),
        (
            '{"clarification": {"text": "a", "error": {"last_word": 1}}}',
            "clarification.error.first_word must",
        ),
        ('{"error": {"first_word": -1}, "clarification": {"text": "a"}}', "error.first_word is -1, not a"),
        ('{"error": {"first_word": 0.5}, "clarification": {"text": "a"}}', "error.first_word is 0.5, not a"),
        ('{"text": ' + "[" * 100_000, "the JSON is not valid"),
    ],
    ids=lambda value: value[:40],
)
def test_a_wrong_value_is_named_by_its_field(row, message):
    (entry,) = entries(row, format="manifest")
    assert failure(entry).startswith(f"sample.x.y, line 1: {message}")


def test_a_lattice_is_found_from_the_manifests_folder(tmp_path):
    (tmp_path / "é.SLF").write_bytes(gzip.compress(SLF.encode()))
    (entry,) = scan_rows(tmp_path, {"id": "row", "lattice": "é.SLF"})
    assert (entry.load().id, best_text(entry.load().lattice)) == ("row", "dim café")


def test_the_rows_id_chooses_among_several_lattices(tmp_path):
    (tmp_path / "two").write_text(SLF + SLF.replace("lamp", "fan").replace("dim", "stop"), encoding="utf-8")
    found, absent = scan_rows(tmp_path, {"id": "fan", "lattice": "two"}, {"id": "tap", "lattice": "two"})
    assert best_text(found.load().lattice) == "stop café"
    assert "2 lattices, and none is named 'tap'" in failure(absent)


def test_paths_that_lead_to_no_lattice(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    paths = ("gone", "pipe", "rows.jsonl", "a\0b")
    gone, pipe, itself, unnamable = scan_rows(tmp_path, *({"lattice": path} for path in paths))
    assert failure(gone, NotFoundError).endswith(f"line 1: {tmp_path / 'gone'}: there is no such file")
    assert "regular file" in failure(pipe)
    assert "no known format" in failure(itself)
    assert "no file can have this name" in failure(unnamable)


def test_bytes_from_a_client_cannot_name_a_file(tmp_path):
    (tmp_path / "private").write_text(SLF, encoding="utf-8")
    (entry,) = entries(manifest({"lattice": str(tmp_path / "private")}))
    assert "cannot name a lattice file" in failure(entry)


def answers_of(utterance):
    return [(best_text(each.lattice), each.error) for each in utterance.clarifications]


def test_the_rows_error_belongs_to_the_first_clarification():
    own = {"first_word": 1, "last_word": 2, "heard": "a b c"}
    answers = [{"text": "one"}, {"nbest": [{"text": "two"}]}, {"text": "", "error": own}]
    row = {"text": "a", "error": {"start": 1, "end": 2}, "clarification": answers}
    expected = [("one", TimeStretch(1, 2)), ("two", None), ("", WordStretch(1, 2, "a b c"))]
    assert answers_of(load(manifest(row))) == expected
    assert answers_of(load(manifest(row | {"clarification": answers[0]}))) == expected[:1]


def test_a_clarification_may_share_its_originals_file(tmp_path):
    (tmp_path / "two").write_text(SLF + SLF.replace("lamp", "fan").replace("dim", "stop"), encoding="utf-8")
    row = {"id": "lamp", "lattice": "two", "clarification": {"id": "fan", "lattice": "two"}}
    assert answers_of(scan_rows(tmp_path, row)[0].load()) == [("stop café", None)]


def test_joining_keeps_any_recognizers_clarifications_and_the_words_that_they_count():
    asked = {"error": {"first_word": 1, "last_word": 1}, "clarification": {"text": "on"}}
    rows = {"a": {"id": 1, "text": "the lamp off"}, "b": {"id": 1, "text": "lamp of", **asked}}
    (entry,) = join_recognizers((name, entries(manifest(row))) for name, row in rows.items())
    assert answers_of(entry.load()) == [("on", WordStretch(1, 1, "lamp of"))]
