"""Back-off n-gram language models: estimated from text, stored as flat arrays, and asked by kernels.

Words are given as `words.normalize` leaves them, or as their `words.stable_hash`. Logs are natural.
"""

from secondpass_algorithms.models.ngrams.kneser_ney import estimate
from secondpass_algorithms.models.ngrams.model import MAX_ORDER, NgramModel, Section
from secondpass_algorithms.models.ngrams.table import (
    BEGIN,
    END,
    LOG_ZERO,
    UNKNOWN_FLOOR,
    NgramTable,
    log_probability,
)

__all__ = [
    "BEGIN",
    "END",
    "LOG_ZERO",
    "MAX_ORDER",
    "UNKNOWN_FLOOR",
    "NgramModel",
    "NgramTable",
    "Section",
    "estimate",
    "log_probability",
]
