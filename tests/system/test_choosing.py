"""`train` with no step named, and the steps that it stores."""

import json
import shutil
from itertools import permutations
from unittest.mock import patch

import pytest

from examples import simulated
from secondpass_algorithms.profiles import read_profile, store
from secondpass_client import Client, Turn, from_nbest
from secondpass_client.local import LocalClient
from tests.algorithms.steps.correct.test_correcting import HEARD_AND_SAID, TOWNS
from tests.in_process import output_of, run_command
from tests.processes import Server, rows_of, write_rows

MISHEARD = "What is the fair from York to Leeds?"
ORDERS = [
    f"{opening} a [{size}](size) [{drink}](drink)"
    for opening in ("i want", "make me", "can i have")
    for size in ("small", "large", "medium")
    for drink in ("latte", "mocha", "espresso")
]


def calls(hear=lambda heard, said: heard):
    return [
        {
            "id": f"{number}-{'-'.join(towns)}",
            "nbest": [{"text": hear(heard, said).format(*towns)}],
            "reference": said.format(*towns),
        }
        for towns in permutations(TOWNS[:5], 2)
        for number, (heard, said) in enumerate(HEARD_AND_SAID)
    ]


def line_of(step, report):
    return next(line for line in report.splitlines() if line.startswith(step))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("choosing")
    (folder / "orders.txt").write_text("\n".join(ORDERS))
    write_rows(folder / "rail.jsonl", calls())
    for name, file in (("rail", "rail.jsonl"), ("orders", "orders.txt")):
        report = output_of("train", folder / file, "--profile", folder / "profiles" / name)
        (folder / f"{name}.report").write_text(report)
    return folder


def test_a_step_that_helps_is_kept_and_runs_unasked(folder, tmp_path):
    report = (folder / "rail.report").read_text()
    assert "WER" in line_of("correct", report)
    assert "no row has `tags`" in line_of("tag", report)
    new = write_rows(tmp_path / "new.jsonl", [{"id": "a", "text": MISHEARD}])
    mended, plain = (
        rows_of(output_of("decode", new, "--profile", folder / "profiles/rail", *flags))[0]["text"]
        for flags in ((), ("--steps", "confidence"))
    )
    assert (mended, plain) == (MISHEARD.replace("fair", "fare"), MISHEARD)


def test_steps_that_gain_nothing_are_left_out(tmp_path):
    faultless = write_rows(tmp_path / "right.jsonl", calls(lambda heard, said: said))
    report = output_of("train", faultless, "--profile", tmp_path / "p")
    assert all("no clear gain" in line_of(step, report) for step in ("correct", "rerank"))
    assert not read_profile(tmp_path / "p").models


def test_text_alone_builds_the_chain_unmeasured(folder, tmp_path):
    assert "The gain is unmeasured" in (folder / "orders.report").read_text()
    assert read_profile(folder / "profiles/orders").steps == ("correct", "rerank", "tag", "confidence")
    row = {"id": "a", "text": "i want a latte", "reference": "i want a latte", "tags": [*"OOO", "B-drink"]}
    test = write_rows(tmp_path / "test.jsonl", [row])
    report = json.loads(output_of("evaluate", test, "--profile", folder / "profiles/orders", "--json"))
    assert report["after"]["slot_f1"] == 100


def test_too_little_data_changes_nothing(folder, tmp_path):
    few, old = write_rows(tmp_path / "few.jsonl", calls()[:5]), read_profile(folder / "profiles/rail")
    for profile in (folder / "profiles/rail", tmp_path / "new"):
        assert "too little data" in output_of("train", few, "--profile", profile)
    assert read_profile(folder / "profiles/rail") == old
    assert LocalClient().decode(from_nbest([MISHEARD]), profile=tmp_path / "new").text == MISHEARD


def test_an_interrupted_run_leaves_the_old_profile(folder, tmp_path):
    profile, write = shutil.copytree(folder / "profiles/rail", tmp_path / "rail"), store._replace

    def stop_before_the_index(path, content):
        if path.name == store.INDEX:
            raise KeyboardInterrupt
        write(path, content)

    with patch.object(store, "_replace", stop_before_the_index):
        assert run_command("train", folder / "orders.txt", "--profile", profile).returncode == 130
    assert read_profile(profile) == read_profile(folder / "profiles/rail")


def test_training_one_step_says_what_that_outdates(folder, tmp_path):
    profile = shutil.copytree(folder / "profiles/orders", tmp_path / "orders")
    done = run_command("train", "correct", folder / "rail.jsonl", "--profile", profile)
    assert "rerank,tag,confidence learned from the old correct" in done.stderr
    assert read_profile(profile).steps == read_profile(folder / "profiles/orders").steps


def test_files_with_the_same_utterances_are_recognizers(tmp_path):
    files = []
    for number, name in enumerate(("ash", "birch", "cedar")):
        rows = list(simulated.rows(60))
        for row in rows:
            words = row["reference"].split()
            words[number % len(words)] = name
            row["heard"] = " ".join(words)
        rows = [{"id": row["id"], "text": row["heard"], "reference": row["reference"]} for row in rows]
        files.append(write_rows(tmp_path / f"{name}.jsonl", rows))
    output_of("train", *files, "--profile", tmp_path / "p")
    report = json.loads(output_of("evaluate", *files, "--profile", tmp_path / "p", "--json"))
    assert report["count"] == 60
    assert report["after"]["wer"] < report["before"]["wer"] / 2


def test_recognizers_that_seldom_differ_vote_untrained(tmp_path):
    files = [write_rows(tmp_path / f"{name}.jsonl", calls()[:25]) for name in ("one", "two")]
    output_of("train", *files, "--profile", tmp_path / "p")
    assert "combine" in read_profile(tmp_path / "p").steps
    assert len(rows_of(output_of("decode", *files, "--profile", tmp_path / "p"))) == 25


def test_a_few_clarifications_keep_merge_with_its_shipped_model(tmp_path):
    rows = calls(lambda heard, said: said)[:25]
    rows[0] |= {"clarification": {"text": rows[0]["reference"]}}
    manifest = write_rows(tmp_path / "rows.jsonl", rows)
    output_of("train", manifest, "--profile", tmp_path / "p")
    assert "merge" in read_profile(tmp_path / "p").steps
    assert len(rows_of(output_of("decode", manifest, "--profile", tmp_path / "p"))) == 25


def test_a_mistyped_step_is_not_taken_for_a_file(tmp_path):
    done = run_command("train", "rerenk", "--profile", tmp_path / "p")
    assert done.returncode == 2
    assert "did you mean rerank?" in done.stderr


def test_the_service_runs_a_profiles_steps_with_their_history(folder):
    speech = from_nbest(["make me a large latte", "make me a large lot"])
    turns = [Turn(speech, id=name, conversation="c") for name in "ab"]
    with (
        Server("--profiles", folder / "profiles", "--workers", "1", is_lazy=True) as server,
        Client(server.address) as client,
    ):
        steps = next(each.steps for each in client.profiles() if each.name == "orders")
        first, second = client.stream(turns, profile="orders")
        named = list(client.stream(turns, profile="orders", steps=steps))
        dialogue = client.conversation(profile="rail")
        mended = dialogue.decode(from_nbest([MISHEARD]), prompt="Where to?")
        repaired = dialogue.clarify(mended, from_nbest(["no, to Hull"]))
    assert tuple(first.timings.steps) == steps == ("correct", "rerank", "tag", "confidence")
    assert first.context != second.context == named[1].context
    assert "fare" in mended.text
    assert {"merge", "correct"} <= repaired.timings.steps.keys()
