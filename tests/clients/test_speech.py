"""What the SDK takes as speech, on fixtures written from each library's layout, and what it refuses."""

import inspect
import json
from collections import namedtuple
from dataclasses import make_dataclass
from pathlib import Path

import numpy as np
import pytest

from secondpass_algorithms.profiles import SHIPPED
from secondpass_client import (
    AsyncClient,
    AsyncConversation,
    Client,
    Conversation,
    InvalidArgumentError,
    Turn,
    from_nbest,
    from_network,
    from_vosk,
    from_whisper,
    from_words,
)
from secondpass_client._requests import turn_message
from secondpass_client.local import LocalClient

HEARD = [("lamp", 0.0, 0.5, 0.75), ("on", 0.5, 1.0, 0.5)]
TIMED = [(word, start, end, None) for word, start, end, _ in HEARD]
BARE = [(word, None, None, None) for word, *_ in HEARD]
VOSK_WORDS = [{"conf": conf, "end": end, "start": start, "word": word} for word, start, end, conf in HEARD]
VOSK = {"result": VOSK_WORDS, "text": "lamp on"}
WORDS = [
    {"word": f" {word}", "start": np.float64(start), "end": np.float64(end), "probability": np.float32(share)}
    for word, start, end, share in HEARD
]
SEGMENT = {"id": 0, "start": 0.0, "end": 1.0, "text": " lamp on", "tokens": np.arange(2), "words": WORDS}
WHISPER = {"text": " lamp on", "segments": [SEGMENT], "language": "en"}
CHUNKS = [{"text": f" {word}", "timestamp": (start, end)} for word, start, end, _ in HEARD]
INFO = namedtuple("TranscriptionInfo", "language language_probability")("en", 1.0)


@pytest.fixture(scope="module")
def client():
    return LocalClient()


def read(client, speech):
    """With the confidences as they were given."""
    return client.decode(speech, steps="none")


def words_of(result):
    return [(word.word, word.start, word.end, word.confidence) for word in result.words]


def faster_segments(make_class=make_dataclass):
    word, segment = make_class("Word", list(WORDS[0])), make_class("Segment", list(SEGMENT))
    yield segment(**SEGMENT | {"words": [word(**each) for each in WORDS]})


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        (VOSK, HEARD),
        (VOSK | {"spk": [0.1], "spk_frames": 9}, HEARD),
        ({"text": "lamp on"}, BARE),
        ({"text": ""}, []),
        ({"partial": "lamp on"}, BARE),
        ({"partial": "lamp on", "partial_result": VOSK_WORDS}, HEARD),
        ({"alternatives": [{"confidence": 210.5, "text": " lamp on"}]}, BARE),
    ],
)
def test_vosk_as_a_string_or_parsed(client, result, expected):
    string = json.dumps(result, indent=2, separators=(",", " : "))
    for speech in (result, string, from_vosk(result), from_vosk(string)):
        assert words_of(read(client, speech)) == expected


def test_vosk_with_decimal_commas_and_a_whole_recording(client):
    assert words_of(read(client, json.dumps(VOSK).replace(".", ","))) == HEARD
    recording = ['{"partial": "lamb"}', {"text": "lamp on"}, '{"text": ""}', '{"text": "now"}']
    assert client.decode(from_vosk(recording)).text == "lamp on now"


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: WHISPER, HEARD),
        (lambda: WHISPER["segments"], HEARD),
        (lambda: (faster_segments(), INFO), HEARD),
        (lambda: (faster_segments(namedtuple), INFO), HEARD),
        (faster_segments, HEARD),
        (lambda: next(faster_segments(namedtuple)), HEARD),
        (lambda: (iter(()), INFO), []),
        (lambda: {"text": "", "segments": [], "language": "en"}, []),
        (lambda: {"text": " lamp on", "chunks": CHUNKS}, TIMED),
        (lambda: {"text": " lamp on"}, BARE),
    ],
)
def test_whisper_as_each_library_returns_it(client, make, expected):
    assert words_of(read(client, make())) == words_of(read(client, from_whisper(make()))) == expected


@pytest.mark.parametrize("last", [" now", " right now"])
def test_hugging_face_may_leave_the_last_chunk_open(client, last):
    chunks = [*CHUNKS, {"text": last, "timestamp": (1.0, None)}]
    result = read(client, {"text": f" lamp on{last}", "chunks": chunks})
    assert (result.text, words_of(result)[:2]) == (f"lamp on{last}", TIMED)


def test_segments_are_turns_of_a_stream_and_can_be_read_only_once(client):
    segments = faster_segments()
    assert [words_of(each) for each in client.stream(segments, steps="none")] == [HEARD]
    with pytest.raises(InvalidArgumentError, match="read before"):
        client.decode(segments)


def test_a_string_is_a_sentence_unless_it_is_json(client):
    assert client.decode("{laugh} lamp on").text == "{laugh} lamp on"
    assert words_of(read(client, json.dumps({"text": " lamp on", "chunks": CHUNKS}))) == TIMED
    broken, foreign = client.stream(['{"text": "lamp', '{"results": []}'])
    assert "truncated" in broken.error.message
    assert "from_file" in foreign.error.message


@pytest.mark.parametrize(
    "outputs",
    [
        {"vosk": VOSK, "whisper": WHISPER},
        {"result": "lamp", "segments": "lamb", "words": VOSK},
        {"text": "lamp", "nbest": from_nbest(["lamb"])},
    ],
)
def test_a_dict_of_outputs_still_names_recognizers(outputs):
    assert set(turn_message(outputs).recognitions) == set(outputs)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.decode({"text": "lamp", "other": "lamb"}), "'text' may be a recognizer's name"),
        (lambda c: c.decode({"results": [{"alternatives": []}]}), "by recognizer, and for 'results'"),
        (lambda c: c.decode(["lamp", "lamb"]), "from_nbest"),
        (lambda c: c.decode(None), "not this NoneType"),
        (lambda c: c.decode(np.zeros(9)), "takes no audio"),
        (lambda c: list(c.stream(WHISPER)), "must be a list, not one dict"),
        (lambda c: list(c.stream((faster_segments(), INFO))), "without the info"),
        (lambda c: c.decode("hi", alternatives="3"), "`alternatives` must be an int, not str"),
        (lambda c: c.decode("hi", profile=3), "`profile` must be a str or a Path"),
        (lambda c: c.decode("hi", profil="x"), "did you mean profile"),
        (lambda c: c.decode("hi", prompt="x"), r"Turn\(speech, prompt="),
        (lambda c: c.decode("hi", hints=[("tom", 2)]), "each hint must be a str"),
        (lambda c: c.conversation("pocketsphinx"), "`context` must be bytes"),
        (lambda c: c.conversation().clarify("hi", "ho"), "must be a Result"),
        (lambda _: Turn("hi", id=7), "`id` must be a str, not int"),
        (lambda _: Turn("hi", error="hi"), "a Doubt or a Stretch"),
        (lambda _: from_vosk(WHISPER), "expected Vosk's"),
        (lambda _: from_whisper(VOSK), "expected Whisper's"),
        (lambda _: from_nbest([(-1.0, "hi")]), "a pair of it and its score"),
        (lambda _: from_network([{"hi": 1.0}]), "`words` must be a dict"),
        (lambda _: from_words(["hi"]), "each word must be a dict"),
    ],
)
def test_a_wrong_argument_is_named(client, call, message):
    with pytest.raises(TypeError, match=message):
        call(client)


@pytest.mark.parametrize(
    ("model", "other"), [(Client, LocalClient), (Client, AsyncClient), (Conversation, AsyncConversation)]
)
def test_the_clients_have_the_same_calls(model, other):
    def calls(owner):
        return {
            name: [
                (each.name, each.kind, each.default) for each in inspect.signature(call).parameters.values()
            ]
            for name, call in vars(owner).items()
            if not name.startswith("_")
        }

    assert calls(other) == calls(model)


def test_a_local_profile_may_be_a_path(client):
    by_path = client.conversation(profile=Path(SHIPPED, "pocketsphinx")).decode("hi")
    assert by_path.profile_version == client.decode("hi", profile="pocketsphinx").profile_version
    assert by_path.profile_version != client.decode("hi").profile_version


def test_a_result_prints_as_one_line(client):
    result = client.decode(Turn(VOSK, id="t1"))
    assert repr(result) == "<Result 'lamp on' id='t1' confidence=0.08 doubts=['lamp on']>"
