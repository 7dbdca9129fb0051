"""The default step with the `generic` profile, on input from an unknown recognizer."""

import pytest

from secondpass_client import from_nbest, from_words
from secondpass_client.local import LocalClient

TEXTS = ["please play some jazz now", "please play some chess now", "please play sum jazz now"]


@pytest.fixture(scope="module")
def client():
    with LocalClient() as local:
        yield local


def confidences(result):
    assert not result.calibrated
    return [word.confidence for word in result.words]


def test_the_recognizers_words_stay_where_consensus_would_change_them(client):
    outvoted = from_nbest([("play chess", -1.0), ("play jazz", -1.1), ("lay jazz", -1.1)])
    assert client.decode(outvoted).text == "play chess"


@pytest.mark.parametrize("scale", [0.001, 1000])
def test_the_scale_of_a_lists_scores_does_not_matter(client, scale):
    usual, scaled = (
        confidences(client.decode(from_nbest([(text, -factor * rank) for rank, text in enumerate(TEXTS)])))
        for factor in (1, scale)
    )
    assert scaled == pytest.approx(usual, abs=1e-4)
    assert max(usual[2:4]) < min(usual[:2]) < 1


def test_a_word_that_does_not_fit_its_sentence_is_the_least_sure(client):
    found = confidences(client.decode("i would like to book a fright to the city"))
    assert found.index(min(found)) in (5, 6)


def test_other_languages_are_not_judged_as_english(client):
    result = client.decode("quisiera reservar una habitación para mañana")
    assert len(set(confidences(result))) == 1
    assert not result.doubts


def test_the_recognizers_own_doubt_counts(client):
    def heard(given):
        words = [{"word": word, "confidence": given if word == "jazz" else 0.99} for word in TEXTS[0].split()]
        return confidences(client.decode(from_words(words)))[3]

    assert heard(0.2) < 0.5 < heard(0.99)
