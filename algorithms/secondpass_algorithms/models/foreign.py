"""Tells talk that a language model knows nothing of."""

from collections.abc import Iterable

from secondpass_algorithms.base.words import hashes_of, normalized_words
from secondpass_algorithms.models.ngrams import NgramModel

_LEAST_KNOWN = 0.5  # Set by judgement. Even other talk shares "a", "the" and their like.


def is_foreign(words: Iterable[str], model: NgramModel) -> bool:
    """Whether the model lacks so many of the words that it would only pull them towards its own.

    Numbers in digits are not counted, since the model may have them in words.
    """
    keys = [key for key in normalized_words(" ".join(words)) if not key[0].isdigit()]
    return bool(model.knows(hashes_of(keys)).sum() < _LEAST_KNOWN * len(keys))
