"""What the steps' trainers share: examples, held-out data and small learners."""

from secondpass_algorithms.learning.examples import (
    Example,
    Pair,
    Progress,
    Replay,
    Trained,
    TrainingError,
    fingerprints,
    fold_numbers,
    hold_out,
    no_progress,
)
from secondpass_algorithms.learning.logistic import fit_logistic, logit, sigmoid
from secondpass_algorithms.learning.ranking import Candidates, fit_ranking

__all__ = [
    "Candidates",
    "Example",
    "Pair",
    "Progress",
    "Replay",
    "Trained",
    "TrainingError",
    "fingerprints",
    "fit_logistic",
    "fit_ranking",
    "fold_numbers",
    "hold_out",
    "logit",
    "no_progress",
    "sigmoid",
]
