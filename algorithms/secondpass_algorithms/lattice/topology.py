"""Topological sorting and trimming of a graph given as columns of arcs."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, at, kernel
from secondpass_algorithms.base.errors import InvalidInputError


class Layout(NamedTuple):
    """The part of a graph that lies between its start and its end, renumbered in topological order."""

    nodes: Ints
    """The old number of each node."""
    arcs: Ints
    """The old index of each arc."""
    offsets: Ints
    source: Ints
    target: Ints


def arrange(source: Ints, target: Ints, score: Floats, node_count: int, start: int, end: int) -> Layout:
    """Sort a graph and drop what lies on no path from `start` to `end` with a finite score.

    All nodes must be in range. Nodes that are already in order stay so, as do the arcs of one node.
    """
    offsets, outgoing = group_by(source, node_count)
    order = _topological_order(offsets, outgoing, target)
    if len(order) < node_count:
        node = _node_on_cycle(source, target, order, node_count)
        raise InvalidInputError(f"the lattice has a cycle through node {node}")
    useful = _useful_nodes(offsets, outgoing, target, score, order, start, end)
    if not useful[end]:
        impossible = " without an impossible arc" if np.isinf(score).any() else ""
        raise InvalidInputError(f"no path leads from the start (node {start}) to the end{impossible}")
    return Layout(*_renumber(offsets, outgoing, target, score, order, useful))


@kernel
def offsets_if_arranged(source: Ints, target: Ints, score: Floats, node_count: int) -> Ints:
    """The offsets, if `arrange` would change nothing between the first node and the last; else none."""
    offsets, entering = np.zeros(node_count + 1, np.int32), np.zeros(node_count, np.int32)
    for arc in range(len(source)):
        if source[arc] < source[max(arc - 1, 0)] or target[arc] <= source[arc] or score[arc] == -np.inf:
            return offsets[:0]
        offsets[source[arc] + 1], entering[target[arc]] = arc + 1, 1
    for node in range(1, node_count):
        if not (offsets[node] and entering[node]):
            return offsets[:0]
    offsets[node_count] = len(source)
    return offsets


@kernel
def subgraph(source: Ints, target: Ints, kept: Bools, node_count: int) -> tuple[Longs, Ints, Ints, Ints]:
    """`arrange` for some arcs of a graph that is arranged: those on a path, their offsets and their ends."""
    reached, leads_on = np.zeros(node_count, np.bool_), np.zeros(node_count, np.bool_)
    reached[0] = leads_on[-1] = True
    arcs, count = np.empty(len(kept), np.int64), 0
    for arc in range(len(kept)):
        is_reached = kept[arc] & reached[at(source[arc])]
        reached[at(target[arc])] |= is_reached
        arcs[at(count)] = arc
        count += is_reached
    for arc in arcs[:count][::-1]:
        leads_on[at(source[arc])] |= leads_on[at(target[arc])]

    number, node_count = np.empty(node_count, np.int32), 0
    for node in range(len(number)):
        number[node] = node_count
        node_count += leads_on[node]
    offsets, ends, left = np.zeros(node_count + 1, np.int32), np.empty((2, count), np.int32), 0
    for arc in arcs[:count]:
        if leads_on[at(target[arc])]:
            arcs[left], ends[0, left], ends[1, left] = arc, number[source[arc]], number[target[arc]]
            left += 1
            offsets[ends[0, left - 1] + 1] = left
    offsets[-1] = left
    return arcs[:left], offsets, ends[0, :left], ends[1, :left]


@kernel
def group_by(keys: Ints, key_count: int) -> tuple[Ints, Ints]:
    """A stable counting sort: the indices with key `k` are `order[offsets[k]:offsets[k + 1]]`."""
    offsets = np.zeros(key_count + 1, np.int32)
    for key in keys:
        offsets[key] += 1
    for key in range(key_count):
        offsets[key + 1] += offsets[key]
    order = np.empty(len(keys), np.int32)
    for index in range(len(keys) - 1, -1, -1):
        offsets[keys[index]] -= 1
        order[offsets[keys[index]]] = index
    return offsets, order


@kernel
def _topological_order(offsets: Ints, outgoing: Ints, target: Ints) -> Ints:
    """Kahn's algorithm. Nodes on or behind a cycle are missing from the result."""
    node_count = len(offsets) - 1
    waiting = np.zeros(node_count, np.int32)
    for node in target:
        waiting[node] += 1
    order = np.empty(node_count, np.int32)
    placed = done = 0
    for scanned in range(node_count):
        if waiting[scanned] == 0:
            order[placed] = scanned
            placed += 1
        while done < placed:
            for index in range(offsets[order[done]], offsets[order[done] + 1]):
                node = target[outgoing[index]]
                waiting[node] -= 1
                if waiting[node] == 0 and node <= scanned:  # The scan will come to the others.
                    order[placed] = node
                    placed += 1
            done += 1
    return order[:placed]


def _node_on_cycle(source: Ints, target: Ints, order: Ints, node_count: int) -> int:
    # Every unsorted node has an unsorted predecessor, so walking backwards ends up on a cycle.
    unsorted = np.ones(node_count, np.bool_)
    unsorted[order] = False
    predecessor = np.arange(node_count)
    predecessor[target[unsorted[source]]] = source[unsorted[source]]
    for _ in range(node_count.bit_length()):
        predecessor = predecessor[predecessor]
    return int(predecessor[unsorted.argmax()])


@kernel
def _useful_nodes(
    offsets: Ints, outgoing: Ints, target: Ints, score: Floats, order: Ints, start: int, end: int
) -> Bools:
    """Whether each node lies on a path from `start` to `end` with a finite score."""
    reached = np.zeros(len(order), np.bool_)
    reached[start] = True
    for node in order:
        if reached[node]:
            for arc in outgoing[offsets[node] : offsets[node + 1]]:
                reached[target[arc]] |= score[arc] > -np.inf
    useful = np.zeros(len(order), np.bool_)
    useful[end] = reached[end]
    for node in order[::-1]:
        if reached[node]:
            for arc in outgoing[offsets[node] : offsets[node + 1]]:
                useful[node] |= useful[target[arc]] and score[arc] > -np.inf
    return useful


@kernel
def _renumber(
    offsets: Ints, outgoing: Ints, target: Ints, score: Floats, order: Ints, useful: Bools
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """The fields of `Layout`, for the useful nodes and the possible arcs between them."""
    nodes = np.empty(len(order), np.int32)
    number = np.empty(len(order), np.int32)
    node_count = 0
    for node in order:
        if useful[node]:
            nodes[node_count], number[node] = node, node_count
            node_count += 1
    arcs = np.empty(len(target), np.int32)
    new_source = np.empty(len(target), np.int32)
    new_target = np.empty(len(target), np.int32)
    new_offsets = np.zeros(node_count + 1, np.int32)
    count = 0
    for node in nodes[:node_count]:
        for arc in outgoing[offsets[node] : offsets[node + 1]]:
            if useful[target[arc]] and score[arc] > -np.inf:
                arcs[count], new_source[count], new_target[count] = arc, number[node], number[target[arc]]
                count += 1
        new_offsets[number[node] + 1] = count
    return nodes[:node_count], arcs[:count], new_offsets, new_source[:count], new_target[:count]
