"""Turns the posteriors of a CTC model into a word lattice."""

from secondpass_algorithms.models.ctc.greedy import greedy
from secondpass_algorithms.models.ctc.guide import Guide, Weights
from secondpass_algorithms.models.ctc.posteriors import Posteriors
from secondpass_algorithms.models.ctc.search import search
from secondpass_algorithms.models.ctc.vocabulary import Vocabulary

__all__ = ["Guide", "Posteriors", "Vocabulary", "Weights", "greedy", "search"]
