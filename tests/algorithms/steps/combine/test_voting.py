import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.lattice import (
    Hypothesis,
    NetworkSlot,
    TimedWord,
    best_path,
    forward_backward,
    from_nbest,
    from_network,
    from_text,
    from_words,
    split_words,
    words_on,
)
from secondpass_algorithms.steps.combine.voting import vote
from tests.lattices import lattices

LETTERS = str.maketrans("0123456789", "abcdefghij")


def best_words(lattice):
    return lattice.spell(best_path(lattice))


def voted(*texts):
    return vote({f"r{index}": from_text(text) for index, text in enumerate(texts)}, None)


def test_the_majority_mends_substitutions_insertions_and_deletions():
    result = voted("pay some jazz now", "play some some jazz now", "play some jazz")
    assert best_words(result) == ["play", "some", "jazz", "now"]


def test_words_are_compared_normalized_and_keep_their_spelling_and_times():
    timed = TimedWord("Jazz,", 0.5, 0.9)
    result = vote({"a": from_text("chess"), "b": from_text("JAZZ"), "c": from_words([timed])}, None)
    assert words_on(result, best_path(result)) == [timed]


@pytest.mark.parametrize(("confidence", "winner"), [(0.99, "cats"), (0.3, "cuts")])
def test_a_confidence_breaks_a_tie(confidence, winner):
    outputs = {"a": from_text("cuts"), "b": from_words([TimedWord("cats", confidence=confidence)])}
    assert best_words(vote(outputs, None)) == [winner]


def test_at_a_tie_a_dropped_word_returns_but_half_of_a_split_word_does_not():
    result = voted("webcast is live", "web cast is uh live")
    assert best_words(result) == ["webcast", "is", "uh", "live"]


def test_rivals_within_an_output_weaken_its_vote():
    unsure = from_nbest([Hypothesis(split_words("cats"), -1.0), Hypothesis(split_words("cots"), -1.1)])
    sure = from_network([NetworkSlot([("cuts", 0.9), ("cots", 0.1)])])
    assert best_words(vote({"a": unsure, "b": sure}, None)) == ["cuts"]


def test_agreement_raises_confidence_but_never_to_certainty():
    confidences = [voted(*["yes"] * count).confidence[0] for count in (1, 2, 4, 32)]
    assert confidences == sorted(set(confidences))
    assert confidences[-1] < 1


def test_an_empty_output_votes_for_silence():
    assert best_words(voted("", "", "uh")) == []
    assert voted("", "").arc_count == voted().arc_count == 0


@settings(deadline=None)
@given(lattices())
def test_one_output_gives_its_own_best_words(lattice):
    assert best_words(vote({"only": lattice}, None)) == best_words(lattice)


@settings(deadline=None)
@given(st.dictionaries(st.sampled_from("wxyz"), lattices(), min_size=1), st.data())
def test_the_result_is_a_network_whatever_the_order(outputs, data):
    result = vote(outputs, None)
    shuffled = vote(dict(data.draw(st.permutations(list(outputs.items())))), None)
    assert result.is_network
    assert forward_backward(result).arcs == pytest.approx(np.exp(result.score))
    assert result.words == shuffled.words
    for column in ("source", "word", "score", "start", "end", "confidence"):
        np.testing.assert_array_equal(getattr(result, column), getattr(shuffled, column))


def test_hours_of_speech_are_combined():
    truth = [f"w{index % 997}".translate(LETTERS) for index in range(20_000)]
    texts = [" ".join(word for index, word in enumerate(truth) if index % 30 != gap) for gap in (5, 15, 25)]
    assert best_words(voted(*texts)) == truth


def test_too_much_is_refused():
    with pytest.raises(LimitError, match="33 outputs"):
        voted(*["yes"] * 33)
    with pytest.raises(LimitError, match="300,000 words"):
        vote(dict.fromkeys(map(str, range(30)), from_text("yes " * 10_000)), None)
