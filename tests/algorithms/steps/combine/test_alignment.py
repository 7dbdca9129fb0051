import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from secondpass_algorithms.lattice import TimedWord, from_text, from_words
from secondpass_algorithms.steps.combine.alignment import _GAP, _pair_cost, _skip_cost, align, with_sentence
from secondpass_algorithms.steps.combine.transcripts import SILENCE, transcribe

times = st.none() | st.integers(0, 8).map(lambda n: n / 8)
words = st.builds(TimedWord, st.sampled_from(["a", "ab", "abc", "d"]), times, times, st.none(), st.none())
outputs = st.lists(st.lists(words, max_size=4).map(from_words), min_size=1, max_size=3)


def pair_cost(table, slot, word, transcripts):
    return _pair_cost(
        table, slot, word, transcripts.key, transcripts.letters, transcripts.start, transcripts.end
    )


def all_costs(table, slot, words, transcripts):
    if slot == len(table) and not words:
        yield 0.0
    moves = [(_GAP, 0, 1)] if words else []
    if slot < len(table):
        moves.append((_skip_cost(table, slot), 1, 0))
        if words:
            moves.append((pair_cost(table, slot, words[0], transcripts), 1, 1))
    for cost, slots, taken in moves:
        yield from (cost + rest for rest in all_costs(table, slot + slots, words[taken:], transcripts))


def row_cost(grown, row, transcripts):
    table, word = grown[:, :-1].copy(), int(grown[row, -1])
    if (table[row] == SILENCE).all():
        return _GAP
    return _skip_cost(table, row) if word == SILENCE else pair_cost(table, row, word, transcripts)


def assert_holds_every_word_in_order(table, transcripts):
    assert (table != SILENCE).any(axis=1).all()
    for sentence, column in enumerate(table.T):
        assert column[column != SILENCE].tolist() == list(
            range(*transcripts.offsets[sentence : sentence + 2])
        )


@settings(deadline=None)
@given(outputs)
def test_a_sentence_joins_by_the_cheapest_edit(lattices):
    transcripts, last = transcribe(lattices), len(lattices) - 1
    table = align(transcripts, range(last))
    grown = with_sentence(table, transcripts, last)
    assert_holds_every_word_in_order(grown, transcripts)
    cheapest = min(all_costs(table, 0, range(*transcripts.offsets[last:]), transcripts))
    assert sum(row_cost(grown, row, transcripts) for row in range(len(grown))) == pytest.approx(cheapest)


@settings(deadline=None)
@given(st.integers(0, 400), st.integers(0, 400))
def test_the_narrowest_band_joins_sentences_of_any_lengths(first, second):
    transcripts = transcribe([from_text("a b " * first), from_text("b " * second)])
    table = with_sentence(align(transcripts, [0]), transcripts, 1, max_comparisons=1)
    assert_holds_every_word_in_order(table, transcripts)


def test_a_band_finds_the_exact_alignment_of_like_sentences():
    random = np.random.default_rng(0)
    texts = [" ".join(f"w{n}" for n in range(1000) if random.random() < 0.9) for _ in range(2)]
    transcripts = transcribe([from_text(text) for text in texts], as_written=True)
    banded = with_sentence(align(transcripts, [0]), transcripts, 1, max_comparisons=1)
    assert np.array_equal(banded, align(transcripts, [0, 1]))


def test_words_that_look_alike_share_a_slot():
    transcripts = transcribe([from_text("downloaded it"), from_text("download")])
    assert align(transcripts, [0, 1]).tolist() == [[0, 2], [1, SILENCE]]


def test_times_decide_which_of_a_repeated_word_was_heard():
    twice = [TimedWord("the", 0.0, 0.2), TimedWord("the", 0.5, 0.7)]
    for heard in range(2):
        transcripts = transcribe([from_words(twice), from_words([twice[heard]])])
        assert align(transcripts, [0, 1])[heard, 1] == 2
