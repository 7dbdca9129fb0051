"""The evidence for each candidate, as a row of numbers.

Evidence from single voters is averaged twice, over a candidate's backers and over its opponents, so a row has
one size however many vote. Only its last columns belong to recognizers by name.
"""

from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Singles
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.steps.combine.ballot import Ballot, shares
from secondpass_algorithms.steps.combine.counts import HABIT_COUNT, Counts
from secondpass_algorithms.steps.combine.transcripts import SILENCE
from secondpass_algorithms.steps.combine.windows import english_fluency, windows_of

_OF_CANDIDATE = 14
_OF_VOTER = 17 + 2 * HABIT_COUNT
_OF_NAME = 4
_LONGEST_SECONDS = 1.5  # Durations and pauses are capped. Set by judgement; stored models depend on it.


def feature_count(known: Sequence[str], as_written: bool = False) -> int:
    """The first release's models lack the three columns for general English."""
    return _OF_CANDIDATE + 2 * _OF_VOTER + _OF_NAME * len(known) + (0 if as_written else 3)


def features_of(
    ballot: Ballot, names: Sequence[str], known: Sequence[str], counts: Counts, as_written: bool = False
) -> Singles:
    """`names` are those of the ballot's voters, and `known` those that the model has columns for."""
    key, slot = ballot.transcripts.key, ballot.slot
    heard = ballot.table[slot]
    backs = key[heard] == key[ballot.word, None]
    firsts = np.searchsorted(slot, np.arange(len(ballot.table)))
    leaders = ballot.word[np.lexsort((-ballot.support, slot))[firsts]]

    windows = windows_of(ballot, np.column_stack([ballot.table, leaders]))
    scores = [counts.fluency(windows), *([] if as_written else [english_fluency(windows)])]
    fluency = np.stack(scores, axis=1).reshape(len(slot), -1, len(scores))
    fluency -= np.maximum.reduceat(fluency, firsts)[slot]
    of_voters = np.concatenate(
        [_of_voters(ballot), fluency[:, :-1], *counts.habits(ballot, hashes_of(names))], axis=2
    )
    sides = np.stack([backs, ~backs], axis=1).astype(np.float64)
    of_sides = sides @ of_voters / np.maximum(sides.sum(axis=2, keepdims=True), 1)

    silent = heard == SILENCE
    stances = np.stack([backs & silent, backs & ~silent, ~backs & silent, ~backs & ~silent], axis=2)
    is_named = np.array([[name == other for name in names] for other in known], np.float64)
    columns = [
        _of_candidates(ballot, leaders),
        sides.sum(axis=2),
        fluency[:, -1],
        of_sides.reshape(len(slot), -1),
        (is_named @ stances).reshape(len(slot), -1),
    ]
    return np.concatenate(columns, axis=1, dtype=np.float32)


def _of_candidates(ballot: Ballot, leaders: Ints) -> Floats:
    words, slot, word = ballot.transcripts, ballot.slot, ballot.word
    rivals = np.bincount(slot) - 1
    padded_rivals = np.concatenate([[0], rivals, [0]])
    share = np.exp(shares(slot, ballot.support)[0])
    columns = [
        ballot.support,
        share,
        word == SILENCE,
        words.key[word] == words.key[leaders[slot]],
        np.log1p(words.length[word]),
        rivals[slot] == 0,
        rivals[slot],
        padded_rivals[slot],
        padded_rivals[slot + 2],
        slot == 0,
        slot == len(rivals) - 1,
    ]
    return np.array(columns, np.float64).T


def _of_voters(ballot: Ballot) -> Floats:
    """By candidate, voter and feature: what the voter heard in and around the candidate's slot."""
    words, table, slot = ballot.transcripts, ballot.table, ballot.slot
    spoken = table != SILENCE
    # A voter's words have rising indices, so running extremes find its nearest word on each side.
    border = np.full((1, table.shape[1]), SILENCE)
    before = np.maximum.accumulate(np.vstack([border, table[:-1]]))
    after = np.vstack([table[1:], border]) % len(words.key)
    after = np.minimum.accumulate(after[::-1])[::-1]

    keys = words.key[table]
    allies = (keys[:, :, None] == keys[:, None, :]).mean(axis=2)
    agreement = np.broadcast_to(allies.mean(axis=0), table.shape)
    allies = np.vstack([-border, allies, -border])
    gaps = np.vstack([border * 0, ~spoken, border * 0])
    confidence = words.confidence[table]
    seconds = np.array(
        [
            words.end[table] - words.start[table],
            words.start[table] - words.end[before],
            words.start[after] - words.end[table],
            np.where(spoken, np.nan, words.start[after] - words.end[before]),
        ]
    )
    doubts = 1 - np.array([confidence, words.confidence[before], words.confidence[after]])
    of_slots = np.array(
        [
            ~spoken,
            confidence >= 0,
            allies[:-2],
            allies[2:],
            gaps[:-2],
            gaps[2:],
            agreement,
            *np.sqrt(np.fmax(np.minimum(seconds, _LONGEST_SECONDS), 0)),
            *np.sqrt(np.fmax(doubts, 0)),
        ]
    )
    candidate = words.key[ballot.word, None]
    repeats = [
        (words.key[near[slot]] == candidate) & (ballot.word[:, None] != SILENCE) for near in (before, after)
    ]
    return np.concatenate([of_slots[:, slot], repeats]).transpose(1, 2, 0)
