"""Loops and text over silence, as a user of the SDK sees them."""

import json

import pytest

from secondpass_client import from_nbest, from_whisper, from_words
from secondpass_client.local import LocalClient
from tests.in_process import output_of, run_command


@pytest.fixture(scope="module")
def decode():
    return LocalClient().decode


def timed(text, durations, confidence=0.95, **row):
    words, at = [], 0.0
    for word, duration in zip(text.split(), durations, strict=True):
        words.append({"word": word, "start": at, "end": (at := at + duration), "confidence": confidence})
    return from_words(words, **row)


def made_up(result):
    return [(doubt.reason, doubt.text) for doubt in result.doubts if doubt.reason]


@pytest.mark.parametrize(
    ("heard", "text", "doubted"),
    [
        ("It was " + "cold, " * 30 + "cold", "It was cold", "cold"),
        ("It was " + "cold, " * 30 + "co", "It was cold", "cold"),
        ("It was " + "cold, " * 30 + "cold. We left.", "It was cold. We left.", "cold."),
        ("Fine. " + "See you there. " * 9 + "See", "Fine. See you there.", "See you there."),
        ("we had to go " * 6 + "we had to stay", "we had to go we had to stay", "we had to go we had to"),
        ("我想说" + "非常好，" * 14 + "非常好。", "我想说非常好。", "非常好。"),
        ("Он сказал " + "да нет " * 15, "Он сказал да нет", "да нет"),
        ("She went " + "ha" * 40 + ".", "She went ha.", "ha."),
        ("She went " + "tick-" * 20 + "tick.", "She went tick.", "tick."),
        ("code " + "zero-" * 100 + "zero", "code zero", "zero"),
        ("code " + "0 " * 100, "code 0", "0"),
    ],
)
def test_a_loop_is_cut_to_one_copy_and_doubted(decode, heard, text, doubted):
    result = decode(heard)
    assert (result.text, made_up(result)) == (text, [("loop", doubted)])
    assert result.confidence <= 0.3
    assert decode(heard, steps="none").text == heard.strip()


@pytest.mark.parametrize(
    "text",
    [
        "No, no, no, no, no, no, no.",
        "zero zero zero seven",
        "my card is 4 " + "0 " * 14 + "2",
        "it is 1" + "0" * 30,
        "very, very good",
        "Row the boat across the bay and bring it home again. " * 2 + "Yes.",
        "对对对对对，好的好的。",
        "没有" * 10,
        "はい、" * 9 + "はい。",
        "it is two-" + "zero-" * 14 + "seven",
        "my card is " + "forty two " * 7 + "forty two",
        "ninety nine " * 10 + "please",
        "cero " * 20 + "siete",
    ],
)
def test_real_repetition_stays(decode, text):
    result = decode(text)
    assert (result.text, made_up(result)) == (text, [])


def test_suspect_repetition_is_doubted_but_stays(decode):
    text = " ".join(["Please hold the line."] * 4)
    result = decode(text)
    assert (result.text, made_up(result)) == (text, [("loop", text)])


def test_times_tell_a_short_loop_from_speech(decode):
    text = "well stop it, stop it, stop it."
    assert decode(timed(text, [0.3] * 7)).text == text
    assert decode(timed(text, [0] * 7)).text == text
    result = decode(timed(text, [0.3, 0.3, 0.3, 0, 0.2, 0, 0]))
    assert (result.text, result.doubts[0].end) == ("well stop it.", pytest.approx(1.1))
    assert len(decode(timed("pin 0 0 0 0 0", [0.3, 0.9, 0, 0, 0, 0])).words) == 6
    for number in ("cero", "twenty", "forty-two", "0.5"):
        assert len(decode(timed("pin" + f" {number}" * 4, [0.3, 0.9, 0, 0, 0])).words) == 5


def test_each_entry_of_a_list_is_cut(decode):
    heard = from_nbest(
        [("I said " + "go on, " * 20, -1.0), ("I said " + "gone, " * 25, -4.0), ("I said", -9)]
    )
    result = decode(heard, alternatives=3)
    assert [each.text for each in result.alternatives] == ["I said go on", "I said gone", "I said"]
    assert made_up(result) == [("loop", "go on")]


@pytest.mark.parametrize(
    "heard",
    [
        timed("The kettle is on.", [0.3] * 4, no_speech=0.9),
        timed("The kettle is on.", [0.3] * 4, 0.2, no_speech=0.6),
        timed("The kettle is on.", [6, 0, 0, 0], 0.1),
        timed("Thank you.", [0.3] * 2, 0.6, no_speech=0.4),
        "Thank you for watching.",
        "ご視聴ありがとうございました",
    ],
)
def test_text_over_silence_is_doubted_and_kept(decode, heard):
    result = decode(heard)
    assert made_up(result) == [("no-speech", decode(heard, steps="none").text)]
    assert max(word.confidence for word in result.words) <= 0.1


@pytest.mark.parametrize(
    "heard",
    [
        timed("The kettle is on.", [0.3] * 4, no_speech=0.6),
        timed("The kettle is on.", [0.3] * 4, 0.1, no_speech=0.05),
        timed("Thanks for watching!", [0.3] * 3, no_speech=0.02),
        "Thank you.",
        "Thanks for watching the dog.",
    ],
)
def test_speech_is_not_taken_for_silence(decode, heard):
    assert made_up(decode(heard)) == []


def test_only_the_silent_segment_is_doubted(decode):
    segments = [
        {"start": 0, "end": 2, "text": " Lunch is ready.", "no_speech_prob": 0.01},
        {"start": 30, "end": 32, "text": " Good night.", "no_speech_prob": 0.95},
    ]
    assert made_up(decode(from_whisper(segments))) == [("no-speech", "Good night.")]


@pytest.mark.parametrize(("copies", "turns"), [(3, 4), (8, 2)])
def test_a_segment_written_over_and_over_becomes_one_turn(tmp_path, copies, turns):
    texts = [" Hello.", *[" The gate is shut."] * copies]
    segments = [{"start": 2 * at, "end": 2 * at + 2, "text": text} for at, text in enumerate(texts)]
    (path := tmp_path / "talk.json").write_text(json.dumps({"segments": segments}))
    cut, whole = (output_of("decode", path, "--output", "text", *more) for more in ((), ("--steps", "none")))
    assert (len(cut.splitlines()), cut.count("gate"), whole.count("gate")) == (turns, turns - 1, copies)


@pytest.mark.parametrize(
    ("row", "flags", "count"),
    [
        ({"text": "hello", "no_speech": 0.1}, [], 1),
        ({"segments": [{"start": 0, "end": 1, "text": " hello", "avg_logprob": -0.2}]}, [], 1),
        ({"text": "hello", "no_speech": 0.1}, ["--profile", "generic"], 0),
        ({"text": "hello", "no_speech": 0.1}, ["--steps", "none"], 0),
        ({"id": "a", "text": "hello"}, [], 0),
    ],
)
def test_the_command_says_once_that_whisper_has_a_profile(tmp_path, monkeypatch, row, flags, count):
    monkeypatch.setattr("secondpass_cli.inputs.is_profile", lambda folder: folder.name == "whisper")
    paths = [tmp_path / name for name in ("a.jsonl", "b.jsonl")]
    for path in paths:
        path.write_text(2 * (json.dumps(row) + "\n"))
    done = run_command("decode", *paths, *flags)
    assert (done.returncode, done.stderr.count("--profile whisper")) == (0, count)
