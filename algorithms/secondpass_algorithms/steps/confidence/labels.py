"""Which arcs of an HWCN are right.

The paper labels only the best path and its direct rivals, and calls all else wrong. We ask of every arc
whether the closest path through it has it right, so that a right word in another segmentation counts.
"""

from collections.abc import Sequence

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Ints, kernel
from secondpass_algorithms.lattice import EPSILON
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.confidence.features import Description


def label_arcs(description: Description, reference: Sequence[str]) -> Bools:
    """Silence is right if a closest path takes it. The chosen words are judged just as a scorer would."""
    lattice = description.hwcn.lattice
    graph = lattice.source, lattice.target, lattice.label
    labels = _on_closest_paths(*graph, lattice.labels_of(reference), lattice.node_count)
    chosen = [lattice.keys[word] for word in lattice.word[description.chosen]]
    labels[description.chosen] = align(reference, chosen).correct
    return labels


@kernel
def _on_closest_paths(source: Ints, target: Ints, label: Ints, reference: Ints, node_count: int) -> Bools:
    before = _errors_up_to(source, target, label, reference, node_count)
    last, length = node_count - 1, len(reference)
    # The same for the mirrored lattice and reference, so after[last - n, length - j] is what lies ahead.
    after = _errors_up_to(
        (last - target[::-1]).astype(np.int32),
        (last - source[::-1]).astype(np.int32),
        label[::-1].copy(),
        reference[::-1].copy(),
        node_count,
    )
    labels = np.empty(len(label), np.bool_)
    for arc in range(len(label)):
        behind, ahead = before[source[arc]], after[last - target[arc]]
        passed = matched = 1 << 30
        for done in range(length + 1):
            passed = min(passed, behind[done] + ahead[length - done] + (label[arc] != EPSILON))
            if done < length and label[arc] != EPSILON:
                errors = behind[done] + ahead[length - done - 1]
                passed = min(passed, errors + 1)
                matched = min(matched, errors) if label[arc] == reference[done] else matched
        labels[arc] = passed == before[last, length] if label[arc] == EPSILON else matched <= passed
    return labels


@kernel
def _errors_up_to(source: Ints, target: Ints, label: Ints, reference: Ints, node_count: int) -> Ints:
    """The fewest errors on the way to each node against each prefix of the reference."""
    errors = np.full((node_count, len(reference) + 1), 1 << 20, np.int32)
    for done in range(len(reference) + 1):
        errors[0, done] = done
    for arc in range(len(label)):
        behind, row = errors[source[arc]], errors[target[arc]]
        for done in range(len(reference) + 1):
            row[done] = min(row[done], behind[done] + (label[arc] != EPSILON))
            if done > 0:
                paired = behind[done - 1] + (label[arc] != reference[done - 1])
                row[done] = min(row[done], row[done - 1] + 1, paired)
    return errors
