"""A semi-Markov conditional random field, in which a small network scores each cut."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from secondpass_algorithms.base.compiled import Floats, Ints, Singles
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.models.syntax import Parser
from secondpass_algorithms.steps.compress.fluency.cuts import cut_probabilities, possible_cuts
from secondpass_algorithms.steps.compress.fluency.features import features_of
from secondpass_algorithms.steps.compress.fluency.speech import Speech, fillers
from secondpass_algorithms.steps.compress.hashed_layer import gather

HIDDEN, ROWS = 32, 1 << 16  # By judgement: fewer collisions against a larger profile.
_BYTE = 127  # The table is stored in signed bytes.


@dataclass(frozen=True, eq=False)
class FluencyModel:
    kind: ClassVar[str] = "fluency"

    table: NDArray[Any]
    """By hashed feature, what it adds to the hidden units, in `steps`. A loaded model keeps it in bytes."""
    output: Singles
    threshold: float = 0.6
    """How probable a stretch's removal must be, at its surest word."""
    run_on_threshold: float = 0.95
    """The same in `Speech.run_ons`, where unmarked sentences often resemble each other by chance."""
    steps: Singles = field(default_factory=lambda: np.ones(HIDDEN, np.float32))

    def kept(self, tokens: Sequence[str], parser: Parser) -> list[bool]:
        """For tokens as printed. Lone punctuation goes if the word before it does."""
        speech = Speech.of(tokens, parser)
        return self.deciding(tokens, speech, self.doubts(speech))

    def deciding(self, tokens: Sequence[str], speech: Speech, doubts: Floats) -> list[bool]:
        """A doubtful stretch goes whole or stays whole, since half a correction would mislead."""
        kept = [not is_filler for is_filler in fillers(tokens)]
        is_doubtful = doubts > min(self.threshold, 0.5)
        is_sure = doubts > np.where(speech.run_ons(), self.run_on_threshold, self.threshold)
        for first, last in np.flatnonzero(np.diff(is_doubtful, prepend=False, append=False)).reshape(-1, 2):
            for place in speech.places[first:last] if is_sure[first:last].any() else ():
                kept[place] = False
        for place in range(1, len(tokens)):
            if not normalize(tokens[place]):
                kept[place] = kept[place - 1]
        return kept

    def doubts(self, speech: Speech) -> Floats:
        """For each word, the probability that the speaker took it back."""
        cuts = possible_cuts(speech.traits)
        features = features_of(speech, cuts)
        scores = self.hidden(features, np.ones(features.shape, np.float32)) @ self.output
        return 1 - cut_probabilities(cuts, scores.astype(np.float64), np.zeros(len(speech.places)))[1]

    def hidden(self, features: Ints, values: Singles) -> Singles:
        hidden = np.zeros((len(features), HIDDEN), np.float32)
        gather(self.table, features, values, hidden)
        hidden *= self.steps
        return np.maximum(hidden, 0, out=hidden)

    def to_stored(self) -> StoredModel:
        table = self.table * self.steps
        steps = np.abs(table).max(axis=0).clip(1e-6) / _BYTE
        arrays = {"table": np.rint(table / steps).astype(np.int8), "steps": steps, "output": self.output}
        return StoredModel.of({"thresholds": [self.threshold, self.run_on_threshold]}, arrays)

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "FluencyModel":
        arrays, (usual, run_on) = stored.arrays(), map(float, stored.settings["thresholds"])
        if not 0 < usual <= run_on <= 1:
            raise ValueError("its thresholds are out of range")
        table = arrays.get("table", np.int8, (ROWS, HIDDEN))
        output, steps = (arrays.get(name, np.float32, (HIDDEN,)) for name in ("output", "steps"))
        return cls(table, output, usual, run_on, steps)
