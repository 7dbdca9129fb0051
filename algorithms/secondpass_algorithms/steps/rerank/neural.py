"""The last stage of `rerank`: a pretrained language model chooses among the best strings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import ClassVar, Self

import numpy as np

from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import best_path
from secondpass_algorithms.lattice.nbest_lists import hypothesis_count, tempered, without_duplicates
from secondpass_algorithms.models.neural import LanguageModel, OutOfTimeError
from secondpass_algorithms.models.neural.library import KIND
from secondpass_algorithms.steps.draft import Draft
from secondpass_algorithms.steps.profile_models import Models
from secondpass_algorithms.steps.rerank.finalists import FEATURES, Finalists

Weights = tuple[float, ...]
"""For the `FEATURES`, beside a weight of 1 for the scores so far."""


class Evidence(StrEnum):
    """What the scores so far are worth, and so how much the model may add."""

    RANKS = auto()
    SCORES = auto()
    LATTICE = auto()

    @classmethod
    def of(cls, draft: Draft) -> "Evidence":
        if draft.is_reranked or draft.heard.is_one_path:
            return cls.SCORES
        if not (count := hypothesis_count(draft.heard)):
            return cls.LATTICE
        first = np.sort(draft.heard.score[:count])[::-1]
        return cls.RANKS if np.allclose(first[0] - first, np.log(np.arange(1, count + 1))) else cls.SCORES


# From `python -m benchmarks.neural tune`: SmolLM2-135M on dev of lists/voices, lists/espnet and librispeech.
DEFAULT_WEIGHTS: Mapping[Evidence, Weights] = {
    # The last weight here is set by judgement. It costs little on dev, which is read speech, and without
    # scores nothing else stops the model from tidying away words that were really said.
    Evidence.RANKS: (0.5, 0.0, 0.0, -0.5, -5.0),
    Evidence.SCORES: (0.5, 0.0, 1.0, -0.25, 0.0),
    Evidence.LATTICE: (0.2, 0.0, 1.0, -0.1, -2.0),
}


@dataclass(frozen=True)
class NeuralStage:
    """A profile keeps the model's name and its weights, but not the network."""

    kind: ClassVar[str] = KIND

    name: str
    tuned: Mapping[Evidence, Weights] = field(default_factory=dict)

    @classmethod
    def chosen(cls, named: str | None, models: Models) -> "NeuralStage | None":
        """The request's model, or else the profile's. Tuned weights suit only their own model."""
        stored = models.get(cls)
        if not named:
            return stored
        source = models.library.source_of(named)
        return stored if stored and stored.name == source else cls(source)

    def run(self, draft: Draft) -> None:
        """The draft stays as it is if it has only one string, or if time runs out."""
        library, draft.reads_text = draft.models.library, True
        try:
            finalists = finalists_of(draft, library.open(self.name), library.seconds)
        except OutOfTimeError:
            draft.is_out_of_time = True
            return
        if finalists:
            draft.lattice = finalists.as_list({**DEFAULT_WEIGHTS, **self.tuned}[Evidence.of(draft)])
            draft.path = best_path(draft.lattice)

    def to_stored(self) -> StoredModel:
        weights = {str(kind): dict(zip(FEATURES, values)) for kind, values in self.tuned.items()}
        return StoredModel.of({"name": self.name, "weights": weights}, {})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> Self:
        name, weights = stored.settings["name"], dict(stored.settings["weights"])
        tuned = {
            Evidence(kind): tuple(float(own[each]) for each in FEATURES) for kind, own in weights.items()
        }
        if not (isinstance(name, str) and all(abs(each) < 1e9 for own in tuned.values() for each in own)):
            raise ValueError("its name or a weight is out of range")
        return cls(name, tuned)


def finalists_of(draft: Draft, model: LanguageModel, seconds: float | None = None) -> Finalists | None:
    if (lattice := draft.lattice).is_one_path:
        return None
    lattice = without_duplicates(lattice if draft.is_reranked else tempered(lattice))
    return Finalists.of(lattice, model, [*draft.turn.said, draft.turn.prompt], seconds)
