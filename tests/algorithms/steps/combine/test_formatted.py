"""Voting on text as today's recognizers print it."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from secondpass_algorithms.lattice import TimedWord, best_path, from_text, from_words, words_on
from secondpass_algorithms.steps.combine.pieces import pieces_of
from secondpass_algorithms.steps.combine.voting import vote
from secondpass_algorithms.text.units import units_of
from secondpass_client import Turn
from secondpass_client.local import LocalClient

WORDS = (
    "25 25% $5 5.5 A-1 twenty five hundred oh point percent dollars and a May um Yes, no. - e mail email 好"
)
sentences = st.lists(st.sampled_from(WORDS.split()), max_size=6).map(" ".join)
several = st.lists(sentences, min_size=1, max_size=5)


@pytest.fixture(scope="module")
def combined():
    with LocalClient() as client:
        yield lambda *texts: client.decode(Turn(dict(zip("abcde", texts))), steps="combine").text


def chosen(texts):
    lattice = vote({f"r{index}": from_text(text) for index, text in enumerate(texts)}, None)
    return lattice.spell(best_path(lattice))


def numbers(words):
    return {unit.atoms for unit in units_of(words) if unit.is_number}


@pytest.mark.parametrize(
    ("agreeing", "rival"),
    [
        (["25%", "25 percent", "twenty five percent"], "20%"),
        (["A B 1 2", "AB12", "A-B-1-2"], "AD12"),
        (["e-mail", "email", "e mail"], "female"),
        (["S M I T H", "Smith", "S-M-I-T-H"], "Smyth"),
        (["1984", "nineteen eighty four", "19 84"], "1994"),
        (["$5.10", "five dollars and ten cents", "5 dollars 10"], "$5"),
    ],
)
def test_three_writings_of_one_thing_outvote_two_of_another(combined, agreeing, rival):
    texts = [f"It says {each} here." for each in (rival, rival, *agreeing)]
    assert combined(*texts) in texts[2:]


@settings(deadline=None, max_examples=300)
@given(several)
@example(["twenty um", "um five", "twenty yes no", "yes no five", "twenty no five"])
@example(["124", "153", "723"])
def test_no_number_comes_out_that_no_input_had(texts):
    heard = [from_text(text) for text in texts]
    assert numbers(chosen(texts)) <= set().union(*(numbers(each.spell(best_path(each))) for each in heard))


@given(
    st.lists(st.sampled_from([*WORDS.split(), *["the", "of", "per", "cent", "minus", "so"] * 4]), max_size=20)
)
def test_looking_only_near_number_words_misses_no_number(words):
    found = [atom for number in pieces_of(words).numbers for atom in number.atoms]
    assert found == [atom for unit in units_of(words) if unit.is_number for atom in unit.atoms]


def test_a_code_that_is_read_out_is_one_number():
    texts = ["one two four", "one five three", "seven two three"]
    assert " ".join(chosen(texts)) in texts


def test_digits_do_not_mix_with_number_words_of_another_language(combined):
    texts = ["son 52 euros", "son cincuenta y dos euros", "son cincuenta y tres euros", "son 62 euros"]
    assert combined(*texts) in texts


@settings(deadline=None)
@given(several, st.data())
def test_neither_names_nor_order_matter(combined, texts, data):
    assert combined(*texts) == combined(*data.draw(st.permutations(texts)))


def test_nor_do_they_matter_to_the_spacing(combined):
    assert combined("So  it is.", "So it  is.") == combined("So it  is.", "So  it is.")


def test_a_tie_goes_to_the_voter_that_agrees_most_with_the_others():
    assert chosen(["put some cats", "play some cuts", "play sum cots"]) == ["play", "some", "cuts"]


@pytest.mark.parametrize(
    "texts",
    [
        ["Well,  it's 25% -- OK?", "well it's twenty five percent okay", "Well it's 25 percent. Okay."],
        ["My e-mail is A1.", "my email is a one", "My email is A-1"],
        ["So  it is.", "So it  is."],
        ["« Oui ! »"] * 2,
        ["..."] * 2,
    ],
)
def test_when_all_agree_the_result_is_one_input(combined, texts):
    assert combined(*texts) in texts


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["Um, send it now.", "Send it, uh, now.", "Send it now, er."], "Send it now."),
        (["Please send a card.", "Please lend the card.", "Send the cart."], "Please send the card."),
        (["Oh, we pay Ann.", "We play Ann.", "We pay in."], "We pay Ann."),
    ],
)
def test_case_and_punctuation_fit_where_voters_meet(combined, texts, expected):
    assert combined(*texts) == expected


def test_chinese_votes_by_character_and_gains_no_spaces(combined):
    assert combined("我想听音月。", "我像听音乐。", "我想停音乐。") == "我想听音乐。"


def test_other_languages_keep_their_words(combined):
    assert combined("Ten cuidado o no.", "Ten cuidado o yo.", "Den cuidado o no.") == "Ten cuidado o no."


def test_a_number_keeps_the_times_of_its_words():
    timed = [TimedWord("twenty", 0.0, 0.4), TimedWord("five", 0.4, 0.8)]
    result = vote({"a": from_text("25"), "b": from_words(timed), "c": from_text("29")}, None)
    assert words_on(result, best_path(result)) == timed


def test_the_gaps_of_voters_that_drop_many_words_count_for_less():
    said = [first + second + "x" for first in "bcdfghjklm" for second in "bcdfghjklmnpqrstvwxz"] * 3
    tidied = " ".join(word for index, word in enumerate(said) if index % 10)
    assert chosen([" ".join(said)] * 2 + [tidied] * 3) == said
    assert chosen(["so so good"] * 2 + ["so good"] * 3) == ["so", "good"]
