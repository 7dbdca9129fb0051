import asyncio
from dataclasses import replace
from queue import SimpleQueue

import pytest

from secondpass_cli.service_process import DEMO_MANIFEST
from secondpass_client import (
    AsyncClient,
    Clarification,
    Client,
    NotFoundError,
    Stretch,
    Turn,
    from_nbest,
    from_network,
    from_words,
)
from secondpass_client.local import LocalClient
from tests.in_process import run_command
from tests.processes import rows_of, write_rows

WRONG, RIGHT = "play some chairs in the kitchen", "play some jazz in the kitchen"
WORDS = [
    {"word": word, "start": index / 2, "end": (index + 1) / 2, "confidence": 0.2 if index == 2 else 0.95}
    for index, word in enumerate(WRONG.split())
]
HEARD = from_words(WORDS)
BY_TIMES, BY_WORDS = Stretch(start=1, end=1.5), Stretch(first_word=2, last_word=2)
LAST_WORD = Stretch(first_word=5, last_word=5)
STEPS = "merge,confidence"


@pytest.fixture(scope="module")
def remote(server):
    with Client(server.address, timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def local():
    return LocalClient()


@pytest.fixture(params=["remote", "local"])
def client(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def stream(remote, local):
    """Sends all the turns without waiting, and checks that the server and this process agree."""

    def run(*turns, **options):
        options = {"steps": STEPS} | options
        there, here = (list(each.stream(turns, **options)) for each in (remote, local))
        assert [outcome.to_dict() for outcome in there] == [outcome.to_dict() for outcome in here]
        return there

    return run


def origins(result):
    return {word.word: word.origin for word in result.words}


def times(result):
    return [time for word in result.words for time in (word.start, word.end)]


@pytest.mark.parametrize("conversation", [None, "call"])
def test_a_doubt_is_asked_about_and_repaired_on_an_open_stream(client, conversation):
    outbox = SimpleQueue()
    outcomes = client.stream(iter(outbox.get, None), steps=STEPS)
    try:
        outbox.put(Turn(HEARD, id="t", conversation=conversation, speaker="Ada"))
        first = next(outcomes)
        (doubt,) = first.doubts
        outbox.put(Turn("no I said some jazz", id="a", conversation=conversation, clarifies="t", error=doubt))
        repaired = next(outcomes)
    finally:
        outbox.put(None)
    assert list(outcomes) == []
    assert (first.text, doubt.text, origins(first)["play"]) == (WRONG, "chairs", None)
    assert (repaired.id, repaired.text, repaired.speaker) == ("a", RIGHT, "Ada")
    assert (origins(repaired)["jazz"], origins(repaired)["kitchen"]) == (1, 0)


@pytest.mark.parametrize("conversation", [None, "call"])
@pytest.mark.parametrize("error", [BY_TIMES, BY_WORDS], ids=["times", "words"])
@pytest.mark.parametrize("named", ["t", "a"])
def test_a_speaker_is_asked_twice(stream, conversation, error, named):
    turns = [
        Turn(HEARD, id="t"),
        Turn("lights off", id="other"),
        Turn("some jazz", id="a", clarifies="t", error=error),
        Turn("in the garden", id="b", clarifies=named, error=LAST_WORD),
    ]
    _, other, once, twice = stream(*(replace(turn, conversation=conversation) for turn in turns))
    assert (other.text, once.text, twice.text) == ("lights off", RIGHT, "play some jazz in the garden")
    assert [origins(twice)[word] for word in ("play", "jazz", "garden")] == [0, 1, 2]


def test_times_stay_in_order_on_the_originals_clock(stream):
    spoken = enumerate(["some", "very", "smooth", "jazz"], 40)
    answer = from_words({"word": word, "start": start, "end": start + 1} for start, word in spoken)
    _, repaired = stream(Turn(HEARD, id="t"), Turn(answer, clarifies="t", error=BY_TIMES))
    assert repaired.text == "play some very smooth jazz in the kitchen"
    assert times(repaired) == sorted(times(repaired))
    assert (times(repaired)[0], times(repaired)[-1]) == (0, 3)


@pytest.mark.parametrize("error", [BY_TIMES, BY_WORDS, None], ids=["times", "words", "none"])
def test_one_call_with_both_equals_the_dialogue(client, stream, error):
    answer = "some jazz in the kitchen"
    both = Turn(HEARD, id="a", clarifications=[Clarification(answer, error=error)])
    _, repaired = stream(Turn(HEARD, id="t"), Turn(answer, id="a", clarifies="t", error=error))
    assert repaired.text == RIGHT
    assert client.decode(both, steps=STEPS) == repaired


def test_a_conversation_repairs_its_recent_turns(client):
    dialogue = client.conversation()
    first = dialogue.decode(HEARD)
    once = dialogue.clarify(first, "some jazz", error=first.doubts[0])
    assert once.text == RIGHT
    assert dialogue.clarify(once, "in the garden", error=LAST_WORD).text == "play some jazz in the garden"
    for _ in range(8):
        dialogue.decode("thanks")
    with pytest.raises(NotFoundError, match="send both together"):
        dialogue.clarify(first, "jazz")


def test_an_asyncio_conversation(server):
    async def talk():
        async with AsyncClient(server.address) as client:
            dialogue = client.conversation()
            first = await dialogue.decode(HEARD)
            return await dialogue.clarify(first, "some jazz", error=first.doubts[0])

    assert asyncio.run(talk()).text == RIGHT


@pytest.mark.parametrize(
    "before",
    [
        [],
        [Turn(HEARD, id="t", conversation="another")],
        [Turn(from_words([{"word": "a", "confidence": 7}]), id="t", conversation="call")],
        [Turn("hello", id=name, conversation="call") for name in "t12345678"],
        [Turn(HEARD, id="t", conversation="call"), Turn("bye", conversation="call", ends_conversation=True)],
    ],
    ids=["unknown", "elsewhere", "failed", "evicted", "ended"],
)
def test_a_turn_that_is_not_kept_is_not_found(stream, before):
    answer = Turn("jazz", id="a", conversation="call", clarifies="t")
    *_, lost, after = stream(*before, answer, Turn("hello", conversation="call"))
    assert (lost.id, lost.error.code, after.text) == ("a", "NOT_FOUND", "hello")
    assert "send both together" in lost.error.message


def test_another_streams_turn_is_not_found(client):
    outbox = SimpleQueue()
    outbox.put(Turn(HEARD, id="t", conversation="call"))
    still_open = client.stream(iter(outbox.get, None), steps=STEPS)
    answer = Turn("jazz", conversation="call", clarifies="t")
    try:
        assert next(still_open).text == WRONG
        assert [lost.error.code for lost in client.stream([answer], steps=STEPS)] == ["NOT_FOUND"]
        with pytest.raises(NotFoundError):
            client.decode(answer, steps=STEPS)
    finally:
        outbox.put(None)


@pytest.mark.parametrize(
    "error",
    [
        Stretch(start=7, end=8),
        Stretch(start=2, end=1),
        Stretch(start=float("nan"), end=1),
        Stretch(start=1),
        Stretch(first_word=5, last_word=6),
        Stretch(first_word=3, last_word=2),
        Stretch(first_word=-1, last_word=2),
    ],
)
def test_a_wrong_stretch_fails_alone(stream, error):
    answers = (Turn("some jazz", clarifies="t", error=each) for each in (error, BY_WORDS))
    _, refused, repaired = stream(Turn(HEARD, id="t"), *answers)
    assert (refused.error.code, repaired.text) == ("INVALID_ARGUMENT", RIGHT)
    assert "error stretch" in refused.error.message


@pytest.mark.parametrize(
    ("turn", "steps", "message"),
    [
        (Turn("jazz", clarifies="t"), "confidence", "add the step merge"),
        (Turn("jazz", error=BY_WORDS), STEPS, "goes with `clarifies`"),
        (Turn({"one": "jazz"}, clarifies="t"), STEPS, "one `recognition`"),
        (Turn("jazz", clarifies="t", error=BY_TIMES), STEPS, "with no times"),
    ],
)
def test_a_misplaced_field_is_explained(stream, turn, steps, message):
    _, refused = stream(Turn(WRONG, id="t"), turn, steps=steps)
    assert refused.error.code == "INVALID_ARGUMENT"
    assert message in refused.error.message


@pytest.mark.parametrize("silence", ["", from_words([]), from_network([]), from_nbest([])])
def test_an_empty_clarification_returns_the_original(stream, silence):
    first, second = stream(Turn(HEARD, id="t"), Turn(silence, clarifies="t", error=BY_TIMES))
    assert (second.text, times(second), second.doubts) == (WRONG, times(first), first.doubts)


def test_an_empty_clarification_keeps_a_profiles_words_and_confidences(stream):
    path = DEMO_MANIFEST.parent / "lattices/command-01.slf.gz"
    first, second = stream(Turn(path, id="t"), Turn("", clarifies="t"), profile="pocketsphinx")
    assert (second.text, second.confidence, second.calibrated) == (first.text, first.confidence, True)


def test_a_turn_takes_four_clarifications(stream):
    answers = [Turn(text, clarifies="t", error=BY_WORDS) for text in ("", "", "", "some jazz", "blues")]
    *_, fourth, fifth = stream(Turn(HEARD, id="t"), *answers)
    assert origins(fourth)["jazz"] == 4
    assert (fourth.text, fifth.error.code) == (RIGHT, "RESOURCE_EXHAUSTED")
    assert "the limit is 4" in fifth.error.message


def test_manifests_decode_alike_here_and_on_the_server(server, tmp_path):
    answer = {"nbest": [{"text": "some jazz"}]}
    errors = [{"start": 1, "end": 1.5}, {"first_word": 2, "last_word": 2}, {"start": 8, "end": 9}]
    rows = [{"words": WORDS, "clarification": answer, "error": error} for error in errors]
    path = write_rows(tmp_path / "rows.jsonl", [*rows, {"words": WORDS}])
    flags = ["--steps", STEPS, "--merger", "error-loop"]
    here, there = (run_command("decode", path, *flags, *way) for way in ([], ["--server", server.address]))
    assert (here.stdout, here.returncode) == (there.stdout, 1)
    by_times, by_words, outside, unasked = rows_of(here.stdout)
    assert (by_times["text"], by_words["text"], unasked["text"]) == (RIGHT, RIGHT, WRONG)
    assert (by_times["words"][2]["origin"], outside["error"]["code"]) == (1, "INVALID_ARGUMENT")


def test_combined_recognizers_are_repaired(server, tmp_path):
    asked = {"clarification": {"text": "some jazz"}, "error": {"first_word": 3, "last_word": 3}}
    rows = {"a": {"text": WRONG}, "b": {"text": WRONG}, "c": {"text": f"um {WRONG}", **asked}}
    files = [write_rows(tmp_path / f"{name}.jsonl", [{"id": "t", **row}]) for name, row in rows.items()]
    done = run_command("decode", *files, "--steps", "combine,merge", "--server", server.address)
    assert [row["text"] for row in rows_of(done.stdout)] == [RIGHT]


def test_a_profile_lists_its_own_carriers(local, tmp_path):
    (carriers := tmp_path / "carriers.txt").write_text("\nkindly make that\n")
    profile = str(tmp_path / "own")
    assert run_command("train", "merge", "--carriers", carriers, "--profile", profile).returncode == 0
    turn = Turn(HEARD, clarifications=[Clarification("kindly make that jazz", error=BY_WORDS)])
    assert local.decode(turn, steps="merge", profile=profile).text == RIGHT
    aligned = {"steps": "merge", "merger": "phonetic-embedding"}  # This leaves out no unlisted phrase.
    assert local.decode(turn, profile=profile, **aligned).text == RIGHT != local.decode(turn, **aligned).text
