"""Confidence without training: each word's posterior in its slot."""

import math

import numpy as np

from secondpass_algorithms.compiled import Floats
from secondpass_algorithms.lattice import ConfusionNetwork, Lattice, words_on
from secondpass_algorithms.results import Result


def entry_confidences(lattice: Lattice, network: ConfusionNetwork) -> Floats:
    """All that the recognizer says about each entry of the network; NaN where that is nothing."""
    if lattice.confidence is None:
        return network.posterior if lattice.scored else np.full(len(network.arc), np.nan)
    own = lattice.confidence[network.arc]
    return network.posterior * np.fmin(own, 1.0) if lattice.scored else own


def posterior_result(lattice: Lattice, network: ConfusionNetwork) -> Result:
    """The network's chosen words with their posteriors, and the product of all its choices."""
    confidences = entry_confidences(lattice, network)[network.chosen]
    factors = network.silence.copy()
    factors[network.slot[network.chosen]] = confidences
    whole = math.prod(factors.tolist())
    has_evidence = not math.isnan(whole) and (lattice.scored or len(confidences) > 0)
    words = words_on(lattice, network.arc[network.chosen], confidences)
    return Result(words, whole if has_evidence else None)
