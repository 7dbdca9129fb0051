"""Edit distance between the paths of a lattice and a reference, which is a list of normalized words.

Let E[n, j] be the fewest word errors of any path from node n to the end, against reference[j:]. At the last
node, E[n, j] = len(reference) - j. Elsewhere it is the least, over the arcs n -> t with word w, of

    E[t, j + 1] + (w != reference[j])    a match or a substitution, unless w is epsilon
    E[t, j] + (w != epsilon)             an insertion
    E[n, j + 1] + 1                      a deletion
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints, inlined, kernel
from secondpass_algorithms.base.errors import LimitError
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.nbest import Paths

_MAX_CELLS = 50_000_000  # E then takes 200 MB.
_UNREACHED = 1 << 30


class Oracle(NamedTuple):
    path: Ints
    errors: int


def oracle_path(lattice: Lattice, reference: Sequence[str]) -> Oracle:
    """The path with the fewest word errors against normalized `reference`. At a tie, earlier arcs win."""
    if lattice.node_count * (len(reference) + 1) > _MAX_CELLS:
        raise LimitError(f"{lattice.node_count:,} nodes are too many to align with {len(reference):,} words")
    wanted = lattice.labels_of(reference)
    ahead = _errors_ahead(lattice.source, lattice.target, lattice.label, wanted, lattice.node_count)
    return Oracle(_trace(lattice.offsets, lattice.target, lattice.label, wanted, ahead), ahead.item(0))


def path_errors(lattice: Lattice, paths: Paths, reference: Sequence[str]) -> Ints:
    """The word errors of each path."""
    return _path_errors(lattice.label[paths.arcs], paths.bounds, lattice.labels_of(reference))


def correct_arcs(lattice: Lattice, reference: Sequence[str]) -> Bools:
    """Whether a closest path through each arc matches its word. An epsilon must lie on an oracle path."""
    label, wanted, node_count = lattice.label, lattice.labels_of(reference), lattice.node_count
    ahead = _errors_ahead(lattice.source, lattice.target, label, wanted, node_count)
    mirrored = _errors_ahead(*lattice.mirrored_ends, label[::-1].copy(), wanted[::-1].copy(), node_count)
    return _correct_arcs(lattice.source, lattice.target, label, wanted, mirrored[::-1, ::-1].copy(), ahead)


@inlined
def _relax(row: Ints, word: int, onward: Ints, reference: Ints) -> None:
    """Apply the recurrence for one arc: `row` is E at its source, and `onward` is E at its target."""
    spoken = word != EPSILON
    row[-1] = min(row[-1], onward[-1] + spoken)
    for done in range(len(reference) - 1, -1, -1):
        paired = onward[done + 1] + (word != reference[done]) if spoken else _UNREACHED
        row[done] = min(row[done], paired, onward[done] + spoken, row[done + 1] + 1)


@kernel
def _errors_ahead(source: Ints, target: Ints, label: Ints, reference: Ints, node_count: int) -> Ints:
    """The table E. Each arc must come before all that leave its target."""
    errors = np.full((node_count, len(reference) + 1), _UNREACHED, np.int32)
    for done in range(len(reference) + 1):
        errors[-1, done] = len(reference) - done
    for arc in range(len(label) - 1, -1, -1):
        _relax(errors[source[arc]], label[arc], errors[target[arc]], reference)
    return errors


@kernel
def _path_errors(labels: Ints, bounds: Ints, reference: Ints) -> Ints:
    """E[0, 0] of each path on its own, which needs only two rows at a time."""
    errors = np.empty(len(bounds) - 1, np.int32)
    for path in range(len(errors)):
        row = np.arange(len(reference), -1, -1).astype(np.int32)
        for word in labels[bounds[path] : bounds[path + 1]][::-1]:
            onward, row = row, np.full(len(row), _UNREACHED, np.int32)
            _relax(row, word, onward, reference)
        errors[path] = row[0]
    return errors


@kernel
def _trace(offsets: Ints, target: Ints, label: Ints, reference: Ints, ahead: Ints) -> Ints:
    """From E[0, 0] on, take the first arc that explains each cell, or else a deletion."""
    path = np.empty(len(ahead) - 1, np.int32)
    node = done = count = 0
    while node < len(ahead) - 1:
        for arc in range(offsets[node], offsets[node + 1]):
            spoken, onward, errors = label[arc] != EPSILON, ahead[target[arc]], ahead[node, done]
            can_pair = spoken and done < len(reference)
            is_paired = can_pair and onward[done + 1] + (label[arc] != reference[done]) == errors
            if is_paired or onward[done] + spoken == errors:
                path[count], node = arc, target[arc]
                count, done = count + 1, done + is_paired
                break
        else:
            done += 1
    return path[:count]


@kernel
def _correct_arcs(
    source: Ints, target: Ints, label: Ints, reference: Ints, behind: Ints, ahead: Ints
) -> Bools:
    """`ahead` is E, and `behind[n, j]` is the fewest errors from the start to n, against reference[:j]."""
    correct = np.empty(len(label), np.bool_)
    for arc, word in enumerate(label):
        before, after = behind[source[arc]], ahead[target[arc]]
        unmatched = matched = _UNREACHED
        for done in range(len(reference) + 1):
            unmatched = min(unmatched, before[done] + after[done] + (word != EPSILON))
            if done < len(reference) and word != EPSILON:
                others = before[done] + after[done + 1]
                unmatched = min(unmatched, others + 1)
                matched = min(matched, others) if word == reference[done] else matched
        correct[arc] = unmatched == ahead[0, 0] if word == EPSILON else matched <= unmatched
    return correct
