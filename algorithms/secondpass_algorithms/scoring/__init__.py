"""Measures of words and confidences against references."""

from secondpass_algorithms.scoring.alignment import Alignment, align
from secondpass_algorithms.scoring.comparison import Comparison, Mistake, compare
from secondpass_algorithms.scoring.confidences import ConfidenceFigures, confidence_figures
from secondpass_algorithms.scoring.tally import Tally

__all__ = [
    "Alignment",
    "Comparison",
    "ConfidenceFigures",
    "Mistake",
    "Tally",
    "align",
    "compare",
    "confidence_figures",
]
