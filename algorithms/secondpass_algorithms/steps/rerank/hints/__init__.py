"""Phrase hints: boost the phrases that a lattice holds, and put in those that it only sounds like."""

from secondpass_algorithms.steps.rerank.hints.applying import apply_hints
from secondpass_algorithms.steps.rerank.hints.decision import HintDecision
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet
from secondpass_algorithms.steps.rerank.hints.stored import StoredHints

__all__ = ["HintDecision", "HintSet", "StoredHints", "apply_hints"]
