"""How much each word says about the conversation that it is in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs
from secondpass_algorithms.steps.rerank.clustering import SparseRows

BIN_COUNT = 11  # As in the paper.
MOST_WORDS = 20_000
"""Bounds a stored model. The words in the fewest conversations are the first to go."""


@dataclass(frozen=True)
class TfIdf:
    words: Longs
    idf: Floats
    bins: Ints
    counts: SparseRows
    """A row for each conversation, and a column for each word."""
    vectors: SparseRows
    """The same with TF-IDF scores, each row scaled to length 1."""

    @classmethod
    def of(cls, conversations: Sequence[Longs]) -> "TfIdf":
        words, rows, columns, counts = _count(conversations)
        spread = np.bincount(columns, minlength=len(words))
        idf = np.log(len(conversations) / spread)
        scores = (1 + np.log(counts)) * idf[columns]
        lengths = np.sqrt(np.bincount(rows, scores**2))
        lengths[lengths == 0] = 1
        starts = np.searchsorted(rows, np.arange(len(conversations) + 1))
        return cls(
            words,
            idf,
            _bins(np.bincount(columns, scores, len(words)) / spread),
            SparseRows(starts, columns, counts.astype(np.float64), len(words)),
            SparseRows(starts, columns, scores / lengths[rows], len(words)),
        )


def _count(conversations: Sequence[Longs]) -> tuple[Longs, Longs, Longs, Longs]:
    """The vocabulary, then the conversation, word and count of each pair that occurs, by conversation."""
    words, columns = np.unique(np.concatenate([np.empty(0, np.int64), *conversations]), return_inverse=True)
    rows = np.repeat(np.arange(len(conversations)), np.fromiter(map(len, conversations), np.int64))
    pairs, counts = np.unique(rows * len(words) + columns, return_counts=True)
    rows, columns = np.divmod(pairs, len(words))
    kept = np.zeros(len(words), np.bool_)
    kept[np.lexsort((np.bincount(columns, counts), np.bincount(columns)))[-MOST_WORDS:]] = True
    known = kept[columns]
    return words[kept], rows[known], (np.cumsum(kept) - 1)[columns[known]], counts[known]


def _bins(scores: Floats) -> Ints:
    """Bin 0 for scores under 1, and ten bins of equal size for the rest."""
    content = np.argsort(scores, kind="stable")[np.count_nonzero(scores < 1) :]
    bins = np.zeros(len(scores), np.int32)
    bins[content] = 1 + np.arange(len(content)) * (BIN_COUNT - 1) // len(content)
    return bins
