"""Phrase hints: boost the phrases that a lattice holds, and put in those that it only sounds like."""

from secondpass_algorithms.steps.rerank.hints.applying import apply_hints
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet

__all__ = ["HintSet", "apply_hints"]
