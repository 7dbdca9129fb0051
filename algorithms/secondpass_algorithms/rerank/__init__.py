"""The `rerank` step: better words from the domain and the conversation so far.

After Singh-Miller and Collins, "Conversation-based language modeling using a loss-sensitive perceptron
algorithm".
"""

from secondpass_algorithms.rerank.hints import HintSet, apply_hints
from secondpass_algorithms.rerank.model import RerankModel
from secondpass_algorithms.rerank.nbest_lists import tempered, without_duplicates
from secondpass_algorithms.rerank.training import Recipe, train_rerank

__all__ = [
    "HintSet",
    "Recipe",
    "RerankModel",
    "apply_hints",
    "tempered",
    "train_rerank",
    "without_duplicates",
]
