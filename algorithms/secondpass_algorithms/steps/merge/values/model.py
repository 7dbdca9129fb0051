"""What `train merge` learns from rows with a value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Longs
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.steps.merge.values import names
from secondpass_algorithms.steps.merge.values.confusions import COLUMNS, Confusions
from secondpass_algorithms.steps.merge.values.names import Names, name_symbols
from secondpass_algorithms.text.expectation import TYPES

PRIOR_WEIGHTS = {
    "spelled tries": 0.7,
    "said tries": 0.7,
    "every hypothesis": 0.0,
    "first hypotheses": 0.0,
    "length, for each further try": 0.7,
    "the mean try": 0.3,
    "the best try": 0.0,
}
"""The features of any value, with their weights before training: repeated tries share their errors."""


class Weights(NamedTuple):
    ranking: Floats
    calibration: Floats
    """Of 1, the logit of the best value's share, how well the best try fits it, and there being one try."""

    @classmethod
    def untrained(cls, kind: str) -> "Weights":
        own = {"name": list(names.PRIOR_WEIGHTS.values()), "date": [1.0], "code": [0.3]}.get(kind, [])
        return cls(np.array([*PRIOR_WEIGHTS.values(), *own]), np.array([0.0, 0.8, 0.5, 0.0]))


@dataclass(frozen=True, eq=False)
class ValueModel:
    kind: ClassVar[str] = "values"
    confusions: Confusions = field(default_factory=lambda: Confusions({}))
    names: Names = field(default_factory=lambda: Names({}, {}))
    weights: Mapping[str, Weights] = field(
        default_factory=lambda: {each: Weights.untrained(each) for each in TYPES}
    )
    """By the type of value."""
    learned_from: Longs = field(default_factory=lambda: np.zeros(0, np.int64))
    """The fingerprints of the rows in its counts."""

    def is_calibrated_for(self, kind: str) -> bool:
        return not np.allclose(self.weights[kind].calibration, Weights.untrained(kind).calibration)

    def to_stored(self) -> StoredModel:
        counts = self.confusions.counts
        arrays = {
            f"{kind}_{part}": array
            for kind, each in self.weights.items()
            for part, array in each._asdict().items()
        }
        # As text in arrays, so that the profile's own JSON stays short.
        texts = {
            "units": "\n".join(map(" ".join, counts)),
            "first_names": " ".join(
                name for name, count in sorted(self.names.first.items()) for _ in range(count)
            ),
            "later_names": " ".join(
                name for name, count in sorted(self.names.later.items()) for _ in range(count)
            ),
        }
        arrays |= {name: np.frombuffer(text.encode(), np.uint8) for name, text in texts.items()}
        table = np.array(list(counts.values()), np.float32).reshape(-1, COLUMNS)
        return StoredModel.of({}, {**arrays, "counts": table, "learned_from": self.learned_from})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        arrays = stored.arrays()

        def text(name: str) -> str:
            return arrays.get(name, np.uint8, (None,)).tobytes().decode()

        keys = [(style, shape, unit) for style, shape, unit in map(str.split, text("units").splitlines())]
        counts = arrays.get("counts", np.float64, (len(keys), COLUMNS), within=range(1 << 40))
        first, later = (
            Names.of(name_symbols(text(each)).split()).first for each in ("first_names", "later_names")
        )
        weights = {
            kind: Weights(
                *(
                    arrays.get(f"{kind}_{part}", np.float64, usual.shape)
                    for part, usual in Weights.untrained(kind)._asdict().items()
                )
            )
            for kind in TYPES
        }
        learned_from = arrays.get("learned_from", np.int64, (None,))
        return cls(Confusions(dict(zip(keys, counts))), Names(first, later), weights, learned_from)
