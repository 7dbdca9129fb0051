"""The `confidence` step: a probability for each word, and the stretches worth asking about."""

from secondpass_algorithms.confidence.doubts import DEFAULT_THRESHOLD, find_doubts
from secondpass_algorithms.confidence.posteriors import posterior_result

__all__ = ["DEFAULT_THRESHOLD", "find_doubts", "posterior_result"]
