"""What training learns about a set of recognizers, and how it is stored."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from secondpass_algorithms.base.compiled import Floats
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.steps.combine.ballot import Ballot
from secondpass_algorithms.steps.combine.counts import Counts
from secondpass_algorithms.steps.combine.features import feature_count, features_of
from secondpass_algorithms.steps.combine.scorer import Scorer

_MAX_VOTES = 200_000  # Candidates times voters. Each takes about a kilobyte while it is scored.


@dataclass(frozen=True, eq=False)
class VotingModel:
    kind: ClassVar[str] = "combine"

    recognizers: tuple[str, ...]
    """The names that it was trained on. Any other votes as a recognizer of no known habits."""
    counts: Counts
    scorer: Scorer
    as_written: bool = False
    """Whether it learned from printed words, as the first release's did, and not from their pieces."""

    def odds(self, ballot: Ballot, names: Sequence[str]) -> Floats:
        """The log odds of each candidate against all in its slot being wrong."""
        if (votes := len(ballot.slot) * len(names)) > _MAX_VOTES:
            raise LimitError(f"there are {votes:,} votes to weigh; the limit is {_MAX_VOTES:,}")
        return self.scorer(features_of(ballot, names, self.recognizers, self.counts, self.as_written))

    def to_stored(self) -> StoredModel:
        arrays = {"keys": self.counts.index.keys, "counts": self.counts.counts[:-1], **self.scorer._asdict()}
        return StoredModel.of({"recognizers": list(self.recognizers), "as_written": self.as_written}, arrays)

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        """Raises `KeyError` or `ValueError` if the model is damaged."""
        names, arrays = stored.settings["recognizers"], stored.arrays()
        if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
            raise ValueError("recognizers is not a list of names")
        keys = arrays.get("keys", np.int64, (None,))
        counts = arrays.get("counts", np.int32, (len(keys), 2), within=range(2**31 - 1))
        if (counts[:, 1] > counts[:, 0]).any():
            raise ValueError("counts has more successes than cases")
        as_written = bool(stored.settings.get("as_written", True))
        hidden = arrays.get("hidden", np.float32, (feature_count(names, as_written), None))
        scorer = Scorer(
            hidden,
            arrays.get("hidden_bias", np.float32, hidden.shape[1:]),
            arrays.get("output", np.float32, hidden.shape[1:]),
            arrays.get("direct", np.float32, hidden.shape[:1]),
            arrays.get("bias", np.float32, (1,)),
        )
        return cls(tuple(names), Counts(keys, counts), scorer, as_written)


def in_order_of(known: Sequence[str], names: Iterable[str]) -> list[str]:
    """This orders recognizers whose outputs are the same. Unknown ones are then alike in every way."""
    return sorted(names, key=lambda name: known.index(name) if name in known else len(known))
