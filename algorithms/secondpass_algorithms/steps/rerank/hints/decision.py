"""The learned odds that a proposal is right: a few small networks, averaged."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Singles
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.models.logistic import sigmoid
from secondpass_algorithms.models.optimizers import Adam
from secondpass_algorithms.steps.rerank.hints.features import FEATURE_COUNT

# Set by judgement, with a look at the dev splits.
_NETWORKS, _UNITS, _STEPS, _BATCH, _RATE, _DECAY = 8, 24, 2500, 256, 0.01, 3e-4


@dataclass(frozen=True)
class HintDecision:
    """The networks stand side by side, as one wide hidden layer."""

    kind: ClassVar[str] = "hint-decision"
    hidden: Floats
    biases: Floats
    output: Floats
    offset: float

    def log_odds(self, features: Floats) -> Floats:
        odds: Floats = np.maximum(features @ self.hidden + self.biases, 0) @ self.output + self.offset
        return odds

    def to_stored(self) -> StoredModel:
        arrays = {"hidden": self.hidden, "biases": self.biases, "output": self.output}
        return StoredModel.of({}, arrays | {"offset": np.array([self.offset])})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        arrays = stored.arrays()
        hidden = arrays.get("hidden", np.float64, (FEATURE_COUNT, None))
        biases, output = (arrays.get(name, np.float64, (hidden.shape[1],)) for name in ("biases", "output"))
        return cls(hidden, biases, output, float(arrays.get("offset", np.float64, (1,))[0]))

    @classmethod
    def fit(cls, features: Floats, labels: Bools, weights: Floats) -> Self:
        """Minimizes the weighted log loss."""
        mean, spread = features.mean(axis=0), features.std(axis=0) + 0.1
        inputs = np.column_stack([(features - mean) / spread, np.ones(len(features))]).astype(np.float32)
        networks = [_fit_one(inputs, labels, weights, seed) for seed in range(_NETWORKS)]
        first = np.hstack([each["first"] for each in networks])
        hidden = first[:-1] / spread[:, None]
        output = np.concatenate([each["second"] for each in networks]).astype(np.float64) / _NETWORKS
        return cls(hidden, first[-1] - mean @ hidden, output, float(np.mean([n["offset"] for n in networks])))


def _fit_one(inputs: Singles, labels: Bools, weights: Floats, seed: int) -> dict[str, Singles]:
    random = np.random.default_rng(seed)
    network = {
        "first": random.normal(0, 0.15, (inputs.shape[1], _UNITS)).astype(np.float32),
        "second": random.normal(0, 0.15, _UNITS).astype(np.float32),
        "offset": np.zeros(1, np.float32),
    }
    optimizer = Adam(list(network.values()))
    for step, rows in enumerate(random.choice(len(inputs), (_STEPS, _BATCH), p=weights / weights.sum())):
        batch = inputs[rows]
        hidden = np.maximum(batch @ network["first"], 0)
        errors = (sigmoid(hidden @ network["second"] + network["offset"]) - labels[rows]) / _BATCH
        gradients = {
            "first": batch.T @ (np.outer(errors, network["second"]) * (hidden > 0))
            + _DECAY * network["first"],
            "second": errors @ hidden + _DECAY * network["second"],
            "offset": errors.sum(keepdims=True),
        }
        optimizer.step(gradients.values(), _RATE * (1 - step / _STEPS))
    return network
