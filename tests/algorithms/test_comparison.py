import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.formats.references.rewriting import as_recognized
from secondpass_algorithms.lattice import Hypothesis, TimedWord, from_nbest, from_text
from secondpass_algorithms.scoring import Tally, compare
from secondpass_algorithms.scoring.gain import gain_of
from secondpass_algorithms.text.lexicon.spelling import spoken_pieces
from tests.algorithms.text.test_units import DIFFERENT, SAME

ALSO_SAME = """
İstanbul'da ILIK su | istanbul'da ılık su
ΚΑΛΗΜΕΡΑ ΣΑΣ | καλημέρα σας
STRASSE | Straße
cafe\u0301 | CAFÉ
我用iPhone 15，好吗？ | 我 用 iphone １５ 好吗
สวัสดีครับ | สวัสดี ครับ
東京に行きます。 | 東京 に 行き ます
1.000,50 € | 1.000,50€
5 to 10% | five to ten percent
the 2nd time | the second time
1-800-555-0199 | one eight hundred five five five oh one nine nine
AB12 | ab 12 | AB twelve
$1,200 | twelve hundred dollars
$1,000,000 | one million dollars | $1 million
3.30pm | 3:30 p.m. | three thirty pm
0.5 mg | point five mg
at that point 100 or 5 came | at that point one hundred or five came
at that point 5 came | at that point five came
$1.50 | a dollar fifty
a 30 second clip | a thirty second clip | a 30-second clip
10mg | 10 mg | ten mg
10:30-11:00 | ten thirty to eleven | 10:30 to 11:00 | 10:30\u201311:00
10-15 | ten to fifteen | ten fifteen | 10 to 15
5\u201310% | five to ten percent
$5-$10 | five to ten dollars | $5 to $10
March, 3rd | march third | March 3
$3.5 | $3.50 | three dollars fifty | three point five dollars
4 1 1 2 | 4112 | 41 12
3 30 | 3:30
"""
ALSO_DIFFERENT = """
5 | -5 | .5 | 5% | 5th | 50 | 05
3:30 | three hundred thirty | 3:13 | 3.30
20 5 | two hundred five | twenty five
1.000,50 | 1,000.50 | 100050
elf | 11 | once
sık | sik
si | sí
$5.05 | $5.50 | $505 | five dollars
1/2 | 12 | 1.2
10-15 | one thousand fifteen | ten to fifty
555-0147 | 555 to 0147
1 5 | 15
12 3 | 1 23 | 123
$3.5 | $3.05
"""


def errors(reference, heard):
    return len(compare(reference, heard.split()).mistakes)


def pairs(line):
    forms = line.split(" | ")
    return [(one, other) for one in forms for other in forms if one != other]


@pytest.mark.parametrize("line", [line for line in (SAME + ALSO_SAME).splitlines() if line])
def test_a_written_form_equals_every_other(line):
    both = [pair for pair in pairs(line) if line.split(" | ")[0] in pair]
    assert [(a, b) for a, b in both if errors(a, b) or errors(f"So {a}, yes.", f"so {b} yes")] == []


@pytest.mark.parametrize("line", [line for line in (DIFFERENT + ALSO_DIFFERENT).splitlines() if line])
def test_different_things_are_errors(line):
    ignored = {"twenty five", "twenty, five"}  # The same words, but for punctuation.
    assert [pair for pair in pairs(line) if not errors(*pair) and set(pair) != ignored] == []


@given(st.integers(0, 10**7), st.integers(0, 10**7))
def test_only_the_same_number_is_right(said, heard):
    words = " ".join(spoken_pieces(f"{said:,}"))
    assert errors(words, str(said)) == errors(str(said), words) == 0
    assert (errors(words, str(heard)) == 0) == (errors(str(heard), words) == 0) == (said == heard)


@pytest.mark.parametrize(
    ("references", "wrong"),
    [
        ("25% | 25 percent | twenty five percent", "26% | 26 percent | twenty six percent"),
        ("555-0147 | five five five oh one four seven", "555 0148 | five five five oh one four eight"),
        ("555-0147 | five five five oh one four seven", "five five five oh one for seven"),
        ("$45 | forty five dollars", "$55 | fifty five dollars"),
        ("1984 | nineteen eighty four", "1985 | nineteen eighty five"),
    ],
)
def test_a_wrong_digit_costs_one_word_however_it_is_written(references, wrong):
    costs = {
        (a, b): errors(f"it is {a} now", f"it is {b} now")
        for a in references.split(" | ")
        for b in wrong.split(" | ")
    }
    assert costs == dict.fromkeys(costs, 1)


@given(*[st.lists(st.sampled_from(f"{SAME} {ALSO_DIFFERENT}".split()) | st.text(max_size=5), max_size=9)] * 2)
def test_any_words_can_be_compared_and_rewritten(said, heard):
    reference = " ".join(said)
    found = compare(reference, heard)
    assert len(found.correct) == len(found.heard)
    assert not compare(reference, reference.split()).mistakes
    assert all(as_recognized(reference, None, [from_text(" ".join(heard))])[0])


def test_confidences_slots_and_counts_follow_the_respelling():
    tally = Tally()
    words = [TimedWord(word, confidence=0.5) for word in ("Pay", "$25", "by", "4:00", "uh")]
    tally.add("please pay twenty five dollars by five", words)
    tally.add_meaning(
        [("sum", "twenty five dollars"), ("time", "five")], [("sum", "$25"), ("time", "4:00")], None, None
    )
    assert (tally.reference_words, tally.correct) == (7, [True, True, True, False, False])
    assert tally.error_counts() == {"substitutions": 1, "deletions": 1, "insertions": 1}
    assert tally.figures()["slot_f1"] == 50


def test_unspaced_scripts_count_characters_and_latin_words():
    found = compare("我用iPhone打电话。", ["我", "用", "phone", "打电化"])
    assert (len(found.said), found.mistakes) == (6, [("iphone", "phone"), ("话", "化")])


def test_the_interval_draws_whole_conversations():
    before, after = Tally(), Tally()
    for number in range(200):
        before.add("a b", [TimedWord("a")])
        after.add("a b", [TimedWord(word) for word in ("ab" if number < 100 else "a")])
    alone, grouped, few = (gain_of(before, after, [n // size for n in range(200)]) for size in (1, 20, 100))
    assert (alone.wer, alone.interval) == (25, pytest.approx((21.5, 28.5), abs=0.3))  # 25 ± 1.96 × 25 / √200
    assert grouped.interval == (10, 40)
    assert few == (25, None, 2)


@pytest.mark.parametrize(
    ("reference", "tags", "heard", "expected", "expected_tags"),
    [
        (
            "Add 25% now.",
            "O B-n O",
            "add twenty five percent how",
            "add twenty five percent now",
            "O B-n I-n I-n O",
        ),
        ("at three thirty pm", "O B-t I-t I-t", "At 3:30 PM.", "at 3:30 pm", "O B-t I-t"),
        ("twenty five", "B-a B-b", "25", "twenty five", "B-a B-b"),
        ("room fifteen", "O O", "room 50", "room fifteen", "O O"),
        ("明天去公园。", "B-x", "明天 去 公司", "明天 去 公 园", "B-x I-x I-x I-x"),
        ("明天 去", "B-x O", "明 日 去", "明 天 去", "B-x I-x O"),
    ],
)
def test_training_gets_references_in_the_recognizers_forms(reference, tags, heard, expected, expected_tags):
    found = as_recognized(reference, tags.split(), [from_text(heard)])
    assert found == (tuple(expected.split()), tuple(expected_tags.split()))


def test_an_alternative_can_give_the_form():
    lattice = from_nbest([Hypothesis([TimedWord("up"), TimedWord(rate)]) for rate in ("29%", "25%")])
    assert as_recognized("up twenty five percent", None, [lattice]) == (("up", "25%"), None)
