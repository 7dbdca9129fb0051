"""Aligns sentences into a table, with a row for each slot and a column for each sentence.

After Fiscus, "A post-processing system to yield reduced word error rates: ROVER": sentences join the table
one at a time, each by the cheapest edit. We depart from it in the costs. Of two words that differ, those
which look alike and overlap in time are the cheaper pair, and a slot attracts a word more when more of its
members agree with it. Very long input is aligned within a band around the diagonal.

Let D[i, j] be the least cost of aligning the table's first i slots with the new sentence's first j words:

    D[i, j] = min(D[i - 1, j - 1] + pair_cost(slot i, word j),    the word joins the slot
                  D[i - 1, j] + skip_cost(slot i),                the sentence is silent in the slot
                  D[i, j - 1] + GAP)                              the word opens a new slot
"""

from collections.abc import Iterable

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, at, inlined, kernel
from secondpass_algorithms.steps.combine.transcripts import SILENCE, Transcripts

MAX_COMPARISONS = 16_000_000
"""Of one word with another, for each sentence: four sentences of 2,000 words are aligned exactly."""

# The costs are set by judgement, in units of one gap.
_GAP = 1.0
_SUBSTITUTION = 0.8
_UNLIKE = 0.4  # Added for words with no letter pair in common.
_APART = 0.5  # Added for words far apart in time. It is bounded, since clocks may differ.
_FAR_SECONDS = 0.6  # From this distance on, `_APART` counts in full.
_MEAN_WEIGHT = 0.5  # The weight of a slot's mean cost, beside that of its closest member.
_NARROWEST_BAND = 64
_PAIR, _SKIP_SLOT, _NEW_SLOT = range(3)


def align(transcripts: Transcripts, sentences: Iterable[int]) -> Ints:
    """The table of these sentences. A cell is a word's index or `SILENCE`, and no row is all silence."""
    table = np.empty((0, 0), np.int32)
    for sentence in sentences:
        table = with_sentence(table, transcripts, sentence)
    return table


def with_sentence(
    table: Ints, transcripts: Transcripts, sentence: int, max_comparisons: int = MAX_COMPARISONS
) -> Ints:
    """The table with one more column, and new rows for the words that fit in no slot."""
    first, last = transcripts.offsets[sentence : sentence + 2].tolist()
    band = max(max_comparisons // max(table.size, 1), _NARROWEST_BAND)
    band += (last - first) // max(len(table), 1)  # So that the bands of successive slots overlap.
    words = transcripts.key, transcripts.letters, transcripts.start, transcripts.end
    return _with_sentence(table, first, last - first, min(band, last - first + 1), *words)


@inlined
def likeness(first: int, second: int) -> float:
    """The share of their letter pairs that two words have in common."""
    return _bit_count(first & second) / max(_bit_count(first | second), 1)


@inlined
def _bit_count(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@inlined
def _pair_cost(
    table: Ints, slot: int, word: int, key: Longs, letters: Longs, start: Floats, end: Floats
) -> float:
    """A mix of the word's cost against the slot's closest member, and its mean cost against all."""
    least, total = np.inf, 0.0
    for column in range(table.shape[1]):
        member, cost = table[slot, column], _GAP
        if member != SILENCE:
            seconds = (abs(start[at(word)] - start[at(member)]) + abs(end[at(word)] - end[at(member)])) / 2
            cost = 0.0 if np.isnan(seconds) else _APART * min(seconds / _FAR_SECONDS, 1.0)
            if key[at(member)] != key[at(word)]:
                cost += _SUBSTITUTION + _UNLIKE * (1 - likeness(letters[at(member)], letters[at(word)]))
            least = min(least, cost)
        total += cost
    mean: float = total / table.shape[1]
    return (1 - _MEAN_WEIGHT) * least + _MEAN_WEIGHT * mean


@inlined
def _skip_cost(table: Ints, slot: int) -> float:
    """A slot is cheap to skip if some sentence is already silent in it."""
    spoken = 0
    for column in range(table.shape[1]):
        spoken += table[slot, column] != SILENCE
    share: float = spoken / table.shape[1]
    return _GAP if share == 1 else _GAP * _MEAN_WEIGHT * share


@kernel
def _band_start(slots_done: int, slot_count: int, word_count: int, band: int) -> int:
    diagonal = slots_done * word_count // max(slot_count, 1)
    return max(min(diagonal - band // 2, word_count + 1 - band), 0)


@kernel
def _with_sentence(
    table: Ints, first: int, count: int, band: int, key: Longs, letters: Longs, start: Floats, end: Floats
) -> Ints:
    """Fill D within the band, keeping one row of it in `costs`, and trace the moves back into a new table."""
    slot_count, columns = table.shape
    moves = np.empty((slot_count + 1, band), np.uint8)
    costs = np.empty(count + 1)  # By the number of words done.
    for done in range(count + 1):
        costs[done] = done * _GAP if done < band else np.inf
    previous_low = 0
    for slot in range(slot_count):
        low, skip = _band_start(slot + 1, slot_count, count, band), _skip_cost(table, slot)
        diagonal, left = costs[low - 1] if low > previous_low else np.inf, np.inf
        for done in range(low, low + band):
            cost, move = costs[done] + skip, _SKIP_SLOT
            if left + _GAP < cost:
                cost, move = left + _GAP, _NEW_SLOT
            if diagonal <= cost and done > 0:
                paired = diagonal + _pair_cost(table, slot, first + done - 1, key, letters, start, end)
                if paired <= cost:
                    cost, move = paired, _PAIR
            diagonal, left, costs[done], moves[slot + 1, done - low] = costs[done], cost, cost, move
        previous_low = low

    grown = np.empty((slot_count + count, columns + 1), np.int32)
    row, slot, done = len(grown), slot_count, count
    while slot > 0 or done > 0:
        move = moves[slot, done - _band_start(slot, slot_count, count, band)] if slot else _NEW_SLOT
        row, slot, done = row - 1, slot - (move != _NEW_SLOT), done - (move != _SKIP_SLOT)
        for column in range(columns):
            grown[row, column] = SILENCE if move == _NEW_SLOT else table[slot, column]
        grown[row, columns] = SILENCE if move == _SKIP_SLOT else first + done
    return grown[row:]
