"""Turns any score into a probability, without assuming that the map is monotonic.

After section 3 of Jeon, Jordan and Krishnamoorthy, "On modeling ASR word confidence": the scores of right
and of wrong cases are each smoothed with the derivative of a sigmoid (equations 14 and 16), and Bayes' rule
does the rest (equation 9). Scores are logits, since the kernel suits an unbounded score. The paper tunes the
kernel's scale L by hand; we take the one with the best leave-one-out likelihood.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from secondpass_algorithms.base.compiled import Bools, Floats
from secondpass_algorithms.models.logistic import sigmoid

# All set by judgement. Stored models depend on the grid.
GRID = np.linspace(-12.0, 12.0, 481)
_SCALES = (0.7, 1.0, 1.4, 1.8, 2.5, 3.5, 5.0)  # Around the paper's 1.8.
_PRIOR_CASES = 0.5  # Where there is no data, the score is taken at its word.
_CERTAINTY = 0.9995  # Bounds what one surprise costs.


@dataclass(frozen=True, eq=False)
class Calibration:
    table: Floats
    """The probability at each score of `GRID`."""
    held_out_loss: float = np.nan
    """The mean cross-entropy of the fitted cases, each predicted from all the others."""

    def __call__(self, scores: ArrayLike) -> Floats:
        return np.interp(np.asarray(scores, np.float64), GRID, self.table)


def fit_calibration(scores: Floats, correct: Bools) -> Calibration:
    place = np.rint(np.interp(scores, GRID, np.arange(len(GRID)))).astype(int)
    right, wrong = (np.bincount(place, kind, len(GRID)).astype(np.float64) for kind in (correct, ~correct))
    return min((_smooth(right, wrong, scale) for scale in _SCALES), key=lambda fit: fit.held_out_loss)


def _smooth(right: Floats, wrong: Floats, scale: float) -> Calibration:
    step = sigmoid(scale * np.subtract.outer(GRID, GRID))
    kernel = 4 * step * (1 - step)  # Scaled so that a case counts as 1 at its own score.
    near_right = kernel @ right + _PRIOR_CASES * sigmoid(GRID)
    near_any = kernel @ (right + wrong) + _PRIOR_CASES

    def bounded(probabilities: Floats) -> Floats:
        return np.clip(probabilities, 1 - _CERTAINTY, _CERTAINTY)

    others = np.maximum(near_any - 1, _PRIOR_CASES)
    if_right, if_wrong = bounded((near_right - 1) / others), bounded(near_right / others)
    loss = -right @ np.log(if_right) - wrong @ np.log(1 - if_wrong)
    return Calibration(bounded(near_right / near_any), float(loss / (right.sum() + wrong.sum())))
