"""How well confidences tell right words from wrong ones, and whether they mean what they say."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from secondpass_algorithms.base.compiled import Bools, Floats

_CLIP = 1e-4  # Keeps the loss of a sure but wrong word finite.
_BINS = 10


class Bin(NamedTuple):
    """One point of a reliability diagram."""

    words: int
    confidence: float
    accuracy: float


@dataclass(frozen=True)
class ConfidenceFigures:
    nce: float
    """Normalized cross-entropy: 0 for a constant guess, 1 for perfection."""
    ece: float
    """Expected calibration error, in 10 equal bins."""
    auc: float
    eer: float
    """The equal error rate, in percent."""
    bins: tuple[Bin, ...]


def confidence_figures(confidences: ArrayLike, correct: ArrayLike) -> ConfidenceFigures | None:
    """None unless every word has a confidence, and some words are right and some wrong."""
    scores = np.clip(np.asarray(confidences, np.float64), _CLIP, 1 - _CLIP)
    labels = np.asarray(correct, np.bool_)
    if np.isnan(scores).any() or labels.all() or not labels.any():
        return None
    bins = _reliability(scores, labels)
    false_alarms, hits = _roc(scores, labels)
    return ConfidenceFigures(
        nce=1 - log_loss(scores, labels) / log_loss(np.full(len(labels), labels.mean()), labels),
        ece=sum(part.words * abs(part.confidence - part.accuracy) for part in bins) / len(labels),
        auc=float(np.trapezoid(hits, false_alarms)),
        eer=100 * float(np.interp(1.0, false_alarms + hits, false_alarms)),
        bins=bins,
    )


def log_loss(confidences: Floats, correct: Bools) -> float:
    """The mean cross-entropy in nats."""
    scores = np.clip(confidences, _CLIP, 1 - _CLIP)
    return float(-np.log(np.where(correct, scores, 1 - scores)).mean())


def _reliability(scores: Floats, labels: Bools) -> tuple[Bin, ...]:
    place = (scores * _BINS).astype(int)
    members = [place == number for number in np.unique(place)]
    return tuple(Bin(int(m.sum()), float(scores[m].mean()), float(labels[m].mean())) for m in members)


def _roc(scores: Floats, labels: Bools) -> tuple[Floats, Floats]:
    """The shares of wrong and of right words accepted, as the threshold falls."""
    _, rank = np.unique(-scores, return_inverse=True)
    wrong, right = (np.append(0.0, np.bincount(rank, kind).cumsum()) for kind in (~labels, labels))
    return wrong / wrong[-1], right / right[-1]
