"""A tree as a treebank gives it, and as flat arrays."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints
from secondpass_algorithms.models.syntax.heads import content_head

FRAGMENT = "FRAG"
"""The root that is put over a sentence that no one phrase covers."""

Bracket = tuple[str, int, int]
"""A phrase's label, its first word, and the word after its last."""


class Bracketed(NamedTuple):
    """Tagged words and their phrases, each after the phrases inside it and to its left."""

    tokens: list[str]
    tags: list[str]
    brackets: list[Bracket]

    def keeping(self, kept: Sequence[bool]) -> "Bracketed":
        """Without the other words, and without the phrases that they leave empty."""
        place = [0, *accumulate(map(int, kept))]
        return Bracketed(
            [token for token, stays in zip(self.tokens, kept) if stays],
            [tag for tag, stays in zip(self.tags, kept) if stays],
            [(label, place[a], place[b]) for label, a, b in self.brackets if place[a] < place[b]],
        )

    def rooted(self) -> list[Bracket]:
        """The brackets, of which the last covers the sentence."""
        if self.brackets and self.brackets[-1][1:] == (0, len(self.tokens)):
            return self.brackets
        return [*self.brackets, (FRAGMENT, 0, len(self.tokens))]

    def children(self) -> list[list[int]]:
        """The children of each of the `rooted` phrases. Words are numbered first, and then phrases."""
        count = len(self.tokens)
        highest = [(word, word + 1) for word in range(count)]  # The node that starts at a word, and its end.
        families = []
        for node, (_, first, last) in enumerate(self.rooted(), count):
            family, word = [], first
            while word < last:
                child, word = highest[word]
                family.append(child)
            highest[first] = node, last
            families.append(family)
        return families


class Tree(NamedTuple):
    """The words' tags are the first nodes. Children come before parents, and the root is a phrase."""

    labels: tuple[str, ...]
    parent: Ints
    """-1 for the root."""
    first: Ints
    last: Ints
    """The word after the node's last."""
    head: Ints
    """The head word: the main verb, not an auxiliary."""

    @classmethod
    def of(cls, sentence: Bracketed) -> "Tree":
        count = len(sentence.tokens)
        phrases, firsts, lasts = zip(*sentence.rooted())
        labels = (*sentence.tags, *phrases)
        parent, head = [-1] * len(labels), list(range(count))
        for node, family in enumerate(sentence.children(), count):
            head.append(head[family[content_head(labels[node], tuple(labels[child] for child in family))]])
            for child in family:
                parent[child] = node
        columns = parent, [*range(count), *firsts], [*range(1, count + 1), *lasts], head
        return cls(labels, *np.array(columns, np.int32))
