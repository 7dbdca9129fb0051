"""All around a pretrained language model, with a stand-in for the network. tests/models has the real one."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass.v1 import secondpass_pb2 as pb
from secondpass_algorithms.models.neural import Library, OutOfTimeError, library
from secondpass_algorithms.models.neural.tree import TokenTree
from secondpass_algorithms.profiles import DEFAULT_PROFILE, Profile
from secondpass_algorithms.steps.history import MAX_CONTEXT_BYTES, History
from secondpass_algorithms.steps.rerank.finalists import _dropped_or_added
from secondpass_client import SecondPassError, Turn, from_nbest
from secondpass_client._requests import turn_message
from secondpass_client.local import LocalClient
from secondpass_workers.worker import Worker
from tests.in_process import output_of, run_command
from tests.processes import write_rows

HEARD = from_nbest([("turn of the lights", -1.0), ("turn off the lights", -1.2)])


class StandIn:
    """Knows a few words, and those of the lead."""

    def __init__(self):
        self.asked, self.loaded = [], []

    def token_ids(self, text):
        return [1] if text == " London" else [2, 2]

    def score(self, lead, strings, seconds=None):
        if seconds:
            raise OutOfTimeError
        self.asked.append((lead, strings))
        known = {"off", "the", "lights", "call", "mark", ".", *re.findall(r"\w+", lead.lower())}
        return [[-6.0 if piece.strip().lower() in known else -40.0 for piece in each] for each in strings]


@pytest.fixture
def model(monkeypatch):
    stand_in = StandIn()
    monkeypatch.setattr(library, "_load", lambda source: stand_in.loaded.append(source) or stand_in)
    return stand_in


@given(st.lists(st.lists(st.integers(0, 2), min_size=1, max_size=5), max_size=6), st.integers(1, 12))
def test_a_tree_reads_each_prefix_once_and_shows_a_token_only_its_own(strings, room):
    tree = TokenTree(room)
    added = [(tokens, nodes) for tokens in strings if (nodes := tree.add(tokens))]
    inputs = tree.inputs()
    prefixes = {tuple(tokens[: stop + 1]) for tokens, _ in added for stop in range(len(tokens))}
    assert inputs["tokens"].size == len(prefixes) <= room
    for tokens, nodes in added:
        for depth, node in enumerate(nodes):
            assert inputs["tokens"][0, inputs["mask"][node] == 0].tolist() == tokens[: depth + 1]
            assert inputs["depths"][0, node, 0] == depth


def test_it_adds_rerank_and_needs_no_training(model):
    result = LocalClient().decode(HEARD, language_model="any")
    assert (result.text, result.out_of_time) == ("turn off the lights", None)
    with pytest.raises(SecondPassError, match="needs the step rerank"):
        LocalClient().decode(HEARD, language_model="any", steps="confidence")


def test_capitals_are_read_as_prose_and_printed_as_they_came(model):
    heard = from_nbest([("I LEFT LONDON OF", -1.0), ("I LEFT LONDON OFF", -1.2)])
    assert LocalClient().decode(heard, language_model="any").text == "I LEFT LONDON OFF"
    assert model.asked == [("I left London", [[" of", "."], [" off", "."]])]


def test_the_conversation_and_the_prompt_come_first_even_after_resuming(model):
    heard = from_nbest([("call shawn", -1.0), ("call sean", -1.2)])
    context = LocalClient().conversation(language_model="any").decode(from_nbest(["sean rang"])).context
    resumed = LocalClient().decode(Turn(heard, context=context, prompt="And now?"), language_model="any")
    assert (resumed.text, model.asked[-1][0]) == ("call sean", "Sean rang. And now? Call")
    assert LocalClient().decode(heard, language_model="any").text == "call shawn"


def test_a_context_holds_no_text_without_a_language_model():
    context = LocalClient().conversation(hints=["jazz"]).decode(from_nbest(["sean rang"])).context
    assert b"sean" not in context
    assert context.startswith(b"SPCX\x01")


def test_a_hint_does_not_lose_for_being_rare(model):
    heard = from_nbest([("call marek", -1.0), ("call mark", -1.2)])
    assert LocalClient().decode(heard, language_model="any").text == "call mark"
    assert LocalClient().decode(heard, language_model="any", hints=["marek"]).text == "call marek"


def test_a_repair_replaces_its_turns_text():
    history = History()
    for name in "abc":
        history = history.after_turn(name, ["said", name], keeps_text=True)
    assert history.said_before("b") == ("said a",)
    assert history.after_turn("d", ["meant"], "b", keeps_text=True).said == ("said a", "meant", "said c")


def test_the_fullest_context_fits():
    history = History()
    for number in range(100):
        history = history.after_turn(str(number), ["日本語"] * 5, keeps_text=True)
    context = history.to_bytes()
    assert len(context) <= MAX_CONTEXT_BYTES
    opened = History.from_bytes(context)
    assert (opened.said, opened.marks) == (history.said, history.marks)
    assert np.array_equal(opened.words, history.words)


def served(name, **settings):
    worker = Worker({DEFAULT_PROFILE: Profile("empty")}, Library(**settings).serving(["/models/small"]))
    return worker.run(pb.Config(language_model=name).SerializeToString(), turn_message(HEARD))


@pytest.mark.parametrize("name", ["/models/small", ".", "some/other"])
def test_a_request_to_a_service_names_no_path_and_loads_nothing(model, name):
    assert served(name).error.message.endswith("it has small")
    assert not model.loaded


def test_a_turn_that_runs_out_of_time_keeps_its_words_and_says_so(model):
    assert served("small").result.text == "turn off the lights"
    late = served("small", seconds=0.1).result
    assert (late.text, late.out_of_time, late.calibrated) == ("turn of the lights", True, False)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    with pytest.raises(SecondPassError, match=r"pip install '\.\[neural\]'"):
        LocalClient().decode(HEARD, language_model="any")


def test_training_learns_to_ignore_a_model_that_misleads(model, tmp_path):
    def rows(part):
        nbest = [{"text": "call marek", "score": -1.0}, {"text": "call mark", "score": -1.2}]
        rows = [{"id": f"{part}{number}", "reference": "call marek", "nbest": nbest} for number in range(30)]
        return write_rows(tmp_path / f"{part}.jsonl", rows)

    profile, dev = tmp_path / "profile", rows("dev")
    output_of("train", "rerank", rows("train"), "--dev", dev, "--language-model", "any", "--profile", profile)
    model.asked.clear()
    decoded = run_command("decode", dev, "--steps", "rerank", "--profile", profile, "--jobs", 1)
    assert {json.loads(line)["text"] for line in decoded.stdout.splitlines()} == {"call marek"}
    assert len(model.asked) == 30


@pytest.mark.parametrize(("rival", "count"), [("a c", 1), ("a b c d e", 2), ("a x y c", 0), ("A, b c.", 0)])
def test_only_words_with_nothing_in_their_place_count_as_dropped_or_added(rival, count):
    assert _dropped_or_added(["a", "b", "c"], rival.split()) == count
