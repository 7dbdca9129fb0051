"""Epsilon removal."""

import heapq
from enum import Enum

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, kernel, wide
from secondpass_algorithms.lattice.lattice import EPSILON, NEW_ARC, Lattice
from secondpass_algorithms.lattice.paths import ever_smaller


class Semiring(Enum):
    """How to join paths that differ only in their silences."""

    TROPICAL = "tropical"
    """Keep the best score: the best path and the n best stay the same."""
    LOG = "log"
    """Add their probabilities: every posterior stays the same."""


def remove_epsilons(lattice: Lattice, semiring: Semiring, max_arcs: int) -> Lattice:
    """Fold each run of epsilon arcs into the word before it, or else into the first word.

    Words keep their own times, and their own acoustic and language-model parts. One epsilon arc remains,
    from start to end, if a path has no words. Where the result would exceed `max_arcs`, the lattice is
    pruned first, until it fits or only its best path is left.
    """
    if lattice.word.all():
        return lattice
    for pruned, budget in ever_smaller(lattice, max_arcs):
        columns = pruned.offsets, pruned.target, pruned.word, pruned.score
        (arcs, source, target), score = _fold(*columns, semiring is Semiring.LOG, budget)
        if len(score):
            break
    return pruned.rewired(arcs, source, target, score, start=0, end=pruned.node_count - 1)[0]


@kernel
def _fold(
    offsets: Ints, target: Ints, word: Ints, score: Floats, add: bool, max_arcs: int
) -> tuple[Ints, Floats]:
    """The copied arc, source and target of each new arc, and its score. Empty if there are too many."""
    end = len(offsets) - 2
    reach = np.full(end + 1, -np.inf)
    # Each source of new arcs: its number, the node whose words it speaks, and the score to get there.
    sources = [(0, node, lead) for node, lead in _closure(offsets, target, word, score, add, 0, reach)]
    queued = np.zeros(end + 1, np.bool_)
    queued[end] = True
    links = [(NEW_ARC, 0, end, lead) for _, node, lead in sources if node == end]
    while sources and len(links) <= max_arcs:
        source, node, lead = sources.pop()
        for arc in range(offsets[node], offsets[node + 1]):
            if word[arc] != EPSILON and len(links) <= max_arcs:
                for onward, trail in _closure(offsets, target, word, score, add, wide(target[arc]), reach):
                    links.append((wide(arc), source, onward, lead + score[arc] + trail))
                    if not queued[onward]:
                        queued[onward] = True
                        sources.append((onward, onward, 0.0))

    count = len(links) if len(links) <= max_arcs else 0
    columns, scores = np.empty((3, count), np.int32), np.empty(count)
    for index in range(count):
        columns[0, index], columns[1, index], columns[2, index], scores[index] = links[index]
    return columns, scores


@kernel
def _closure(
    offsets: Ints, target: Ints, word: Ints, score: Floats, add: bool, origin: int, reach: Floats
) -> list[tuple[int, float]]:
    """The nodes that epsilons lead to from `origin` and where a word starts or all ends, with their scores.

    reach[t] is the best, or with `add` the log sum, of reach[s] + score over the epsilon arcs s -> t.
    `reach` is scratch space: all -inf before and after.
    """
    found = [(origin, 0.0)][:0]
    pending = [origin]
    reach[origin] = 0.0
    while pending:
        node = heapq.heappop(pending)
        is_stop = offsets[node] == offsets[node + 1]
        for arc in range(offsets[node], offsets[node + 1]):
            if word[arc] != EPSILON:
                is_stop = True
                continue
            known, through = reach[target[arc]], reach[node] + score[arc]
            if known == -np.inf:
                heapq.heappush(pending, wide(target[arc]))
            reach[target[arc]] = np.logaddexp(known, through) if add else max(known, through)
        if is_stop:
            found.append((node, reach[node]))
        reach[node] = -np.inf
    return found
