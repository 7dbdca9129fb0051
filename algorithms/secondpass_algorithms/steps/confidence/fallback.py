"""Confidences where no fit applies: a logistic regression on clues that any recognizer's output gives."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from secondpass_algorithms.base.compiled import Floats, kernel
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import ConfusionNetwork, Lattice, words_on
from secondpass_algorithms.steps.confidence.clues import COLUMNS, Clues, Source, clues_of
from secondpass_algorithms.steps.results import Result

SHAPE = (len(Source), 2, COLUMNS)


@dataclass(frozen=True, eq=False)
class FallbackModel:
    kind: ClassVar[str] = "fallback-confidence"

    weights: Floats
    """For each source, without and with the clues from English."""

    def confidences(self, clues: Clues) -> Floats:
        return _probabilities(clues.columns, self.weights[clues.source, int(clues.uses_english)])

    def result(self, lattice: Lattice, network: ConfusionNetwork) -> Result:
        """The network's chosen words, of which there must be some. It is never called calibrated."""
        arcs, confidences = network.chosen_arcs, self.confidences(clues_of(lattice, network))
        return Result(words_on(lattice, arcs, confidences), arcs, network, math.prod(confidences.tolist()))

    def to_stored(self) -> StoredModel:
        return StoredModel.of({}, {"weights": self.weights})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "FallbackModel":
        return cls(stored.arrays().get("weights", np.float64, SHAPE))


@kernel
def _probabilities(columns: Floats, weights: Floats) -> Floats:
    """The sigmoid of each row's weighted sum."""
    found = np.empty(len(columns))
    for row in range(len(columns)):
        total = 0.0
        for column in range(len(weights)):
            total += columns[row, column] * weights[column]
        found[row] = 0.5 + 0.5 * math.tanh(0.5 * total)
    return found
