"""How typical a word is of a tag: log P(word | tag) / P(word in English).

The paper's tagger gives only P(tags | words), which favours any words that are easy to tag. This favours
words that the user's sentences really have under that tag.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.compiled import Ints, Longs, Singles
from secondpass_algorithms.learning.sparse import SparseLinear, blank_model
from secondpass_algorithms.lexicon import log_frequency
from secondpass_algorithms.profiles import StoredArrays
from secondpass_algorithms.words import hashes_of

_CACHED_WORDS = 4096
_LEAST_LOG_FREQUENCY = -13.0


@dataclass(frozen=True, eq=False)
class Affinity:
    """Witten-Bell smoothing. Sparse is each word's share of a tag, and dense the share of new words."""

    shares: SparseLinear

    @classmethod
    def fit(cls, words: Longs, tags: Ints, tag_count: int) -> "Affinity":
        table = blank_model(words[:, None], tags, 1, tag_count, frequent=len(words) + 1)
        _, counts = np.unique(
            table.index.positions(words).astype(np.int64) * tag_count + tags, return_counts=True
        )
        kinds = np.bincount(table.classes, minlength=tag_count) + 1
        totals = np.bincount(tags, minlength=tag_count) + kinds
        table.weights[:], table.dense[0] = np.sqrt(counts / totals[table.classes]), kinds / totals
        return cls(table)

    @cached_property
    def of(self) -> Callable[[str], Singles]:
        def by_tag(word: str) -> Singles:
            own = np.square(self.shares.scores(hashes_of([word])[None])[0])  # Roots survive 16 bits.
            ratios = own * np.exp(-max(log_frequency(word), _LEAST_LOG_FREQUENCY)) + self.shares.dense[0]
            return np.asarray(np.log(ratios.clip(1e-6)), np.float32)

        return lru_cache(_CACHED_WORDS)(by_tag)

    def arrays(self) -> Mapping[str, NDArray[Any]]:
        return self.shares.arrays("affinity")

    @classmethod
    def from_arrays(cls, arrays: StoredArrays, tag_count: int) -> "Affinity":
        return cls(SparseLinear.from_arrays(arrays, "affinity", 1, tag_count))
