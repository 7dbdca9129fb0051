"""Splitting nodes until each has one word history, so that a model with context can score arcs."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.compiled import Floats, Ints, kernel
from secondpass_algorithms.lattice.lattice import EPSILON, NEW_ARC, Lattice
from secondpass_algorithms.lattice.paths import prune
from secondpass_algorithms.lattice.topology import group_by


class Expansion(NamedTuple):
    lattice: Lattice
    """Its last node is entered only by added epsilon arcs, which can carry an end-of-sentence score."""
    history: Ints
    """For each node, the labels of the last words before it, oldest first, padded with `EPSILON`."""


def expand(lattice: Lattice, length: int, max_arcs: int, max_histories: int | None = None) -> Expansion:
    """Split nodes by their last `length` words. Epsilon arcs pass the history on.

    The result has the same paths with the same scores, unless it would exceed `max_arcs`: then the
    lattice is pruned first, until it fits or only its best path is left. With `max_histories`, a node
    keeps only that many of its histories, those with the best paths into them.
    """
    while True:
        is_one_path = lattice.arc_count < lattice.node_count
        budget = max(max_arcs, lattice.node_count) if is_one_path else max_arcs
        columns = lattice.offsets, lattice.target, lattice.label, lattice.score
        arcs, source, target, history = _split(*columns, length, budget, max_histories or budget)
        if len(arcs):
            break
        lattice = prune(lattice, max_arcs=min(lattice.arc_count, max_arcs) * 2 // 3)
    score = np.append(lattice.score, 0.0)[arcs]
    expanded, nodes = lattice.rewired(arcs, source, target, score, start=0, end=len(history) - 1)
    return Expansion(expanded, history[nodes])


@kernel
def _split(
    offsets: Ints, target: Ints, label: Ints, score: Floats, length: int, max_arcs: int, max_histories: int
) -> tuple[Ints, Ints, Ints, Ints]:
    """The copied arc, source and target of each new arc, and each new node's history. Empty if too large."""
    last_node = len(offsets) - 2
    entry_offsets, entries = group_by(target, last_node + 1)
    source = np.empty(len(target), np.int32)
    for node in range(last_node):
        for arc in range(offsets[node], offsets[node + 1]):
            source[arc] = node

    # The copies of node n are first_copy[n]:first_copy[n + 1]. A copy that was dropped scores -inf.
    first_copy = np.zeros(last_node + 2, np.int32)
    first_copy[1] = 1
    history = [np.int32(EPSILON)] * length
    best = [0.0]
    links = [(0, 0, 0)][:0]
    shifted = np.empty(length, np.int32)
    for node in range(1, last_node + 1):
        for arc in entries[entry_offsets[node] : entry_offsets[node + 1]]:
            for origin in range(first_copy[source[arc]], first_copy[source[arc] + 1]):
                if best[origin] > -np.inf:
                    _shift(history, origin, label[arc], shifted)
                    copy = _find(history, shifted, first_copy[node], len(best))
                    if copy == len(best):
                        for word in shifted:
                            history.append(word)
                        best.append(-np.inf)
                    best[copy] = max(best[copy], best[origin] + score[arc])
                    links.append((int(arc), int(origin), int(copy)))
            if len(links) > max_arcs:
                break
        first_copy[node + 1] = len(best)
        if len(links) > max_arcs:
            break
        _drop_worst(best, first_copy[node], max_histories)
    for copy in range(first_copy[last_node], first_copy[last_node + 1]):
        if best[copy] > -np.inf:
            links.append((NEW_ARC, int(copy), len(best)))

    columns = np.empty((3, len(links) if len(links) <= max_arcs else 0), np.int32)
    for index in range(columns.shape[1]):
        columns[0, index], columns[1, index], columns[2, index] = links[index]
    histories = np.zeros((len(best) + 1, length), np.int32)
    for index in range(len(history)):
        histories[index // length, index % length] = history[index]
    return columns[0], columns[1], columns[2], histories


@kernel
def _shift(history: list[np.int32], copy: int, word: int, shifted: Ints) -> None:
    """Write the history that follows from `copy`'s and `word` into `shifted`."""
    length, step = len(shifted), int(word != EPSILON)
    for index in range(length):
        shifted[index] = history[copy * length + index + step] if index + step < length else word


@kernel
def _find(history: list[np.int32], wanted: Ints, first: int, last: int) -> int:
    """The copy among `first:last` that has the `wanted` history, or else `last`."""
    length = len(wanted)
    for copy in range(last - 1, first - 1, -1):
        index = length
        while index > 0 and history[copy * length + index - 1] == wanted[index - 1]:
            index -= 1
        if index == 0:
            return copy
    return last


@kernel
def _drop_worst(best: list[float], first: int, keep: int) -> None:
    for _ in range(len(best) - first - keep):
        worst = -1
        for copy in range(first, len(best)):
            if best[copy] > -np.inf and (worst < 0 or best[copy] <= best[worst]):
                worst = copy
        best[worst] = -np.inf
