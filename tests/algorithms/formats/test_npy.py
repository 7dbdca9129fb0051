"""A CTC model's matrix and vocabulary, as files."""

import gzip
import io
import json

import numpy as np
import pytest

from secondpass_algorithms.base.errors import UserError
from secondpass_algorithms.formats import ReadOptions, scan, scan_bytes
from secondpass_algorithms.formats.ctc.vocabularies import tokens_in
from secondpass_algorithms.formats.symbols import read_symbols
from secondpass_algorithms.lattice import best_path
from tests.ctc_outputs import TOKENS, spoken

MATRIX = spoken("go on")
NAMED = ReadOptions(symbols=dict(enumerate(TOKENS)))


def npy(matrix):
    np.save(file := io.BytesIO(), matrix)
    return file.getvalue()


def words_of(entries):
    (entry,) = entries
    lattice = entry.load().lattice
    return lattice.spell(best_path(lattice))


@pytest.mark.parametrize(
    "content",
    [
        *(npy(MATRIX.astype(kind)) for kind in ("<f2", ">f4", "<f8")),
        npy(np.asfortranarray(MATRIX)),
        npy(MATRIX[None]),
        gzip.compress(npy(MATRIX)),
    ],
    ids=["half", "big-endian", "double", "by column", "a batch of one", "gzip"],
)
def test_every_layout_gives_the_same_words(content):
    assert words_of(scan_bytes(content, "a.npy", NAMED)) == ["go", "on"]


def claiming(shape):
    return npy(MATRIX).replace(b"(10, 28), }".ljust(40), f"{shape}, }}".encode().ljust(40))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(MATRIX.T), "transpose"),
        (npy(MATRIX[0]), "shape"),
        (npy(np.stack([MATRIX, MATRIX])), "shape"),
        (npy(MATRIX * np.nan), "frame 0 .* NaN"),
        (npy(np.array([[{}]])), "type is '.O'"),
        (npy(MATRIX)[:-1], "truncated"),
        (npy(MATRIX)[:30], "header is damaged"),
        (npy(MATRIX) * 2, "one matrix in each file"),
        (claiming((10**12, 28)), "the limit"),
        (claiming((10**17, 0)), "the limit"),
        (claiming((500_000, 28)), "truncated"),
        (claiming((-10, 28)), "header is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name(content, cause):
    with pytest.raises(UserError, match=f"a.npy: .*{cause}"):
        words_of(scan_bytes(content, "a.npy", NAMED))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"a": 2, "[PAD]": 0, " ": 1, '"': 3}, indent=1),
        json.dumps(["[PAD]", " ", "a", '"']),
        '[PAD] 0\n  1\na\t2\n" 3\n',
        '[PAD]\r\n \r\na\r\n"\r\n\r\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_vocabularies(text, encoding):
    assert tokens_in([text.encode(encoding)]) == ("[PAD]", " ", "a", '"')


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ('{"a": 0, "b": 2}', "column 1"),
        ("a 0\nb 0", "both"),
        ("a 0\nb", "only some"),
        ('//\n{"a": 0}', "not JSON"),
    ],
)
def test_a_bad_vocabulary_is_refused(text, cause):
    with pytest.raises(UserError, match=cause):
        tokens_in([text.encode()])


def test_the_last_token_may_be_the_space():
    assert tokens_in([b"_\na\n \n"]) == ("_", "a", " ")
    assert tokens_in([b"_\n|\na\n \n"]) == ("_", "|", "a")


def test_the_vocabulary_lies_beside_the_matrix_or_is_named(tmp_path):
    (path := tmp_path / "a.npy").write_bytes(npy(MATRIX))
    (other := tmp_path / "letters.json").write_text(json.dumps(TOKENS))
    with pytest.raises(UserError, match="--symbols"):
        words_of(scan(path))
    assert words_of(scan(path, ReadOptions(symbols=read_symbols(other)))) == ["go", "on"]
    (tmp_path / "tokens.txt").write_text("\n".join(TOKENS).upper())
    assert words_of(scan(path)) == ["GO", "ON"]


def test_a_manifest_from_a_client_opens_no_file():
    with pytest.raises(UserError, match="cannot name"):
        words_of(scan_bytes(b'{"ctc": {"file": "a.npy"}}\n', "rows"))
