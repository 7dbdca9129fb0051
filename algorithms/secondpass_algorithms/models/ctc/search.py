"""The prefix beam search."""

from secondpass_algorithms.lattice import Lattice
from secondpass_algorithms.models.ctc.greedy import greedy
from secondpass_algorithms.models.ctc.guide import Guide
from secondpass_algorithms.models.ctc.posteriors import Posteriors


def search(posteriors: Posteriors, guide: Guide) -> Lattice:
    """Not yet a search: it gives the greedy path, and ignores the guide."""
    return greedy(posteriors)
