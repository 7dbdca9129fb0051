"""Steps work on what was said, and results show what was printed."""

import random

import pytest

from secondpass_algorithms.text.readings import readings
from secondpass_client import from_nbest
from secondpass_client.local import LocalClient
from tests.in_process import output_of
from tests.processes import rows_of, write_rows

NAMES = ["ann", "bob", "carl", "dora"]


def payments(in_words):
    generator = random.Random(0)
    for number in range(120):
        key = f"${generator.randrange(2, 99)}"
        amount, name = readings(key)[0] if in_words else [key], generator.choice(NAMES)
        tags = ["O", "B-amount", *["I-amount"] * (len(amount) - 1), "O", "B-person"]
        yield {"id": f"p{number}", "reference": " ".join(["send", *amount, "to", name]), "tags": tags}
        yield {"id": f"c{number}", "reference": f"send a card to {name}", "tags": [*"OOOO", "B-person"]}


@pytest.fixture(scope="module", params=[True, False], ids=["words", "digits"])
def profile(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("payments")
    text = write_rows(folder / "text.jsonl", list(payments(request.param)))
    for step in ("rerank", "tag"):
        output_of("train", step, text, "--profile", folder / "profile")
    return folder / "profile"


@pytest.mark.parametrize("amount", ["$37", "thirty seven dollars"])
@pytest.mark.parametrize("steps", ["tag", "rerank,tag,confidence"])
def test_a_model_finds_an_amount_however_either_side_writes_it(profile, amount, steps):
    text = f"Send {amount} to Bob."
    for turn in (text, from_nbest([(text, -1.0), (f"Sand {amount} two Bob.", -1.5)])):
        result = LocalClient().decode(turn, profile=profile, steps=steps)
        assert [word.word for word in result.words] == text.split()
        assert [(slot.type, slot.value) for slot in result.slots] == [("amount", amount), ("person", "Bob")]


def test_a_language_model_scores_a_number_by_its_words(tmp_path):
    text = write_rows(tmp_path / "text.jsonl", list(payments(in_words=True)))
    output_of("train", "rerank", text, "--profile", tmp_path / "profile")
    turn = from_nbest([("Send thirsty to Ann.", -1.0), ("Send $30 to Ann.", -1.5)])
    assert LocalClient().decode(turn, profile=tmp_path / "profile", steps="rerank").text == "Send $30 to Ann."


def test_hypotheses_that_write_a_number_differently_agree():
    def confidence(second, third):
        turn = from_nbest(
            [("Up 25% today.", -1.0), (f"Up {second} today.", -1.1), (f"Up {third} today.", -1.2)]
        )
        result = LocalClient().decode(turn)
        assert result.text == "Up 25% today."
        return result.words[1].confidence

    assert (
        confidence("25 percent", "twenty five percent") == confidence("25%", "25%") > confidence("35%", "29%")
    )


def test_an_answer_in_words_repeats_a_number_in_digits(tmp_path):
    row = {
        "id": "a",
        "text": "Raise the rant by 25% in May.",
        "clarification": {"text": "raise the rent by twenty five percent"},
    }
    [result] = rows_of(output_of("decode", write_rows(tmp_path / "a.jsonl", [row]), "--steps", "merge"))
    assert result["text"].lower() == "raise the rent by 25% in may."


@pytest.mark.parametrize("rate", [0.3, 0.5, 0.7])
@pytest.mark.parametrize("number", ["twenty five million dollars", "$5 million", "five five one two"])
def test_compress_keeps_or_cuts_a_number_whole(number, rate):
    text = f"Last year we finally raised about {number} from several big investors."
    kept = LocalClient().decode(text, steps="compress", rate=rate).compressed
    assert number in kept or not set(number.split()) & set(kept.split())
