"""The trained scorer of arcs: counts, feature scales and an ensemble of RNNs."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Floats, Singles, kernel
from secondpass_algorithms.base.stored import StoredArrays
from secondpass_algorithms.steps.confidence import context, counts, features
from secondpass_algorithms.steps.confidence.counts import Counts
from secondpass_algorithms.steps.confidence.features import Description
from secondpass_algorithms.steps.confidence.rnn import Graph, Weights, activations, graph_of, weight_shapes

_MOST_DEVIATIONS = 6.0  # Clips outliers, which the RNN never learned to read. Set by judgement.


class FeatureSet(IntEnum):
    """A model keeps the set that it was trained with, so a set never changes: add another."""

    FIRST = 0
    WITH_CONTEXT = 1
    WITH_ENGLISH_CONTEXT = 2

    @property
    def size(self) -> int:
        added = 0 if self is FeatureSet.FIRST else context.FEATURE_COUNT
        return features.FEATURE_COUNT + counts.FEATURE_COUNT + added

    def rows(self, description: Description, known: Counts) -> Singles:
        parts = [description.features, known.features(description.count_keys)]
        if self is not FeatureSet.FIRST:
            parts.append(context.context_features(description, self is FeatureSet.WITH_ENGLISH_CONTEXT))
        return np.concatenate(parts, axis=1)


@dataclass(frozen=True, eq=False)
class Scorer:
    feature_set: FeatureSet
    counts: Counts
    scales: Singles
    """The mean of each feature, and the inverse of its deviation."""
    members: tuple[Weights, ...]

    def graph(self, description: Description) -> Graph:
        hwcn = description.hwcn
        standard = _standardize(self.feature_set.rows(description, self.counts), self.scales)
        return graph_of(standard, hwcn.lattice.source, hwcn.lattice.target, hwcn.posterior)

    def logits(self, description: Description) -> Floats:
        """The members' mean score for each arc of the HWCN."""
        graph = self.graph(description)
        total = np.zeros(len(graph.source))
        for member in self.members:
            total += activations(member, graph).logits
        return total / len(self.members)

    def arrays(self) -> Mapping[str, NDArray[Any]]:
        return {
            "feature_set": np.array([self.feature_set], np.uint8),
            "count_keys": self.counts.index.keys.astype(np.uint32),
            "counts": self.counts.counts[:-1].astype(np.uint16),
            "scales": self.scales,
            **dict(zip(Weights._fields, map(np.stack, zip(*self.members)))),
        }

    @classmethod
    def from_arrays(cls, arrays: StoredArrays) -> "Scorer":
        feature_set = FeatureSet.FIRST
        if "feature_set" in arrays.unchecked:
            feature_set = FeatureSet(arrays.get("feature_set", np.int64, (1,)).item())
        keys = arrays.get("count_keys", np.int64, (None,))
        size = len(arrays.get("output", np.float32, (None, None, 1)))
        layers = [
            arrays.get(name, np.float32, (size, *shape))
            for name, shape in zip(Weights._fields, weight_shapes(feature_set.size))
        ]
        return cls(
            feature_set,
            Counts(keys, arrays.get("counts", np.int32, (len(keys), 2), range(1 << 16))),
            arrays.get("scales", np.float32, (2, feature_set.size)),
            tuple(map(Weights._make, zip(*layers))),
        )


def fit_scales(rows: Singles) -> Singles:
    """A feature that never varies gets a factor of 0, so that no later value of it can matter."""
    given = np.ma.masked_invalid(rows)
    mean, deviation = given.mean(axis=0, dtype=np.float64), given.std(axis=0, dtype=np.float64).filled(0)
    factor = np.divide(1, deviation, out=np.zeros(len(deviation)), where=deviation > 1e-4)
    return np.array([mean.filled(0), factor], np.float32)


@kernel
def _standardize(rows: Singles, scales: Singles) -> Singles:
    """In place. An unknown value becomes the mean."""
    for row in rows:
        for column in range(len(row)):
            value = (row[column] - scales[0, column]) * scales[1, column]
            row[column] = 0.0 if np.isnan(value) else min(max(value, -_MOST_DEVIATIONS), _MOST_DEVIATIONS)
    return rows
