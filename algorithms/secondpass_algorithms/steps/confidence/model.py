"""The trained `confidence` step."""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints
from secondpass_algorithms.base.stored import StoredModel
from secondpass_algorithms.lattice import (
    ConfusionNetwork,
    Lattice,
    consensus,
    entry_confidences,
    network_around,
    words_on,
)
from secondpass_algorithms.lattice import best_path as highest_scoring_path
from secondpass_algorithms.models.calibration import GRID, Calibration
from secondpass_algorithms.models.logistic import logit, sigmoid
from secondpass_algorithms.steps.confidence.fallback import FallbackModel
from secondpass_algorithms.steps.confidence.features import describe
from secondpass_algorithms.steps.confidence.hwcn import best_mean_path
from secondpass_algorithms.steps.confidence.options import Chooser
from secondpass_algorithms.steps.confidence.scorer import Scorer
from secondpass_algorithms.steps.draft import posterior_result
from secondpass_algorithms.steps.results import Result
from secondpass_algorithms.text.lexicon.common_words import is_english

UTTERANCE_PRIOR = np.array([1.0, 0.0, 0.0, 0.0, 0.0])
"""The weights under which an utterance's confidence is just the product of its words'."""

FALLS_BACK = "falls_back"
"""A setting that fits of the first release lack. Their profiles keep posteriors where no fit applies."""


class Scored(NamedTuple):
    """Chosen words before calibration."""

    arcs: Ints
    logits: Floats
    network: ConfusionNetwork


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    kind: ClassVar[str] = "confidence"

    scorer: Scorer | None
    """None where plain posteriors did as well."""
    chooser: Chooser
    calibration: Calibration
    utterance_weights: Floats
    doubt_threshold: float
    evidence: frozenset[str]
    """The `evidence_of` the inputs that it was fitted to. It means nothing for others."""
    silence_confidence: float | None
    """How often a recognizer that heard nothing at all was right; None if that was too rare to tell."""
    signature: list[str] = field(default_factory=list)
    """The earlier steps and models whose output it was fitted to."""
    english_only: bool = False
    """Whether it means nothing for other languages."""

    def fits(self, lattice: Lattice) -> bool:
        """Whether this is the kind of input that it was fitted to."""
        if not lattice.word.any():
            return True
        return evidence_of(lattice) in self.evidence and (not self.english_only or looks_english(lattice))

    def result(self, lattice: Lattice, scored: Scored) -> Result:
        if not lattice.word.any():
            return Result([], scored.arcs, scored.network, self.silence_confidence, calibrated=True)
        confidences = self.calibration(scored.logits)
        whole = sigmoid(utterance_features(confidences, scored.network) @ self.utterance_weights)
        return Result(
            words_on(lattice, scored.arcs, confidences),
            scored.arcs,
            scored.network,
            min(max(float(whole), 1e-4), 1 - 1e-4),
            calibrated=True,
        )

    def to_stored(self) -> StoredModel:
        settings = {
            "has_network": self.scorer is not None,
            "chooser": self.chooser.value,
            "doubt_threshold": self.doubt_threshold,
            "evidence": sorted(self.evidence),
            "silence_confidence": self.silence_confidence,
            "signature": self.signature,
            "english_only": self.english_only,
            FALLS_BACK: True,
        }
        arrays = {"calibration": self.calibration.table, "utterance_weights": self.utterance_weights}
        return StoredModel.of(settings, {**arrays, **(self.scorer.arrays() if self.scorer else {})})

    @classmethod
    def from_stored(cls, stored: StoredModel) -> "ConfidenceModel":
        settings, arrays = stored.settings, stored.arrays()
        return cls(
            Scorer.from_arrays(arrays) if settings["has_network"] else None,
            Chooser(settings["chooser"]),
            Calibration(arrays.get("calibration", np.float64, GRID.shape)),
            arrays.get("utterance_weights", np.float64, UTTERANCE_PRIOR.shape),
            float(settings["doubt_threshold"]),
            frozenset(settings["evidence"]),
            None if settings["silence_confidence"] is None else float(settings["silence_confidence"]),
            list(settings["signature"]),
            bool(settings.get("english_only")),
        )


def assess(
    lattice: Lattice,
    posterior: Floats,
    path: Ints | None,
    model: ConfidenceModel | None,
    fallback: FallbackModel | None = None,
) -> Result:
    """Give confidences to the words of `path`, or else choose the words too.

    Without a model that was fitted to this kind of input, the `fallback` judges the recognizer's own words.
    Without that either, they are the consensus with its posteriors.
    """
    if model is not None and model.fits(lattice):
        return model.result(lattice, score_words(lattice, posterior, path, model.scorer, model.chooser))
    if fallback is None:
        return posterior_result(lattice, network_for(lattice, posterior, path))
    network = network_around(lattice, highest_scoring_path(lattice) if path is None else path, posterior)
    return fallback.result(lattice, network) if len(network.chosen) else posterior_result(lattice, network)


def network_for(lattice: Lattice, posterior: Floats, path: Ints | None) -> ConfusionNetwork:
    return consensus(lattice, posterior) if path is None else network_around(lattice, path, posterior)


def evidence_of(lattice: Lattice) -> str:
    """What kind of input this is, as far as confidence goes."""
    kinds = {
        "rival words": lattice.scored,
        "acoustic scores": lattice.acoustic is not None,
        "confidences": not lattice.scored and lattice.confidence is not None,
        "times": lattice.start is not None,
    }
    return ", ".join(kind for kind, is_there in kinds.items() if is_there) or "words alone"


def looks_english(lattice: Lattice) -> bool:
    return is_english(lattice.spell(highest_scoring_path(lattice)))


def score_words(
    lattice: Lattice, posterior: Floats, path: Ints | None, scorer: Scorer | None, chooser: Chooser
) -> Scored:
    """Score the words of `path`, which an earlier step chose, or else choose them too."""
    if path is None and chooser is Chooser.BEST_PATH:
        path = highest_scoring_path(lattice)
    network = network_for(lattice, posterior, path)
    arcs = network.chosen_arcs
    if scorer is None or not lattice.word.any():
        given = entry_confidences(lattice, network)[network.chosen]
        return Scored(arcs, logit(np.nan_to_num(given, nan=0.5)), network)
    description = describe(lattice, posterior, network)
    logits = scorer.logits(description)
    if path is None and chooser is Chooser.BEST_MEAN:
        merged = description.hwcn.lattice
        chosen = merged.spoken(best_mean_path(merged, sigmoid(logits)))
        return Scored(description.hwcn.main_arc[chosen], logits[chosen], network)
    return Scored(arcs, logits[description.chosen], network)


def utterance_features(confidences: Floats, network: ConfusionNetwork) -> Floats:
    """That every word is right, that none is missing, the length, whether it is empty, and a bias."""
    gaps = network.silence.copy()
    gaps[network.slot[network.chosen]] = 1.0
    all_right = min(max(math.prod(confidences.tolist()), 1e-12), 0.999)
    none_missing = math.log(max(math.prod(gaps.tolist()), 1e-3))
    count = len(confidences)
    return np.array([math.log(all_right / (1 - all_right)), none_missing, math.log1p(count), count == 0, 1.0])
