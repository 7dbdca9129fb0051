"""Weights for a few dense features, such that hypotheses with few word errors come first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from secondpass_algorithms.base.compiled import Floats, Ints

_MAX_STEPS, _LEAST_GAIN = 25, 1e-4  # The gain is in nats a list. Set by judgement: precision against time.


class Candidates(NamedTuple):
    """The rival hypotheses of one utterance."""

    features: Floats
    errors: Ints


def fit_ranking(lists: Sequence[Candidates], prior: Floats, strength: float, tolerance: float) -> Floats:
    """Maximize the likelihood of being near the truth, under a Gaussian around `prior`.

    Each word error makes a hypothesis `exp(-1 / tolerance)` times as good a stand-in for the truth, which is
    often not in the list. Unlike the expected error, this leaves scores on the scale of log probabilities.
    """
    lists = [each for each in lists if np.ptp(each.errors) > 0]
    if not lists:
        return prior
    features = np.concatenate([each.features - each.features[0] for each in lists])
    closeness = np.concatenate([each.errors.min() - each.errors for each in lists]) / tolerance
    sizes = np.array([len(each.errors) for each in lists])
    firsts = np.cumsum(sizes) - sizes

    def softmax(scores: Floats) -> tuple[Floats, float]:
        top = np.maximum.reduceat(scores, firsts)
        masses = np.exp(scores - top.repeat(sizes))
        totals = np.add.reduceat(masses, firsts)
        return masses / totals.repeat(sizes), float((top + np.log(totals)).sum())

    def loss(weights: Floats) -> float:
        scores = features @ weights
        penalty = strength / 2 * float(np.square(weights - prior).sum())
        return softmax(scores)[1] - softmax(scores + closeness)[1] + penalty

    weights, reached = prior, loss(prior)
    for _ in range(_MAX_STEPS):  # Newton steps on a convex bound of the loss, as in EM.
        scores = features @ weights
        predicted, target = softmax(scores)[0], softmax(scores + closeness)[0]
        weighted = features * predicted[:, None]
        means = np.add.reduceat(weighted, firsts)
        curvature = weighted.T @ features - means.T @ means + strength * np.eye(len(prior))
        step = np.linalg.solve(curvature, (predicted - target) @ features + strength * (weights - prior))
        while (trial := loss(weights - step)) > reached + 1e-9:
            step /= 2
        weights, gain, reached = weights - step, reached - trial, trial
        if gain < _LEAST_GAIN * len(lists):
            break
    return weights
