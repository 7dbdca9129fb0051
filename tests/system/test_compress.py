"""`compress` with the shipped model, and `train compress`."""

import json
import math
import random

import pytest

from secondpass_algorithms.steps.compress import compressing
from secondpass_algorithms.steps.compress.retractions import disfluent_words
from secondpass_client import Client, InvalidArgumentError
from secondpass_client.local import LocalClient
from tests.in_process import run_command
from tests.processes import long_text, write_rows

SENTENCE = (
    "Well , the new manager , who arrived only last week , has not yet approved any of the travel plans ."
)
METHODS = ["tree", "lm", "bigram", "beam", "tree-lm", "tree-bigram"]
local = LocalClient()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [0.01, 0.3, 0.7, 1])
def test_the_rate_is_met_and_the_sense_is_not_reversed(method, rate):
    result = local.decode(SENTENCE, steps="compress", rate=rate, compressor=method)
    kept = [word.word for word in result.words if word.kept]
    assert (result.text, result.compressed) == (SENTENCE, " ".join(kept))
    assert len(kept) == math.ceil(rate * len(result.words))
    assert "not" in kept or not {"has", "approved", "plans"} & set(kept)


@pytest.mark.parametrize(
    "text", ["i don't really want the extra cheese", "we never said that the big deal was done"]
)
def test_a_negation_stays_with_what_it_negates_at_every_length(text):
    negation, *scope = text.split()[1:]
    for length in range(1, len(scope) + 2):
        kept = local.decode(text, steps="compress", length=length).compressed.split()
        assert len(kept) == length
        assert negation in kept or not {"want", "said"} & set(kept)


@pytest.mark.parametrize(
    ("text", "negation", "negated"),
    [
        ("do not under any circumstances wake me up at seven am", "not", "wake"),
        ("The verdict was clear—not guilty on all counts", "clear—not", "guilty"),
        ("you neednt pay the fee", "neednt", "pay"),
        ("He is guilty of nothing", "nothing", "guilty"),
    ],
)
def test_less_usual_negations_stay_too(text, negation, negated):
    for length in range(1, len(text.split())):
        kept = local.decode(text, steps="compress", length=length).compressed.split()
        assert negation in kept or negated not in kept


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("branches", [0, 8], ids=["giving up", "searching"])
def test_no_word_is_left_without_what_it_introduces_and_amounts_go_last(method, branches, monkeypatch):
    monkeypatch.setattr(compressing, "_MAX_BRANCHES", branches)
    text = "please transfer $200 from checking to savings and close the account"
    needs = {"from": "checking", "to": "savings", "and": "close", "the": "account"}
    for length in range(1, len(text.split())):
        kept = local.decode(text, steps="compress", length=length, compressor=method).compressed
        assert len(kept.split()) == length and "$200" in kept
        assert {needs[word] for word in kept.split() if word in needs} <= set(kept.split())
        assert all(f"{lead} {needs[lead]}" in kept for lead in ("from", "to") if needs[lead] in kept)


def test_a_number_that_does_not_fit_stays_whole_rather_than_nothing():
    assert local.decode("twenty five", steps="compress", length=1).compressed == "twenty five"


def test_ctm_has_every_word_after_a_compressor_with_a_budget(tmp_path):
    path = write_rows(tmp_path / "a.jsonl", [{"id": "a", "text": HESITANT}])
    lines = run_command("decode", path, "--steps", "compress", "--length", "3", "--output", "ctm").stdout
    assert [line.split()[4] for line in lines.splitlines()] == HESITANT.split()


def test_slots_stay_beyond_the_rate():
    text = "could you please wake me up at six thirty tomorrow"
    result = local.decode(text, steps="tag,compress", profile="pocketsphinx", length=1)
    assert result.compressed == " ".join(slot.value for slot in result.slots) == "six thirty tomorrow"


def test_the_model_chooses_a_length_and_tiny_input_comes_back(server):
    with Client(server.address) as client:
        result = client.decode(SENTENCE, steps="compress")
        assert result == local.decode(SENTENCE, steps="compress")
        assert "approved" in result.compressed and "Well" not in result.compressed
        assert [client.decode(text, steps="compress", rate=0.1).compressed for text in ("", "hi")] == [
            "",
            "hi",
        ]
        for wrong in (
            {"rate": 0},
            {"rate": 1.5},
            {"rate": math.nan},
            {"length": 0},
            {"rate": 0.5, "length": 2},
        ):
            with pytest.raises(InvalidArgumentError, match="rate"):
                client.decode(SENTENCE, steps="compress", **wrong)


def test_a_long_transcript_is_split_and_still_meets_its_rate():
    words = long_text(3000, "and then we went to the old market but i did not buy anything there").split()
    assert (
        len(local.decode(" ".join(words), steps="compress", rate=0.5).compressed.split()) == len(words) // 2
    )


def test_training_learns_what_the_user_deletes(tmp_path):
    def rows(seed):
        generator = random.Random(seed)
        for number in range(120):
            who, what = (
                generator.choice(["Ann", "the driver", "we"]),
                generator.choice(["rice", "a lamp", "tea"]),
            )
            when = generator.choice(["today", "last week", "again"])
            yield {
                "id": str(number),
                "text": f"{who} ordered {what} {when}",
                "compressions": [f"{who} {what} {when}"],
            }

    done = run_command(
        "train", "compress", write_rows(tmp_path / "a.jsonl", rows(0)), "--profile", tmp_path / "p"
    )
    assert done.returncode == 0, done.stderr
    test, flags = (
        write_rows(tmp_path / "b.jsonl", rows(1)),
        ["--steps", "compress", "--rate", "0.75", "--json"],
    )
    shipped, own = (
        json.loads(run_command("evaluate", test, *flags, *more).stdout)
        for more in ([], ["--profile", tmp_path / "p"])
    )
    assert own["after"]["token_f1"] > 97 > 90 > shipped["after"]["token_f1"]


HESITANT = "Um, I, I want to, uh, change my booking."


def test_naming_fluent_is_enough_and_it_takes_no_budget(server):
    with Client(server.address) as client:
        result = client.decode(HESITANT, compressor="fluent")
        assert (result.text, result.compressed) == (HESITANT, "I want to change my booking.")
        assert [(word.word, word.mended) for word in result.words if word.mended] == [("to,", "to")]
        fluent = "No, it was very, very good."
        assert client.decode(fluent, compressor="fluent").compressed == fluent
        for wrong in ({"rate": 0.5}, {"length": 2}, {"steps": "confidence"}):
            with pytest.raises(InvalidArgumentError, match="the compressor fluent"):
                client.decode(HESITANT, compressor="fluent", **wrong)


@pytest.mark.parametrize("method", METHODS)
def test_disfluencies_go_first(method):
    shorter, whole = (local.decode(HESITANT, steps="compress", length=n, compressor=method) for n in (8, 9))
    assert (shorter.compressed, whole.compressed) == ("I want to change my booking.", HESITANT)


@pytest.mark.parametrize(
    ("marked", "slots", "cut"),
    [
        ("play *duran duran", [range(1, 3)], set()),
        ("at six *uh thirty", [range(1, 4)], {2}),
        ("to *boston *no denver", [range(1, 2), range(3, 4)], {1, 2}),
        ("Wir kommen *um acht Uhr nach Hause", [], set()),
    ],
)
def test_only_another_language_and_a_repetition_inside_a_slot_are_spared(marked, slots, cut):
    kept = [not word.startswith("*") for word in marked.split()]
    assert disfluent_words(marked.replace("*", "").split(), kept, slots) == cut


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("text", "a Go home.\nb\n"),
        ("ctm", "a A 1.000 0.500 Go\na A 3.000 0.500 home.\n"),
        ("srt", "1\n00:00:01,000 --> 00:00:03,500\nGo home.\n\n"),
    ],
)
def test_outputs_have_the_mended_words_at_their_own_times(tmp_path, output, expected):
    said = {"a": ["Um,", "go,", "uh,", "home."], "b": ["Um."]}
    rows = [
        {"id": name, "words": [{"word": word, "start": at, "end": at + 0.5} for at, word in enumerate(words)]}
        for name, words in said.items()
    ]
    path = write_rows(tmp_path / "a.jsonl", rows[:1] if output == "srt" else rows)
    flags = ["--steps", "compress", "--compressor", "fluent", "--output", output]
    assert run_command("decode", path, *flags).stdout == expected
