"""`train tag`, slots and intents, through the command, the SDK and a real server."""

import json
import subprocess
import sys

import pytest

from examples import simulated
from secondpass_client import Client, SecondPassError, from_words
from secondpass_client.local import LocalClient
from tests.in_process import run_command
from tests.processes import Server, rows_of, write_rows


def as_conll(row):
    columns = (f"{word}\t{tag}\n" for word, tag in zip(row["reference"].split(), row["tags"]))
    return f"# intent = {row['intent']}\n{''.join(columns)}\n"


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tag")
    (text := folder / "a.conll").write_text("".join(map(as_conll, simulated.rows(200))))
    (people := folder / "people.txt").write_text("Zoltan Quill\nOdile\n")
    dev = write_rows(folder / "dev.jsonl", simulated.rows(80, seed=1))
    flags = ["--dev", dev, "--values", f"person={people}", "--profile", folder / "home"]
    done = run_command("train", "tag", text, *flags)
    assert done.returncode == 0, done.stderr
    return folder / "home"


@pytest.fixture
def manifest(tmp_path):
    return write_rows(tmp_path / "test.jsonl", simulated.rows(60, seed=2))


def evaluate(manifest, profile, *flags):
    flags = ["--steps", "tag", "--profile", profile, "--json", *flags]
    return json.loads(run_command("evaluate", manifest, *flags).stdout)


def test_the_service_and_this_process_agree(manifest, profile):
    flags = ["decode", manifest, "--steps", "tag,confidence", "--profile"]
    with Server("--profiles", profile, "--workers", "1", is_lazy=True) as server:
        served = run_command(*flags, "home", "--server", server.address).stdout
        with Client(server.address) as client, pytest.raises(SecondPassError, match="train tag"):
            client.decode("call sam", steps="tag")
    assert served == run_command(*flags, profile).stdout
    assert all(row["slots"] and row["intent"]["name"] for row in rows_of(served))


def test_joint_decoding_beats_the_cascade_which_is_before(manifest, profile):
    joint = evaluate(manifest, profile)
    assert joint["after"]["slot_f1"] > joint["before"]["slot_f1"] + 5
    assert joint["before"] == evaluate(manifest, profile, "--cascade")["after"]


def test_slot_figures_agree_with_the_referee(shared, manifest, profile, tmp_path):
    results = tmp_path / "results.jsonl"
    results.write_text(
        run_command("decode", manifest, "--steps", "tag", "--cascade", "--profile", profile).stdout
    )
    expected = json.loads(
        subprocess.check_output([sys.executable, shared / "tools/score.py", manifest, results])
    )
    figures = evaluate(manifest, profile)["before"]
    for name in ("wer", "slot_f1", "intent_accuracy"):
        assert figures[name] == pytest.approx(expected[name], abs=1e-3)


def test_no_slots_differs_from_no_tagging(profile):
    client = LocalClient()
    assert client.decode("", steps="tag", profile=profile).to_dict()["slots"] == []
    assert "slots" not in client.decode("call sam", profile=profile).to_dict()


def test_slots_have_times_and_keep_the_words_case(profile):
    words = [{"word": word, "start": at, "end": at + 1} for at, word in enumerate(["Call", "Aunt", "Jean"])]
    (slot,) = LocalClient().decode(from_words(words), steps="tag", profile=profile).slots
    assert (slot.type, slot.value, slot.start, slot.end) == ("person", "Aunt Jean", 1, 3)


def test_no_slot_ends_in_punctuation_and_silence_has_no_intent(profile):
    client = LocalClient()
    assert [slot.value for slot in client.decode("call sam !", steps="tag", profile=profile).slots] == ["sam"]
    assert client.decode("", steps="tag", profile=profile).intent is None


def test_tags_that_do_not_fit_their_words_name_the_line(tmp_path):
    manifest = write_rows(tmp_path / "a.jsonl", [{"reference": "call sam", "tags": ["O"]}])
    assert "a.jsonl, line 1" in run_command("train", "tag", manifest, "--profile", tmp_path / "p").stderr


def test_the_table_shows_a_listed_value_and_the_intent(profile, tmp_path):
    manifest = write_rows(tmp_path / "a.jsonl", [{"text": "call zoltan quill"}])
    shown = run_command(
        "decode", manifest, "--steps", "tag", "--profile", profile, "--output", "table"
    ).stdout
    assert "call (" in shown
    assert "person: zoltan quill (" in shown


def test_rerank_learns_the_words_without_their_markup(profile, tmp_path):
    arpa = tmp_path / "lm.arpa"
    run_command(
        "train", "rerank", profile.parent / "a.conll", "--profile", tmp_path / "p", "--write-arpa", arpa
    )
    assert "hard rock" in arpa.read_text()
    assert "genre" not in arpa.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rerank", "--context", "left"], "--context applies only to `train tag`"),
        (["tag", "--order", "2"], "--order applies only to `train rerank`"),
    ],
)
def test_wrong_usage_is_named(tmp_path, arguments, message):
    (text := tmp_path / "a.txt").write_text("play jazz\n")
    done = run_command("train", *arguments, text, "--profile", tmp_path / "p")
    assert (done.returncode, message in done.stderr) == (2, True)
