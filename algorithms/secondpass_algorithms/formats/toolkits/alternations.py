"""A row of choices between runs of words, as a lattice."""

import math
from collections.abc import Sequence

from secondpass_algorithms.base.words import NO_WORD
from secondpass_algorithms.lattice import Lattice, TimedWord, build_lattice, from_words

Alternation = list[list[TimedWord]]

# The choices are equally likely. This is just enough to make the first one the best path.
_TIE_BREAK = 1e-6


def from_alternations(alternations: Sequence[Alternation]) -> Lattice:
    if all(len(choices) == 1 for choices in alternations):
        return from_words([word for (words,) in alternations for word in words])
    arcs: list[tuple[int, int, float, TimedWord]] = []
    first, node_count = 0, 1
    for choices in alternations:
        last, node_count = node_count, node_count + 1
        for rank, choice in enumerate(choices):
            words = choice or [TimedWord(NO_WORD)]
            nodes = [first, *range(node_count, node_count + len(words) - 1), last]
            scores = [-math.log(len(choices)) - rank * _TIE_BREAK] + [0.0] * (len(words) - 1)
            arcs += zip(nodes, nodes[1:], scores, words)
            node_count += len(words) - 1
        first = last
    source, target, score, timed_words = zip(*arcs)
    spellings, starts, ends, confidences = zip(*timed_words)
    timed = any(start is not None for start in starts)
    return build_lattice(
        spellings,
        source,
        target,
        range(len(arcs)),
        node_count=node_count,
        finals={first: 0.0},
        score=score,
        start=starts if timed else None,
        end=ends if timed else None,
        confidence=confidences if any(each is not None for each in confidences) else None,
    )
