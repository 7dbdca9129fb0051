"""Paths against a reference: their errors, and the closest, which bounds what rescoring can reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, kernel
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.nbest import Paths

_MAX_CELLS = 50_000_000


class Oracle(NamedTuple):
    path: Ints
    errors: int


def oracle_path(lattice: Lattice, reference: Sequence[str]) -> Oracle:
    """The path with the fewest word errors against normalized `reference`. At a tie, earlier arcs win."""
    if lattice.node_count * (len(reference) + 1) > _MAX_CELLS:
        raise LimitError(f"{lattice.node_count:,} nodes are too many to align with {len(reference):,} words")
    columns = lattice.offsets, lattice.target, lattice.label
    return Oracle(*_closest_path(*columns, lattice.labels_of(reference)))


def path_errors(lattice: Lattice, paths: Paths, reference: Sequence[str]) -> Ints:
    """The word errors of each path against normalized `reference`."""
    return _errors(lattice.label[paths.arcs], paths.bounds, lattice.labels_of(reference))


@kernel
def _errors(labels: Ints, bounds: Ints, reference: Ints) -> Ints:
    errors = np.empty(len(bounds) - 1, np.int32)
    for path in range(len(errors)):
        row = np.arange(len(reference) + 1)
        for label in labels[bounds[path] : bounds[path + 1]]:
            if label != EPSILON:
                diagonal, row[0] = row[0], row[0] + 1
                for place, wanted in enumerate(reference):
                    paired, diagonal = diagonal + (label != wanted), row[place + 1]
                    row[place + 1] = min(paired, diagonal + 1, row[place] + 1)
        errors[path] = row[-1]
    return errors


@kernel
def _closest_path(offsets: Ints, target: Ints, label: Ints, reference: Ints) -> tuple[Ints, int]:
    end, length = len(offsets) - 2, len(reference)
    # The fewest errors from a node to the end against reference[position:].
    errors = np.empty((end + 1, length + 1), np.int32)
    for position in range(length + 1):
        errors[end, position] = length - position
    for node in range(end - 1, -1, -1):
        for position in range(length, -1, -1):
            errors[node, position] = _best_move(offsets, target, label, reference, errors, node, position)[0]

    path = np.empty(end, np.int32)
    node = position = count = 0
    while node < end:
        _, arc, position = _best_move(offsets, target, label, reference, errors, node, position)
        if arc >= 0:
            path[count], node = arc, target[arc]
            count += 1
    return path[:count], errors[0, 0]


@kernel
def _best_move(
    offsets: Ints, target: Ints, label: Ints, reference: Ints, errors: Ints, node: int, position: int
) -> tuple[int, int, int]:
    """The errors ahead after the best move, its arc (-1 for a deletion), and the position that it reaches."""
    best = (1 << 30, -1, position)
    for arc in range(offsets[node], offsets[node + 1]):
        spoken = label[arc] != EPSILON
        if spoken and position < len(reference):
            cost = errors[target[arc], position + 1] + int(label[arc] != reference[position])
            if cost < best[0]:
                best = (cost, arc, position + 1)
        if errors[target[arc], position] + int(spoken) < best[0]:
            best = (errors[target[arc], position] + int(spoken), arc, position)
    if position < len(reference) and errors[node, position + 1] + 1 < best[0]:
        best = (errors[node, position + 1] + 1, -1, position + 1)
    return best
