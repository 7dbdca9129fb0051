"""Squares the disfluencies that the model found with the slots that `tag` found."""

from collections.abc import Iterable, Sequence

from secondpass_algorithms.base.words import normalize


def disfluent_words(tokens: Sequence[str], kept: Sequence[bool], slots: Iterable[range]) -> set[int]:
    """A retracted value goes though it is a slot. A repetition inside one slot is meant: "Duran Duran"."""
    cut = {word for word, stays in enumerate(kept) if not stays}
    for slot in slots:
        left = {normalize(tokens[word]) for word in slot if kept[word]}
        if all(normalize(tokens[word]) in left for word in slot):
            cut.difference_update(slot)
    return cut
