"""Equation 9: the best edit scripts between any path of one lattice and any path of another.

A cell is a node of each lattice and a state of the edit transducer. The composition is never built: one
backward pass gives every cell its best score to the end, and a forward pass then visits only the cells
within a beam of the best script. Time is O(arcs x arcs), and memory O(nodes x nodes).
"""

import heapq
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.compiled import Bools, Floats, Ints, Longs, kernel, wide

NO_ARC = NO_MOVE = -1
_NARROWEST_BEAM = 0.01
_ROUNDING = 1e-7


class Track(NamedTuple):
    """One of the two lattices."""

    offsets: Ints
    source: Ints
    target: Ints
    word: Ints
    gain: Floats
    """By move and arc, the score for reading the arc; -inf where the move may not."""


class Transducer(NamedTuple):
    """The edit transducer. It starts in state 0."""

    reads: Bools
    """By move, whether it reads an arc of the first track, and whether one of the second."""
    state_after: Ints
    transition: Floats
    """By state and move, the score for making the move."""
    final: Bools
    pair: Floats
    """By move, word of the first track and word of the second, the score for reading them together."""


class Scripts(NamedTuple):
    """A graph of edit scripts, as columns of links. It runs from node 0 to the highest node."""

    source: Ints
    target: Ints
    score: Floats
    state: Longs
    """The state in which the move is made."""
    move: Longs
    """`NO_MOVE` on the links that end a script."""
    first_arc: Longs
    second_arc: Longs


def align(first: Track, second: Track, transducer: Transducer, beam: float, max_links: int) -> Scripts:
    """The links of all scripts within `beam` of the best one. There must be a script.

    The beam narrows until at most `max_links` remain, or else only the best script does.
    """
    ahead = _scores_ahead(first, second, transducer)
    while True:
        is_last = beam < _NARROWEST_BEAM
        links, score = _links(first, second, transducer, ahead, 0.0 if is_last else beam, max_links, is_last)
        if len(score):
            return Scripts(links[0].astype(np.int32), links[1].astype(np.int32), score, *links[2:])
        beam *= 0.7


@kernel
def _scores_ahead(first: Track, second: Track, transducer: Transducer) -> Floats:
    """By node of the first track, state and node of the second, the best score from there to the end."""
    reads, state_after, transition, final, pair = transducer
    rows, columns = len(first.offsets) - 1, len(second.offsets) - 1
    ahead = np.full((rows, len(final), columns), -np.inf)
    for last in range(len(final)):
        ahead[-1, last, -1] = 0.0 if final[last] else -np.inf
    best, by_other = np.empty(columns), np.empty(len(second.word))
    # numba would test each signed index for being negative.
    sources, words, targets = (
        second.source.view(np.uint32),
        second.word.view(np.uint32),
        second.target.view(np.uint32),
    )
    sideways = np.flatnonzero(~reads[:, 0])
    for row in range(rows - 1, -1, -1):
        # Moves that read the first track lead to finished rows, so they can sweep all columns at once.
        for move in range(len(reads)):
            if not reads[move, 0]:
                continue
            best[:] = by_other[:] = -np.inf
            for arc in range(first.offsets[row], first.offsets[row + 1]):
                gain, onward = first.gain[move, arc], ahead[first.target[arc], state_after[move]]
                pairs = pair[move, first.word[arc]]
                for other in range(len(words) if reads[move, 1] else 0):
                    by_other[other] = max(
                        by_other[other], gain + pairs[words[other]] + onward[targets[other]]
                    )
                for column in range(0 if reads[move, 1] else columns):
                    best[column] = max(best[column], gain + onward[column])
            for other in range(len(words) if reads[move, 1] else 0):
                best[sources[other]] = max(best[sources[other]], by_other[other] + second.gain[move, other])
            for before in range(len(final)):
                for column in range(columns if transition[before, move] > -np.inf else 0):
                    ahead[row, before, column] = max(
                        ahead[row, before, column], transition[before, move] + best[column]
                    )
        for other in range(len(second.word) - 1, -1, -1):
            source, target = sources[other], targets[other]
            for side in sideways:
                score = second.gain[side, other] + ahead[row, state_after[side], target]
                for before in range(len(final) if score > -np.inf else 0):
                    ahead[row, before, source] = max(
                        ahead[row, before, source], transition[before, side] + score
                    )
    return ahead


@kernel
def _links(
    first: Track, second: Track, transducer: Transducer, ahead: Floats, beam: float, limit: int, single: bool
) -> tuple[Longs, Floats]:
    """The integer columns of `Scripts`, and its scores. Empty if there are over `limit`, unless `single`."""
    reads, state_after, transition, _, pair = transducer
    rows, states, columns = ahead.shape
    floor = ahead[0, 0, 0] - beam - _ROUNDING
    node_of, arrival = {0: 0}, [0.0]
    pending = [0]  # A heap of cells, whose numbers are a topological order.
    links, scores, endings = [(0, 0, 0, 0, 0, 0)][:0], [0.0][:0], [(0, 0)][:0]
    while pending and (single or len(links) <= limit):
        cell = heapq.heappop(pending)
        row, column, state = cell // states // columns, cell // states % columns, cell % states
        node, found = node_of[cell], len(links)
        if row == rows - 1 and column == columns - 1:
            endings.append((node, state))
        for move in range(len(reads)):
            arcs = range(first.offsets[row], first.offsets[row + 1])
            others = range(second.offsets[column], second.offsets[column + 1])
            for step in range(len(arcs) if reads[move, 0] else 1):
                arc = wide(first.offsets[row] + step) if reads[move, 0] else NO_ARC
                for other_step in range(len(others) if reads[move, 1] else 1):
                    other = wide(second.offsets[column] + other_step) if reads[move, 1] else NO_ARC
                    score, next_row, next_column = transition[state, move], row, column
                    if arc != NO_ARC:
                        score, next_row = score + first.gain[move, arc], wide(first.target[arc])
                    if other != NO_ARC:
                        score, next_column = score + second.gain[move, other], wide(second.target[other])
                    if arc != NO_ARC and other != NO_ARC:
                        score += pair[move, first.word[arc], second.word[other]]
                    reached = arrival[node] + score
                    if reached + ahead[next_row, state_after[move], next_column] < floor:
                        continue
                    if single and len(links) > found:
                        continue
                    next_cell = (next_row * columns + next_column) * states + state_after[move]
                    next_node = node_of.setdefault(next_cell, len(arrival))
                    if next_node == len(arrival):
                        arrival.append(reached)
                        heapq.heappush(pending, next_cell)
                    arrival[next_node] = max(arrival[next_node], reached)
                    links.append((node, next_node, state, move, arc, other))
                    scores.append(score)

    for node, state in endings:
        links.append((node, len(arrival), state, NO_MOVE, NO_ARC, NO_ARC))
        scores.append(0.0)
    count = len(links) if single or len(links) <= limit else 0
    table = np.empty((6, count), np.int64)
    for index in range(count):
        for place in range(6):
            table[place, index] = links[index][place]
    return table, np.array(scores)[:count]
