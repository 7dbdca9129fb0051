"""The trained reranker."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Longs, Singles
from secondpass_algorithms.base.hashing import KeyIndex
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import Lattice, best_path, best_string_paths, consensus_path
from secondpass_algorithms.lattice.nbest_lists import USUAL_GAP, tempered
from secondpass_algorithms.models.foreign import is_foreign
from secondpass_algorithms.models.ngrams import NgramModel
from secondpass_algorithms.models.spoken import Spoken
from secondpass_algorithms.steps.rerank.features import Situation, weighted
from secondpass_algorithms.steps.rerank.search import DENSE_FEATURES, Describer, Search
from secondpass_algorithms.steps.rerank.topics import Topics

_FINALISTS = 10  # Strings that get the features of whole sentences. Set by judgement: more take longer.


@dataclass(frozen=True, eq=False)
class RerankModel:
    kind: ClassVar[str] = "rerank"

    language_model: NgramModel | None
    dense_weights: Floats
    """For `DENSE_FEATURES`."""
    topics: Topics
    keys: Longs
    weights: Singles
    by_consensus: bool = False
    """Whether to choose the words of least expected error, and not the best string."""
    usual_gap: float = USUAL_GAP
    """On the scale of the recognizer that it was tuned for."""
    follows_search: bool = False
    """Whether it helps after a CTC search, whose scores already hold `language_model`."""
    language_rows: Longs = field(default_factory=lambda: np.zeros(0, np.int64))
    """The `fingerprints` of the recognized rows that `language_model` learned from."""
    is_from_text: bool = False
    """Whether no recognizer output has shown how far to trust it. It then leaves other talk alone."""

    @cached_property
    def _index(self) -> KeyIndex:
        return KeyIndex.of(self.keys)

    def is_lost_in(self, lattice: Lattice) -> bool:
        ngrams = self.language_model if self.is_from_text else None
        return ngrams is not None and is_foreign(lattice.spell(best_path(lattice)), ngrams)

    def rerank(self, lattice: Lattice, history: Longs, prompt: str) -> tuple[Lattice, Ints]:
        """The lattice with new scores, and the chosen words."""
        if lattice.is_one_path:
            return lattice, best_path(lattice)
        spoken = Spoken.of(tempered(lattice, self.usual_gap), self.language_model)
        search = Search.of(spoken.lattice, self.language_model.order if self.language_model else 1)
        describer = Describer(search, Situation.of(history, prompt, self.topics), self.topics)
        score = self.dense_weights @ search.dense(self.language_model)
        score += weighted(describer.words(), self._index, self.weights)[search.lattice.word]
        score[search.arcs] += weighted(describer.contexts(), self._index, self.weights)
        rescored = search.lattice.rescored(score)
        printed = spoken.restored(rescored)
        if self.by_consensus:
            return printed, consensus_path(printed)
        finalists = best_string_paths(rescored, _FINALISTS)
        totals = finalists.totals(score) + weighted(describer.sentences(finalists), self._index, self.weights)
        return printed, finalists.separate()[totals.argmax()]

    def to_stored(self) -> StoredModel:
        settings = {
            "has_language_model": self.language_model is not None,
            "dense_weights": dict(zip(DENSE_FEATURES, self.dense_weights.tolist())),
            "by_consensus": self.by_consensus,
            "usual_gap": self.usual_gap,
            "follows_search": self.follows_search,
            "is_from_text": self.is_from_text,
        }
        ngrams = self.language_model.arrays() if self.language_model else {}
        own: dict[str, Any] = {
            "keys": self.keys,
            "weights": self.weights.astype(np.float16),
            "language_rows": self.language_rows,
        }
        return StoredModel.of(settings, {**own, **ngrams, **self.topics.arrays()})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "RerankModel":
        settings, arrays = stored.settings, stored.arrays()
        dense = np.array([settings["dense_weights"][name] for name in DENSE_FEATURES], np.float64)
        if not ((np.abs(dense) < 1e9).all() and 0 < settings["usual_gap"] < 1e12):
            raise ValueError("a weight is out of range")
        keys = arrays.get("keys", np.int64, (None,))
        rows = next((name for name in ("language_rows", "trained_on") if name in arrays.unchecked), None)
        return cls(
            NgramModel.from_arrays(arrays) if settings["has_language_model"] else None,
            dense,
            Topics.from_arrays(arrays),
            keys,
            arrays.get("weights", np.float32, keys.shape),
            bool(settings["by_consensus"]),
            float(settings["usual_gap"]),
            bool(settings.get("follows_search")),
            arrays.get(rows, np.int64, (None,)) if rows else np.zeros(0, np.int64),
            bool(settings.get("is_from_text")),
        )
