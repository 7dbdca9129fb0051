"""The CTC search, against a sum over every alignment."""

import math
from collections import defaultdict
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.base.errors import InvalidInputError
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.models.ctc import Guide, Posteriors, Vocabulary, Weights, greedy, search
from secondpass_algorithms.models.ngrams import estimate
from secondpass_algorithms.text.hints import Hint

CHARACTERS, PIECES = ("<pad>", "|", "a", "b"), ("<pad>", "▁a", "▁", "b", "▁ab")
LETTERS = ("<pad>", "|", *"ABCDEFGHIJKLMNOPQRSTUVWXYZ,")
MODEL = estimate([text.split() for text in ("a b a", "ab a", "b b ab", "a ba", "a b ab")])
WIDE = Weights(language=0.7, word_bonus=0.4, unknown_cost=40, acoustic_scale=1, beam=1000, margin=1000)
SEEDS, VOCABULARIES = st.integers(0, 10**6), st.sampled_from([CHARACTERS, PIECES])
quick = settings(max_examples=25, deadline=None, derandomize=True)


def random_frames(seed, count, tokens):
    return np.random.default_rng(seed).dirichlet(np.ones(len(tokens)), count) * 0.98 + 0.02 / len(tokens)


def posteriors_of(matrix, tokens):
    return Posteriors.dense(matrix, Vocabulary.of(tokens), 0.02)


def every_string(matrix, tokens):
    totals = defaultdict(float)
    for alignment in product(*(np.flatnonzero(row).tolist() for row in matrix)):
        text = "".join(tokens[token] for token, _ in groupby(alignment) if token)
        words = tuple(text.replace("|", " ").replace("▁", " ").split())
        totals[words] += math.prod(row[token] for row, token in zip(matrix, alignment))
    return {words: math.log(total) for words, total in totals.items()}


def strings_in(lattice, column, join=max):
    reached = defaultdict(dict, {0: {(): 0.0}})
    for arc in range(lattice.arc_count):
        word, onward = tuple(lattice.spell(np.array([arc]))), reached[lattice.target[arc]]
        for words, score in reached[lattice.source[arc]].items():
            onward[words + word] = join(onward.get(words + word, -math.inf), score + column[arc])
    return reached[lattice.node_count - 1]


def best_words(lattice):
    return lattice.spell(best_path(lattice))


def spoken(*frames):
    """Each frame is a token or a mapping of tokens to probabilities. A blank follows each."""
    matrix = np.zeros((2 * len(frames), len(LETTERS)))
    matrix[1::2, 0] = 1
    for row, frame in zip(matrix[::2], frames):
        for token, probability in ({frame: 1} if isinstance(frame, str) else frame).items():
            row[LETTERS.index(token)] = probability
    return posteriors_of(matrix, LETTERS)


@quick
@given(SEEDS, st.integers(1, 5), VOCABULARIES)
def test_where_no_states_agree_each_string_has_the_sum_of_its_alignments(seed, count, tokens):
    matrix = random_frames(seed, count, tokens)
    expected = every_string(matrix, tokens)
    remembers_all = estimate([words for words in expected if words] or [("a",)], order=6)
    lattice = search(posteriors_of(matrix, tokens), Guide(remembers_all, weights=WIDE))
    assert strings_in(lattice, lattice.acoustic) == pytest.approx(expected, abs=1e-4)


@quick
@given(SEEDS, st.sampled_from([None, MODEL]))
def test_merging_is_exact_where_the_ends_of_words_are_certain(seed, model):
    matrix = random_frames(seed, 8, CHARACTERS)
    matrix[:, 1], matrix[1::3, 0] = 0, 0
    matrix[0::3, 0], matrix[2::3] = 0, [0, 1, 0, 0]
    matrix /= matrix.sum(axis=1, keepdims=True)
    lattice, expected = (
        search(posteriors_of(matrix, CHARACTERS), Guide(model, weights=WIDE)),
        every_string(matrix, CHARACTERS),
    )
    assert strings_in(lattice, lattice.acoustic, np.logaddexp) == pytest.approx(expected, abs=1e-4)
    assert lattice.arc_count < 2 * len(expected)
    assert model or lattice.node_count == 2 + 3 * 2  # The ends, and one for each first letter of each word.


@quick
@given(SEEDS, st.integers(1, 6), VOCABULARIES)
def test_every_path_has_the_models_score_of_its_words(seed, count, tokens):
    lattice = search(posteriors_of(random_frames(seed, count, tokens), tokens), Guide(MODEL, weights=WIDE))
    for join in (max, lambda old, new: new if old == -math.inf else min(old, new)):
        for words, score in strings_in(lattice, lattice.language, join).items():
            if set(words) <= set(MODEL.vocabulary):
                assert score == pytest.approx(0.7 * MODEL.sentence_log_probability(words), abs=1e-4)
    assert lattice.score == pytest.approx(lattice.acoustic + lattice.language + 0.4 * (lattice.word > 0))


@quick
@given(
    SEEDS,
    st.integers(0, 14),
    VOCABULARIES,
    st.integers(1, 4),
    st.sampled_from([None, MODEL]),
    st.sampled_from([0, 3, 16]),
)
def test_the_greedy_string_survives_any_beam(seed, count, tokens, beam, model, margin):
    posteriors = posteriors_of(random_frames(seed, count, tokens), tokens)
    lattice = search(posteriors, Guide(model, None, (Hint("ab b"),), Weights(beam=beam, margin=margin)))
    assert tuple(best_words(greedy(posteriors))) in strings_in(lattice, lattice.score)
    assert lattice.is_timed


def test_looking_ahead_keeps_a_known_word_in_a_beam_of_one():
    posteriors = spoken({"K": 0.7, "C": 0.3}, *"AT,|SAT")
    lattice = search(posteriors, Guide(estimate([["cat", "sat"]]), weights=Weights(beam=1)))
    path = lattice.spoken(best_path(lattice))
    assert lattice.spell(path) == ["CAT,", "SAT"]
    assert [*lattice.start[path], *lattice.end[path]] == pytest.approx([0, 0.2, 0.14, 0.3])


def test_words_outside_the_domain_fall_back_on_the_background_and_then_on_their_letters():
    posteriors = spoken(*"TEA|", {"K": 0.7, "C": 0.3}, *"UP|ZYX")
    domain, background = estimate([["tea"]]), estimate([["cup"]])
    assert best_words(search(posteriors, Guide(domain))) == ["TEA", "KUP", "ZYX"]
    assert best_words(search(posteriors, Guide(domain, background))) == ["TEA", "CUP", "ZYX"]


def test_a_hint_keeps_its_phrase_in_the_beam_and_leaves_no_boost():
    posteriors, weights = spoken(*"DR|", {"C": 0.9, "K": 0.1}, *"IM"), Weights(beam=1, acoustic_scale=1)
    assert "KIM" not in search(posteriors, Guide(weights=weights)).words
    lattice = search(posteriors, Guide(hints=(Hint("Dr. Kim", 8),), weights=weights))
    expected = {("DR", "CIM"): math.log(0.9), ("DR", "KIM"): math.log(0.1)}
    assert strings_in(lattice, lattice.score) == pytest.approx(expected, abs=1e-5)


def test_an_hour_is_searched_whole():
    frames = [{"C": 0.6, "K": 0.4}, {"A": 0.6, "U": 0.4}, "T", "|"] * 4
    minute = spoken(*frames).frames
    matrix = np.zeros((len(minute.offsets) - 1, len(LETTERS)), np.float32)
    matrix[np.repeat(np.arange(len(matrix)), np.diff(minute.offsets)), minute.tokens.clip(0)] = np.exp(
        minute.logs
    )
    lattice = search(posteriors_of(np.tile(matrix, (5625, 1)), LETTERS), Guide())
    assert best_words(lattice) == ["CAT"] * 22_500
    assert lattice.end.max() == pytest.approx(3600, abs=0.1)


@pytest.mark.parametrize("wrong", [{"beam": 0}, {"language": math.nan}, {"acoustic_scale": 0}])
def test_wrong_weights_are_named(wrong):
    with pytest.raises(InvalidInputError, match=next(iter(wrong))):
        Weights(**wrong)
