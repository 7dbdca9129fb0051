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
# All set by judgement. A stored model depends on those that shape its features.
_STEM = 4  # The first letters of a word, which stand in for its stem.
_LENGTH_POWER = -0.25  # Scales the counts, so that long sentences do not get far larger scores.
_COMMONEST, _LEAST_CONTENT, _MOST_CONTENT = 2, 0.5, 8  # Rarer words weigh more in the mean embedding.
_LONGEST = 60  # Words of a training sentence.
_PASSES, _BATCH, _FREQUENT = 16, 32, 4  # See `blank_model` and `fit_sparse`.
_RATE, _DENSE_RATE, _DROPOUT = 0.4, 0.15, 0.4
LEAST_WEIGHT = 0.03  # Smaller weights are dropped, which trades a little accuracy for a smaller model.


def describe(words: Sequence[str], before: Ints, own: Ints, counts: Floats) -> tuple[Longs, Singles, Singles]:
    """The keys, values and dense vector for bigrams of indices into `words`, with their expected counts."""
    by_word = np.bincount(own, counts, len(words))
    length = max(by_word.sum(), 1.0)
    hashes, stems = hashes_of(words), ~hashes_of(word[:_STEM] for word in words)
    keys = np.concatenate([hashes, stems, _bigrams(hashes, before, own)])
    values = np.concatenate([by_word, by_word, counts]) * length**_LENGTH_POWER
    vectors = np.array([embed(word) for word in words])
    rarity = np.array([-log_frequency(word) - _COMMONEST for word in words])
    content = by_word * rarity.clip(_LEAST_CONTENT, _MOST_CONTENT)
    mean = content @ vectors
    peak = (vectors * by_word.clip(0, 1)[:, None]).max(axis=0)
    dense = np.concatenate([2 * min(by_word.sum(), 1.0) * mean / (np.linalg.norm(mean) or 1.0), peak, [1.0]])
    return keys, values.astype(np.float32), dense.astype(np.float32)


@kernel
def _bigrams(hashes: Longs, before: Ints, own: Ints) -> Longs:
    return np.array([mix(hashes[before[arc]], hashes[own[arc]]) for arc in range(len(own))])


@dataclass(frozen=True, eq=False)
class Sentences:
    """The output of `describe` for many sentences, as padded rows."""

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
                    slopes = partial(_slopes, labels[chosen])
                    yield Batch(features[chosen], self.values[chosen], self.dense[chosen], slopes)

        fit_sparse(model, batches(), _RATE, _DENSE_RATE, _DROPOUT)
        return model.without_small_weights(LEAST_WEIGHT)


def _slopes(labels: Ints, scores: Singles) -> Singles:
    slopes = softmax(scores)
    slopes[np.arange(len(labels)), labels] -= 1
    return slopes
