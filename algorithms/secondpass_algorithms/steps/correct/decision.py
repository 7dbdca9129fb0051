"""The log odds that a change is right: a linear model, and one hidden layer that adds to it."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Singles
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.optimizers import Adam
from secondpass_algorithms.steps.correct.evidence import FEATURE_COUNT
from secondpass_algorithms.text.lexicon import storage

DEFAULT_PATH = storage.path_of("correct")

# Set by judgement.
_HIDDEN, _BATCH, _PASSES, _RATE, _DECAY = 32, 256, 12, 0.01, 0.05
_SHAPES = (FEATURE_COUNT, _HIDDEN), (_HIDDEN,), (_HIDDEN,), (FEATURE_COUNT,), (1,)


class Decision(NamedTuple):
    inner: Singles
    inner_bias: Singles
    outer: Singles
    direct: Singles
    bias: Singles

    @classmethod
    def untrained(cls) -> "Decision":
        random = np.random.default_rng(0)
        return cls(*(random.normal(0, 0.1, shape).astype(np.float32) for shape in _SHAPES))

    def log_odds(self, features: Singles) -> Floats:
        return self._output(features, self._hidden(features)).astype(np.float64)

    def fitted(self, features: Singles, labels: Bools, loyalty: float = 0.0) -> "Decision":
        """A copy that has gone on learning, by log loss.

        `loyalty` is the precision of a Gaussian around these weights, so few rows cannot undo what they know.
        """
        fit = Decision(*(each.copy() for each in self))
        optimizer, random = Adam(fit, weight_decay=_DECAY), np.random.default_rng(0)
        batches = [
            rows
            for _ in range(_PASSES)
            for rows in np.array_split(random.permutation(len(labels)), len(labels) // _BATCH + 1)
        ]
        for step, rows in enumerate(batches):
            parts = zip(fit.gradient(features[rows], labels[rows]), fit, self)
            gradients = (own + loyalty / len(labels) * (new - old) for own, new, old in parts)
            optimizer.step(gradients, _RATE * (1 - step / len(batches)))
        return fit

    def gradient(self, features: Singles, labels: Bools) -> "Decision":
        """Of the mean log loss."""
        hidden = self._hidden(features)
        error = ((sigmoid(self._output(features, hidden)) - labels) / len(labels)).astype(np.float32)
        back = np.outer(error, self.outer) * (hidden > 0)
        return Decision(
            features.T @ back, back.sum(axis=0), error @ hidden, error @ features, error.sum(keepdims=True)
        )

    def _hidden(self, features: Singles) -> Singles:
        return np.maximum(features @ self.inner + self.inner_bias, 0)

    def _output(self, features: Singles, hidden: Singles) -> Singles:
        return hidden @ self.outer + features @ self.direct + self.bias

    def arrays(self) -> Mapping[str, Singles]:
        return self._asdict()

    @classmethod
    def from_arrays(cls, arrays: StoredArrays) -> "Decision":
        return cls(*(arrays.get(name, np.float32, shape) for name, shape in zip(cls._fields, _SHAPES)))


@cache
def default_decision() -> Decision:
    """Made by tools/fit_correct.py. Text alone uses it as it is, and traffic starts from it."""
    return Decision.from_arrays(StoredArrays(storage.load(DEFAULT_PATH.stem)))
