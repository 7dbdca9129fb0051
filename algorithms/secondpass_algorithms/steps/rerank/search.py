"""A turn's hypotheses, as a lattice in which each arc knows the words before it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs
from secondpass_algorithms.lattice import EPSILON, Lattice, Paths, best_path, expand
from secondpass_algorithms.lattice.nbest_lists import without_duplicates
from secondpass_algorithms.models.ngrams import BEGIN, END, NgramModel
from secondpass_algorithms.steps.rerank.features import (
    Features,
    Situation,
    context_features,
    sentence_features,
    word_features,
)
from secondpass_algorithms.steps.rerank.topics import Topics
from secondpass_algorithms.text.lexicon import TYPICAL_LOG_FREQUENCY, log_frequency

DENSE_FEATURES = (
    "recognizer",
    "recognizer's language model",
    "domain language model",
    "words",
    "frequency in English",
    "unknown words",
    "frequency of unknown words",
)
MAX_ARCS, MAX_ARCS_PER_WORD = 4000, 30  # Set by judgement: more keep more rivals, and take longer.
_LARGEST_BUDGET = 1_000_000  # However long the utterance, since an arc may take 2 kB in the steps after.


@dataclass(frozen=True, eq=False)
class Search:
    lattice: Lattice
    arcs: Ints
    """Those that predict something: a word, or the end."""
    ngrams: Longs
    """For each of `arcs`, the hashes of the words before it and then its own."""

    @classmethod
    def of(cls, lattice: Lattice, order: int) -> "Search":
        budget = min(max(MAX_ARCS, MAX_ARCS_PER_WORD * len(best_path(lattice))), _LARGEST_BUDGET)
        lattice, history = expand(without_duplicates(lattice), max(order, 3) - 1, budget)
        arcs = ((lattice.word != EPSILON) | (lattice.target == lattice.node_count - 1)).nonzero()[0]
        before, own = lattice.hashes.copy(), lattice.hashes.copy()
        before[EPSILON], own[EPSILON] = BEGIN, END
        ngrams = np.column_stack([before[history[lattice.source[arcs]]], own[lattice.word[arcs]]])
        return cls(lattice, arcs.astype(np.int32), ngrams)

    def dense(self, language_model: NgramModel | None) -> Floats:
        """By feature and arc."""
        lattice = self.lattice
        columns = np.zeros((len(DENSE_FEATURES), lattice.arc_count))
        columns[0] = lattice.score
        if lattice.language is not None:
            columns[1] = lattice.language
        frequency = np.array([log_frequency(key) for key in lattice.keys]) - TYPICAL_LOG_FREQUENCY
        is_unknown = np.zeros(len(frequency), np.bool_)
        if language_model is not None:
            columns[2, self.arcs] = language_model.log_probabilities(self.ngrams)
            is_unknown = ~language_model.knows(lattice.hashes)
        by_word = np.array([np.ones(len(frequency)), frequency, is_unknown, is_unknown * frequency])
        by_word[:, EPSILON] = 0.0
        columns[3:] = by_word[:, lattice.word]
        return columns


@dataclass(frozen=True, eq=False)
class Describer:
    """The sparse features of one search."""

    search: Search
    situation: Situation
    topics: Topics

    @cached_property
    def _bins(self) -> Ints:
        return self.topics.bins(self.search.lattice.hashes)

    def words(self) -> Features:
        """By word id."""
        features = word_features(self.search.lattice.hashes, self._bins, self.situation)
        features.values[EPSILON] = 0.0
        return features

    def contexts(self, rows: Longs | slice = slice(None)) -> Features:
        """By place in `Search.arcs`."""
        return context_features(self.search.ngrams[rows], self.situation)

    def sentences(self, paths: Paths) -> Features:
        lattice = self.search.lattice
        arcs, bounds = paths.spoken(lattice)
        is_topical = self.topics.topic_words(self.situation.clusters, lattice.hashes)
        return sentence_features(
            lattice.word[arcs], bounds, lattice.hashes, self._bins, is_topical, self.situation
        )
