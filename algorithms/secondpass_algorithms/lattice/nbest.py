"""The best distinct word strings of a lattice.

After Mohri and Riley, "An efficient algorithm for the n-best-strings problem": a best-first search over
pairs of a node and a word prefix, with the exact distance to the end as its heuristic.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.compiled import Floats, Ints, kernel, wide
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.paths import regrets


class Paths(NamedTuple):
    """Paths end to end, for kernels: path `k` is `arcs[bounds[k]:bounds[k + 1]]`."""

    arcs: Ints
    bounds: Ints


def best_strings(lattice: Lattice, count: int) -> list[Ints]:
    """`best_string_paths`, one by one."""
    arcs, bounds = best_string_paths(lattice, count)
    return [arcs[first:last] for first, last in pairwise(bounds.tolist())]


def best_string_paths(lattice: Lattice, count: int, labels: Ints | None = None) -> Paths:
    """The best path of each of the `count` best word strings, best first, or of strings of other `labels`.

    Takes O(count x arcs) steps at worst, since no node is expanded more than `count` times.
    """
    labels = lattice.label if labels is None else labels
    columns = lattice.offsets, lattice.target, labels, regrets(lattice)
    return Paths(*_search(*columns, int(labels.max(initial=0)) + 1, count))


def string_posterior(lattice: Lattice, posterior: Floats, path: Ints, max_steps: int = 2_000_000) -> float:
    """The summed probability of all paths that spell the same words as `path`, given the arcs' posteriors.

    Where words repeat and may be left out, the sum takes nodes x words steps. Beyond `max_steps`, the
    probability of `path` alone stands in for it.
    """
    words = lattice.label[lattice.spoken(path)]
    total = _string_posterior(lattice.offsets, lattice.target, lattice.label, posterior, words, max_steps)
    if total >= 0:
        return total
    leaving = np.bincount(lattice.source, posterior)[lattice.source[path]]
    return float(np.prod(posterior[path] / np.where(leaving > 0, leaving, 1.0)))


@kernel
def _search(
    offsets: Ints, target: Ints, label: Ints, regret: Floats, word_count: int, count: int
) -> tuple[Ints, Ints]:
    node_count = len(offsets) - 1
    visits = np.zeros(node_count, np.int32)
    prefixes = {-1: 0}  # prefix * word_count + word -> the longer prefix; 0 is the empty one.
    seen = {-1: True}  # prefix * node_count + node
    steps = [(-1, -1, 0)]  # The step before, the arc taken, and the prefix so far.
    endings = [0][:0]
    # At equal regret the node nearest the end goes first, so that ties do not make the search broad.
    frontier = [(0.0, 0, -1, -1)]
    while frontier and len(endings) < count:
        loss, negated_node, before, arc = heapq.heappop(frontier)
        node = -negated_node
        if visits[node] >= count:
            continue
        prefix = 0 if before < 0 else steps[before][2]
        if arc >= 0 and label[arc] != EPSILON:
            prefix = prefixes.setdefault(prefix * word_count + label[arc], len(prefixes))
        if prefix * node_count + node in seen:
            continue
        seen[prefix * node_count + node] = True
        visits[node] += 1
        steps.append((before, arc, prefix))
        if node == node_count - 1:
            endings.append(len(steps) - 1)
        for onward in range(offsets[node], offsets[node + 1]):
            move = (loss + regret[onward], -wide(target[onward]), len(steps) - 1, wide(onward))
            heapq.heappush(frontier, move)

    bounds = np.zeros(len(endings) + 1, np.int32)
    for index, step in enumerate(endings):
        bounds[index + 1] = bounds[index]
        while steps[step][1] >= 0:
            bounds[index + 1] += 1
            step = steps[step][0]
    arcs = np.empty(bounds[-1], np.int32)
    for index, step in enumerate(endings):
        for place in range(bounds[index + 1] - 1, bounds[index] - 1, -1):
            step, arcs[place], _ = steps[step]
    return arcs, bounds


@kernel
def _string_posterior(
    offsets: Ints, target: Ints, label: Ints, posterior: Floats, words: Ints, steps: int
) -> float:
    """-1 if it runs out of steps."""
    # Few pairs of a node and a count of matched words are ever reached, so they are kept sparse.
    width, end = len(words) + 1, len(offsets) - 2
    mass = {0: 1.0}
    pending = [0]
    while pending:
        state = heapq.heappop(pending)
        node, matched = state // width, state % width
        steps -= 1 + (offsets[node + 1] - offsets[node]) // 16  # An arc that does not match costs little.
        if steps < 0:
            return -1.0
        leaving = 0.0
        for arc in range(offsets[node], offsets[node + 1]):
            leaving += posterior[arc]
        for arc in range(offsets[node], offsets[node + 1]):
            spoken = label[arc] != EPSILON
            if posterior[arc] > 0 and (not spoken or (matched < len(words) and label[arc] == words[matched])):
                onward = target[arc] * width + matched + spoken
                steps -= 1
                if onward not in mass:
                    mass[onward] = 0.0
                    heapq.heappush(pending, onward)
                mass[onward] += mass[state] * posterior[arc] / leaving
    return mass.get(end * width + len(words), 0.0)
