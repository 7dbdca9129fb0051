"""Adding to each path the boost of every whole phrase on it.

Nodes are split by how much of a phrase leads up to them, and a boost goes on the phrase's last word, so a
path that leaves a phrase early earns nothing.
"""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, kernel, wide
from secondpass_algorithms.base.hashing import MISSING
from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.steps.rerank.hints.hint_set import HintSet, follow
from secondpass_algorithms.text.phrases import ROOT, PhraseTrie

SPARE_ARCS = 100_000
"""Splitting may double a lattice and add this many arcs. Beyond that, partial matches are forgotten."""


class Boosted(NamedTuple):
    lattice: Lattice
    copied: Ints
    """For each arc, the one that it copies."""
    hinted: Bools
    """For each arc, whether its word is part of a whole phrase with a positive boost."""


def boost(lattice: Lattice, is_word: Bools, hints: HintSet, boosts: Floats) -> Boosted | None:
    """The same paths with their boosts, or None if none has any. `is_word` is given for each word id."""
    graph = lattice.offsets, lattice.target, lattice.word, lattice.hashes, is_word
    arcs, source, target, state = _split(*graph, hints.trie, hints.fallback, SPARE_ARCS)
    bonus, length = _completions(state, hints.trie.phrase, hints.fallback, boosts, hints.word_bounds)
    if not bonus.any():
        return None
    score = lattice.score[arcs] + bonus
    boosted, layout = lattice.rewired(arcs, source, target, score, start=0, end=lattice.node_count - 1)
    hinted = _covered(boosted.source, boosted.target, is_word[boosted.word], length[layout.arcs])
    return Boosted(boosted, arcs[layout.arcs], hinted)


@kernel
def _split(
    offsets: Ints,
    target: Ints,
    word: Ints,
    hashes: Longs,
    is_word: Bools,
    trie: PhraseTrie,
    fallback: Ints,
    spare_arcs: int,
) -> Ints:
    """Rows with each new arc's original, source and target, and the state that its word leads to."""
    node_count = len(offsets) - 1
    # A copy is a node with a state. Each node is its own copy for `ROOT`; the others are linked backwards.
    copies = [(ROOT, -1) for _ in range(node_count)]  # State, and the node's previous copy.
    latest_copy = np.arange(node_count)
    copy_of = {0: 0}
    reached = np.zeros(node_count, np.bool_)
    reached[0] = True
    links = [(0, 0, 0, 0)][:0]
    added = 0
    for node in range(node_count):
        origin = latest_copy[node]
        while origin >= node_count or (origin == node and reached[node]):
            before, next_origin = copies[origin]
            for arc in range(offsets[node], offsets[node + 1]):
                spoken, onto = is_word[word[arc]], wide(target[arc])
                state = follow(trie, fallback, before, hashes[word[arc]]) if spoken else before
                copy = onto
                if state != ROOT and onto < node_count - 1:
                    key, fan_out = state * node_count + onto, offsets[onto + 1] - offsets[onto]
                    if key in copy_of:
                        copy = copy_of[key]
                    elif added + fan_out <= spare_arcs + offsets[node]:
                        copy = copy_of[key] = len(copies)
                        copies.append((state, latest_copy[onto]))
                        latest_copy[onto] = copy
                        added += fan_out
                reached[onto] |= copy == onto
                links.append((wide(arc), origin, copy, state if spoken else ROOT))
            origin = next_origin

    rows = np.empty((4, len(links)), np.int32)
    for index, link in enumerate(links):
        rows[0, index], rows[1, index], rows[2, index], rows[3, index] = link
    return rows


@kernel
def _completions(
    states: Ints, phrase_of: Ints, fallback: Ints, boosts: Floats, bounds: Ints
) -> tuple[Floats, Ints]:
    """The summed boost of the phrases that end at each state, and the length of the longest wanted one."""
    bonus, length = np.zeros(len(states)), np.zeros(len(states), np.int32)
    for index, state in enumerate(states):
        while state != ROOT:
            phrase = phrase_of[state]
            if phrase != MISSING:
                bonus[index] += boosts[phrase]
                if boosts[phrase] > 0 and length[index] == 0:
                    length[index] = bounds[phrase + 1] - bounds[phrase]
            state = fallback[state]
    return bonus, length


@kernel
def _covered(source: Ints, target: Ints, spoken: Bools, length: Ints) -> Bools:
    """The spoken arcs that lie within `length` words before the end of some arc.

    owed[s] counts such words before node s: the most, over arcs s -> t, of max(length, owed[t]) - covered.
    """
    owed = np.zeros(len(source) + 1, np.int32)
    covered = np.zeros(len(source), np.bool_)
    for arc in range(len(source) - 1, -1, -1):
        words = max(length[arc], owed[target[arc]])
        covered[arc] = spoken[arc] and words > 0
        owed[source[arc]] = max(owed[source[arc]], words - covered[arc])
    return covered
