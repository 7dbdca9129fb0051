import gzip
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import LimitError, NotFoundError, UserError
from secondpass_algorithms.formats import scan, source, text
from tests.algorithms.formats.reading import SLF, best_text, entries, failure, load, manifest

ROW = manifest({"id": "lamp", "nbest": [{"text": "dim café", "score": -1.5}, {"text": "tim", "score": -2}]})
both_formats = pytest.mark.parametrize("sample", [SLF, ROW], ids=["slf", "manifest"])

SAVED_AS = {
    "bom": lambda sample: sample.encode("utf-8-sig"),
    "utf-16": lambda sample: sample.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda sample: sample.encode("utf-16-be"),
    "utf-32": lambda sample: sample.encode("utf-32"),
    "crlf": lambda sample: sample.replace("\n", "\r\n"),
    "cr": lambda sample: sample.replace("\n", "\r"),
    "blank lines": lambda sample: "\n" + sample.replace("\n", " \n\n\t"),
    "no final newline": str.rstrip,
    "gzip": lambda sample: gzip.compress(sample.encode("utf-16")),
}


@both_formats
@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_is_saved_a_file_reads_the_same(sample, way):
    clean, saved = load(sample), load(SAVED_AS[way](sample))
    assert (saved.id, saved.lattice.words) == (clean.id, clean.lattice.words)
    assert saved.lattice.score.tolist() == clean.lattice.score.tolist()


@given(st.text("a\r\né", max_size=12), st.sampled_from(["utf-8-sig", "utf-16"]), st.integers(1, 5))
def test_text_does_not_depend_on_where_chunks_end(lines, encoding, size):
    data = f"ab{lines}".encode(encoding)
    chunks = [data[:4], *(data[at : at + size] for at in range(4, len(data), size))]
    expected = f"ab{lines}".replace("\r\n", "\n").replace("\r", "\n")
    assert b"".join(text.blocks(iter(chunks))).decode() == expected


@pytest.mark.parametrize(("sample", "line"), [(SLF, 11), (ROW, 1)], ids=["slf", "manifest"])
def test_a_legacy_code_page_is_refused(sample, line):
    (entry,) = entries(sample.encode("cp1252"))
    assert failure(entry).startswith(f"sample.x.y, line {line}: byte 0xE9 is not UTF-8")


@both_formats
def test_a_cut_gzip_keeps_what_came_before_the_cut(sample):
    *good, last = entries(gzip.compress(sample.encode() * 500)[:-20])
    assert {best_text(entry.load().lattice) for entry in good} == {"dim café"}
    assert "sample.x.y: the file is truncated" in failure(last)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b" \n", {}, "the file is empty"),
        (b"PK\0\1\2", {}, "the content is in no known format"),
        (b"RIFF\0\1\2", {}, "this is audio"),
        (b'{\n  "note": "indented"\n}', {}, "no known format"),
        (b"\x1f\x8bnot really gzip", {}, "the gzip data is damaged"),
        (ROW.encode("utf-16")[:-1], {}, "not valid UTF-16"),
        (b"text", {"format": "wav"}, "there is no format 'wav'"),
    ],
)
def test_a_foreign_file_is_one_failed_entry(content, options, message):
    (entry,) = entries(content, **options)
    assert entry.id == "sample"
    assert message in failure(entry)


def test_unreadable_paths(tmp_path):
    (gone,), (folder,) = scan(tmp_path / "gone.slf"), scan(tmp_path)
    assert failure(gone, NotFoundError) == f"{tmp_path / 'gone.slf'}: there is no such file"
    assert "cannot be read" in failure(folder)


def test_gzip_expands_only_to_its_limit(monkeypatch):
    monkeypatch.setattr(source, "MAX_EXPANDED_MESSAGE_BYTES", 1 << 20)
    assert "limit of 1 MiB" in failure(
        entries(gzip.compress(ROW.encode() + b"\n" * (2 << 20)))[-1], LimitError
    )


@pytest.mark.parametrize("content", [b'{"' + b"a" * (2 << 20), b"N=1\n" + b"I=0\n" * (1 << 19)], ids=len)
def test_an_utterance_has_a_limit(monkeypatch, content):
    monkeypatch.setattr(text, "MAX_UTTERANCE_BYTES", 1 << 20)
    assert "limit of 1 MiB" in failure(entries(content)[-1], LimitError)


@both_formats
def test_entries_survive_pickling(sample):
    good, bad = pickle.loads(pickle.dumps(entries(sample) + entries("")))
    assert best_text(good.load().lattice) == "dim café"
    assert "empty" in failure(bad)


@both_formats
@given(st.lists(st.tuples(st.integers(0, len(SLF)), st.integers(0, 6), st.text("\n \"'\\=#~.-e09IJNLW{[,"))))
def test_damage_gives_a_sound_lattice_or_a_located_error(sample, edits):
    data = bytearray(sample.encode())
    for at, removed, inserted in edits[:3]:
        data[at % len(data) : at % len(data) + removed] = inserted.encode()
    for entry in entries(bytes(data)):
        try:
            lattice = entry.load().lattice
        except UserError as error:
            assert str(error).startswith("sample.x.y")
        else:
            assert lattice is None or (np.isfinite(lattice.score) & (lattice.source < lattice.target)).all()
