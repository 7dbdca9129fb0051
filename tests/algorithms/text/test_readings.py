import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.text.lexicon import pronounce
from secondpass_algorithms.text.readings import readings
from secondpass_algorithms.text.units import units_of


def atoms(words):
    return [atom for unit in units_of(words) for atom in unit.atoms]


@pytest.mark.parametrize(
    ("key", "usual", "another"),
    [
        ("25%", "twenty five percent", "two five percent"),
        ("$1", "one dollar", None),
        ("$4.50", "four dollars and fifty cents", "four dollars fifty"),
        ("£0.99", "ninety nine pence", None),
        ("1984", "nineteen eighty four", "one thousand nine hundred and eighty four"),
        ("2005", "two thousand five", "twenty oh five"),
        ("21st", "twenty first", None),
        ("1990s", "nineteen nineties", None),
        ("6:05", "six oh five", None),
        ("7:00pm", "seven pm", "seven o'clock p m"),
        ("3.14", "three point one four", None),
        ("007", "zero zero seven", "oh oh seven"),
        ("2021-03-02", "march second twenty twenty one", "the second of march twenty twenty one"),
        ("25/12/1999", "december twenty fifth nineteen ninety nine", None),
        ("b-52", "b fifty two", "b five two"),
    ],
)
def test_a_number_has_its_usual_reading_first(key, usual, another):
    said = [" ".join(each) for each in readings(key)]
    assert said[0] == usual
    assert another is None or another in said


@pytest.mark.parametrize("key", ["jazz", "", "%", "25元", "3º", "9" * 40])
def test_other_words_have_no_readings(key):
    assert readings(key) == ()


@given(st.integers(0, 10**12), st.sampled_from(["{}", "{:,}", "${:,}", "{:,}%", "{:,}.5", "€{:,}.25"]))
def test_the_usual_reading_is_read_back_as_the_same_number(value, layout):
    key = layout.format(value)
    assert atoms(readings(key)[0]) == atoms([key])


@given(st.text("0123456789$.,:/-%apmst", max_size=12))
def test_any_word_with_a_digit_can_be_said(key):
    assert all(readings(key))
    assert bool(readings(key)) == any(map(str.isdigit, key))


def test_a_number_sounds_like_its_words():
    assert pronounce("$15") == pronounce("fifteen") + pronounce("dollars")
