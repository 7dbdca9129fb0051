import asyncio
import json
import re
import socket
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import pytest

from secondpass_client import (
    AsyncClient,
    Client,
    Failure,
    InvalidArgumentError,
    NotFoundError,
    Turn,
    UnavailableError,
    from_nbest,
    from_network,
    from_words,
)
from secondpass_client.local import LocalClient

ROOT = Path(__file__).parents[2]
LATTICE = ROOT / "clients/cli/secondpass_cli/demo_data/lattices/command-01.slf.gz"
BAD = from_words([{"word": "hi", "confidence": 7}])
TURNS = [Turn("one", id="same"), Turn(BAD, id="same"), Turn(LATTICE, speaker="Ada", channel="")]
VOSK = json.dumps(
    {"result": [{"word": "play", "conf": 1}, {"word": "chess", "conf": 0.3}], "text": "play chess"}
)
WHISPER = {
    "text": " play jazz",
    "segments": [{"start": 0, "end": 1, "text": " play jazz", "avg_logprob": -0.1}],
}


@pytest.fixture(params=["remote", "local"])
def client(request, server):
    with Client(server.address) if request.param == "remote" else LocalClient() as opened:
        yield opened


def test_a_network_comes_back_with_doubts_alternatives_and_slots(client):
    slots = [{"start": 0, "end": 0.4, "words": {"play": 1}}, {"words": {"jazz": 0.6, "<eps>": 0.4}}]
    result = client.decode(from_network(slots), alternatives=5, network=True)
    assert result.to_dict() | {"profile_version": ""} == {
        "id": "",
        "text": "play jazz",
        "confidence": pytest.approx(0.45, abs=0.15),
        "calibrated": False,
        "words": [
            {"word": "play", "start": 0, "end": 0.4, "confidence": pytest.approx(0.9, abs=0.1)},
            {"word": "jazz", "confidence": pytest.approx(0.5, abs=0.15)},
        ],
        "doubts": [{"first_word": 1, "last_word": 1, "text": "jazz"}],
        "alternatives": [{"text": "play jazz", "probability": 0.6}, {"text": "play", "probability": 0.4}],
        "network": [{"start": 0, "end": 0.4, "words": {"play": 1}}, {"words": {"jazz": 0.6, "<eps>": 0.4}}],
        "profile_version": "",
    }
    assert not client.decode(from_network(slots), doubt_threshold=0.3).doubts


@pytest.mark.parametrize("speech", ["play jazz", from_words([{"word": "hi"}]), from_nbest([("hi", -3)]), ""])
def test_without_steps_no_evidence_gives_no_confidence(client, speech):
    result = client.decode(speech, steps="none")
    assert {result.confidence, *(word.confidence for word in result.words)} == {None}
    assert not result.doubts
    assert client.decode(speech, network=True).network is None


def test_the_default_keeps_the_best_path_where_consensus_departs_from_it(client):
    speech = from_nbest([("go", -1.0), ("no", -1.2), ("no", -1.3)])
    assert (client.decode(speech, steps="none").text, client.decode(speech).text) == ("go", "go")


def test_errors_are_typed(client):
    with pytest.raises(InvalidArgumentError, match="confidence is 7"):
        client.decode(BAD)
    with pytest.raises(InvalidArgumentError, match="did you mean confidence"):
        client.decode("hi", steps=["confidense"])
    with pytest.raises(NotFoundError, match="no profile 'nope'"):
        list(client.stream(["hi"], profile="nope"))
    with pytest.raises(TypeError, match="'step'"):
        client.decode("hi", step="none")


def test_a_stream_keeps_the_order_and_the_local_results(client):
    outcomes = list(client.stream(TURNS * 50))
    assert [each.to_dict() for each in outcomes] == [
        each.to_dict() for each in LocalClient().stream(TURNS)
    ] * 50
    assert isinstance(outcomes[1], Failure)
    assert (outcomes[2].speaker, outcomes[2].channel) == ("Ada", "")


def test_a_file_that_is_missing_fails_alone(client):
    outcomes = list(client.stream([Path("nope.slf"), "a", Path("nope.slf")]))
    assert [type(each).__name__ for each in outcomes] == ["Failure", "Result", "Failure"]
    with pytest.raises(TypeError, match="letter by letter"):
        list(client.stream("hello"))


def test_an_error_in_the_callers_iterator_follows_the_earlier_results(client):
    outcomes = client.stream(str(1 / n) for n in (1, 0))
    assert next(outcomes).text == "1.0"
    with pytest.raises(ZeroDivisionError):
        next(outcomes)


def test_the_async_client_agrees(server):
    async def turns():
        for turn in TURNS:
            yield turn

    async def decode():
        async with AsyncClient(server.address) as client:
            assert await client.profiles() == LocalClient().profiles()
            with pytest.raises(InvalidArgumentError):
                await client.decode(BAD)
            dialogue = client.conversation()
            first = await dialogue.decode(VOSK, hints=["play"])
            assert (await dialogue.clarify(first, WHISPER, error=first.doubts[0])).text == "play jazz"
            return [each.to_dict() for given in (TURNS, turns()) async for each in client.stream(given)]

    assert asyncio.run(decode()) == [each.to_dict() for each in LocalClient().stream(TURNS)] * 2


def test_vosk_and_whisper_go_wherever_speech_does(client):
    assert [each.text for each in client.stream([VOSK, json.loads(VOSK)])] == ["play chess"] * 2
    assert client.decode({"vosk": VOSK, "a": WHISPER, "b": WHISPER}, steps="combine").text == "play jazz"
    dialogue = client.conversation()
    first = dialogue.decode(VOSK)
    assert [doubt.text for doubt in first.doubts] == ["chess"]
    assert dialogue.clarify(first, WHISPER, error=first.doubts[0]).text == "play jazz"


def test_a_conversation_takes_hints_and_a_prompt_for_one_turn(client):
    heard = from_nbest([("call mum", -1.0), ("call tom", -1.2)])
    dialogue = client.conversation()
    assert dialogue.decode(heard, hints=["tom"]).text == "call tom"
    plain = dialogue.decode(heard)
    assert plain.text == "call mum"
    assert dialogue.clarify(plain, heard, hints={"tom": 5.0}).text == "call tom"
    prompted = client.conversation(profile="pocketsphinx").decode(heard, prompt="Whom shall I call?")
    assert "rerank" in prompted.timings.steps
    without_a_model = dialogue.decode(heard, prompt="Whom shall I call?")
    assert "rerank" not in without_a_model.timings.steps


def test_a_server_that_is_not_there_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with Client(address) as client, pytest.raises(UnavailableError, match=address):
            client.decode("hi")


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("secondpass_client", "ray numba numpy"), ("secondpass_server.gateway", "ray numba")],
)
def test_importing_loads_nothing_heavy(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not set(heavy.split()) & set(loaded.split())


def test_the_live_example_streams_partials_asks_and_repairs(server):
    command = [sys.executable, ROOT / "examples/live.py", "--server", server.address]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    lines = [re.sub(r" \([\d.]+\)", "", line).split(maxsplit=1) for line in output.splitlines()]
    labels = [label for label, _ in groupby(line[0] for line in lines)]
    assert labels == ["partial", "heard", "asking", "partial", "repaired"]
    said = dict(line for line in lines if line[0] != "partial")
    assert said["heard"] != said["repaired"] == "make bedroom lights a warm orange"
