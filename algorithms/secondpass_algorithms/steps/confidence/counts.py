"""What training remembers of a word and its neighbours: how often people said them, and how often the
recognizer was right when it heard them. A few hours of speech are too little for the RNN to learn this."""

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints, Longs, Singles, kernel
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.models.counting import KeyCounts, Observations

# A window is five words, with the word in question in the middle. These are the parts of it that count.
_SAID = ((2,), (1, 2), (2, 3), (0, 1, 2), (1, 2, 3), (2, 3, 4), (1,), (3,), (1, 3))
_HEARD = ((2,), (1, 2), (2, 3), (1, 2, 3))
_PARTS = np.array([[*part, -1, -1][:3] for part in _SAID + _HEARD], np.int32)
_ENDING_HERE = [_SAID.index(part) for part in ((2,), (1, 2), (0, 1, 2))]
_EDGE = 1  # Stands for the words beyond either end of an utterance.
_PRIOR_RIGHT, _PRIOR_WRONG = 1.5, 0.5  # Added to the counts. Set by judgement: most words are right.

_SAID_COUNT, _HEARD_COUNT = len(_SAID), len(_HEARD)
FEATURE_COUNT = _SAID_COUNT + 3 + 2 * _HEARD_COUNT


class Counts(KeyCounts):
    """A marked key was an error."""

    most = np.iinfo(np.uint16).max

    def features(self, keys: Longs) -> Singles:
        """For each row of `window_keys`."""
        return _features(self.counts, self.index.positions(keys))


def window_keys(words: Longs, left: Ints, middle: Longs, right: Ints) -> Longs:
    """The keys of each `middle` word, as if it stood between `words[:left]` and `words[right:]`."""
    return _window_keys(np.concatenate([[_EDGE] * 2, words, [_EDGE] * 2]), left, middle, right, _PARTS)


def said(words: Longs) -> Observations:
    """Every n-gram of a reference, once."""
    ends = np.append(words, [_EDGE] * 2)
    place = np.arange(len(ends), dtype=np.int32)
    keys = window_keys(ends, place, ends, place + 1)[:, _ENDING_HERE].ravel()
    return Observations(keys, np.zeros(len(keys), np.bool_))


def heard(keys: Longs, correct: Bools) -> Observations:
    """The fate of a result's words, given their `window_keys`."""
    return Observations(keys[:, len(_SAID) :].ravel(), np.repeat(~correct, len(_HEARD)))


@kernel
def _window_keys(padded: Longs, left: Ints, middle: Longs, right: Ints, parts: Ints) -> Longs:
    keys = np.empty((len(middle), len(parts)), np.int64)
    for row in range(len(middle)):
        before, after = left[row], right[row] + 2
        window = (padded[before], padded[before + 1], middle[row], padded[after], padded[after + 1])
        for part in range(len(parts)):
            key = 0 if part < _SAID_COUNT else 1
            for place in parts[part]:
                if place >= 0:
                    key = mix(key, window[place])
            keys[row, part] = (key >> 32) & 0xFFFFFFFF  # Half the size on disk, and collisions stay rare.
    return keys


@kernel
def _features(counts: Ints, positions: Ints) -> Singles:
    """Log counts of parts said, whether the first three occur, and log counts and odds of parts heard."""
    features = np.empty((len(positions), FEATURE_COUNT), np.float32)
    for row in range(len(positions)):
        for part in range(_SAID_COUNT):
            features[row, part] = np.log1p(counts[positions[row, part], 0])
        for part in range(3):
            features[row, _SAID_COUNT + part] = counts[positions[row, part], 0] > 0
        for part in range(_HEARD_COUNT):
            seen, wrong = counts[positions[row, _SAID_COUNT + part]]
            column = _SAID_COUNT + 3 + 2 * part
            features[row, column] = np.log1p(seen)
            features[row, column + 1] = np.log((seen - wrong + _PRIOR_RIGHT) / (wrong + _PRIOR_WRONG))
    return features
