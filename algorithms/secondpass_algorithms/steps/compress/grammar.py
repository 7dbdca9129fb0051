"""The synchronous grammar: which of a fragment's children its compression keeps.

The source side of a rule is a node with its children, alone, under its parent, with its head word, or with
its children's children. The target side is the same less the deleted children, so a bit mask gives it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, Longs
from secondpass_algorithms.base.words import stable_hash
from secondpass_algorithms.steps.compress.features import Sentence, mask_of

_LEAST_COUNT = 3  # Set by judgement. A rare rule would only memorize its sentence.


class Matches(NamedTuple):
    """The rules that apply in one tree, in the order of their nodes."""

    node: Ints
    pattern: Longs
    rule: Ints


@dataclass(frozen=True, eq=False)
class Grammar:
    sources: Longs
    patterns: Longs

    @classmethod
    def extract(cls, aligned: Iterable[tuple[Sentence, int]]) -> "Grammar":
        """From trees and the masks of their kept words."""
        counts = Counter(
            (source, pattern)
            for sentence, kept in aligned
            for node, source in _fragments(sentence)
            if (pattern := pattern_at(sentence, node, kept))
        )
        rules = sorted(rule for rule, count in counts.items() if count >= _LEAST_COUNT)
        return cls(*np.array(rules, np.int64).reshape(-1, 2).T.copy())

    @cached_property
    def _by_source(self) -> dict[int, list[tuple[int, int]]]:
        rules: dict[int, list[tuple[int, int]]] = {}
        for rule, (source, pattern) in enumerate(zip(self.sources.tolist(), self.patterns.tolist())):
            rules.setdefault(source, []).append((pattern, rule))
        return rules

    def matches(self, sentence: Sentence) -> Matches:
        found = sorted(
            (node, *each) for node, source in _fragments(sentence) for each in self._by_source.get(source, ())
        )
        node, pattern, rule = np.array(found, np.int64).reshape(-1, 3).T
        return Matches(node.astype(np.int32), pattern.copy(), rule.astype(np.int32))


def pattern_at(sentence: Sentence, node: int, kept: int) -> int:
    """The bits of the node's kept children."""
    return mask_of(sentence.masks[sentence.children[node]] & kept != 0)


def _fragments(sentence: Sentence) -> Iterator[tuple[int, int]]:
    tree, labels = sentence.tree, sentence.tree.labels
    inner = [" ".join([labels[child] for child in children]) for children in sentence.children]
    for node, children in enumerate(sentence.children):
        if len(children) > 1:
            production = f"{labels[node]} {inner[node]}"
            contexts = (
                "",
                f"under {labels[tree.parent[node]]}",
                f"with {sentence.keys[tree.head[node]]}",
                f"over {[inner[child] for child in children]}",
            )
            yield from ((node, stable_hash(f"{production} {context}")) for context in contexts)
