"""The second set of features, and the shipped profile that is trained with them."""

import numpy as np
import pytest

import secondpass_client as sdk
from secondpass_algorithms.lattice import TimedWord, consensus, forward_backward, from_text, from_words
from secondpass_algorithms.steps.confidence.context import FEATURE_COUNT, context_features
from secondpass_algorithms.steps.confidence.features import describe
from secondpass_client.local import LocalClient


def features(lattice, in_english=True):
    posterior = forward_backward(lattice).arcs
    return context_features(describe(lattice, posterior, consensus(lattice, posterior)), in_english)


def decode(text, confidences):
    pairs = enumerate(zip(text.split(), confidences, strict=True))
    words = [{"word": word, "start": at / 3, "end": (at + 1) / 3, "confidence": p} for at, (word, p) in pairs]
    return LocalClient().decode(sdk.from_words(words), profile="whisper")


@pytest.mark.parametrize("words", [["so"], ["?", "你好"], ["It's", "25", "-up,", "up."]])
def test_every_arc_has_a_row_and_none_is_infinite(words):
    rows = features(from_words([TimedWord(word, 1, 1, 0.0) for word in words]))
    assert rows.shape == (len(words), FEATURE_COUNT)
    assert not np.isinf(rows).any()


def test_only_english_features_see_the_next_word():
    good, bad = from_text("thank you"), from_text("thank new")
    assert not np.array_equal(features(good)[0], features(bad)[0], equal_nan=True)
    assert np.array_equal(features(good, False)[0], features(bad, False)[0], equal_nan=True)


def test_whisper_trusts_a_word_less_in_speech_that_was_hard():
    text = "She put the kettle on the stove."
    easy, hard = (decode(text, [*others, 0.8, *others]) for others in ([0.99, 0.98, 0.97], [0.3, 0.5, 0.4]))
    assert (easy.text, easy.calibrated) == (hard.text, hard.calibrated) == (text, True)
    assert easy.words[3].confidence > hard.words[3].confidence + 0.1


def test_whisper_is_not_calibrated_for_other_languages():
    result = decode("Quiero reservar una mesa para mañana.", [0.9] * 6)
    assert not result.calibrated
    assert min(word.confidence for word in result.words) > 0.5
