"""Measures of words and confidences against references. Normalizing the words is the caller's job."""

from secondpass_algorithms.scoring.alignment import Alignment, align
from secondpass_algorithms.scoring.confidences import ConfidenceFigures, confidence_figures
from secondpass_algorithms.scoring.tally import Tally

__all__ = ["Alignment", "ConfidenceFigures", "Tally", "align", "confidence_figures"]
