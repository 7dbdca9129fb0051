"""Sums over all taggings of a sentence, which normalize a CRF.

This is the scaled forward-backward algorithm. For word i, tag t and the tag u before it:

    forward[i, t] = masses[i, t] * sum over u of forward[i - 1, u] * transitions[u, t] / scales[i]
    backward[i - 1, u] = sum over t of transitions[u, t] * masses[i, t] * backward[i, t] / scales[i]

scales[i] makes forward[i] sum to 1, so the product of the scales is the sum over all taggings.
"""

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints, Singles, kernel
from secondpass_algorithms.steps.tag.tagger import OUTSIDE

_NEGLIGIBLE = 1e-7  # About float32's precision. Tags with less probability are not followed.


def masses_of(emissions: Singles) -> Singles:
    """In proportion to exp(emissions), and never 0."""
    masses: Singles = np.exp(_below_best(emissions))
    return masses


@kernel
def _below_best(emissions: Singles) -> Singles:
    """Each value less the highest of its row, down to -40."""
    lowered = np.empty(emissions.shape, np.float32)
    for row in range(len(emissions)):
        best = emissions[row, 0]
        for tag in range(emissions.shape[1]):
            best = max(best, emissions[row, tag])
        for tag in range(emissions.shape[1]):
            lowered[row, tag] = max(emissions[row, tag] - best, np.float32(-40))
    return lowered


@kernel
def _forward(masses: Singles, transitions: Singles) -> tuple[Singles, Floats]:
    """Each word's distribution over tags given the words so far, and what it was divided by."""
    forward, scales = np.zeros(masses.shape, np.float32), np.empty(len(masses))
    for place in range(len(masses)):
        for before in range(len(transitions)):
            share = forward[place - 1, before] if place else np.float32(before == OUTSIDE)
            for tag in range(len(transitions) if share > _NEGLIGIBLE else 0):
                forward[place, tag] += share * transitions[before, tag]
        scale = 0.0
        for tag in range(len(transitions)):
            forward[place, tag] *= masses[place, tag]
            scale += forward[place, tag]
        scales[place] = scale
        for tag in range(len(transitions)):
            forward[place, tag] /= scale
    return forward, scales


@kernel
def log_probabilities(masses: Singles, transitions: Singles, tags: Ints, bounds: Ints) -> Floats:
    """The log probability of each sentence's tags. Sentence `k` has the rows `bounds[k]:bounds[k + 1]`."""
    totals = np.zeros(len(bounds) - 1)
    for sentence in range(len(totals)):
        first, before = bounds[sentence], OUTSIDE
        for place, scale in enumerate(_forward(masses[first : bounds[sentence + 1]], transitions)[1]):
            tag = tags[first + place]
            totals[sentence] += np.log(transitions[before, tag] / scale * masses[first + place, tag])
            before = tag
    return totals


@kernel
def expectations(masses: Singles, transitions: Singles, bounds: Ints) -> tuple[Singles, Singles]:
    """The probability of each tag in each row, and the expected count of each transition."""
    marginals, counts = np.empty(masses.shape, np.float32), np.zeros(transitions.shape, np.float32)
    size = len(transitions)
    for sentence in range(len(bounds) - 1):
        first = bounds[sentence]
        forward, scales = _forward(masses[first : bounds[sentence + 1]], transitions)
        backward, ahead = np.ones(size, np.float32), np.empty(size, np.float32)
        for place in range(len(scales) - 1, -1, -1):
            for tag in range(size):
                marginals[first + place, tag] = forward[place, tag] * backward[tag]
                ahead[tag] = backward[tag] * masses[first + place, tag] / scales[place]
            for before in range(size):
                share = forward[place - 1, before] if place else np.float32(before == OUTSIDE)
                backward[before] = 0.0
                for tag in range(size if share > _NEGLIGIBLE else 0):
                    onward = transitions[before, tag] * ahead[tag]
                    counts[before, tag] += share * onward
                    backward[before] += onward
    return marginals, counts
