"""What the steps' trainers share: examples, held-out data and small learners."""

from secondpass_algorithms.learning.examples import (
    Example,
    Progress,
    Trained,
    TrainingError,
    fingerprints,
    fold_numbers,
    hold_out,
    no_progress,
)
from secondpass_algorithms.learning.logistic import fit_logistic, logit, sigmoid

__all__ = [
    "Example",
    "Progress",
    "Trained",
    "TrainingError",
    "fingerprints",
    "fit_logistic",
    "fold_numbers",
    "hold_out",
    "logit",
    "no_progress",
    "sigmoid",
]
