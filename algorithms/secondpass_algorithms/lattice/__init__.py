"""The lattice type and the algorithms on it."""

from secondpass_algorithms.lattice.build import (
    IMPOSSIBLE,
    build_lattice,
    checked_scale,
    scaled,
    scores_from_posteriors,
)
from secondpass_algorithms.lattice.consensus import ConfusionNetwork, consensus, network_around
from secondpass_algorithms.lattice.epsilons import Semiring, remove_epsilons
from secondpass_algorithms.lattice.expansion import Expansion, expand
from secondpass_algorithms.lattice.lattice import EPSILON, Lattice
from secondpass_algorithms.lattice.nbest import best_strings, string_posterior
from secondpass_algorithms.lattice.oracle import oracle_path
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
from secondpass_algorithms.lattice.readout import slots_of, words_on

__all__ = [
    "EPSILON",
    "IMPOSSIBLE",
    "ConfusionNetwork",
    "Expansion",
    "Hypothesis",
    "Lattice",
    "Semiring",
    "Slot",
    "TimedWord",
    "best_path",
    "best_strings",
    "build_lattice",
    "checked_scale",
    "consensus",
    "expand",
    "forward_backward",
    "from_nbest",
    "from_network",
    "from_text",
    "from_words",
    "network_around",
    "oracle_path",
    "prune",
    "remove_epsilons",
    "scaled",
    "scores_from_posteriors",
    "slots_of",
    "split_words",
    "string_posterior",
    "words_on",
]
