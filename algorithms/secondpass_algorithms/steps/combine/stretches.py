"""Groups the slots of a ballot into stretches, within which one voter's words are taken whole.

Most stretches are one slot. A longer one holds a word of several pieces, or a number.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.base.words import hashes_of, normalize
from secondpass_algorithms.steps.combine.ballot import Ballot
from secondpass_algorithms.steps.combine.transcripts import SILENCE


class Stretches(NamedTuple):
    """Each column but `slots` has a row for each stretch, and in it a value for each voter."""

    slots: Ints
    """Stretch `n` is `slots[n]:slots[n + 1]`."""
    first: Ints
    stop: Ints
    """The voter printed the words `first:stop` there."""
    sound: Longs
    """Equal for voters that heard the same."""
    writing: Longs
    """Equal for those that also wrote it alike, but for case and punctuation. Stored models depend on it."""


def free_cuts(ballot: Ballot) -> Bools:
    """Before each slot, and after the last: whether the result may pass from one voter to another."""
    words = ballot.transcripts
    return _free_cuts(ballot.table, words.key, words.word, words.number)


def stretches_of(ballot: Ballot, cuts: Bools) -> Stretches:
    words, slots = ballot.transcripts, np.flatnonzero(cuts).astype(np.int32)
    written = hashes_of(map(normalize, words.printed.spelling))
    columns = _contents(
        ballot.table, slots, words.key, words.offsets, words.word, words.printed.offsets, written
    )
    return Stretches(slots, *columns)


def voter_scores(ballot: Ballot, stretches: Stretches, log_share: Floats) -> Floats:
    """By stretch and voter, the log share of what it heard, from those of the ballot's candidates.

    It is the mean over the disputed slots: a number's digits are not so many independent pieces of evidence.
    """
    key = ballot.transcripts.key
    return _scores(ballot.table, key, ballot.slot, ballot.word, log_share, stretches.slots, stretches.sound)


@kernel
def rival_writings(sound: Longs, writing: Longs) -> Bools:
    """By stretch and voter: whether another voter heard the same, and wrote it differently."""
    has_rival = np.zeros(sound.shape, np.bool_)
    for stretch in range(len(sound)):
        for voter in range(sound.shape[1]):
            for other in range(sound.shape[1]):
                if sound[stretch, voter] == sound[stretch, other]:
                    has_rival[stretch, voter] |= writing[stretch, voter] != writing[stretch, other]
    return has_rival


@kernel
def _free_cuts(table: Ints, key: Longs, word: Ints, number: Ints) -> Bools:
    slot_count, voter_count = table.shape
    cuts = np.ones(slot_count + 1, np.bool_)
    has_number, is_disputed = np.zeros(slot_count, np.bool_), np.zeros(slot_count, np.bool_)
    for voter in range(voter_count):
        last_slot, last = 0, SILENCE
        for slot in range(slot_count):
            piece = table[slot, voter]
            is_disputed[slot] |= key[piece] != key[table[slot, 0]]
            if piece != SILENCE:
                has_number[slot] |= number[piece] != SILENCE
                if word[piece] == word[last] or number[piece] == number[last] != SILENCE:
                    cuts[last_slot + 1 : slot + 1] = False
                last_slot, last = slot, piece
    # What stands against a number may be that number in a language that we cannot read, and run on past it.
    first = 0
    for stop in range(slot_count + 1):
        if stop == slot_count or not is_disputed[stop]:
            if has_number[first:stop].any():
                cuts[first + 1 : stop] = False
            first = stop + 1
    return cuts


@kernel
def _contents(
    table: Ints, slots: Ints, key: Longs, offsets: Ints, word: Ints, word_offsets: Ints, written: Longs
) -> tuple[Ints, Ints, Longs, Longs]:
    shape = (len(slots) - 1, table.shape[1])
    first, stop = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    sound, writing = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    for voter in range(shape[1]):
        sentence = SILENCE
        for stretch in range(shape[0]):
            done = first[stretch, voter] = stop[stretch - 1, voter] if stretch else 0
            for slot in range(slots[stretch], slots[stretch + 1]):
                piece = table[slot, voter]
                if piece != SILENCE:
                    if sentence == SILENCE:
                        sentence = int(np.searchsorted(offsets, piece, side="right")) - 1
                        first[stretch, voter] = word_offsets[sentence]
                    done = (
                        word[piece + 1] if piece + 1 < offsets[sentence + 1] else word_offsets[sentence + 1]
                    )
                    sound[stretch, voter] = mix(sound[stretch, voter], key[piece])
            stop[stretch, voter] = done
            for index in range(first[stretch, voter], done):
                if written[index] != written[SILENCE]:
                    writing[stretch, voter] = mix(writing[stretch, voter], written[index])
    return first, stop, sound, writing


@kernel
def _scores(
    table: Ints, key: Longs, slot: Ints, word: Ints, log_share: Floats, slots: Ints, sound: Longs
) -> Floats:
    scores, own, candidate = np.empty(sound.shape), np.empty(sound.shape[1]), 0
    for stretch in range(len(sound)):
        own[:], disputes = 0.0, 0
        while candidate < len(slot) and slot[candidate] < slots[stretch + 1]:
            for voter in range(len(own)):
                if key[table[slot[candidate], voter]] == key[word[candidate]]:
                    own[voter] += log_share[candidate]
                    disputes += voter == 0 and log_share[candidate] < 0
            candidate += 1
        total = -np.inf
        for voter in range(len(own)):
            best, is_new = -np.inf, True
            for other in range(len(own)):
                if sound[stretch, other] == sound[stretch, voter]:  # They may have been aligned differently.
                    best, is_new = max(best, own[other]), is_new and other >= voter
            scores[stretch, voter] = best / max(disputes, 1)
            if is_new:
                total = np.logaddexp(total, scores[stretch, voter])
        for voter in range(len(own)):
            scores[stretch, voter] -= total
    return scores
