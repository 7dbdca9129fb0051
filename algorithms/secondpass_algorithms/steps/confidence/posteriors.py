"""Confidence without training: each word's posterior in its slot."""

import math

from secondpass_algorithms.lattice import ConfusionNetwork, Lattice, entry_confidences, words_on
from secondpass_algorithms.steps.results import Result


def posterior_result(lattice: Lattice, network: ConfusionNetwork) -> Result:
    """The network's chosen words with their posteriors, and the product of all its choices."""
    confidences = entry_confidences(lattice, network).take(network.chosen)
    factors = network.silence.copy()
    factors.put(network.slot.take(network.chosen), confidences)
    whole = math.prod(factors.tolist())
    has_evidence = not math.isnan(whole) and (lattice.scored or len(confidences) > 0)
    words = words_on(lattice, network.chosen_arcs, confidences)
    return Result(words, whole if has_evidence else None)
