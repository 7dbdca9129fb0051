"""The best distinct word strings of a lattice.

After Mohri and Riley, "An efficient algorithm for the n-best-strings problem": a best-first search over
pairs of a node and a word prefix, with the exact distance to the end as its heuristic.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, at, kernel, wide
from secondpass_algorithms.base.hashing import MISSING, find_or_add
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.paths import shortfalls

_MOST_USUAL_STEPS = 32  # Per string. Set by judgement: a large table is slow to clear, a small one refills.
_BEFORE, _ARC, _NODE, _PREFIX = range(4)


class Paths(NamedTuple):
    """Paths end to end, for kernels: path `k` is `arcs[bounds[k]:bounds[k + 1]]`."""

    arcs: Ints
    bounds: Ints

    def separate(self) -> list[Ints]:
        return [self.arcs[first:last] for first, last in pairwise(self.bounds.tolist())]

    def totals(self, by_arc: Floats) -> Floats:
        """The sum of these values, or rows, along each path. No path may be empty."""
        return np.add.reduceat(by_arc[self.arcs], self.bounds[:-1])

    def spoken(self, lattice: Lattice) -> "Paths":
        """Without their epsilon arcs."""
        return Paths(*_spoken(self.arcs, self.bounds, lattice.word))


def best_strings(lattice: Lattice, count: int) -> list[Ints]:
    """`best_string_paths`, one by one."""
    return best_string_paths(lattice, count).separate()


def best_string_paths(lattice: Lattice, count: int, labels: Ints | None = None) -> Paths:
    """The best path of each of the `count` best word strings, best first, or of strings of other `labels`.

    Takes O(count x arcs) steps at worst, since no node is expanded more than `count` times.
    """
    labels = lattice.label if labels is None else labels
    columns = lattice.offsets, lattice.target, labels, shortfalls(lattice)
    room = 1 << (count * min(lattice.node_count // 6, _MOST_USUAL_STEPS) + lattice.node_count).bit_length()
    while len((search := _search(*columns, count, room))[1]) == room:
        room *= 4
    return Paths(*_trace(*search))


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
def _spoken(arcs: Ints, bounds: Ints, word: Ints) -> tuple[Ints, Ints]:
    """The fields of `Paths.spoken`."""
    kept, kept_bounds, count = np.empty(len(arcs), np.int32), np.zeros(len(bounds), np.int32), 0
    for path in range(1, len(bounds)):
        for place in range(bounds[path - 1], bounds[path]):
            kept[count] = arcs[place]
            count += word[arcs[place]] != EPSILON
        kept_bounds[path] = count
    return kept[:count], kept_bounds


@kernel
def _search(
    offsets: Ints, target: Ints, label: Ints, shortfall: Floats, count: int, room: int
) -> tuple[Ints, Ints]:
    """The steps that end strings, and all steps. It gives up when they fill `room`, a power of two.

    A step reaches a node with a new prefix. Its best arc is followed at once, and only the best of its
    untried arcs waits in the frontier, so most steps pop nothing. A step's loss is the sum of the
    shortfalls on the way to it, and steps are made in order of loss.
    """
    end = len(offsets) - 2
    visits, ranked = np.zeros(end + 1, np.int32), np.empty(len(target), np.int32)
    steps, losses, endings = np.empty((room, 4), np.int32), np.empty(room), np.empty(count, np.int32)
    prefixes, prefix_buckets = np.empty(room + 1, np.int64), np.full(2 * room, MISSING, np.int32)
    states, state_buckets = np.empty(room + 1, np.int64), np.full(2 * room, MISSING, np.int32)
    step_count, prefix_count, found = 0, 1, 0
    # At equal loss the node nearest the end goes first, so that ties do not make the search broad.
    frontier = [(0.0, 0, 0, 0)][:0]
    step, node, prefix, arc, loss = -1, 0, 0, -1, 0.0
    while found < count and step_count < room:
        is_new = visits[node] < count
        if is_new and arc >= 0 and label[arc] != EPSILON:
            prefix = find_or_add(prefixes, prefix_buckets, prefix_count, wide(prefix) << 32 | label[arc])
            prefix_count = max(prefix_count, prefix + 1)
        is_new = (
            is_new and find_or_add(states, state_buckets, step_count, wide(prefix) << 32 | node) == step_count
        )
        if is_new:
            steps[step_count, _BEFORE], steps[step_count, _ARC] = step, arc
            steps[step_count, _NODE], steps[step_count, _PREFIX], losses[step_count] = node, prefix, loss
            step, step_count = step_count, step_count + 1
            if not visits[node]:
                _rank_arcs(offsets[node], offsets[node + 1], target, shortfall, ranked)
            visits[node] += 1
            if node == end:
                endings[found], found = step, found + 1
        if is_new and node < end:
            rank = wide(offsets[node])
        elif len(frontier):
            _, _, step, rank = heapq.heappop(frontier)
        else:
            break
        if rank + 1 < offsets[steps[step, _NODE] + 1]:
            rival = ranked[rank + 1]
            heapq.heappush(frontier, (losses[step] + shortfall[rival], -wide(target[rival]), step, rank + 1))
        arc = wide(ranked[rank])
        node, prefix, loss = wide(target[arc]), wide(steps[step, _PREFIX]), losses[step] + shortfall[arc]
    return endings[:found], steps[:step_count]


@kernel
def _rank_arcs(first: int, last: int, target: Ints, shortfall: Floats, ranked: Ints) -> None:
    """Shell's sort of one node's arcs, by shortfall and then by the furthest target."""
    for arc in range(first, last):
        ranked[arc] = arc
    gap = last - first
    while gap > 1:
        gap = gap // 3 + 1 if gap > 8 else 1
        for place in range(first + gap, last):
            arc = ranked[place]
            while place - gap >= first:
                other = ranked[place - gap]
                if (shortfall[other], -target[other], other) < (shortfall[arc], -target[arc], arc):
                    break
                ranked[place], place = other, place - gap
            ranked[place] = arc


@kernel
def _trace(endings: Ints, steps: Ints) -> tuple[Ints, Ints]:
    """The paths that lead to these steps, from step 0."""
    length = np.zeros(len(steps), np.int32)
    for step in range(1, len(steps)):
        length[step] = length[at(steps[step, _BEFORE])] + 1
    bounds = np.zeros(len(endings) + 1, np.int32)
    for index, step in enumerate(endings):
        bounds[index + 1] = bounds[index] + length[step]
    arcs = np.empty(bounds[-1], np.int32)
    for index, step in enumerate(endings):
        for place in range(bounds[index + 1] - 1, bounds[index] - 1, -1):
            arcs[at(place)], step = steps[at(step), _ARC], steps[at(step), _BEFORE]
    return arcs, bounds


@kernel
def _string_posterior(
    offsets: Ints, target: Ints, label: Ints, posterior: Floats, words: Ints, steps: int
) -> float:
    """Let mass[n, j] be the probability of reaching node n having spelled words[:j]. mass[0, 0] = 1.

    An arc s -> t adds mass[s, j] * P(arc | s) to mass[t, j] if it is epsilon, and to mass[t, j + 1] if it
    has words[j]. Few cells are ever reached, so they are kept sparse. Returns -1 if it runs out of steps.
    """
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
