"""The domain's text: which of its phrases sound like a stretch, and how well words fit their place."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ngrams import BEGIN, END, NgramModel
from secondpass_algorithms.models.ngrams.english import english_model
from secondpass_algorithms.models.ngrams.table import MARKERS
from secondpass_algorithms.models.sound_alikes import SoundIndex
from secondpass_algorithms.steps.correct.changes import Change, Words, smallest
from secondpass_algorithms.text.numerals import has_digits

ORDER = 3
MIXED, DOMAIN, ENGLISH, NOT_IN_DOMAIN, NOT_IN_ENGLISH = range(5)
"""The columns of a word's fit: three log probabilities, and two flags."""

# Set by judgement.
_ENGLISH_SHARE = 0.1  # Of the mixed model.
_UNKNOWN = -16.0  # The log probability of a word that English lacks: about that of its rarest.
_MOST_PHRASES = 6000  # Of two words and more. It bounds the time of a search.
_NEAREST = 2  # Phrases for each stretch, by sound and again by spelling.
_LONGEST_DIVIDED, _MOST_LETTERS = 24, 3  # Of a word that may be two, or an abbreviation.
_SURPRISE = -3.0  # Only near a word with a lower log probability can another reading gain much.


@dataclass(frozen=True, eq=False)
class Domain:
    ngrams: NgramModel

    @cached_property
    def _phrases(self) -> list[Words]:
        """All its words, and its likeliest longer phrases."""
        words, *longer = (
            section.ngrams[(section.ngrams >= len(MARKERS)).all(axis=1)] for section in self.ngrams.sections
        )
        hashes = hashes_of(self.ngrams.vocabulary)
        logs = [
            sum(self.ngrams.log_probabilities(hashes[rows[:, :stop]]) for stop in range(1, rows.shape[1] + 1))
            for rows in longer
        ]
        phrases = [row for rows in longer for row in rows.tolist()]
        kept = np.argsort(-np.hstack(logs), kind="stable")[:_MOST_PHRASES]
        chosen = [*words.tolist(), *(phrases[index] for index in kept)]
        return [tuple(self.ngrams.vocabulary[word] for word in phrase) for phrase in chosen]

    @cached_property
    def index(self) -> SoundIndex:
        return SoundIndex.of(self._phrases)

    def sound_alikes(self, sentence: Words, fits: Floats) -> Iterator[Change]:
        """`fits` are the sentence's own. A number is only ever written otherwise, never made another."""
        is_surprising = np.append(fits[:, MIXED] < _SURPRISE, False)
        firsts = np.flatnonzero(is_surprising[:-2] | is_surprising[1:-1])
        found = self.index.search(sentence, firsts=firsts, keep=_NEAREST)
        columns = found.first, found.stop, found.phrase, found.sound
        for first, stop, phrase, sound in zip(*(column.tolist() for column in columns)):
            change = smallest(sentence, first, stop, self._phrases[phrase])
            if change and not (sound and has_digits(*sentence[change.first : change.stop], *change.words)):
                yield change

    def divisions(self, sentence: Words, fits: Floats) -> Iterator[Change]:
        """A word that the domain lacks, as two that it has, or as letters."""
        for at in np.flatnonzero(fits[:-1, NOT_IN_DOMAIN]).tolist():
            if len(word := sentence[at]) <= _LONGEST_DIVIDED and word.isalpha():
                halves = ((word[:cut], word[cut:]) for cut in range(1, len(word)))
                yield from (Change(at, at + 1, each) for each in halves if self._words.issuperset(each))
                if 1 < len(word) <= _MOST_LETTERS:
                    yield Change(at, at + 1, tuple(word))

    @cached_property
    def _words(self) -> frozenset[str]:
        return frozenset(self.ngrams.vocabulary)

    def sentence_fits(self, sentence: Words) -> Floats:
        """A row for each word, and one for the end."""
        return self._fits(sliding_window_view(_padded(sentence), ORDER))

    def gains(self, sentence: Words, fits: Floats, changes: Sequence[Change]) -> tuple[Floats, Floats]:
        """What each change adds to the sentence's summed fits, and the mean fit of the words that it touches.

        Those are its own, and the next two.
        """
        padded, flat, lengths = _padded(sentence).tolist(), list[int](), list[int]()
        new = iter(hashes_of(word for change in changes for word in change.words).tolist())
        for first, stop, words in changes:
            window = padded[first : first + 2] + [next(new) for _ in words] + padded[stop + 2 : stop + 4]
            flat += window
            lengths.append(len(window))
        starts, counts = np.cumsum(lengths) - lengths, np.array(lengths) - 2
        is_whole = np.ones(len(flat), np.bool_)
        is_whole[starts] = is_whole[starts + 1] = False
        ngrams = np.array(flat, np.int64)[is_whole.nonzero()[0][:, None] + np.arange(1 - ORDER, 1)]
        after = np.add.reduceat(self._fits(ngrams), counts.cumsum() - counts)
        sums = np.vstack([np.zeros(fits.shape[1]), fits.cumsum(axis=0)])
        firsts, stops = np.array([change[:2] for change in changes]).T
        return after - (sums[np.minimum(stops + 2, len(fits))] - sums[firsts]), after / counts[:, None]

    def _fits(self, ngrams: Longs) -> Floats:
        english, words = english_model(), ngrams[:, -1].copy()
        fits = np.empty((len(ngrams), 5))
        fits[:, NOT_IN_DOMAIN], fits[:, NOT_IN_ENGLISH] = ~self.ngrams.knows(words), ~english.knows(words)
        fits[:, DOMAIN] = self.ngrams.log_probabilities(ngrams).clip(2 * _UNKNOWN)
        fits[:, ENGLISH] = np.where(fits[:, NOT_IN_ENGLISH], _UNKNOWN, english.log_probabilities(ngrams))
        own = np.where(fits[:, NOT_IN_DOMAIN], -np.inf, fits[:, DOMAIN] + math.log1p(-_ENGLISH_SHARE))
        fits[:, MIXED] = np.logaddexp(own, fits[:, ENGLISH] + math.log(_ENGLISH_SHARE))
        return fits


def english_fits(sentence: Words) -> Floats:
    """Each word's log probability in English. One that English lacks pays for each letter too."""
    english, ngrams = english_model(), sliding_window_view(_padded(sentence), ORDER)[:-1]
    unknown = _UNKNOWN - np.array(list(map(len, sentence)))
    return np.where(english.knows(ngrams[:, -1].copy()), english.log_probabilities(ngrams), unknown)


def _padded(sentence: Words) -> Longs:
    return np.concatenate([np.full(ORDER - 1, BEGIN), hashes_of(sentence), [END]])
