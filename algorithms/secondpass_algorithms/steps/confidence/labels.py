"""Which arcs of an HWCN are right.

The paper labels only the best path and its direct rivals, and calls all else wrong. We ask of every arc
whether the closest path through it has it right, so that a right word in another segmentation counts.
"""

from collections.abc import Sequence

from secondpass_algorithms.base.compiled import Bools
from secondpass_algorithms.lattice import correct_arcs
from secondpass_algorithms.scoring import align
from secondpass_algorithms.steps.confidence.features import Description


def label_arcs(description: Description, reference: Sequence[str]) -> Bools:
    """Silence is right if a closest path takes it. The chosen words are judged just as a scorer would."""
    lattice = description.hwcn.lattice
    labels = correct_arcs(lattice, reference)
    chosen = lattice.keys_on(description.chosen)
    labels[description.chosen] = align(reference, chosen).correct
    return labels
