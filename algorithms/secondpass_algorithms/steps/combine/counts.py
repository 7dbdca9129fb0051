"""What training remembers by counting: the references' n-grams, and how often each kind of vote was right."""

from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel
from secondpass_algorithms.base.hashing import find, mix
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.counting import KeyCounts, Observations
from secondpass_algorithms.steps.combine.ballot import Ballot
from secondpass_algorithms.steps.combine.stretches import Stretches
from secondpass_algorithms.steps.combine.transcripts import SILENCE, SILENCE_KEY
from secondpass_algorithms.steps.combine.windows import EDGE

HABIT_COUNT = 6
_ANY_WORD = 2  # The key of the empty n-gram, from which longer ones are mixed.
# Set by judgement. More smoothing trusts rare n-grams less.
_WRITING_PRIOR = 0.5  # Jeffreys's.
_UNSEEN_WORD = 1e-4
_SMOOTHING = (1000.0, 20.0, 5.0)  # For each order, how many observations the order below is worth.


class Counts(KeyCounts):
    """A marked key was a success."""

    def habits(self, ballot: Ballot, voters: Longs) -> tuple[Floats, Floats]:
        """The log odds of success, and the log of the number of cases: by candidate, voter and habit."""
        found = self.counts[self.index.positions(_habit_keys_of(ballot, voters))]
        seen, hits = found[..., 0], found[..., 1]
        return np.log((hits + 1) / (seen - hits + 1)), np.log1p(seen)

    def writing_odds(self, stretches: Stretches, names: Sequence[str]) -> Floats:
        """By stretch and voter, the log odds that the references would write those words as it does."""
        found = self.counts[self.index.positions(_writing_keys_of(stretches, hashes_of(names)))]
        seen, hits = found[..., 0], found[..., 1]
        odds: Floats = np.log((hits + _WRITING_PRIOR) / (seen - hits + _WRITING_PRIOR)).sum(axis=2)
        return odds

    def fluency(self, windows: Longs) -> Floats:
        """The log probability of the last three words of each window, by the references' trigrams."""
        return _fluency(*self.index, self.counts, windows)


def votes_cast(ballot: Ballot, voters: Longs, right: Bools) -> Observations:
    keys = _habit_keys_of(ballot, voters)
    return Observations(keys.ravel(), np.repeat(right, len(voters) * HABIT_COUNT))


def writings_tried(stretches: Stretches, voters: Longs) -> Observations:
    """Where voters heard right but wrote differently. The last voter of `stretches` is the reference."""
    heard_right = stretches.sound[:, :-1] == stretches.sound[:, -1:]
    wrote_right = stretches.writing[:, :-1] == stretches.writing[:, -1:]
    counted = heard_right & (heard_right & ~wrote_right).any(axis=1, keepdims=True)
    keys = _writing_keys_of(stretches, voters)[counted]
    return Observations(keys.ravel(), np.repeat(wrote_right[counted], keys.shape[1]))


def words_said(words: Longs) -> Observations:
    """Every n-gram of a reference, from the empty one up to trigrams."""
    keys = _ngram_keys(np.concatenate([[EDGE] * 2, words, [EDGE] * 2]))
    return Observations(keys, np.zeros(len(keys), np.bool_))


def _habit_keys_of(ballot: Ballot, voters: Longs) -> Longs:
    return _habit_keys(ballot.table, ballot.slot, ballot.word, ballot.transcripts.key, voters)


@kernel
def _habit_keys(table: Ints, slot: Ints, word: Ints, key: Longs, voters: Longs) -> Longs:
    """By candidate and voter, the keys under which votes like this one are counted, one for each context."""
    keys = np.empty((len(slot), len(voters), HABIT_COUNT), np.int64)
    for row in range(len(slot)):
        candidate, here = key[word[row]], slot[row]
        for column in range(len(voters)):
            heard = key[table[here, column]]
            before = key[table[here - 1, column]] if here > 0 else EDGE
            after = key[table[here + 1, column]] if here + 1 < len(table) else EDGE
            stance = (heard == candidate) + 2 * (table[here, column] == SILENCE)
            rivalry = mix(candidate, heard)
            habits = (
                rivalry,
                mix(rivalry, voters[column]),
                mix(mix(candidate, stance), voters[column]),
                mix(mix(heard, heard == candidate), voters[column]),
                mix(rivalry, before),
                mix(rivalry, after),
            )
            for habit in range(HABIT_COUNT):
                keys[row, column, habit] = mix(habits[habit], habit)
    return keys


def _writing_keys_of(stretches: Stretches, voters: Longs) -> Longs:
    return _writing_keys(stretches.sound, stretches.writing, stretches.stop - stretches.first, voters)


@kernel
def _writing_keys(sound: Longs, writing: Longs, length: Ints, voters: Longs) -> Longs:
    """By stretch and voter, the keys of that writing, and of that voter writing in more or fewer words."""
    keys = np.empty((len(writing), len(voters), 2), np.int64)
    for stretch in range(len(writing)):
        for column in range(len(voters)):
            is_longer = is_shorter = False
            for other in range(len(voters)):
                if sound[stretch, other] == sound[stretch, column]:
                    is_longer |= length[stretch, column] > length[stretch, other]
                    is_shorter |= length[stretch, column] < length[stretch, other]
            keys[stretch, column, 0] = mix(writing[stretch, column], HABIT_COUNT)
            keys[stretch, column, 1] = mix(mix(voters[column], is_longer + 2 * is_shorter), HABIT_COUNT + 1)
    return keys


@kernel
def _ngram_keys(words: Longs) -> Longs:
    """The keys of the n-grams of length 0 to 3 that begin at each word."""
    keys = np.empty(4 * (len(words) - 2), np.int64)
    for first in range(len(words) - 2):
        keys[4 * first] = _ANY_WORD
        for length in range(3):
            keys[4 * first + length + 1] = mix(keys[4 * first + length], words[first + length])
    return keys


@kernel
def _log_probability(keys: Longs, buckets: Ints, counts: Ints, first: int, second: int, word: int) -> float:
    """For a history h: P(word | h) = (count(h, word) + k * P(word | shorter h)) / (count(h) + k)."""
    probability = _UNSEEN_WORD
    histories = (_ANY_WORD, mix(_ANY_WORD, second), mix(mix(_ANY_WORD, first), second))
    for order in range(3):
        seen = counts[find(keys, buckets, histories[order]), 0]
        followed = counts[find(keys, buckets, mix(histories[order], word)), 0]
        probability = (followed + _SMOOTHING[order] * probability) / (seen + _SMOOTHING[order])
    return float(np.log(probability))


@kernel
def _fluency(keys: Longs, buckets: Ints, counts: Ints, windows: Longs) -> Floats:
    fluency = np.zeros(len(windows))
    for row in range(len(windows)):
        first, second = windows[row, 0], windows[row, 1]
        for word in windows[row, 2:]:
            if word != SILENCE_KEY:
                fluency[row] += _log_probability(keys, buckets, counts, first, second, word)
                first, second = second, word
    return fluency
