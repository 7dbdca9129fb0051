"""Each kind of answer through the whole pipeline, with the shipped model."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import TimedWord, from_text, from_words
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.models.examples import Example
from secondpass_algorithms.pipeline.decoding import decode
from secondpass_algorithms.profiles import find_profile
from secondpass_algorithms.steps.merge.model import MergeModel
from secondpass_algorithms.steps.merge.options import Merger
from secondpass_algorithms.steps.merge.repairs import choosing
from secondpass_algorithms.steps.merge.repairs.training import fit_choice, lessons_of
from secondpass_algorithms.steps.merge.sides import Place, Setting
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.results import Change, Doubt, Reason
from secondpass_algorithms.steps.turn import Turn

GENERIC = find_profile("generic")
MODELS = Models.of(GENERIC, GENERIC, {})
SHIPPED = MergeModel.from_stored(GENERIC.by_name["merge"])


def answered(first, *answers):
    first = from_text(first) if isinstance(first, str) else first
    turn = Turn(first, clarifications=[Clarification(from_text(answer)) for answer in answers])
    return decode(turn, Request.of("merge"), MODELS)[0]


@pytest.mark.parametrize(
    ("kind", "first", "answer", "meant"),
    [
        ("replacement", "Buy some bred and milk.", "I said bread.", "Buy some bread and milk."),
        ("contrast", "Fly to Auckland today.", "Not Auckland, Oakland.", "Fly to Oakland today."),
        ("spelling", "My last name is Myer.", "M as in Mary, E, Y, E, R.", "My last name is Meyer."),
        ("spelling_edit", "Book it for Alison.", "Two Ls.", "Book it for Allison."),
        ("number_edit", "My zip code is 94110.", "The last digit is a 7.", "My zip code is 94117."),
        ("number_edit", "pin four two one nine", "the last two are five six", "pin four two five six"),
        ("change", "I want a red jacket.", "Actually, orange.", "I want an orange jacket."),
        ("addition", "Order a pizza.", "Also some bread.", "Order a pizza and some bread."),
        ("repetition", "Lock the bag door now.", "Lock the back door now.", "Lock the back door now."),
        ("none", "Cancel my order.", "Thanks, that's all I needed.", "Cancel my order."),
        ("none", "Move $500 into savings.", "Hang on one second.", "Move $500 into savings."),
        ("none", "Set a timer for 15 minutes.", "Is it raining?", "Set a timer for 15 minutes."),
    ],
)
def test_each_kind_of_answer(kind, first, answer, meant):
    result = answered(first, answer)
    assert (result.text(), result.repair.kind) == (meant, kind)


def test_answers_build_on_one_another_and_the_result_says_what_changed():
    first = from_words(
        [TimedWord(word, at, at + 1, 0.9) for at, word in enumerate(["Call", "Jon", "on", "Monday."])]
    )
    result = answered(first, "J-O-H-N.", "Make it Friday.", "Yes.")
    assert (result.text(), result.origins) == ("Call John on Friday.", [0, 1, 0, 2])
    assert result.repair.changes == (Change(1, 1, "Jon"), Change(3, 1, "Monday."))
    assert [(word.start, word.end) for word in result.words] == [(0, 1), (1, 2), (2, 3), (3, 4)]


def test_when_unsure_the_first_utterance_stands_and_is_doubted(monkeypatch):
    monkeypatch.setattr(choosing, "LEAST_CONFIDENCE", 1.1)
    result = answered("Call Jon now.", "J-O-H-N.")
    assert (result.text(), result.repair.kind) == ("Call Jon now.", "unclear")
    assert result.doubts == [Doubt(1, 1, Reason.UNCLEAR_ANSWER)]


WORDS = st.sampled_from(
    [
        *("a", "an", "I", "no", "not", "last", "two", "7", "$5", "3:30", "A4-B7", "K", "oh", "double"),
        *("with", "and", "...", "please", "Ann", "²", "猫", "'s", "first", "without"),
    ]
)


@settings(max_examples=60)
@given(st.lists(WORDS, max_size=5), st.lists(WORDS, max_size=6))
def test_any_answer_gives_changes_that_lie_in_the_result(first, answer):
    result = answered(" ".join(first), " ".join(answer))
    if result.repair:
        assert 0 <= result.repair.confidence <= 1
        assert all(
            change.first_word + change.word_count <= len(result.words) for change in result.repair.changes
        )


def test_a_model_from_before_the_choice_keeps_the_weights_that_it_assumed():
    old = MergeModel.from_stored(StoredModel.of({"default": "phonetic", "weights": {}, "carriers": []}, {}))
    setting = Setting(Place.STRETCH, False)
    assert not old.choice and old.weights(Merger.PHONETIC, setting)["lead original.spared"] == 4
    assert "lead original.spared" not in SHIPPED.weights(Merger.PHONETIC, setting)


def test_training_learns_that_these_speakers_add_and_never_replace():
    first, answer = from_text("paint it red"), [Clarification(from_text("blue"))]
    lessons = lessons_of([Example("", "", ("paint", "it", "red", "blue"), first, {}, answer)] * 5, SHIPPED)
    own = replace(SHIPPED, choice=fit_choice(lessons, SHIPPED.choice, 0.1))
    kinds = [choosing.repaired(first, answer, model).repair.kind for model in (SHIPPED, own)]
    assert kinds == ["change", "addition"]
