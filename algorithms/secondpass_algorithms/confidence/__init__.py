"""The `confidence` step: a probability for each word, and the stretches worth asking about.

After Jeon, Jordan and Krishnamoorthy, "On modeling ASR word confidence".
"""

from secondpass_algorithms.confidence.doubts import DEFAULT_THRESHOLD, find_doubts
from secondpass_algorithms.confidence.model import Chooser, ConfidenceModel, assess
from secondpass_algorithms.confidence.training import Case, train_confidence

__all__ = [
    "DEFAULT_THRESHOLD",
    "Case",
    "Chooser",
    "ConfidenceModel",
    "assess",
    "find_doubts",
    "train_confidence",
]
