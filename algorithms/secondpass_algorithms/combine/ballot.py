"""The candidates in each slot of an alignment, and how they fare with no training."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.combine.alignment import align
from secondpass_algorithms.combine.transcripts import SILENCE, Transcripts
from secondpass_algorithms.compiled import Floats, Ints, Longs, kernel

_USUAL_ACCURACY = 0.85
_OWN_SAY = 0.5  # Recognizers are overconfident, so their own figure is mixed with the usual one.
_SILENCE_WEIGHT = 0.9  # A recognizer drops a word more often than it invents one.
_AGREEMENT_WEIGHT = 1.0
_LETTER_WEIGHT = 0.001


class Ballot(NamedTuple):
    """A candidate is a distinct word, or silence, in one slot. Candidates are sorted by slot."""

    transcripts: Transcripts
    table: Ints
    """What each voter (column) heard in each slot (row)."""
    slot: Ints
    word: Ints
    """Each candidate's index in `transcripts`, or `SILENCE`."""
    support: Floats
    """The log odds of each candidate against all of them being wrong, with no training."""
    agreement: Floats
    """For each voter, the share of the utterance on which the others agree with it."""


def ballot_of(transcripts: Transcripts, voters: Sequence[int]) -> Ballot:
    """The ballot among these sentences, of which there must be at least one."""
    table = align(transcripts, voters)
    agreement = _agreement(table, transcripts.key)
    candidates = _candidates(table, transcripts.key, transcripts.length, transcripts.confidence, agreement)
    return Ballot(transcripts, table, *candidates, agreement)


@kernel
def shares(slot: Ints, odds: Floats) -> tuple[Floats, Floats]:
    """From log odds: the log of each candidate's share of its slot, and the probability that any candidate
    in that slot is right."""
    log_share, listed = np.empty(len(slot)), np.empty(len(slot))
    first = 0
    while first < len(slot):
        last, total = first + 1, odds[first]
        while last < len(slot) and slot[last] == slot[first]:
            last, total = last + 1, np.logaddexp(total, odds[last])
        for candidate in range(first, last):
            log_share[candidate], listed[candidate] = odds[candidate] - total, 1 / (1 + np.exp(-total))
        first = last
    return log_share, listed


@kernel
def _agreement(table: Ints, key: Longs) -> Floats:
    slot_count, voter_count = table.shape
    agreement = np.zeros(voter_count)
    for slot in range(slot_count):
        for voter in range(voter_count):
            for other in range(voter_count):
                if other != voter and key[table[slot, voter]] == key[table[slot, other]]:
                    agreement[voter] += 1 / (slot_count * (voter_count - 1))
    return agreement


@kernel
def _candidates(
    table: Ints, key: Longs, length: Longs, confidence: Floats, agreement: Floats
) -> tuple[Ints, Ints, Floats]:
    slot_count, voter_count = table.shape
    slots, words = np.empty(table.size, np.int32), np.empty(table.size, np.int32)
    support = np.zeros(table.size)
    count = 0
    for slot in range(slot_count):
        first = count
        for voter in range(voter_count):
            word, candidate = table[slot, voter], first
            while candidate < count and key[words[candidate]] != key[word]:
                candidate += 1
            if candidate == count:
                slots[count], words[count], support[count] = (
                    slot,
                    word,
                    _LETTER_WEIGHT * min(length[word], 20),
                )
                count += 1
            accuracy = _USUAL_ACCURACY
            if not np.isnan(confidence[word]):
                accuracy += _OWN_SAY * (confidence[word] - accuracy)
            weight = np.log(accuracy / (1 - accuracy)) * (_SILENCE_WEIGHT if word == SILENCE else 1.0)
            if voter_count > 1:
                weight += _AGREEMENT_WEIGHT * (agreement[voter] - _USUAL_ACCURACY)
            # Recognizers make the same mistakes, so their votes are worth less than independent ones.
            support[candidate] += weight / np.sqrt(voter_count)
    return slots[:count], words[:count], support[:count]
