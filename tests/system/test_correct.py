from itertools import permutations

import numpy as np
import pytest

from secondpass_client import Client, from_ctc, from_nbest
from secondpass_client.local import LocalClient
from tests.algorithms.steps.correct.test_correcting import HEARD_AND_SAID, TOWNS
from tests.in_process import output_of, run_command
from tests.processes import Server, rows_of, write_rows


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("correct")
    rows = [
        {
            "id": f"{number}-{'-'.join(towns)}",
            "nbest": [{"text": heard.format(*towns)}],
            "reference": said.format(*towns),
        }
        for towns in permutations(TOWNS[:6], 2)
        for number, (heard, said) in enumerate(HEARD_AND_SAID)
    ]
    write_rows(folder / "calls.jsonl", rows)
    for step in ("correct", "rerank"):
        output_of("train", step, folder / "calls.jsonl", "--profile", folder / "profiles/rail")
    return folder / "profiles/rail"


@pytest.mark.parametrize("steps", ["correct", "correct,rerank", "correct,rerank,confidence"])
def test_the_command_prints_new_words_as_the_recognizer_would(profile, tmp_path, steps):
    write_rows(tmp_path / "new.jsonl", [{"id": "a", "text": "What is the fair from York to Leeds?"}])
    (result,) = rows_of(output_of("decode", tmp_path / "new.jsonl", "--steps", steps, "--profile", profile))
    assert result["text"] == "What is the fare from York to Leeds?"


def test_ctc_output_and_lists_are_corrected(profile):
    heard, tokens = "what is the fair from york to leeds", ["<pad>", *" abcdefghijklmnopqrstuvwxyz"]
    frames = 15 * np.eye(len(tokens))[[column for letter in heard for column in (tokens.index(letter), 0)]]
    for speech in (from_ctc(frames, tokens), from_nbest([heard, heard.replace("the", "a")])):
        result = LocalClient().decode(speech, steps="correct", profile=str(profile))
        assert [(word.word, word.heard) for word in result.words if word.heard] == [("fare", "fair")]


def test_too_few_rows_for_confidence_says_that_rerank_has_seen_the_rest(profile, tmp_path):
    calls = rows_of((profile.parents[1] / "calls.jsonl").read_text())
    fresh = [{"id": town, "nbest": [{"text": town}], "reference": f"to {town}"} for town in TOWNS]
    rows = write_rows(tmp_path / "few.jsonl", [*calls[:12], *fresh])
    done = run_command("train", "confidence", rows, "--steps", "correct,rerank", "--profile", profile)
    assert done.returncode and "too little data" in done.stderr and "were left out" in done.stderr


def test_the_service_corrects(profile):
    with (
        Server("--profiles", profile.parent, "--workers", "1", is_lazy=True) as server,
        Client(server.address, timeout=60) as client,
    ):
        result = client.decode("the 9 o'clock from york to leeds", steps="correct,rerank", profile="rail")
    assert result.text == "the nine o'clock from york to leeds"


def test_a_profile_without_the_model_says_how_to_train_it(tmp_path):
    write_rows(tmp_path / "new.jsonl", [{"id": "a", "text": "hello"}])
    done = run_command("decode", tmp_path / "new.jsonl", "--steps", "correct")
    assert done.returncode and "secondpass train correct" in done.stdout + done.stderr
