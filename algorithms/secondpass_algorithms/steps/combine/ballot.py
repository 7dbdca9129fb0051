"""The candidates in each slot of an alignment, and how they fare with no training."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, kernel
from secondpass_algorithms.steps.combine.alignment import align
from secondpass_algorithms.steps.combine.transcripts import SILENCE, Transcripts

# All set by judgement. A trained model learns how far to trust the support that they give.
_USUAL_ACCURACY = 0.85  # Of a word that comes with no confidence.
_OWN_WEIGHT = 0.5  # Recognizers are overconfident, so their confidence is mixed with the usual one.
_GAP_WEIGHT = 0.75  # Words are dropped more often than invented. Two gaps still outvote one sure word.
_JOINED_WEIGHT = 1.05  # But a gap beside a disputed word is mostly one word for two: "webcast", "web cast".
_LETTER_WEIGHT = 0.003  # At a tie, the longer word has more sound to vouch for it.
_MOST_LETTERS = 20  # So that length only ever breaks ties.
_PRIOR_WORDS = 200  # A voter's habits show only in far more words than a turn has.
_LEAST_GAP_WEIGHT = 0.51  # Two gaps outvote one ordinary word, whoever left them.
_USUAL_DROP_RATE = 0.01  # Chosen on the train and dev splits of `medical`, of 0.005, 0.01, 0.02 and 0.04.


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


def ballot_of(transcripts: Transcripts, voters: Sequence[int], *, as_written: bool = False) -> Ballot:
    """The ballot among these sentences, of which there must be at least one."""
    table = align(transcripts, voters)
    gap_weights = np.full(len(voters), _GAP_WEIGHT) if as_written else _gap_weights(table, transcripts.key)
    candidates = _candidates(table, transcripts.key, transcripts.length, transcripts.confidence, gap_weights)
    return Ballot(transcripts, table, *candidates)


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
def _gap_weights(table: Ints, key: Longs) -> Floats:
    """A gap is as telling as it is rare for its voter to lack a word that two others have."""
    drops, agreed = np.zeros(table.shape[1]), 0
    for slot in range(len(table)):
        is_agreed = False
        for voter in range(table.shape[1]):
            for other in range(voter):
                is_agreed |= (
                    table[slot, voter] != SILENCE and key[table[slot, voter]] == key[table[slot, other]]
                )
        agreed += is_agreed
        for voter in range(table.shape[1]):
            drops[voter] += is_agreed and table[slot, voter] == SILENCE
    for voter in range(table.shape[1]):
        rate = (drops[voter] + _PRIOR_WORDS * _USUAL_DROP_RATE) / (agreed + _PRIOR_WORDS)
        weight = _GAP_WEIGHT * np.log(rate) / np.log(_USUAL_DROP_RATE)
        drops[voter] = min(max(weight, _LEAST_GAP_WEIGHT), _GAP_WEIGHT)
    return drops


@kernel
def _disputed(table: Ints, key: Longs, slot: int, voter: int) -> bool:
    """Whether the voter has a word in this slot, and another voter a different one."""
    if 0 <= slot < len(table) and table[slot, voter] != SILENCE:
        for other in range(table.shape[1]):
            if table[slot, other] != SILENCE and key[table[slot, other]] != key[table[slot, voter]]:
                return True
    return False


@kernel
def _candidates(
    table: Ints, key: Longs, length: Longs, confidence: Floats, gap_weights: Floats
) -> tuple[Ints, Ints, Floats]:
    """The `slot`, `word` and `support` of a `Ballot`. Each vote adds the log odds that its voter is right."""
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
                slots[count], words[count] = slot, word
                support[count] = _LETTER_WEIGHT * min(length[word], _MOST_LETTERS)
                count += 1
            accuracy = _USUAL_ACCURACY
            if not np.isnan(confidence[word]):
                accuracy += _OWN_WEIGHT * (confidence[word] - accuracy)
            weight = np.log(accuracy / (1 - accuracy))
            if word == SILENCE:
                merged = _disputed(table, key, slot - 1, voter) or _disputed(table, key, slot + 1, voter)
                weight *= _JOINED_WEIGHT if merged else gap_weights[voter]
            # Recognizers make the same mistakes, so their votes are worth less than independent ones.
            support[candidate] += weight / np.sqrt(voter_count)
    return slots[:count], words[:count], support[:count]
