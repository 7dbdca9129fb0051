"""A linear model that scores many classes from hashed features and a dense vector, and its training."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Ints, Longs, Singles, at, kernel
from secondpass_algorithms.base.hashing import MISSING, KeyIndex
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.models.optimizers import DAMPING, AdaGrad, adagrad_divisor_in_kernel, dropout_mask

_LEAST_SLOPE = 1e-4  # Smaller ones are skipped, for speed. Set by judgement.


@dataclass(frozen=True, eq=False)
class SparseLinear:
    """Feature `k` has `weights[bounds[k]:bounds[k + 1]]`, for the same range of `classes`."""

    keys: Longs
    bounds: Ints
    classes: Ints
    weights: Singles
    dense: Singles
    """By input and class."""

    @cached_property
    def index(self) -> KeyIndex:
        return KeyIndex.of(self.keys)

    def scores(self, keys: Longs, values: Singles | None = None) -> Singles:
        """By row of `keys` and class, without the dense part. A key that it does not know adds nothing."""
        scores = np.zeros((len(keys), self.dense.shape[1]), np.float32)
        features = self.index.positions(keys)
        values = np.ones(features.shape, np.float32) if values is None else values
        _add_scores(self.bounds, self.classes, self.weights, features, values, scores)
        return scores

    def without_small_weights(self, least: float) -> "SparseLinear":
        kept = np.abs(self.weights) >= least
        counts = np.diff(np.append(0, kept.cumsum())[self.bounds])
        bounds = np.append(0, counts[counts > 0].cumsum()).astype(np.int32)
        return SparseLinear(self.keys[counts > 0], bounds, self.classes[kept], self.weights[kept], self.dense)

    def arrays(self, prefix: str) -> Mapping[str, NDArray[Any]]:
        own: dict[str, NDArray[Any]] = {
            "keys": self.keys,
            "counts": np.diff(self.bounds).astype(np.uint16),
            "classes": self.classes.astype(np.min_scalar_type(self.dense.shape[1])),
            "weights": self.weights.astype(np.float16),
            "dense": self.dense.astype(np.float16),
        }
        return {f"{prefix}_{name}": array for name, array in own.items()}

    @classmethod
    def from_arrays(cls, arrays: StoredArrays, prefix: str, inputs: int, class_count: int) -> "SparseLinear":
        keys = arrays.get(f"{prefix}_keys", np.int64, (None,))
        counts = arrays.get(f"{prefix}_counts", np.int64, keys.shape, range(class_count + 1))
        classes = arrays.get(f"{prefix}_classes", np.int32, (int(counts.sum()),), range(class_count))
        weights = arrays.get(f"{prefix}_weights", np.float32, classes.shape)
        dense = arrays.get(f"{prefix}_dense", np.float32, (inputs, class_count))
        return cls(keys, np.append(0, counts.cumsum()).astype(np.int32), classes, weights, dense)


def blank_model(keys: Longs, labels: Ints, inputs: int, class_count: int, frequent: int) -> SparseLinear:
    """A weight for each feature and each class that it was seen with, or every class if it is `frequent`.

    `keys` has a row for each label. A key of 0 is no feature.
    """
    rows, _ = keys.nonzero()
    distinct, feature, counts = np.unique(keys[keys != 0], return_inverse=True, return_counts=True)
    full = np.add.outer(np.flatnonzero(counts >= frequent) * class_count, np.arange(class_count))
    owner, classes = np.divmod(np.union1d(feature * class_count + labels[rows], full), class_count)
    bounds = np.searchsorted(owner, np.arange(len(distinct) + 1)).astype(np.int32)
    weights, dense = np.zeros(len(classes), np.float32), np.zeros((inputs, class_count), np.float32)
    return SparseLinear(distinct, bounds, classes.astype(np.int32), weights, dense)


class Batch(NamedTuple):
    features: Ints
    values: Singles
    dense: Singles
    slopes: Callable[[Singles], Singles]
    """From the scores by row and class to the loss's derivatives by them."""


def fit_sparse(
    model: SparseLinear, batches: Iterable[Batch], rate: float, dense_rate: float, dropout: float
) -> None:
    """In place. Dropping features at random is the only regularizer, and resembles misheard words."""
    generator = np.random.default_rng(0)
    dense, squares = AdaGrad(model.dense, dense_rate), np.full_like(model.weights, DAMPING)
    for batch in batches:
        values = batch.values * dropout_mask(generator, batch.values.shape, dropout)
        scores = batch.dense @ model.dense
        _add_scores(model.bounds, model.classes, model.weights, batch.features, values, scores)
        slopes = batch.slopes(scores)
        dense.step(batch.dense.T @ slopes)
        _step(model.bounds, model.classes, model.weights, batch.features, values, slopes, squares, rate)


def softmax(scores: NDArray[Any]) -> NDArray[Any]:
    masses: NDArray[Any] = np.exp(scores - scores.max(axis=-1, keepdims=True))
    masses /= masses.sum(axis=-1, keepdims=True)
    return masses


@kernel
def _add_scores(
    bounds: Ints, classes: Ints, weights: Singles, features: Ints, values: Singles, scores: Singles
) -> None:
    """Add to each row of `scores` the weights of that row's features, times their values."""
    for row in range(len(features)):
        for column in range(features.shape[1]):
            feature, value = features[row, column], values[row, column]
            if feature != MISSING and value != 0:
                for entry in range(bounds[feature], bounds[feature + 1]):
                    scores[row, at(classes[at(entry)])] += value * weights[at(entry)]


@kernel
def _step(
    bounds: Ints,
    classes: Ints,
    weights: Singles,
    features: Ints,
    values: Singles,
    slopes: Singles,
    squares: Singles,
    rate: float,
) -> None:
    """An AdaGrad step on each weight that `_add_scores` reads. `slopes` are by row and class."""
    for row in range(len(features)):
        for column in range(features.shape[1]):
            feature, value = features[row, column], values[row, column]
            if feature != MISSING and value != 0:
                for entry in range(bounds[feature], bounds[feature + 1]):
                    slope = value * slopes[row, at(classes[at(entry)])]
                    if abs(slope) > _LEAST_SLOPE:
                        weights[entry] -= (
                            rate * slope / adagrad_divisor_in_kernel(squares, entry, slope * slope)
                        )
