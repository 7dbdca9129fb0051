"""Splitting nodes until each has one word history, so that a model with context can score arcs."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, kernel, wide
from secondpass_algorithms.lattice.lattice import EPSILON, NEW_ARC, Lattice
from secondpass_algorithms.lattice.paths import ever_smaller


class Expansion(NamedTuple):
    lattice: Lattice
    """Its last node is entered only by added epsilon arcs, which can carry an end-of-sentence score."""
    history: Ints
    """For each node, the labels of the last words before it, oldest first, padded with `EPSILON`."""


def expand(lattice: Lattice, length: int, max_arcs: int) -> Expansion:
    """Split nodes by their last `length` words. Epsilon arcs pass the history on.

    The result has the same paths with the same scores, unless it would exceed `max_arcs`: then the
    lattice is pruned first, until it fits or only its best path is left.
    """
    for pruned, budget in ever_smaller(lattice, max_arcs):
        links, history = _split(
            pruned.offsets, pruned.target, pruned.label, length, len(pruned.words), budget
        )
        if links.size:
            break
    arcs, source, target = links
    score = np.concatenate((pruned.score, [0.0])).take(arcs)
    expanded, layout = pruned.rewired(arcs, source, target, score, start=0, end=len(history) - 1)
    return Expansion(expanded, history[layout.nodes])


@kernel
def _split(
    offsets: Ints, target: Ints, label: Ints, length: int, word_count: int, max_arcs: int
) -> tuple[Ints, Ints]:
    """The copied arc, source and target of each new arc, and each new node's history. Empty if too large."""
    node_count = len(offsets) - 1
    # Histories form a trie, in which each knows itself without its oldest word. 0 is the empty one.
    trie = [(0, EPSILON, 0, 0)]  # Parent, last word, length, and the history without the oldest word.
    children = {-1: 0}
    # A copy is a node with a history. The copies of a node form a list that is linked backwards.
    copies = [(0, -1)]  # History, and the node's previous copy.
    latest_copy = np.full(node_count, -1)
    latest_copy[0] = 0
    copy_of = {0: 0}
    links = [(0, 0, 0)][:0]
    for node in range(node_count):
        origin = latest_copy[node]
        while origin >= 0 and len(links) <= max_arcs:
            before, next_origin = copies[origin]
            for arc in range(offsets[node], offsets[node + 1]):
                after = before
                if label[arc] != EPSILON and length > 0:
                    kept = trie[before][3] if trie[before][2] == length else before
                    after = _child(trie, children, kept, wide(label[arc]), word_count)
                copy = copy_of.setdefault(after * node_count + target[arc], len(copies))
                if copy == len(copies):
                    copies.append((after, latest_copy[target[arc]]))
                    latest_copy[target[arc]] = copy
                links.append((wide(arc), origin, copy))
            if node == node_count - 1:
                links.append((NEW_ARC, origin, len(copies)))
            origin = next_origin

    columns = np.empty((3, len(links) if len(links) <= max_arcs else 0), np.int32)
    for index in range(columns.shape[1]):
        columns[0, index], columns[1, index], columns[2, index] = links[index]
    histories = np.zeros((len(copies) + 1, length), np.int32)
    for copy, (history, _) in enumerate(copies):
        for place in range(length - 1, -1, -1):
            history, histories[copy, place], _, _ = trie[history]
    return columns, histories


@kernel
def _child(
    trie: list[tuple[int, int, int, int]], children: dict[int, int], parent: int, word: int, word_count: int
) -> int:
    """The history of `parent` and then `word`. It and its shorter forms are added to the trie if new."""
    while parent * word_count + word not in children:
        # Add the shortest form that is missing, since each points at the next shorter one.
        missing = parent
        while missing != 0 and trie[missing][3] * word_count + word not in children:
            missing = trie[missing][3]
        shorter = children[trie[missing][3] * word_count + word] if missing != 0 else 0
        children[missing * word_count + word] = len(trie)
        trie.append((missing, word, trie[missing][2] + 1, shorter))
    return children[parent * word_count + word]
