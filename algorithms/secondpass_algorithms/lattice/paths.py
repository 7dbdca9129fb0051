"""Sums and maxima over the paths of a lattice: forward-backward, the best path and beam pruning.

In the recurrences, n is a node, and an arc a leads from node s to node t.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, at, kernel
from secondpass_algorithms.lattice.lattice import Lattice


class Posteriors(NamedTuple):
    arcs: Floats
    """The probability that the path takes each arc."""
    total: float
    """The log of the sum, over all paths, of exp(score)."""


def forward_backward(lattice: Lattice) -> Posteriors:
    return Posteriors(*_forward_backward(lattice.offsets, lattice.target, lattice.score))


def best_path(lattice: Lattice) -> Ints:
    """The path of highest score. At a tie, the earlier arc wins."""
    return _best_path(lattice.offsets, lattice.target, lattice.score)


def shortfalls(lattice: Lattice) -> Floats:
    """For each arc, how much lower the best score from its source to the end is when taking it.

    A path's shortfalls add up to its distance from the best path, whose own are exactly 0.
    """
    return _shortfalls(lattice.offsets, lattice.target, lattice.score)


def prune(lattice: Lattice, beam: float = math.inf, max_arcs: int | None = None) -> Lattice:
    """Keep the arcs that lie on a path within `beam` of the best one.

    The beam narrows until at most `max_arcs` remain, but the best path always stays whole.
    """
    if beam == math.inf and (max_arcs is None or lattice.arc_count <= max_arcs):
        return lattice
    margins = _margins(lattice.offsets, lattice.source, lattice.target, lattice.score)
    kept = margins <= beam
    if max_arcs is not None and np.count_nonzero(kept) > max_arcs:
        kept = margins < np.partition(margins, max_arcs)[max_arcs]
        kept[best_path(lattice)] = True
    return lattice.restricted(kept)


def ever_smaller(lattice: Lattice, max_arcs: int) -> Iterator[tuple[Lattice, int]]:
    """The lattice, and then harder and harder prunings of it, for a transform that can blow up.

    Each comes with the transform's budget of arcs. The last is one path, with a budget that it must fit.
    """
    while not lattice.is_one_path:  # Each retry drops a third of the arcs, so there are few retries.
        yield lattice, max_arcs
        lattice = prune(lattice, max_arcs=min(lattice.arc_count, max_arcs) * 2 // 3)
    yield lattice, lattice.node_count


@kernel
def carry_forward(source: Ints, target: Ints, value: Floats, least: float, node_count: int) -> Floats:
    """For each node, the highest value of an arc that enters it. An arc with NaN passes on its source's."""
    reached = np.full(node_count, least)
    for arc in range(len(source)):
        carried = reached[source[arc]] if np.isnan(value[arc]) else value[arc]
        reached[target[arc]] = max(reached[target[arc]], carried)
    return reached


@kernel
def _forward_backward(offsets: Ints, target: Ints, score: Floats) -> tuple[Floats, float]:
    """The backward pass finds each arc's probability given its source. The forward pass only multiplies.

    backward[s] = log sum over a of exp(score[a] + backward[t]), and 0 at the end
    P(a | s) = exp(score[a] + backward[t] - backward[s])
    posterior[a] = visits[s] * P(a | s), where visits[n] sums the posteriors that enter n
    """
    node_count = len(offsets) - 1
    backward = np.zeros(node_count)
    posterior = np.empty(len(score))
    for node in range(node_count - 2, -1, -1):
        top = -np.inf
        for arc in range(offsets[node], offsets[node + 1]):
            posterior[arc] = score[arc] + backward[target[arc]]
            top = max(top, posterior[arc])
        mass = 0.0
        for arc in range(offsets[node], offsets[node + 1]):
            posterior[arc] = math.exp(posterior[arc] - top)
            mass += posterior[arc]
        for arc in range(offsets[node], offsets[node + 1]):
            posterior[arc] /= mass
        backward[node] = top + math.log(mass)
    visits = np.zeros(node_count)
    visits[0] = 1.0
    for node in range(node_count - 1):
        for arc in range(offsets[node], offsets[node + 1]):
            posterior[arc] *= visits[node]
            visits[target[arc]] += posterior[arc]
    return posterior, backward[0]


@kernel
def _shortfalls(offsets: Ints, target: Ints, score: Floats) -> Floats:
    """Viterbi from the end: best[s] = max over a of (score[a] + best[t]). Each arc falls short of that."""
    best = np.zeros(len(offsets) - 1)
    shortfall = np.empty(len(score))
    for node in range(len(best) - 2, -1, -1):
        top, arcs = -np.inf, range(at(offsets[node]), at(offsets[node + 1]))
        for arc in arcs:
            shortfall[arc] = score[arc] + best[at(target[arc])]
            top = max(top, shortfall[arc])
        for arc in arcs:
            shortfall[arc] = top - shortfall[arc]
        best[node] = top
    return shortfall


@kernel
def _best_path(offsets: Ints, target: Ints, score: Floats) -> Ints:
    """From each node, follow the first arc that has no shortfall."""
    shortfall = _shortfalls(offsets, target, score)
    path = np.empty(len(offsets) - 2, np.int32)
    length = arc = 0
    while arc < len(score):
        if shortfall[arc] > 0:
            arc += 1
        else:
            path[length] = arc
            length += 1
            arc = offsets[target[arc]]
    return path[:length]


@kernel
def _margins(offsets: Ints, source: Ints, target: Ints, score: Floats) -> Floats:
    """How far the best path through each arc falls short of the best path.

    margin[a] = arrival[s] + shortfall[a], where arrival[n] is the least margin of the arcs that enter n.
    """
    arrival = np.full(len(offsets) - 1, np.inf)
    arrival[0] = 0.0
    margin = _shortfalls(offsets, target, score)
    for arc in range(len(margin)):
        margin[arc] += arrival[at(source[arc])]
        arrival[at(target[arc])] = min(arrival[at(target[arc])], margin[arc])
    return margin
