"""The lattice type and the algorithms on it."""

from secondpass_algorithms.lattice.build import (
    IMPOSSIBLE,
    build_lattice,
    checked_scale,
    scaled,
    scores_from_posteriors,
)
from secondpass_algorithms.lattice.concatenation import concatenate
from secondpass_algorithms.lattice.consensus import (
    ConfusionNetwork,
    consensus,
    consensus_path,
    entry_confidences,
    network_around,
    slots_along,
)
from secondpass_algorithms.lattice.epsilons import Semiring, remove_epsilons
from secondpass_algorithms.lattice.expansion import Expansion, expand
from secondpass_algorithms.lattice.lattice import EPSILON, NEW_ARC, Lattice
from secondpass_algorithms.lattice.nbest import Paths, best_string_paths, best_strings, string_posterior
from secondpass_algorithms.lattice.oracle import correct_arcs, oracle_path, path_errors
from secondpass_algorithms.lattice.paths import best_path, forward_backward, prune, shortfalls
from secondpass_algorithms.lattice.plain import (
    Hypothesis,
    NetworkSlot,
    TimedWord,
    from_nbest,
    from_network,
    from_text,
    from_word_columns,
    from_words,
    split_words,
)
from secondpass_algorithms.lattice.readout import slots_of, words_on
from secondpass_algorithms.lattice.windows import expand_both_ways

__all__ = [
    "EPSILON",
    "IMPOSSIBLE",
    "NEW_ARC",
    "ConfusionNetwork",
    "Expansion",
    "Hypothesis",
    "Lattice",
    "NetworkSlot",
    "Paths",
    "Semiring",
    "TimedWord",
    "best_path",
    "best_string_paths",
    "best_strings",
    "build_lattice",
    "checked_scale",
    "concatenate",
    "consensus",
    "consensus_path",
    "correct_arcs",
    "entry_confidences",
    "expand",
    "expand_both_ways",
    "forward_backward",
    "from_nbest",
    "from_network",
    "from_text",
    "from_word_columns",
    "from_words",
    "network_around",
    "oracle_path",
    "path_errors",
    "prune",
    "remove_epsilons",
    "scaled",
    "scores_from_posteriors",
    "shortfalls",
    "slots_along",
    "slots_of",
    "split_words",
    "string_posterior",
    "words_on",
]
