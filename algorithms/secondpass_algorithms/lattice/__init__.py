"""The lattice type and the algorithms on it."""

from secondpass_algorithms.lattice.build import IMPOSSIBLE, build_lattice, scaled, scores_from_posteriors
from secondpass_algorithms.lattice.expansion import Expansion, expand
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.paths import best_path, forward_backward, prune
from secondpass_algorithms.lattice.plain import (
    Hypothesis,
    Slot,
    TimedWord,
    from_nbest,
    from_network,
    from_text,
    from_words,
    split_words,
)
