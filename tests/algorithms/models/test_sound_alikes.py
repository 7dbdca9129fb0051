from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from secondpass_algorithms.lattice import TimedWord, best_path, from_words
from secondpass_algorithms.lattice.editing import Rival, with_rivals
from secondpass_algorithms.models.sound_alikes import Reach, SoundIndex
from secondpass_algorithms.models.sound_alikes.trie import Strings, build_trie, distances, near_strings

COSTS = np.array([[0, 0.25, 1], [0.25, 0, 0.5], [1, 0.5, 0]], np.float32)
GAP = 0.75
STRINGS = st.lists(st.lists(st.integers(0, 2), max_size=5), max_size=6)


def packed(strings):
    symbols = np.array([symbol for each in strings for symbol in each], np.uint8)
    return Strings(symbols, np.cumsum([0, *map(len, strings)], dtype=np.int32))


def cheapest_alignment(string, heard, reach):
    @cache
    def totals(i, j):
        """The cost of every alignment of the two prefixes that stays within reach."""
        ways = {0.0} if i == j == 0 else set()
        for up, left in ((1, 0), (0, 1), (1, 1)):
            if i >= up and j >= left:
                step = float(COSTS[string[i - 1], heard[j - 1]]) if up and left else GAP
                ways |= {total + step for total in totals(i - up, j - left)}
        return {way for way in ways if way <= min(reach.most, reach.head_start + reach.per_symbol * i)}

    return min(totals(len(string), len(heard)), default=np.inf)


@given(STRINGS, STRINGS, st.sampled_from([Reach(0.25, 1.0, 0.5), Reach(0.5, 2.0, 1.0)]), st.integers(1, 6))
def test_the_search_agrees_with_trying_every_alignment(strings, words, reach, keep):
    trie = build_trie(packed(strings))
    rows = near_strings(trie, packed(words), np.arange(len(words)), COSTS, GAP, reach, keep)
    measured = distances(packed(strings), packed(words), rows, COSTS, GAP)[0]
    for first, stop in combinations(range(len(words) + 1), 2):
        heard = [symbol for word in words[first:stop] for symbol in word]
        rates = [cheapest_alignment(each, heard, reach) / len(each) if each else np.inf for each in strings]
        near = sorted(rate for rate in rates if rate <= reach.per_symbol and words[first] and words[stop - 1])
        here = (rows[:, 0] == first) & (rows[:, 1] == stop)
        assert sorted(rates[string] for string in rows[here, 2]) == near[:keep]
        for string, distance in zip(rows[here, 2], measured[here]):
            assert distance == cheapest_alignment(strings[string], heard, Reach(99, 99, 99))


def test_phrases_match_across_word_boundaries():
    index = SoundIndex.of([["ice", "cream"], ["lisinopril"], ["zebra"]])
    keys = ["i", "scream", "for", "lice", "in", "april"]
    found = index.search(keys)
    rows = list(zip(found.first, found.stop, found.phrase))
    assert found.sound[rows.index((0, 2, 0))] == 0
    assert found.spelling[rows.index((3, 6, 1))] == 3
    assert 2 not in found.phrase
    assert not len(index.search([]).first) + len(SoundIndex.of([]).search(keys).first)
    with pytest.raises(ValueError, match="within the sentence"):
        index.search(keys, firsts=np.array([6]))


def test_rivals_stand_beside_the_heard_words_and_share_their_time():
    lattice = from_words([TimedWord("a", 0, 1), TimedWord("bc", 1, 4), TimedWord("d", 4, 5)])
    result, runs = with_rivals(lattice, [Rival([1], ["x", "yz"], 1.0), Rival([0, 1], ["w"], -1.0)])
    assert result.spell(best_path(result)) == ["a", "x", "yz", "d"]
    assert [result.end[run].tolist() for run in runs] == [[2, 4], [4]]
    assert result.arc_count == 6
