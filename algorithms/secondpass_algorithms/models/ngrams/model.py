"""A back-off n-gram model, and how it is stored."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Bools, Floats, Longs, Singles
from secondpass_algorithms.base.hashing import MISSING, KeyIndex
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.base.words import hashes_of
from secondpass_algorithms.models.ngrams.table import BEGIN, END, NgramTable, keys_of, log_probabilities_of
from secondpass_algorithms.text.numerals import FIRST_WORDS, has_digits

MAX_ORDER = 6


class Section(NamedTuple):
    """The distinct n-grams of one length."""

    ngrams: NDArray[np.integer[Any]]
    """A row for each, of positions in the vocabulary, oldest word first. A model keeps them narrow."""
    log_probabilities: Singles
    backoffs: Singles
    """What each adds, as a history, to a word that it was not seen before. Zero in the last section."""


class NgramModel:
    def __init__(
        self, vocabulary: Sequence[str], sections: Sequence[Section], hashes: Longs | None = None
    ) -> None:
        """`sections` begin with the unigrams. `hashes` are the vocabulary's, if they are at hand."""
        self.vocabulary = vocabulary
        self.order = len(sections)
        self._hashes = hashes_of(vocabulary) if hashes is None else hashes
        keys = [keys_of(np.asarray(each.ngrams, np.int32), self._hashes) for each in sections]
        self._index = KeyIndex.of(np.concatenate(keys))
        self.table = NgramTable(
            self.order,
            self._index.keys,
            self._index.buckets,
            np.concatenate([section.log_probabilities for section in sections]),
            np.concatenate([section.backoffs for section in sections]),
        )
        starts = np.cumsum([len(section.ngrams) for section in sections[:-1]], dtype=np.int64)
        views = np.split(self.table.log_probabilities, starts), np.split(self.table.backoffs, starts)
        narrow = (section.ngrams.astype(np.min_scalar_type(len(vocabulary))) for section in sections)
        self.sections = list(map(Section, narrow, *views))

    def knows(self, hashes: Longs) -> Bools:
        known: Bools = self._index.positions(hashes) != MISSING
        return known

    @cached_property
    def knows_digits(self) -> bool:
        """Whether its text wrote more different numbers in digits than it has words for numbers."""
        return sum(map(has_digits, self.vocabulary)) > len(FIRST_WORDS.intersection(self.vocabulary))

    def log_probabilities(self, ngrams: Longs) -> Floats:
        """`log_probability` of each row of hashes."""
        if ngrams.ndim != 2 or not ngrams.shape[1]:
            raise ValueError(f"n-grams have the shape {ngrams.shape}")
        return log_probabilities_of(self.table, np.array(ngrams, np.int64, order="C"))

    def sentence_log_probability(self, words: Iterable[str]) -> float:
        """Of the words and then the end, after the beginning of a sentence."""
        padded = np.concatenate([np.full(self.order - 1, BEGIN), hashes_of(words), [END]])
        return float(self.log_probabilities(sliding_window_view(padded, self.order)).sum())

    def arrays(self) -> Mapping[str, NDArray[Any]]:
        arrays: dict[str, NDArray[Any]] = {
            "ngram_order": np.array([self.order]),
            "ngram_vocabulary": np.frombuffer("\n".join(self.vocabulary).encode(errors="replace"), np.uint8),
            "ngram_hashes": self._hashes,
        }
        for length, section in enumerate(self.sections, 1):
            arrays[f"ngram_{length}_words"] = section.ngrams
            arrays[f"ngram_{length}_log_probabilities"] = section.log_probabilities
            if length < self.order:
                arrays[f"ngram_{length}_backoffs"] = section.backoffs
        return arrays

    @classmethod
    def from_arrays(cls, stored: StoredArrays) -> "NgramModel":
        """Raises a `ValueError` or `KeyError` if the arrays are not a model's."""
        (order,) = stored.get("ngram_order", np.int64, (1,), within=range(1, MAX_ORDER + 1))
        vocabulary = stored.get("ngram_vocabulary", np.uint8, (None,)).tobytes().decode().split("\n")
        hashes = stored.get("ngram_hashes", np.int64, (len(vocabulary),))
        sections = []
        for length in range(1, order + 1):
            ngrams = stored.get(f"ngram_{length}_words", np.int32, (None, length), within=range(len(hashes)))
            logs = stored.get(f"ngram_{length}_log_probabilities", np.float32, (len(ngrams),))
            backoffs = np.zeros_like(logs)
            if length < order:
                backoffs = stored.get(f"ngram_{length}_backoffs", np.float32, logs.shape)
            sections.append(Section(ngrams, logs, backoffs))
        return cls(vocabulary, sections, hashes)
