import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.base.words import normalized_words
from secondpass_algorithms.lattice import TimedWord
from secondpass_algorithms.scoring import Tally, align, confidence_figures
from secondpass_algorithms.scoring.alignment import _align
from tests.lattices import sentences


def errors_and_misses(reference, hypothesis):
    if not reference or not hypothesis:
        return len(reference) + len(hypothesis), 0
    same = reference[0] == hypothesis[0]
    paired, deleted, inserted = (
        errors_and_misses(reference[i:], hypothesis[j:]) for i, j in ((1, 1), (1, 0), (0, 1))
    )
    return min(
        (paired[0] + (not same), paired[1] - same),
        (deleted[0] + 1, deleted[1]),
        (inserted[0] + 1, inserted[1]),
    )


@given(sentences, sentences)
def test_alignment_has_the_fewest_errors_and_then_the_most_matches(reference, hypothesis):
    errors, correct, partner = align(reference, hypothesis)
    assert (errors, -correct.sum()) == errors_and_misses(reference, hypothesis)
    assert correct.tolist() == [i >= 0 and reference[i] == word for i, word in zip(partner, hypothesis)]


def test_a_constant_guess_scores_zero():
    figures = confidence_figures([0.75] * 4, [True, True, True, False])
    assert (figures.nce, figures.ece, figures.auc, figures.eer) == pytest.approx((0, 0, 0.5, 50))


def test_ranking_and_calibration_are_measured_apart():
    figures = confidence_figures([0.95, 0.85, 0.75, 0.65], [True, False, True, False])
    assert (figures.auc, figures.eer, figures.ece) == pytest.approx((0.75, 50, 0.45))


def test_a_missing_confidence_gives_no_confidence_figures():
    tally = Tally()
    tally.add("Yes, please!", [TimedWord("YES", confidence=0.9), TimedWord("-"), TimedWord("police")])
    assert tally.figures() == {"wer": 50, "accuracy": 0}


def test_normalizing_keeps_marks_that_are_spoken_or_inside_a_word():
    text = "“Don’t” e-mail R&D — 5%, [noise] ПРИВЕТ! 你好。"
    assert normalized_words(text) == ["don't", "e-mail", "r&d", "5%", "[noise]", "привет", "你好"]


@given(*[st.lists(st.integers(0, 3), max_size=20)] * 2, st.integers(1, 6))
def test_aligning_block_by_block_changes_nothing(reference, hypothesis, block):
    words = np.array(reference, np.int32), np.array(hypothesis, np.int32)
    np.testing.assert_equal(_align(*words, block), _align(*words, 100))
