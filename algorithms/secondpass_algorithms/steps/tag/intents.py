"""The intent, from the expected counts of a lattice's words and bigrams."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles, kernel
from secondpass_algorithms.base.hashing import mix
from secondpass_algorithms.base.words import NO_WORD, hashes_of
from secondpass_algorithms.models.sparse import Batch, SparseLinear, blank_model, fit_sparse, softmax
from secondpass_algorithms.text.lexicon import EMBEDDING_SIZE, embed, log_frequency

INPUTS = 2 * EMBEDDING_SIZE + 1
_STEM = 4
_LONGEST = 60  # Words of a training sentence.
_PASSES, _BATCH, _FREQUENT = 16, 32, 4
_RATE, _DENSE_RATE, _DROPOUT = 0.4, 0.15, 0.4


def describe(words: Sequence[str], before: Ints, own: Ints, counts: Floats) -> tuple[Longs, Singles, Singles]:
    """The keys, values and dense vector for bigrams of indices into `words`, with their expected counts."""
    by_word = np.bincount(own, counts, len(words))
    length = max(by_word.sum(), 1.0)
    keys = np.concatenate(
        [
            hashes_of(words),
            ~hashes_of(word[:_STEM] for word in words),
            _bigrams(hashes_of(words), before, own),
        ]
    )
    values = np.concatenate([by_word, by_word, counts]) * length**-0.25
    vectors = np.array([embed(word) for word in words])
    content = by_word * np.array([min(-log_frequency(word) - 2, 8) for word in words]).clip(0.5)
    mean = content @ vectors
    peak = (vectors * by_word.clip(0, 1)[:, None]).max(axis=0)
    dense = np.concatenate([2 * min(by_word.sum(), 1.0) * mean / (np.linalg.norm(mean) or 1.0), peak, [1.0]])
    return keys, values.astype(np.float32), dense.astype(np.float32)


@kernel
def _bigrams(hashes: Longs, before: Ints, own: Ints) -> Longs:
    return np.array([mix(hashes[before[arc]], hashes[own[arc]]) for arc in range(len(own))])


@dataclass(frozen=True, eq=False)
class Sentences:
    """Described, as padded rows."""

    keys: Longs
    values: Singles
    dense: Singles

    @classmethod
    def of(cls, sentences: Sequence[Sequence[str]]) -> "Sentences":
        shape = len(sentences), 3 * min(max(map(len, sentences), default=0), _LONGEST) + 2
        table = cls(
            np.zeros(shape, np.int64), np.zeros(shape, np.float32), np.zeros((shape[0], INPUTS), np.float32)
        )
        for row, sentence in enumerate(sentences):
            places = np.arange(len(sentence[:_LONGEST]), dtype=np.int32)
            keys, values, table.dense[row] = describe(
                [NO_WORD, *sentence[:_LONGEST]], places, places + 1, np.ones(len(places))
            )
            table.keys[row, : len(keys)], table.values[row, : len(keys)] = keys * (values > 0), values
        return table

    def logits(self, model: SparseLinear, rows: Longs) -> Singles:
        return model.scores(self.keys[rows], self.values[rows]) + self.dense[rows] @ model.dense

    def fit(self, rows: Longs, labels: Ints, intent_count: int) -> SparseLinear:
        """Logistic regression on these rows. `labels` is for all rows."""
        model = blank_model(self.keys[rows], labels[rows], INPUTS, intent_count, _FREQUENT)
        features, generator = model.index.positions(self.keys), np.random.default_rng(0)

        def batches() -> Iterator[Batch]:
            for _ in range(_PASSES):
                for chosen in np.array_split(generator.permutation(rows), len(rows) // _BATCH + 1):
                    yield Batch(
                        features[chosen],
                        self.values[chosen],
                        self.dense[chosen],
                        partial(_slopes, labels[chosen]),
                    )

        fit_sparse(model, batches(), _RATE, _DENSE_RATE, _DROPOUT)
        return model.without_small_weights(0.03)


def _slopes(labels: Ints, scores: Singles) -> Singles:
    slopes = softmax(scores)
    slopes[np.arange(len(labels)), labels] -= 1
    return slopes
