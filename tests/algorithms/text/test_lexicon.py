import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from secondpass_algorithms.models import letter_to_sound_training
from secondpass_algorithms.text.lexicon import (
    EMBEDDING_SIZE,
    PHONES,
    embed,
    letter_to_sound,
    log_frequency,
    phone_distances,
    pronounce,
    storage,
)
from secondpass_algorithms.text.lexicon.dictionary import LOG_FREQUENCY_FLOOR, listed_phones
from secondpass_algorithms.text.lexicon.spelling import spoken_pieces


def spelled(phones):
    return " ".join(PHONES[phone] for phone in phones)


def distance(first, second):
    return phone_distances()[PHONES.index(first), PHONES.index(second)]


@settings(deadline=None)
@given(st.text(min_size=1) | st.text("ab's-.,019é", min_size=1))
@example("\ud800")
@example("'s")
@example(".")
@example("<unk>")
@example("9" * 10_000)
def test_every_word_has_phones_a_unit_vector_and_a_frequency(key):
    assert 0 <= min(pronounce(key)) <= max(pronounce(key)) < len(PHONES)
    assert (embed(key).shape, embed(key).dtype) == ((EMBEDDING_SIZE,), np.float32)
    assert np.linalg.norm(embed(key)) == pytest.approx(1, abs=1e-5)
    assert LOG_FREQUENCY_FLOOR <= log_frequency(key) < 0


def test_the_empty_word_has_no_sound_or_meaning():
    assert pronounce("") == b""
    assert not embed("").any()


def test_only_the_start_of_an_endless_word_is_read():
    word = "banana" * 2000
    assert pronounce(word) == pronounce(word[:64])
    assert np.array_equal(embed(word), embed(word[:64]))


def test_the_tables_agree_with_their_sources():
    pocketsphinx = pytest.importorskip("pocketsphinx")
    model = pocketsphinx.NGramModel.readfile(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))
    for line in Path(pocketsphinx.get_model_path("en-us/cmudict-en-us.dict")).read_text().splitlines()[::20]:
        word, phones = line.split(maxsplit=1)
        assert "(" in word or spelled(pronounce(word)) == phones
    for word in ("the", "jazz", "thermostat"):
        expected = pocketsphinx.LogMath().log_to_ln(model.prob([word]))
        assert log_frequency(word) == pytest.approx(expected, abs=0.05)


def test_frequencies_fall_to_the_floor():
    assert math.log(0.1) > log_frequency("the") > log_frequency("jazz") > log_frequency("zorblatt")
    assert log_frequency("zorblatt") == LOG_FREQUENCY_FLOOR


@pytest.mark.parametrize(
    ("key", "phones"),
    [("zorblatt", "Z AO R B L AE T"), ("flimberton", "F L IH M B ER T AH N"), ("shrabe", "SH R EY B")],
)
def test_unlisted_names_are_read_as_english(key, phones):
    assert not listed_phones(key)
    assert spelled(pronounce(key)) == phones


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("café", "cafe"),
        ("jazz-funk", "jazz funk"),
        ("b52", "bee fifty two"),
        ("4a", "four a."),
        ("p.m", "pee em"),
        ("xkcd", "x k c d"),
    ],
)
def test_a_word_sounds_like_its_pieces(key, words):
    assert pronounce(key) == b"".join(map(pronounce, words.split()))


@pytest.mark.parametrize(
    ("key", "pieces"),
    [
        ("0", "zero"),
        ("007", "zero zero seven"),
        ("115", "one hundred fifteen"),
        ("1984", "nineteen eighty four"),
        ("1,984", "one thousand nine hundred eighty four"),
        ("2,000,005", "two million five"),
        ("5550123", "five five five zero one two three"),
        ("3.14%", "three point one four percent"),
        ("21st", "twenty first"),
        ("40th", "fortieth"),
        ("80s", "eighties"),
        ("٤٢", "forty two"),
        ("straße", "strasse"),
    ],
)
def test_spoken_pieces(key, pieces):
    assert " ".join(spoken_pieces(key)) == pieces


def test_other_scripts_get_a_phone_for_a_letter_and_two_for_a_syllable():
    assert pronounce("мама") == pronounce("ма") * 2
    assert pronounce("мама") != pronounce("папа")
    assert [len(pronounce(key)) for key in ("привет", "東京", "한국")] == [6, 4, 6]


def test_phone_distances_are_symmetric_and_zero_only_for_the_same_phone():
    distances = phone_distances()
    assert (distances.shape, distances.dtype, distances.max()) == ((39, 39), np.float32, 1)
    assert np.array_equal(distances, distances.T)
    assert np.array_equal(np.sign(distances), 1 - np.eye(39))
    vowels = np.array([phone[0] in "AEIOU" for phone in PHONES])
    assert (distances[np.ix_(vowels, ~vowels)] == 1).all()


@pytest.mark.parametrize("phones", ["P B Z", "M N K", "S SH L", "F TH G", "IY IH AA", "AA AO UW"])
def test_phones_that_are_often_confused_are_close(phones):
    phone, near, far = phones.split()
    assert distance(phone, near) < 0.4 < distance(phone, far)


@pytest.mark.parametrize(("size", "least_share"), [(16, 0.85), (EMBEDDING_SIZE, 0.95)])
def test_words_of_one_topic_are_closer_than_words_of_two(size, least_share):
    topics = [
        "monday tuesday friday sunday tomorrow",
        "jazz music guitar song blues",
        "paris london berlin tokyo chicago",
        "pizza soup bread cheese rice",
        "two seven twelve forty hundred",
    ]
    vectors = np.array([embed(key)[:size] for topic in topics for key in topic.split()])
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    first, second = np.triu_indices(len(vectors), 1)
    cosines, related = (vectors @ vectors.T)[first, second], first // 5 == second // 5
    assert (cosines[related, None] > cosines[~related]).mean() > least_share


def test_an_unlisted_compound_lies_between_its_parts():
    between = embed("jazz") + embed("funk")
    assert embed("jazz-funk") == pytest.approx(between / np.linalg.norm(between), abs=1e-6)


def test_a_misspelling_is_close_to_its_word():
    assert embed("restaurantt") @ embed("restaurant") > 0.5 > embed("restaurantt") @ embed("tuesday")


def test_dimensions_come_in_order_of_variance():
    table = storage.load("embeddings")["words"].astype(float)
    variances = (table / np.linalg.norm(table, axis=1, keepdims=True)).var(axis=0)
    assert (variances[4:] < variances[:-4]).all()


def test_callers_cannot_damage_what_is_cached():
    with pytest.raises(ValueError, match="read-only"):
        embed("jazz")[0] = 0
    phone_distances()[:] = 0
    assert phone_distances().any()


def test_an_index_refuses_words_that_it_could_not_tell_apart():
    with pytest.raises(ValueError, match="distinct"):
        storage.fingerprint_gaps(["jazz", "jazz"])


def test_the_data_stays_small():
    assert sum(path.stat().st_size for path in storage.path_of("dictionary").parent.iterdir()) < 10_500_000


def test_letter_to_sound_gradients_match_finite_differences():
    random = np.random.default_rng(0)
    weights = {"symbols": random.normal(size=(5, 2))}
    for layer in range(letter_to_sound.LAYERS):
        weights |= {f"weight{layer}": random.normal(size=(6, 6)) / 2, f"bias{layer}": random.normal(size=6)}
    contexts, targets = random.integers(5, size=(8, 3)), random.integers(6, size=8)

    def loss(name, change):
        outputs = letter_to_sound.activations(weights | {name: weights[name] + change}, contexts)[-1]
        return -outputs[np.arange(8), targets].sum()

    for name, gradient in letter_to_sound_training.gradients(weights, contexts, targets).items():
        step = 1e-6 * random.normal(size=gradient.shape)
        assert (loss(name, step) - loss(name, -step)) / 2 == pytest.approx((gradient * step).sum(), rel=1e-5)


def test_training_learns_silent_letters_and_letters_of_two_phones():
    sounds = {"a": "AE", "b": "B", "e": "", "t": "T", "x": "K S"}

    def phones(word):
        return bytes(PHONES.index(phone) for letter in word for phone in sounds[letter].split())

    random = np.random.default_rng(0)
    words = ["".join(random.choice(list(sounds), size)) for size in random.integers(3, 8, 1500)]
    tensors = letter_to_sound_training.train({word: phones(word) for word in words}, epochs=8)
    assert letter_to_sound.LetterToSound(tensors).phones("texabate") == phones("texabate")
