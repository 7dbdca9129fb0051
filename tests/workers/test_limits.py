import gzip

import pytest

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.steps.history import History
from secondpass_algorithms.steps.request import Request
from secondpass_workers.failures import failure
from secondpass_workers.turns import read_turn

REQUEST = Request.of("combine", "merge", "rerank")


def read(**fields):
    return read_turn(pb.Turn(**fields), REQUEST, History())


def heard(**form):
    return {"recognition": form}


def row(length, word="a", width=1):
    sources = [node for node in range(length) for _ in range(width)]
    columns = {"sources": sources, "targets": [node + 1 for node in sources], "word_ids": [0] * len(sources)}
    return {"words": [word], "node_count": length + 1, **columns}


def strange(count, length):
    return " ".join(f"{number:q>{length}}" for number in range(count))


def padded(megabytes):
    return {"file": {"content": gzip.compress(b'{"id": "u", "text": "hi"}' + b" " * (megabytes << 20), 1)}}


TOO_LARGE = {
    "the text has 50,001 words; the limit is 50,000": lambda: heard(text="a " * 50_001),
    "the text has 1,000,002 characters": lambda: heard(text="a " * 500_001),
    "the utterance has 50,001 words": lambda: heard(words={"words": [{}] * 50_001}),
    "the longest path has 50,001 words": lambda: heard(lattice=row(50_001)),
    "the longest path has 1,001,000 characters": lambda: heard(lattice=row(1001, "a" * 1000)),
    "20,001,000 characters on its arcs": lambda: heard(lattice=row(1, "a" * 1000, 20_001)),
    "a word has 1,001 characters": lambda: heard(text="a" * 1001),
    "the word table has 1,000,001 entries": lambda: heard(lattice={"words": [""] * 1_000_001}),
    "100,001 distinct words": lambda: heard(lattice={"words": list(map(str, range(100_001)))}),
    "200,100 characters in distinct words": lambda: heard(text=strange(2001, 100)),
    "10,001 entries": lambda: heard(nbest={"hypotheses": [{}] * 10_001}),
    "the prompt has 100,001": lambda: {"prompt": "a" * 100_001},
    "`id` has 1,001": lambda: {"id": "a" * 1001},
    "name has 1,001": lambda: {"recognitions": {"a" * 1001: {"text": "hi"}}},
    "the hints' distinct words have 600,100": lambda: (
        heard(text="hi") | {"hints": [{"phrase": word} for word in strange(6001, 100).split()]}
    ),
    "`heard` has 50,001 words": lambda: (
        heard(text="hi")
        | {
            "clarifications": [
                heard(text="a") | {"error": {"first_word": 0, "last_word": 0, "heard": "a " * 50_001}}
            ]
        }
    ),
    "limit of 200,000 messages": lambda: heard(
        file={"content": b"[" + b"null," * 200_000 + b"null]", "format": "google"}
    ),
    "limit of 4 MiB": lambda: {"recognitions": dict.fromkeys("abcdefghijklmnop", padded(4))},
    "limit of 2,000,000 words, numbers and brackets": lambda: heard(
        file={"content": gzip.compress(b'{"id": "u", "text": "hi", "x": [' + b"[]," * 2_000_000, 1)}
    ),
}


@pytest.mark.parametrize("message", TOO_LARGE)
def test_a_refusal_names_its_limit(message):
    with pytest.raises(LimitError, match=message):
        read(**TOO_LARGE[message]())


def test_what_users_bring_is_within_the_limits():
    assert read(**heard(text="extraordinary " * 50_000)).lattice.arc_count == 50_000
    assert read(**heard(lattice=row(20_000, "word", 10))).lattice.arc_count == 200_000
    assert read(recognition=padded(4)).lattice.words == ("", "hi")


def test_any_message_can_be_sent_back():
    assert failure("u", "INVALID_ARGUMENT", "\ud800" + "a" * 5000).error.message == "\\ud800" + "a" * 1999
