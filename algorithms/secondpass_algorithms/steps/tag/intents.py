"""The intent, by logistic regression on a lattice's expected words, bigrams and sounds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Ints, Longs, Singles
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.models.sparse import Batch, SparseLinear, blank_model, fit_sparse, softmax
from secondpass_algorithms.steps.tag import bags, domain
from secondpass_algorithms.steps.tag.bags import Bag
from secondpass_algorithms.steps.tag.domain import Domain

# Chosen on `assistant`'s dev.
_FLATTENING = 0.6  # Scales a lattice's scores, since its rivals say more of the intent than their odds do.
_PASSES, _LEAST_BATCHES, _BATCH, _FREQUENT = 8, 16, 32, 4  # See `blank_model` and `fit_sparse`.
_RATE, _DENSE_RATE, _DROPOUT = 0.25, 0.15, 0.6
# Set by judgement.
_MOST_KEYS = 256  # Of a training sentence. It bounds memory, and only sounds fall beyond it.
LEAST_WEIGHT = 0.03  # Smaller weights are dropped, which trades a little accuracy for a smaller model.


@dataclass(frozen=True, eq=False)
class IntentModel:
    linear: SparseLinear
    domain: Domain | None
    """None in the first release's models, which also knew no sounds and took a lattice's scores as given."""

    @property
    def flattening(self) -> float:
        return _FLATTENING if self.domain else 1.0

    def logits(self, bag: Bag) -> Singles:
        keys, values = bag.sparse(with_sounds=self.domain is not None)
        logits: Singles = self.linear.scores(keys[None], values[None])[0] + bag.dense @ self.linear.dense
        return logits

    def familiarity(self, bag: Bag, intent: int) -> float:
        return self.domain.familiarity(bag, intent) if self.domain else 1.0

    def arrays(self) -> Mapping[str, NDArray[Any]]:
        return {**self.linear.arrays("intent"), **(self.domain.table.arrays("domain") if self.domain else {})}

    @classmethod
    def from_arrays(cls, arrays: StoredArrays, intent_count: int, has_domain: bool) -> "IntentModel":
        read = partial(SparseLinear.from_arrays, arrays, class_count=intent_count)
        return cls(read("intent", bags.INPUTS), Domain(read("domain", domain.INPUTS)) if has_domain else None)


@dataclass(frozen=True, eq=False)
class Sentences:
    """The features of many sentences, as padded rows."""

    keys: Longs
    values: Singles
    dense: Singles

    @classmethod
    def of(cls, sentences: Sequence[Bag]) -> "Sentences":
        shape = len(sentences), _MOST_KEYS
        table = cls(
            np.zeros(shape, np.int64), np.zeros(shape, np.float32), np.array([bag.dense for bag in sentences])
        )
        for row, bag in enumerate(sentences):
            keys, values = bag.sparse()
            kept = values.nonzero()[0][:_MOST_KEYS]
            table.keys[row, : len(kept)], table.values[row, : len(kept)] = keys[kept], values[kept]
        return table

    def logits(self, model: SparseLinear, rows: Longs) -> Singles:
        return model.scores(self.keys[rows], self.values[rows]) + self.dense[rows] @ model.dense

    def fit(self, rows: Longs, labels: Ints, intent_count: int) -> SparseLinear:
        """Logistic regression on these rows. `labels` is for all rows."""
        model = blank_model(self.keys[rows], labels[rows], bags.INPUTS, intent_count, _FREQUENT)
        features, generator = model.index.positions(self.keys), np.random.default_rng(0)
        sizes, count = np.count_nonzero(self.keys, axis=1), len(rows) // _BATCH + 1

        def batches() -> Iterator[Batch]:
            for _ in range(max(_PASSES, _LEAST_BATCHES // count)):
                for chosen in np.array_split(generator.permutation(rows), count):
                    used, slopes = (
                        np.s_[chosen, : sizes[chosen].max(initial=0)],
                        partial(_slopes, labels[chosen]),
                    )
                    yield Batch(features[used], self.values[used], self.dense[chosen], slopes)

        fit_sparse(model, batches(), _RATE, _DENSE_RATE, _DROPOUT)
        return model.without_small_weights(LEAST_WEIGHT)


def _slopes(labels: Ints, scores: Singles) -> Singles:
    slopes = softmax(scores)
    slopes[np.arange(len(labels)), labels] -= 1
    return slopes
