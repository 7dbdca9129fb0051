"""Each candidate among the words that a voter heard around it, and how well that reads in English."""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, kernel
from secondpass_algorithms.models.ngrams import BEGIN, END, NgramTable, log_probability
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.steps.combine.ballot import Ballot
from secondpass_algorithms.steps.combine.transcripts import SILENCE_KEY

EDGE = 1
"""Stands for the words beyond either end of an utterance."""


def windows_of(ballot: Ballot, paths: Ints) -> Longs:
    """A row for each candidate and column of `paths`: two words before it, itself, and two after it.

    `paths` is a table of word indices, with a row for each slot.
    """
    words = ballot.transcripts.key
    return _windows(words[paths], ballot.slot, words[ballot.word]).reshape(-1, 5)


def english_fluency(windows: Longs) -> Floats:
    """The log probability of the last three words of each window."""
    return _english_fluency(english_model().table, windows)


@kernel
def _windows(paths: Longs, slot: Ints, candidate: Longs) -> Longs:
    """`words` is one column without its silences, padded at both ends."""
    windows = np.empty((len(slot), paths.shape[1], 5), np.int64)
    words, words_before = np.empty(len(paths) + 4, np.int64), np.empty(len(paths) + 1, np.int64)
    for column in range(paths.shape[1]):
        words[0] = words[1] = EDGE
        words_before[0] = count = 2
        for here in range(len(paths)):
            words[count] = paths[here, column]
            count += words[count] != SILENCE_KEY
            words_before[here + 1] = count
        words[count] = words[count + 1] = EDGE
        for row in range(len(slot)):
            left, right = words_before[slot[row]], words_before[slot[row] + 1]
            window = (words[left - 2], words[left - 1], candidate[row], words[right], words[right + 1])
            for place in range(len(window)):
                windows[row, column, place] = window[place]
    return windows


@kernel
def _english_fluency(table: NgramTable, windows: Longs) -> Floats:
    fluency, ngram = np.zeros(len(windows)), np.empty(3, np.int64)
    for row in range(len(windows)):
        for place in range(2):
            ngram[place + 1] = BEGIN if windows[row, place] == EDGE else windows[row, place]
        for word in windows[row, 2:]:
            if word != SILENCE_KEY and ngram[2] != END:
                ngram[0], ngram[1], ngram[2] = ngram[1], ngram[2], END if word == EDGE else word
                fluency[row] += log_probability(table, ngram)
    return fluency
