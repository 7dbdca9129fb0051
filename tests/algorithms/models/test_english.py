import numpy as np
import pytest

from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ngrams.english import english_model


@pytest.mark.parametrize("history", ["of the", "<s> i", "zebra green", "zzyzx qwfp"])
def test_the_next_words_probabilities_sum_to_one(history):
    model = english_model()
    words = hashes_of(model.vocabulary)
    ngrams = np.column_stack([np.tile(hashes_of(history.split()), (len(words), 1)), words])
    assert np.exp(model.log_probabilities(ngrams)).sum() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("likely", "unlikely"),
    [("i want to go home", "i want two go home"), ("thank you very much", "you thank much very")],
)
def test_it_prefers_good_english(likely, unlikely):
    score = english_model().sentence_log_probability
    assert score(likely.split()) > score(unlikely.split()) + 3
