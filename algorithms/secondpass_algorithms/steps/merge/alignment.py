"""Equation 9: the best edit scripts between any path of one lattice and any path of another.

A cell is a node of each lattice and a state of the edit transducer. The composition is never built: one
backward pass gives every cell its best score to the end, and a forward pass then visits only the cells
within a beam of the best script. Time is O(arcs x arcs), and memory O(nodes x nodes).

Let ahead[i, q, j] be the best score to the end from node i of the first lattice, state q, and node j of the
second. At the two last nodes it is 0 in a final state. Elsewhere it is the maximum, over each move m, arc
a: i -> i' and arc b: j -> j', of transition[q, m] plus one of these, where q' is the state after m:

    gain[m, a] + ahead[i', q', j]                                 if m reads only the first lattice
    gain[m, b] + ahead[i, q', j']                                 if m reads only the second
    gain[m, a] + gain[m, b] + pair[m, a, b] + ahead[i', q', j']   if m reads both

In the code i is `row`, j is `column`, a is `arc` and b is `other`.
"""

import heapq
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats, Ints, Longs, at, inlined, kernel, wide

NO_ARC = NO_MOVE = -1
# Set by judgement. Narrowing the beam faster takes fewer tries, but may keep fewer links than would fit.
_NARROWING, _NARROWEST_BEAM = 0.7, 0.01
_ROUNDING = 1e-7  # The two passes add the same scores in different orders.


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
    state: Ints
    """The state in which the move is made."""
    move: Ints
    """`NO_MOVE` on the links that end a script."""
    first_arc: Ints
    second_arc: Ints


def align(first: Track, second: Track, transducer: Transducer, beam: float, max_links: int) -> Scripts:
    """The links of all scripts within `beam` of the best one. There must be a script.

    The beam narrows until at most `max_links` remain, or else only the best script does.
    """
    ahead = _scores_ahead(first, second, transducer)
    while True:
        is_last = beam < _NARROWEST_BEAM
        links, score = _links(first, second, transducer, ahead, 0.0 if is_last else beam, max_links, is_last)
        if len(score):
            return Scripts(links[0], links[1], score, links[2], links[3], links[4], links[5])
        beam *= _NARROWING


@kernel
def _scores_ahead(first: Track, second: Track, transducer: Transducer) -> Floats:
    """The table `ahead`, filled from its last row to its first."""
    reads, state_after, transition, final, pair = transducer
    rows, columns, others = len(first.offsets) - 1, len(second.offsets) - 1, len(second.word)
    ahead = np.full((rows, len(final), columns), -np.inf)
    for last in range(len(final)):
        ahead[-1, last, -1] = 0.0 if final[last] else -np.inf
    # Pairing is most of the work. With both of its terms laid out by the second track's arcs, it vectorizes.
    pairing = [move for move in range(len(reads)) if reads[move, 0] and reads[move, 1]]
    by_word, by_row = np.empty((len(pairing), pair.shape[1], others)), np.empty((len(pairing), rows, others))
    for index, move in enumerate(pairing):
        for word in range(pair.shape[1]):
            for other in range(others):
                together = pair[at(move), word, at(second.word[other])]
                by_word[at(index), word, other] = together + second.gain[at(move), other]

    second_only = np.array([move for move in range(len(reads)) if not reads[move, 0]])
    best, paired = np.empty(columns), np.empty(others)
    for row in range(rows - 1, -1, -1):
        index = 0
        for move in range(len(reads)):
            if not reads[move, 0]:
                continue
            pairs, after = others * reads[move, 1], at(state_after[move])
            for column in range(columns):
                best[column] = -np.inf
            for other in range(pairs):
                paired[other] = -np.inf
            for arc in range(first.offsets[row], first.offsets[row + 1]):
                gain, word, onward = first.gain[move, arc], at(first.word[arc]), at(first.target[arc])
                for other in range(pairs):
                    score = gain + by_word[at(index), word, other] + by_row[at(index), onward, other]
                    paired[other] = max(paired[other], score)
                for column in range(0 if reads[move, 1] else columns):
                    best[column] = max(best[column], gain + ahead[onward, after, column])
            for column in range(columns - 1 if pairs else 0):
                top = -np.inf
                for other in range(at(second.offsets[column]), at(second.offsets[column + 1])):
                    top = max(top, paired[other])
                best[column] = top
            index += reads[move, 1]
            for state in range(len(final)):
                step = transition[state, move]
                for column in range(columns if step > -np.inf else 0):
                    ahead[at(row), state, column] = max(ahead[at(row), state, column], step + best[column])
        _read_second_only(second, state_after, transition, second_only, ahead[row])
        for index, move in enumerate(pairing):
            after = at(state_after[move])
            for other in range(others):
                by_row[at(index), at(row), other] = ahead[at(row), after, at(second.target[other])]
    return ahead


@inlined
def _read_second_only(
    second: Track, state_after: Ints, transition: Floats, moves: Longs, row: Floats
) -> None:
    """Finish a row with the moves that stay in it, since they read only the second track."""
    offsets, _, target, _, gain = second
    for column in range(row.shape[1] - 2, -1, -1):
        for index in range(len(moves)):
            move = at(moves[index])
            top, after = -np.inf, at(state_after[move])
            for other in range(at(offsets[at(column)]), at(offsets[at(column + 1)])):
                top = max(top, gain[move, other] + row[after, at(target[other])])
            for state in range(len(row)):
                row[state, at(column)] = max(row[state, at(column)], transition[state, move] + top)


@kernel
def _links(
    first: Track, second: Track, transducer: Transducer, ahead: Floats, beam: float, limit: int, single: bool
) -> tuple[Ints, Floats]:
    """The integer columns of `Scripts`, and its scores. Empty if there are over `limit`, unless `single`.

    `arrival` is the best score from the start to a cell. A link is kept if arrival + its score + ahead is
    within `beam` of ahead[0, 0, 0]. With `single`, only the first such link of each cell is kept.
    """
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
    table = np.empty((6, count), np.int32)
    for index in range(count):
        for place in range(6):
            table[place, index] = links[index][place]
    return table, np.array(scores)[:count]
