"""Splitting nodes until each arc has one context on both sides."""

from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Ints, kernel
from secondpass_algorithms.lattice.expansion import expand
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice


class Windows(NamedTuple):
    lattice: Lattice
    labels: Ints
    """For each arc, the labels before it, its own and those after it, padded with `EPSILON`."""


def expand_both_ways(lattice: Lattice, left: int, right: int, max_arcs: int) -> Windows:
    """As `expand`, and by reversal also to the right. The same paths remain, unless it has to prune."""
    if not lattice.is_one_path:
        if right:
            # Each side multiplies the arcs, so the first gets a smaller budget.
            lattice = _reversed(expand(_reversed(lattice), right, max_arcs // 2).lattice)
        lattice = expand(lattice, left, max_arcs).lattice
    end = lattice.node_count - 1
    before = _histories(lattice.source, lattice.target, lattice.label, left)
    after = _histories(*lattice.mirrored_ends, lattice.label[::-1].copy(), right)
    return Windows(
        lattice, np.column_stack([before[lattice.source], lattice.label, after[end - lattice.target, ::-1]])
    )


def _reversed(lattice: Lattice) -> Lattice:
    end, arcs = lattice.node_count - 1, np.arange(lattice.arc_count, dtype=np.int32)
    return lattice.rewired(arcs, end - lattice.target, end - lattice.source, lattice.score, 0, end)[0]


@kernel
def _histories(source: Ints, target: Ints, label: Ints, length: int) -> Ints:
    """The last words before each node, by any path. Arcs must come after all that enter their source."""
    history = np.zeros((len(source) + 1, length), np.int32)
    for arc in range(len(source)):
        shift = int(label[arc] != EPSILON)
        for place in range(length):
            is_new = place + shift == length
            history[target[arc], place] = label[arc] if is_new else history[source[arc], place + shift]
    return history
