"""Spares the words that look disfluent, but belong to a slot or to another language."""

from collections.abc import Iterable, Sequence
from itertools import compress

from secondpass_algorithms.base.words import normalize
from secondpass_algorithms.text.lexicon.common_words import is_english

_FEWEST_TO_JUDGE = 4  # Fewer words may be just a name.


def disfluent_words(tokens: Sequence[str], kept: Sequence[bool], slots: Iterable[range]) -> set[int]:
    """A retracted value goes though it is a slot. A repetition inside one slot is meant: "Duran Duran"."""
    fluent = list(compress(tokens, kept))
    if len(fluent) >= _FEWEST_TO_JUDGE and not is_english(fluent):  # "Um" is a word in German.
        return set()
    cut = {word for word, stays in enumerate(kept) if not stays}
    for slot in slots:
        left = {normalize(tokens[word]) for word in slot if kept[word]}
        if all(normalize(tokens[word]) in left for word in slot):
            cut.difference_update(slot)
    return cut
