from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.text.lexicon.spelling import spoken_pieces
from secondpass_algorithms.text.respelling import respellings
from secondpass_algorithms.text.units import units_of

SAME = """
25% | 25 percent | twenty five percent | twenty-five per cent | 25 %
$25 | 25 dollars | twenty five dollars | $25.00
$5.50 | five dollars and fifty cents | five dollars fifty | 5.50 dollars
$0.05 | five cents | 5¢
£3.20 | three pounds twenty | three pounds and twenty pence
25 € | €25 | twenty five euros
$2.5 million | two point five million dollars | $2,500,000 | $2.5M
21st | twenty first | twenty-first
100th | one hundredth
3:30 p.m. | three thirty pm | 3:30PM | three thirty p m | 3:30 P. M.
3:00 | three o'clock | 3 o'clock
9:05 | nine oh five | 09:05
March 3rd, 2021 | march third twenty twenty one | the third of March 2021
March 3rd, 2021 | 2021-03-03 | 3/3/2021 | Mar. 3, 2021
25/12/1999 | December 25th 1999 | 25 December nineteen ninety nine
1984 | nineteen eighty four | one thousand nine hundred and eighty four | 1,984 | nineteen hundred eighty four
2005 | two thousand five | two thousand and five | twenty oh five
1990s | nineteen nineties
555-0147 | five five five oh one four seven | triple five zero one four seven | 555 0147 | 5-5-5-0-1-4-7
100 | a hundred | one hundred
100 200 | one hundred two hundred
1,000 and 2,000 | one thousand and two thousand
3.14 | three point one four | three point fourteen
0.5 | .5 | zero point five
-5 | minus five | negative 5
25-year-old | twenty five year old
明天去 | 明天 去 | 明 天 去。
"""
DIFFERENT = """
$15 | $50 | 15 | 15% | 1.5 | 1,5 | 15th | $1.50 | $150 | £15 | -15 | 1/5
twenty five | twenty, five | twenty fifth | twenty percent
3 pm | 3 am | 3
March 3 | May 3 | March 30
once | 11 | eins | 1
"""


def atoms(text):
    return [atom for unit in units_of(text.split()) for atom in unit.atoms]


@pytest.mark.parametrize("line", SAME.strip().splitlines())
def test_forms_of_one_thing_have_the_same_atoms(line):
    first, *others = line.split(" | ")
    assert {form: atoms(form) for form in others} == dict.fromkeys(others, atoms(first))


@pytest.mark.parametrize("line", DIFFERENT.strip().splitlines())
def test_different_things_stay_apart(line):
    forms = line.split(" | ")
    assert len({tuple(atoms(form)) for form in forms}) == len(forms)


@given(st.integers(0, 10**12 - 1))
def test_any_number_is_read_back_from_its_words(value):
    words = list(spoken_pieces(f"{value:,}"))
    assert [(unit.stop, "".join(unit.atoms)) for unit in units_of(words)] == [(len(words), str(value))]


@given(st.lists(st.sampled_from(f"{SAME} {DIFFERENT}".split()) | st.text(max_size=6), max_size=12))
def test_units_cover_any_words_in_order(words):
    units = units_of(words)
    bounds = [0, *(unit.stop for unit in units)]
    assert [(unit.first, unit.stop) for unit in units] == list(pairwise(bounds))
    assert bounds[-1] == len(words)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (
            "Pay $25 by 3:30, Ann.",
            "pay twenty five dollars to three thirty an",
            [("$25", "twenty five dollars"), ("3:30,", "three thirty")],
        ),
        ("room 15", "room fifty", []),
        ("room two two", "room twenty two", []),
        ("twenty-two cats", "twenty two bats", [("twenty-two", "twenty two")]),
        ("call 555 0147", "call 555-0148", []),
        ("明天 早上 去", "明 天 晚 上 去", [("明天", "明 天")]),
    ],
)
def test_respellings_pair_only_what_is_the_same(first, second, expected):
    words, others = first.split(), second.split()
    found = respellings(words, others)
    assert [(" ".join(words[own]), " ".join(others[other])) for own, other in found] == expected
