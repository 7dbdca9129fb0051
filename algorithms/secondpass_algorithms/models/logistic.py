"""Logistic regression on a few dense features."""

import numpy as np
from numpy.typing import ArrayLike

from secondpass_algorithms.base.compiled import Bools, Floats

_CLIP = 1e-5  # Set by judgement: it keeps logits within ±11.6, inside the grid of calibration.
_MAX_STEPS, _LEAST_STEP = 50, 1e-6  # When Newton's method stops. Not tuned.


def sigmoid(scores: ArrayLike) -> Floats:
    probabilities: Floats = 0.5 + 0.5 * np.tanh(0.5 * np.asarray(scores, np.float64))
    return probabilities


def logit(probabilities: ArrayLike) -> Floats:
    """Finite even at 0 and 1."""
    clipped = np.clip(np.asarray(probabilities, np.float64), _CLIP, 1 - _CLIP)
    return np.log(clipped / (1 - clipped))


def fit_logistic(features: Floats, labels: Bools, prior: Floats) -> Floats:
    """The weights of highest likelihood under a unit Gaussian around `prior`, by damped Newton steps."""

    def loss(weights: Floats) -> float:
        scores = features @ weights
        penalty = np.square(weights - prior).sum() / 2
        return float(np.logaddexp(0, np.where(labels, -scores, scores)).sum() + penalty)

    weights = prior.astype(np.float64)
    for _ in range(_MAX_STEPS):
        predicted = sigmoid(features @ weights)
        gradient = features.T @ (predicted - labels) + (weights - prior)
        hessian = (features.T * (predicted * (1 - predicted))) @ features + np.eye(len(prior))
        step = np.linalg.solve(hessian, gradient)
        while loss(weights - step) > loss(weights):
            step /= 2
        weights = weights - step
        if np.abs(step).max() < _LEAST_STEP:
            break
    return weights
