"""`train rerank`, conversations' histories and hints, through the command, the SDK and a real server."""

import json
import random
from dataclasses import replace

import pytest

from examples import simulated
from secondpass_client import (
    Client,
    Hint,
    InvalidArgumentError,
    ResourceExhaustedError,
    SecondPassError,
    Turn,
    from_nbest,
)
from secondpass_client.local import LocalClient
from tests.in_process import run_command
from tests.processes import Server, rows_of, secondpass, write_rows

TWINS = ("flour", "flower")
EITHER = from_nbest([(f"the {word}", 0.0) for word in TWINS])


def calls(count, seed, scale=1.0):
    """A caller names a thing clearly and then unclearly, and then answers a prompt."""
    generator = random.Random(seed)
    for number in range(count):
        word, (prompt, answer) = (
            generator.choice(TWINS),
            generator.choice([("How many?", "two"), ("Where?", "to")]),
        )
        for turn, (said, rivals) in enumerate([(word, [word]), (word, TWINS), (answer, ("two", "to"))]):
            scores = sorted((300 + scale * generator.random() for _ in rivals), reverse=True)
            heard = [
                {"text": f"the {each}", "score": score}
                for each, score in zip(generator.sample(rivals, len(rivals)), scores)
            ]
            row = {
                "id": f"{seed}-{number}-{turn}",
                "conversation": f"{seed}-{number}",
                "reference": f"the {said}",
            }
            yield row | {"nbest": heard, "prompt": prompt if turn == 2 else "Yes?"}


def wer(manifest, profile):
    report = json.loads(
        run_command("evaluate", manifest, "--steps", "rerank", "--profile", profile, "--json").stdout
    )
    return report["before"]["wer"], report["after"]["wer"]


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rerank")
    done = run_command(
        "train", "rerank", write_rows(folder / "a.jsonl", calls(120, 0)), "--profile", folder / "calls"
    )
    assert done.returncode == 0, done.stderr
    return folder / "calls"


@pytest.fixture(scope="module")
def address(profile):
    with Server("--profiles", profile, is_lazy=True) as server:
        yield server.address


@pytest.mark.parametrize("scale", [0.001, 400])
def test_history_and_prompt_settle_what_scores_on_any_scale_cannot(tmp_path, scale):
    run_command(
        "train", "rerank", write_rows(tmp_path / "a.jsonl", calls(120, 0, scale)), "--profile", tmp_path / "p"
    )
    before, after = wer(write_rows(tmp_path / "b.jsonl", calls(40, 1, scale)), tmp_path / "p")
    assert before > 10 > 1 > after


def test_processes_and_the_service_agree_on_interleaved_conversations(tmp_path, profile, address):
    rows = sorted(calls(100, 1), key=lambda row: row["id"][-1])
    flags = [write_rows(tmp_path / "a.jsonl", rows), "--steps", "rerank,confidence", "--profile"]
    served = run_command("decode", *flags, "calls", "--server", address).stdout
    assert [row["text"] for row in rows_of(served)] == [row["reference"] for row in rows]
    assert {secondpass("decode", *flags, profile, "--jobs", jobs).stdout for jobs in (1, 2)} == {served}


@pytest.mark.parametrize("word", TWINS)
def test_a_context_resumes_elsewhere_and_a_failed_turn_leaves_it_alone(address, profile, word):
    turns = [
        Turn(f"the {word}", conversation="c"),
        Turn("x", conversation="c", context=b"junk"),
        Turn(EITHER, conversation="c"),
    ]
    with Client(address) as client:
        first, failed, last = client.stream(turns, steps="rerank", profile="calls")
        assert (failed.error.code, last.text) == ("INVALID_ARGUMENT", f"the {word}")
        (stranger,) = client.stream(turns[2:], steps="rerank", profile="calls")
        assert len(stranger.context) < len(last.context)
    resumed = LocalClient().conversation(first.context, steps="rerank", profile=profile)
    assert resumed.decode(EITHER).text == f"the {word}"


@pytest.mark.parametrize(("heard", "meant"), [TWINS, TWINS[::-1]])
def test_a_repair_replaces_its_original_in_the_history(address, heard, meant):
    turns = [Turn(f"the {heard}", id="t"), Turn(f"the {meant}", clarifies="t"), Turn(EITHER)]
    with Client(address) as client:
        *_, last = client.stream(
            [replace(turn, conversation="c") for turn in turns], steps="merge,rerank", profile="calls"
        )
        dialogue = client.conversation(steps="rerank", profile="calls")
        dialogue.clarify(dialogue.decode(f"the {heard}"), f"the {meant}")
        assert last.text == dialogue.decode(EITHER).text == f"the {meant}"


def test_text_alone_or_its_arpa_file_makes_a_language_model(tmp_path):
    (tmp_path / "text.txt").write_text(
        "\n".join(row["reference"].title() + "." for row in simulated.rows(200))
    )
    test = write_rows(tmp_path / "test.jsonl", simulated.rows(60, seed=1))
    run_command(
        "train",
        "rerank",
        tmp_path / "text.txt",
        "--profile",
        tmp_path / "a",
        "--write-arpa",
        tmp_path / "lm.gz",
    )
    run_command("train", "rerank", "--arpa", tmp_path / "lm.gz", "--profile", tmp_path / "b")
    before, after = wer(test, tmp_path / "a")
    assert after < before / 3
    assert wer(test, tmp_path / "b") == (before, after)
    assert (
        "give it with --arpa"
        in run_command("train", "rerank", tmp_path / "lm.gz", "--profile", tmp_path / "c").stderr
    )


def test_hints_need_no_training_and_do_not_pass_for_confidence(address, tmp_path):
    heard = from_nbest([("call jean", 0.0), ("call gene", -3.0)])
    with Client(address) as client:
        for result in (
            client.decode(heard, hints={"Gene": 9}),
            client.decode(Turn(heard, hints={"Gene": 9}), steps="rerank,confidence"),
        ):
            assert result.text.lower() == "call gene"
            assert [doubt.text.lower() for doubt in result.doubts] == ["gene"]
        with pytest.raises(ResourceExhaustedError, match="50,000"):
            client.decode(heard, hints=[f"name {number}" for number in range(50_001)])
        with pytest.raises(InvalidArgumentError, match="need the step rerank"):
            client.decode(Turn(heard, hints=["gene"]), steps="confidence")
        with pytest.raises(SecondPassError, match="train rerank"):
            client.decode(heard, steps="rerank")
    manifest, hints = (
        write_rows(tmp_path / "a.jsonl", [{"id": "a", "text": "call jon smyth"}]),
        tmp_path / "hints.txt",
    )
    hints.write_text("Zed\t2\nJohn Smith\n")
    assert (
        run_command("decode", manifest, "--hints", hints, "--output", "text").stdout == "a call John Smith\n"
    )
    hints.write_text("Zed\t2\nJohn\tSmith\n")
    assert "hints.txt, line 2" in run_command("decode", manifest, "--hints", hints).stderr


def test_hints_come_from_a_row_a_table_or_a_profile(address, tmp_path):
    heard, meant = "please call queeva", "please call Caoimhe"
    with Client(address) as client:
        assert client.decode(Turn(heard, hints=[Hint("Caoimhe", sounds_like=["kweeva"])])).text == meant
    own, bare, table = (tmp_path / name for name in ("own.jsonl", "bare.jsonl", "hints.csv"))
    own.write_text(json.dumps({"text": heard, "hints": [{"phrase": "Caoimhe", "sounds_like": "kweeva"}]}))
    bare.write_text(json.dumps({"text": heard}))
    table.write_text("phrase,sounds_like\nCaoimhe,keeva|kweeva\nZed\n")
    run_command("train", "rerank", "--store-hints", table, "--profile", tmp_path / "mine")
    for arguments, text in (
        ([own], meant),
        ([own, "--steps", "confidence"], heard),
        ([bare, "--steps", "rerank", "--profile", tmp_path / "mine"], meant),
        ([bare, "--profile", tmp_path / "mine"], meant),
        ([bare, "--steps", "confidence", "--profile", tmp_path / "mine"], heard),
    ):
        assert run_command("decode", *arguments, "--output", "text").stdout.endswith(f" {text}\n")


def test_a_foreign_scale_is_tempered_and_an_idle_hint_changes_nothing():
    client, heard = LocalClient(), from_nbest([("turn off the likes", 300), ("turn off the lights", 250)])
    assert client.decode(heard, steps="rerank", profile="pocketsphinx").text == "turn off the lights"
    twice = from_nbest([("a cat", -1.0), ("a hat", -1.2), ("a hat", -1.2)])
    assert client.decode(twice, hints=["zebra"]).words == client.decode(twice).words
