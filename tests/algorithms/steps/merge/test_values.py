"""Values from tries, with the shipped model, and what training adds."""

import pytest

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.lattice import from_text
from secondpass_algorithms.lattice.clarification import Clarification
from secondpass_algorithms.models.examples import Example, no_progress
from secondpass_algorithms.pipeline.decoding import decode
from secondpass_algorithms.profiles import SHIPPED, read_profile
from secondpass_algorithms.steps.merge.values.capture import capture
from secondpass_algorithms.steps.merge.values.model import ValueModel
from secondpass_algorithms.steps.merge.values.training import train_values
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.request import Request
from secondpass_algorithms.steps.turn import Turn
from secondpass_algorithms.text.expectation import Expectation

NAME, NUMBER, EMAIL = map(Expectation, ("name", "number", "email"))
BOOKING = Expectation("code", r"[A-Z]{3}-\d{3}")
DMY, MDY = (Expectation("date", order=order) for order in ("dmy", "mdy"))
GENERIC = read_profile(SHIPPED / "generic")
MODELS = Models.of(GENERIC, GENERIC, {})


def result_of(expect, *tries):
    first, *others = map(from_text, tries)
    turn = Turn(first, clarifications=list(map(Clarification, others)), expect=expect)
    return decode(turn, Request.of("merge"), MODELS)[0]


@pytest.mark.parametrize(
    ("expect", "tries", "value"),
    [
        (NAME, ["My name is Priya Raman."], "Priya Raman"),
        (NAME, ["It's Siobhan O'Neill."], "Siobhan O'Neill"),
        (NAME, ["Catherine Fenwick", "K-A-T-H-R-Y-N"], "Kathryn Fenwick"),
        (NAME, ["Jon Smith, that's S-M-Y-T-H."], "Jon Smyth"),
        (BOOKING, ["Sure, it's KLM 482."], "KLM-482"),
        (BOOKING, ["B for Bravo, double L, four oh nine"], "BLL-409"),
        (BOOKING, ["x ray tango are 7 to 5"], "XTR-725"),
        (BOOKING, ["k l m 4", "m 4 8 2"], "KLM-482"),
        (Expectation("code", r"[a-z]{2} \d{2}(/\d)?"), ["QX 47"], "qx 47"),
        (Expectation("code"), ["The reference is ZX81QP."], "ZX81QP"),
        (NAME, ["K-A-T-E"], "Kate"),
        (NUMBER, ["My account number is 40 11 80 8"], "4011808"),
        (NUMBER, ["It's 555-014-7750."], "5550147750"),
        (NUMBER, ["two thousand three hundred and five"], "2305"),
        (NUMBER, ["$1,250.75"], "1250.75"),
        (NUMBER, ["minus twelve point five"], "-12.5"),
        (NUMBER, ["oh seven double three one"], "07331"),
        (NUMBER, ["Not 50, 15."], "15"),
        (NAME, ["Kate, not Cade."], "Kate"),
        (DMY, ["3/4/1984"], "1984-04-03"),
        (MDY, ["3/4/1984"], "1984-03-04"),
        (DMY, ["I was born on September 27th, 1979."], "1979-09-27"),
        (DMY, ["the twenty first of May nineteen eighty four"], "1984-05-21"),
        (MDY, ["2001-11-05"], "2001-11-05"),
        (DMY, ["14th of June", "June 1962"], "1962-06-14"),
        (EMAIL, ["john dot smith at gmail dot com"], "john.smith@gmail.com"),
        (EMAIL, ["My email is Ana_Ruiz7@example.org."], "ana_ruiz7@example.org"),
        (EMAIL, ["K-I-M dash lee at example dot co dot uk"], "kim-lee@example.co.uk"),
    ],
)
def test_values(expect, tries, value):
    assert result_of(expect, *tries).value.text == value


@pytest.mark.parametrize(
    ("expect", "text"),
    [
        (NAME, ""),
        (NAME, "Um, I don't know."),
        (BOOKING, "?"),
        (NUMBER, "hello"),
        (DMY, "4th of June"),
        (NAME, "你好"),
        (EMAIL, "hello"),
    ],
)
def test_no_evidence_gives_no_value(expect, text):
    assert result_of(expect, text).value is None


def test_a_date_is_in_the_calendar():
    value = result_of(DMY, "29th of February 1983").value
    assert value.text != "1983-02-29"
    assert value.confidence < 0.7


def test_agreement_raises_the_confidence_and_rivals_are_listed():
    agreed, split = (
        result_of(BOOKING, "k l m 4 8 2", again).value for again in ("k l m 4 8 2", "k l n 4 8 2")
    )
    assert agreed.confidence > split.confidence
    assert {split.text, split.alternatives[0][0]} == {"KLM-482", "KLN-482"}
    assert split.confidence + sum(share for _, share in split.alternatives) <= 1 + 1e-9


def test_the_words_are_those_of_the_best_try():
    assert [word.word for word in result_of(BOOKING, "um", "KLM 482").words] == ["KLM", "482"]


def test_only_allowed_values_come_out():
    listed = Expectation("code", values=tuple(f"ab/{number}" for number in range(10_000, 90_000, 37)))
    near, far = (result_of(listed, text).value for text in ("a b 1 0 0 3 7", "x q z 9 9 w"))
    assert (near.text, near.confidence > 0.8) == ("ab/10037", True)
    assert far is None or (far.text in listed.values and far.confidence < 0.2)
    days = Expectation("date", values=("2031-06-04", "2031-07-09"))
    assert result_of(days, "4th of June").value.text == "2031-06-04"


def test_an_allowed_date_must_be_one():
    with pytest.raises(InvalidInputError, match=r"values\[0\]"):
        result_of(Expectation("date", values=("soon",)), "")


def test_training_learns_a_confusion_and_survives_storage():
    expect = Expectation("code", r"[A-Z]\d")
    heard = [
        (f"{word} {digit}", f"{letter}{digit}")
        for word, letter in (("mall", "R"), ("k", "K"))
        for digit in range(8)
    ]
    rows = [Example(text, text, (), from_text(text), expect=expect, value=value) for text, value in heard]
    model = ValueModel.from_stored(train_values(rows, ValueModel(), no_progress).to_stored())
    before, after = (
        capture([from_text("mall 9")], expect, each).value.text for each in (ValueModel(), model)
    )
    assert (before != "R9", after) == (True, "R9")
